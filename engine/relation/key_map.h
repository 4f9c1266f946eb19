/* Numbers the distinct keys, of `width` ids each, in order of arrival. A key is given as a row of some columns. All
 * zeros, with a width, is an empty map. */
#pragma once

#include "engine/relation/growth.h"

/* A value, as values.h numbers them. */
typedef uint32_t Id;
typedef ARRAY(Id) Ids;
#define NO_ID UINT32_MAX

#define NO_KEY UINT32_MAX

/* A slot holds a number plus one, and in the bits above that a part of the key's hash. Single ids that lie close need
 * no hashing: they have a slot each, in a window of `span` ids from `low`. */
typedef struct {
    uint32_t width, count;
    unsigned bits;   /* of a slot's place; 0 for a window */
    bool is_filling; /* many of the last keys were new, so the next are likely to be */
    Id low;
    size_t span;
    uint32_t *slots;
    Ids keys; /* by number */
} KeyMap;

static inline uint64_t key_mix(uint64_t hash, Id id) {
    return ((hash ^ id) * UINT64_C(0xd6e8feb86659fd93)) ^ hash >> 29;
}

static inline uint32_t key_tag(const Id *const *columns, uint32_t width, size_t row) {
    if (width == 1) return columns[0][row];
    uint64_t hash = 0;
    for (uint32_t i = 0; i < width; i++) hash = key_mix(hash, columns[i][row]);
    return (uint32_t)(hash >> 32);
}

static inline uint64_t key_hash(uint32_t tag) { return tag * UINT64_C(0x9e3779b97f4a7c15); }

static inline bool key_map_holds(const KeyMap *map, uint32_t number, const Id *const *columns, size_t row) {
    for (uint32_t i = 0; i < map->width; i++)
        if (map->keys.items[(size_t)number * map->width + i] != columns[i][row]) return false;
    return true;
}

/* NO_KEY if it is absent. */
static inline uint32_t key_map_find(const KeyMap *map, uint32_t tag, const Id *const *columns, size_t row) {
    if (!map->bits) return tag - map->low < map->span ? map->slots[tag - map->low] - 1 : NO_KEY;
    uint64_t hash = key_hash(tag), mask = map->span - 1;
    for (size_t at = hash >> (64 - map->bits);; at = (at + 1) & mask) {
        uint32_t slot = map->slots[at], number = (slot & (uint32_t)mask) - 1;
        if (!slot || ((slot ^ (uint32_t)hash) <= mask && key_map_holds(map, number, columns, row))) return number;
    }
}

/* Finds many keys, overlapping their cache misses. */
void key_map_find_all(const KeyMap *map, const Id *const *columns, size_t count, uint32_t *numbers);

static inline bool key_repeats(const Id *const *columns, uint32_t width, size_t row) {
    for (uint32_t i = 0; i < width; i++)
        if (columns[i][row] != columns[i][row - 1]) return false;
    return true;
}

/* Makes room in a new map for so many keys that lie far apart, which spares it growing. */
bool key_map_reserve(KeyMap *map, Budget *budget, size_t count);

/* The same for about so many single keys, which will come from these ids, however they lie. */
bool key_map_foresee(KeyMap *map, Budget *budget, const Id *ids, size_t id_count, size_t key_count);

/* For an absent key. NO_KEY if there is no room. */
uint32_t key_map_add(KeyMap *map, Budget *budget, uint32_t tag, const Id *const *columns, size_t row);

static inline uint32_t key_map_intern(KeyMap *map, Budget *budget, const Id *const *columns, size_t row) {
    uint32_t tag = key_tag(columns, map->width, row), number = key_map_find(map, tag, columns, row);
    return number != NO_KEY ? number : key_map_add(map, budget, tag, columns, row);
}

/* The same for the rows from `first` to `end`; `numbers` gets one for each. False if there is no room. */
bool key_map_intern_all(KeyMap *map, Budget *budget, const Id *const *columns, size_t first, size_t end,
                        uint32_t *numbers);

/* Takes time in proportion to the keys that it held. */
void key_map_clear(KeyMap *map, Budget *budget);
void key_map_free(KeyMap *map, Budget *budget);
