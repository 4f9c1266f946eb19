/* A hash map from 64-bit keys (cells, mostly) to 32-bit values. All zeros is an empty map. */
#pragma once

#include "engine/base/bits.h"
#include "engine/base/memory.h"

#define WORD_MAP_ABSENT UINT32_MAX

typedef struct {
    uint64_t key;
    uint32_t value_plus_one; /* 0 in an empty slot */
} WordSlot;

typedef struct {
    WordSlot *slots;
    size_t count, capacity;
    unsigned shift;
} WordMap;

bool word_map_grow(WordMap *map);
/* Puts the map on a budget until it is freed. */
bool word_map_adopt(WordMap *map, Budget *budget);
void word_map_clear(WordMap *map);
void word_map_free(WordMap *map);

static inline WordSlot *word_map_slot(const WordMap *map, uint64_t key) {
    size_t at = hash_word(key) >> map->shift;
    while (map->slots[at].value_plus_one && map->slots[at].key != key) at = (at + 1) & (map->capacity - 1);
    return &map->slots[at];
}

static inline uint32_t word_map_get(const WordMap *map, uint64_t key) {
    return map->count ? word_map_slot(map, key)->value_plus_one - 1 : WORD_MAP_ABSENT;
}

/* Returns the value of `key`, which becomes `value` if it has none; WORD_MAP_ABSENT if memory runs out. */
static inline uint32_t word_map_intern(WordMap *map, uint64_t key, uint32_t value) {
    if (UNLIKELY(map->count * 2 >= map->capacity) && !word_map_grow(map)) return WORD_MAP_ABSENT;
    WordSlot *slot = word_map_slot(map, key);
    if (!slot->value_plus_one) {
        *slot = (WordSlot){key, value + 1};
        map->count++;
    }
    return slot->value_plus_one - 1;
}

static inline bool word_map_put(WordMap *map, uint64_t key, uint32_t value) {
    if (word_map_intern(map, key, value) == WORD_MAP_ABSENT) return false;
    word_map_slot(map, key)->value_plus_one = value + 1;
    return true;
}
