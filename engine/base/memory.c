#include "engine/base/memory.h"

#include "engine/base/budget.h"
#include "engine/base/cgroup.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum { SMALL_ALIGNMENT = 16, LARGE_ALIGNMENT = 64, LARGE_BYTES = 4096, PAGE_MULTIPLE = 1 << 16 };

/* Sanitizers watch only what malloc gives. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define MAPPED_BYTES ((size_t)1 << 55)
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define MAPPED_BYTES ((size_t)1 << 55)
#endif
#endif
#ifndef MAPPED_BYTES
#define MAPPED_BYTES ((size_t)1 << 20)
#endif

#define MAX_BYTES ((UINT64_C(1) << 56) - 1)

/* Just before each block. */
typedef struct {
    size_t size : 56;
    size_t lead : 8; /* from the start of what the system gave */
    Budget *budget;
} Header;

static Header *header_of(void *block) { return (Header *)block - 1; }

/* A last huge page is mapped whole only if the block nearly fills it, since all of it would take memory. */
static size_t mapping_size(size_t size) {
    size += LARGE_ALIGNMENT;
    return round_up(size, size % HUGE_PAGE_BYTES < HUGE_PAGE_BYTES / 4 * 3 ? PAGE_MULTIPLE : HUGE_PAGE_BYTES);
}

static void *place_block(char *start, size_t lead, size_t size) {
    *header_of(start + lead) = (Header){size & MAX_BYTES, lead & UINT8_MAX, NULL};
    return start + lead;
}

/* Only an aligned range gets huge pages, and they make first touches several times cheaper. */
static char *map_aligned(size_t size) {
    char *start = mmap(NULL, size + HUGE_PAGE_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) return NULL;
    size_t before = round_up((uintptr_t)start, HUGE_PAGE_BYTES) - (uintptr_t)start;
    if (before) munmap(start, before);
    munmap(start + before + size, HUGE_PAGE_BYTES - before);
    madvise(start + before, size, MADV_HUGEPAGE);
    return start + before;
}

static bool total_size(size_t count, size_t size, size_t *total) {
    return !__builtin_mul_overflow(count, size, total) && *total <= MAX_BYTES;
}

/* What a block takes from the system. */
static int64_t footprint(size_t size) {
    enum { MALLOC_OVERHEAD_BYTES = 16 };
    return (int64_t)(size >= MAPPED_BYTES ? mapping_size(size) : size + sizeof(Header) + MALLOC_OVERHEAD_BYTES);
}

static void *obtain(size_t size) {
    if (size >= MAPPED_BYTES) {
        char *start = map_aligned(mapping_size(size));
        return start ? place_block(start, LARGE_ALIGNMENT, size) : NULL;
    }
    if (size < LARGE_BYTES) {
        /* An empty block must still point inside what malloc gave, or a leak checker cannot follow it. */
        char *start = malloc(GREATER(size, (size_t)1) + SMALL_ALIGNMENT);
        return start ? place_block(start, SMALL_ALIGNMENT, size) : NULL;
    }
    char *start = malloc(size + LARGE_ALIGNMENT);
    return start ? place_block(start, LARGE_ALIGNMENT - (uintptr_t)start % LARGE_ALIGNMENT, size) : NULL;
}

static void *allocate(size_t size) {
    if (!budget_count_growth(footprint(size))) return NULL;
    void *block = obtain(size);
    if (!block) budget_count_growth(-footprint(size));
    return block;
}

static void release(void *block) {
    Header header = *header_of(block);
    char *start = (char *)block - header.lead;
    if (header.size >= MAPPED_BYTES)
        munmap(start, mapping_size(header.size));
    else
        free(start);
}

/* Moves the pages rather than their bytes. */
static void *remap(void *block, size_t size) {
    char *start = (char *)block - LARGE_ALIGNMENT;
    size_t old_size = mapping_size(header_of(block)->size), new_size = mapping_size(size);
    if (new_size < old_size) munmap(start + new_size, old_size - new_size);
    if (new_size <= old_size) return place_block(start, LARGE_ALIGNMENT, size);
    char *moved = mremap(start, old_size, new_size, MREMAP_MAYMOVE);
    return moved == MAP_FAILED ? NULL : place_block(moved, LARGE_ALIGNMENT, size);
}

void *memory_allocate(size_t count, size_t size) {
    size_t total;
    return total_size(count, size, &total) ? allocate(total) : NULL;
}

void *memory_zeroed(size_t count, size_t size) {
    size_t total;
    void *block = total_size(count, size, &total) ? allocate(total) : NULL;
    if (block && total < MAPPED_BYTES) memset(block, 0, total);
    return block;
}

static void *resize(void *block, size_t total) {
    size_t old_size = header_of(block)->size;
    if (old_size >= MAPPED_BYTES && total >= MAPPED_BYTES) return remap(block, total);
    void *moved = obtain(total);
    if (!moved) return NULL;
    memcpy(moved, block, LESSER(old_size, total));
    release(block);
    return moved;
}

void *memory_resize(void *block, size_t count, size_t size) {
    size_t total;
    if (!total_size(count, size, &total)) return NULL;
    if (!block) return allocate(total);
    Budget *budget = header_of(block)->budget;
    size_t old_size = header_of(block)->size, larger = GREATER(old_size, total);
    if (!budget_charge(budget, larger - old_size)) return NULL;
    int64_t growth = footprint(total) - footprint(old_size);
    bool is_counted = budget_count_growth(GREATER(growth, 0));
    void *moved = is_counted ? resize(block, total) : NULL;
    if (is_counted) budget_count_growth((moved ? growth : 0) - GREATER(growth, 0));
    budget_release(budget, larger - (moved ? total : old_size));
    if (moved) memory_set_budget(moved, budget);
    return moved;
}

void memory_free(void *block) {
    if (!block) return;
    if (header_of(block)->budget) budget_release(header_of(block)->budget, header_of(block)->size);
    budget_count_growth(-footprint(header_of(block)->size));
    release(block);
}

Budget *memory_budget_of(void *block) { return block ? header_of(block)->budget : NULL; }
void memory_set_budget(void *block, Budget *budget) { header_of(block)->budget = budget; }

bool memory_charge_to(void *block, Budget *budget) {
    if (!block || header_of(block)->budget == budget) return true;
    if (!budget_charge(budget, header_of(block)->size)) return false;
    budget_release(header_of(block)->budget, header_of(block)->size);
    memory_set_budget(block, budget);
    return true;
}

/* Finding it takes several files, so it is done once. */
static uint64_t cgroup_limit(void) {
    static atomic_uint_fast64_t known;
    if (known == 0) known = cgroup_memory_limit(CGROUP_MEMBERSHIP, CGROUP_MOUNT);
    return known;
}

uint64_t memory_default_budget(void) {
    uint64_t least = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE), group = cgroup_limit();
    struct rlimit space;
    if (getrlimit(RLIMIT_AS, &space) == 0 && space.rlim_cur < least) least = space.rlim_cur;
    return LESSER(least, group) / 2;
}
