#include "engine/relation/key_map.h"

enum { FIRST_BITS = 4 };

static void place(KeyMap *map, uint64_t slot) {
    size_t at = key_map_home(map, (uint32_t)(slot >> 32));
    while (map->slots[at]) at = (at + 1) & (((size_t)1 << map->bits) - 1);
    map->slots[at] = slot;
}

static bool grow(KeyMap *map, Budget *budget) {
    KeyMap grown = *map;
    grown.bits = map->bits ? map->bits + 1 : FIRST_BITS;
    grown.slots = budget_zeroed(budget, (size_t)1 << grown.bits, sizeof *grown.slots);
    if (!grown.slots) return false;
    for (size_t i = 0; map->slots && i < (size_t)1 << map->bits; i++)
        if (map->slots[i]) place(&grown, map->slots[i]);
    budget_free(budget, map->slots);
    *map = grown;
    return true;
}

uint32_t key_map_add(KeyMap *map, Budget *budget, uint32_t tag, const Id *const *columns, size_t row) {
    if (map->count >= ((size_t)1 << map->bits) / 2 && !grow(map, budget)) return NO_KEY;
    if (map->width > 1) {
        if (!budget_reserve(budget, &map->keys, map->width)) return NO_KEY;
        for (uint32_t i = 0; i < map->width; i++) map->keys.items[map->keys.count++] = columns[i][row];
    }
    place(map, (uint64_t)tag << 32 | (map->count + 1));
    return map->count++;
}

void key_map_free(KeyMap *map, Budget *budget) {
    budget_free(budget, map->slots);
    budget_free(budget, map->keys.items);
}
