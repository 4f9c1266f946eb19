#include "engine/base/array.h"

#include "engine/base/bits.h"

#include <stdarg.h>
#include <stdio.h>

bool array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size) {
    size_t grown = GREATER(GREATER(wanted, *capacity * 2), (size_t)8);
    void *block;
    memcpy(&block, items, sizeof block);
    block = memory_resize(block, grown, item_size);
    if (!block) return false;
    memcpy(items, &block, sizeof block);
    *capacity = grown;
    return true;
}

bool bytes_append_integer(Bytes *bytes, int64_t value) {
    enum { MOST = 20 };
    char digits[2 * MOST], *start = digits + MOST;
    uint64_t magnitude = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    do *--start = (char)('0' + magnitude % 10);
    while (magnitude /= 10);
    if (value < 0) *--start = '-';
    if (!array_reserve(bytes, MOST)) return false;
    /* A copy of constant size is two moves, not a call. */
    memcpy(bytes->items + bytes->count, start, MOST);
    bytes->count += (size_t)(digits + MOST - start);
    return true;
}

bool bytes_format(Bytes *bytes, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (size < 0 || !array_reserve(bytes, (size_t)size + 1)) return false;
    va_start(arguments, format);
    vsnprintf(bytes->items + bytes->count, (size_t)size + 1, format, arguments);
    va_end(arguments);
    bytes->count += (size_t)size;
    return true;
}

bool bytes_add_zeros(Bytes *bytes, size_t alignment, size_t size, uint64_t *offset) {
    *offset = round_up(bytes->count, alignment);
    size_t extra = *offset - bytes->count + size;
    if (bytes->capacity == 0 && extra > 0) {
        /* Fresh pages are zero already, and stay untouched until some thread fills them. */
        bytes->items = memory_zeroed(extra, 1);
        if (bytes->items) bytes->count = bytes->capacity = extra;
        return bytes->items != NULL;
    }
    if (!array_reserve(bytes, extra)) return false;
    if (extra) memset(bytes->items + bytes->count, 0, extra);
    bytes->count += extra;
    return true;
}
