#include "cli/heap.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)

enum { HUGE_PAGE_BYTES = 2 << 20, HEAP_BYTES = 128 << 20, FEW_CORES = 8 };

void heap_use_huge_pages(void) {
    /* Many threads would queue for the one arena. */
    if (sysconf(_SC_NPROCESSORS_ONLN) > FEW_CORES) return;
    /* Other threads' arenas would not get the advice. Each thread still has its own cache of small blocks. */
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_MMAP_THRESHOLD, 2 * HUGE_PAGE_BYTES);
    mallopt(M_TRIM_THRESHOLD, 2 * HEAP_BYTES);
    mallopt(M_TOP_PAD, HEAP_BYTES);
    char *start = sbrk(0);
    void *volatile forces_growth = malloc(HUGE_PAGE_BYTES / 2);
    char *end = sbrk(0);
    start -= (uintptr_t)start % (uintptr_t)sysconf(_SC_PAGESIZE);
    madvise(start, (size_t)(end - start), MADV_HUGEPAGE);
    free(forces_growth);
    mallopt(M_TOP_PAD, 2 * HUGE_PAGE_BYTES);
}

#else

void heap_use_huge_pages(void) {}

#endif
