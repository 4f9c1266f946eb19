/* Growable arrays. All zeros is an empty array, and the operations return false when memory runs out. */
#pragma once

#include "engine/base/memory.h"
#include "engine/base/text.h"

#include <stdbool.h>
#include <string.h>

#define ARRAY(Type)             \
    struct {                    \
        Type *items;            \
        size_t count, capacity; \
    }

typedef ARRAY(char) Bytes;
typedef ARRAY(uint32_t) Rows;

/* `items` is the address of the array's pointer. */
bool array_grow(void *items, size_t *capacity, size_t wanted, size_t item_size);

/* Makes room for `extra` more items. These macros evaluate `array` more than once. */
#define array_reserve(array, extra)                                                \
    (__builtin_expect((array)->capacity - (array)->count >= (size_t)(extra), 1) || \
     array_grow(&(array)->items, &(array)->capacity, (array)->count + (size_t)(extra), sizeof(*(array)->items)))

#define array_push(array, ...) \
    (array_reserve(array, 1) && ((array)->items[(array)->count] = (__VA_ARGS__), (array)->count++, true))

#define array_append(array, from, extra)                                                                         \
    ((extra) == 0 || (array_reserve(array, extra) &&                                                             \
                      (memcpy((array)->items + (array)->count, from, (size_t)(extra) * sizeof(*(array)->items)), \
                       (array)->count += (size_t)(extra), true)))

#define array_free(array) (memory_free((array)->items), memset(array, 0, sizeof(*(array))))

static inline bool bytes_append(Bytes *bytes, const void *from, size_t size) { return array_append(bytes, from, size); }
static inline bool bytes_append_text(Bytes *bytes, const char *text) { return bytes_append(bytes, text, strlen(text)); }
bool bytes_append_integer(Bytes *bytes, int64_t value);
bool bytes_format(Bytes *bytes, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Appends zeros up to a multiple of `alignment`, then `size` more zeros, whose offset goes to `offset`. This is how
 * sections are laid out. */
bool bytes_add_zeros(Bytes *bytes, size_t alignment, size_t size, uint64_t *offset);
