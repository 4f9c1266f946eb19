#include "engine/base/word_map.h"

#include "engine/base/ticks.h"

#include <string.h>

bool word_map_grow(WordMap *map) {
    WordMap grown = {.count = map->count, .capacity = map->capacity ? map->capacity * 2 : 32};
    grown.shift = 65 - bit_width(grown.capacity);
    grown.slots = budget_zeroed(memory_budget_of(map->slots), grown.capacity, sizeof(WordSlot));
    if (!grown.slots) return false;
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->slots[i].value_plus_one) *word_map_slot(&grown, map->slots[i].key) = map->slots[i];
        if (LIKELY(tick_at(i))) continue;
        memory_free(grown.slots);
        return false;
    }
    memory_free(map->slots);
    *map = grown;
    return true;
}

bool word_map_adopt(WordMap *map, Budget *budget) {
    return (map->slots || word_map_grow(map)) && memory_charge_to(map->slots, budget);
}

void word_map_clear(WordMap *map) {
    /* Wiping a large, nearly empty table again and again would cost more than growing it anew. */
    if (map->capacity > 1024 && !memory_budget_of(map->slots) && map->count * 16 < map->capacity) word_map_free(map);
    if (map->count) memset(map->slots, 0, map->capacity * sizeof(WordSlot));
    map->count = 0;
}

void word_map_free(WordMap *map) {
    memory_free(map->slots);
    *map = (WordMap){0};
}
