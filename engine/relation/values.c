#include "engine/relation/values.h"

enum { AHEAD = 16, CACHED_SLOTS = 1 << 14 };

Id values_add(Values *values, Budget *budget, Cell cell) {
    /* Only a forged column holds anything else. */
    if (cell_is_variable(cell) || cell_tag(cell) > TAG_BOXED) return NO_ID;
    size_t id = values->atom_count + values->cells.count;
    WordMap *map = &values->ids;
    bool grows = map->count * 2 >= map->capacity;
    if (id >= NO_ID - 1 || !budget_reserve(budget, &values->cells, 1) ||
        (grows && !budget_charge(budget, map->capacity * sizeof(WordSlot))) ||
        word_map_intern(map, cell, (Id)id) == WORD_MAP_ABSENT)
        return NO_ID;
    values->cells.items[values->cells.count++] = cell;
    return (Id)id;
}

static inline void prefetch_slot(const Values *values, const Cell *cells, size_t count, size_t at) {
    const WordMap *map = &values->ids;
    if (map->capacity > CACHED_SLOTS && at < count) prefetch(&map->slots[hash_word(cells[at]) >> map->shift]);
}

void values_find_all(const Values *values, const Cell *cells, size_t count, Id *ids) {
    const Values copy = *values; /* which the stores below cannot alias */
    for (size_t i = 0; i < count; i++) {
        prefetch_slot(&copy, cells, count, i + AHEAD);
        ids[i] = values_find(&copy, cells[i]);
    }
}

bool values_complete(Values *values, Budget *budget, const Cell *cells, size_t count, Id *ids) {
    for (size_t i = 0; i < count; i++) {
        if (ids[i] != NO_ID) continue;
        prefetch_slot(values, cells, count, i + AHEAD);
        ids[i] = i && cells[i] == cells[i - 1] ? ids[i - 1] : values_intern(values, budget, cells[i]);
        if (ids[i] == NO_ID) return false;
    }
    return true;
}

void values_free(Values *values, Budget *budget) {
    word_map_free(&values->ids);
    budget_free(budget, values->cells.items);
}
