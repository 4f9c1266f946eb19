#include "engine/base/array.h"

#include "engine/base/ascii.h"
#include "engine/base/budget.h"

#include <stdarg.h>
#include <stdio.h>

bool array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size) {
    return budget_grow(NULL, items, capacity, wanted, item_size);
}

bool bytes_append_integer(Bytes *bytes, int64_t value) {
    enum { MOST = 20 };
    if (!array_reserve(bytes, MOST)) return false;
    uint64_t magnitude = value < 0 ? 0 - (uint64_t)value : (uint64_t)value, groups[2];
    size_t count = 0;
    for (; magnitude >= EIGHT_DIGITS; magnitude /= EIGHT_DIGITS) groups[count++] = magnitude % EIGHT_DIGITS;
    char *at = bytes->items + bytes->count;
    *at = '-';
    at += value < 0;
    at = put_eight_digits(at, magnitude, true);
    while (count) at = put_eight_digits(at, groups[--count], false);
    bytes->count = (size_t)(at - bytes->items);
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
    if (!bytes->items && extra > 0) {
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
