#include "tests/allocation/countdown.h"

#include <stddef.h>

atomic_long allocations_left = -1;

void *__real_memory_allocate(size_t count, size_t size), *__wrap_memory_allocate(size_t count, size_t size);
void *__real_memory_zeroed(size_t count, size_t size), *__wrap_memory_zeroed(size_t count, size_t size);
void *__real_memory_resize(void *block, size_t count, size_t size),
    *__wrap_memory_resize(void *block, size_t count, size_t size);

void *__wrap_memory_allocate(size_t count, size_t size) {
    return allocations_left-- ? __real_memory_allocate(count, size) : NULL;
}
void *__wrap_memory_zeroed(size_t count, size_t size) {
    return allocations_left-- ? __real_memory_zeroed(count, size) : NULL;
}
void *__wrap_memory_resize(void *block, size_t count, size_t size) {
    return allocations_left-- ? __real_memory_resize(block, count, size) : NULL;
}
