/* Numbers the distinct keys, of `width` ids each, in order of arrival. A key is given as a row of some columns. All
 * zeros, with a width, is an empty map. */
#pragma once

#include "engine/base/budget.h"

/* A value, as values.h numbers them. */
typedef uint32_t Id;
typedef ARRAY(Id) Ids;
#define NO_ID UINT32_MAX

#define NO_KEY UINT32_MAX

typedef struct {
    uint32_t width, count;
    /* Single ids that lie close need no hashing: `window` has a number plus one for each of `span` ids from `low`. */
    Id low;
    uint32_t span;
    uint32_t *window;
    unsigned bits;
    uint64_t *slots; /* a tag, then a number plus one */
    Ids keys;        /* unless the tag is the whole key */
} KeyMap;

static inline uint32_t key_tag(const Id *const *columns, uint32_t width, size_t row) {
    if (width == 1) return columns[0][row];
    uint64_t hash = 0;
    for (uint32_t i = 0; i < width; i++) hash = ((hash ^ columns[i][row]) * UINT64_C(0xd6e8feb86659fd93)) ^ hash >> 29;
    return (uint32_t)(hash >> 32);
}

static inline size_t key_map_home(const KeyMap *map, uint32_t tag) {
    return tag * UINT64_C(0x9e3779b97f4a7c15) >> (64 - map->bits);
}

static inline bool key_map_holds(const KeyMap *map, uint32_t number, const Id *const *columns, size_t row) {
    for (uint32_t i = 0; map->width > 1 && i < map->width; i++)
        if (map->keys.items[(size_t)number * map->width + i] != columns[i][row]) return false;
    return true;
}

/* NO_KEY if it is absent. */
static inline uint32_t key_map_find(const KeyMap *map, uint32_t tag, const Id *const *columns, size_t row) {
    if (!map->slots) return tag - map->low < map->span ? map->window[tag - map->low] - 1 : NO_KEY;
    for (size_t at = key_map_home(map, tag);; at = (at + 1) & (((size_t)1 << map->bits) - 1)) {
        uint64_t slot = map->slots[at];
        uint32_t number = (uint32_t)slot - 1;
        if (!slot || (slot >> 32 == tag && key_map_holds(map, number, columns, row))) return number;
    }
}

/* Finds many keys, overlapping their cache misses. */
void key_map_find_all(const KeyMap *map, const Id *const *columns, size_t count, uint32_t *numbers);

static inline bool key_repeats(const Id *const *columns, uint32_t width, size_t row) {
    for (uint32_t i = 0; i < width; i++)
        if (columns[i][row] != columns[i][row - 1]) return false;
    return true;
}

/* For an absent key that is outside the window. NO_KEY if there is no room. */
uint32_t key_map_add(KeyMap *map, Budget *budget, uint32_t tag, const Id *const *columns, size_t row);

static inline uint32_t key_map_intern(KeyMap *map, Budget *budget, const Id *const *columns, size_t row) {
    uint32_t tag = key_tag(columns, map->width, row), number = key_map_find(map, tag, columns, row);
    if (number == NO_KEY && tag - map->low < map->span) return (map->window[tag - map->low] = ++map->count) - 1;
    return number != NO_KEY ? number : key_map_add(map, budget, tag, columns, row);
}

/* The same for the rows from `first` to `end`; `numbers` gets one for each. False if there is no room. */
bool key_map_intern_all(KeyMap *map, Budget *budget, const Id *const *columns, size_t first, size_t end,
                        uint32_t *numbers);

/* Takes time in proportion to the keys that it held. */
void key_map_clear(KeyMap *map, Budget *budget);
void key_map_free(KeyMap *map, Budget *budget);
