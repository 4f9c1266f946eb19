#include "engine/relation/key_map.h"

enum { FIRST_BITS = 4, CACHED_BITS = 12, STRETCH_ROWS = 128 };

static void place(KeyMap *map, uint64_t slot) {
    size_t at = key_map_home(map, (uint32_t)(slot >> 32));
    while (map->slots[at]) at = (at + 1) & (((size_t)1 << map->bits) - 1);
    map->slots[at] = slot;
}

static bool grow(KeyMap *map, Budget *budget) {
    KeyMap grown = *map;
    grown.bits = !map->bits ? FIRST_BITS : map->bits + 1 + (map->bits < CACHED_BITS + 2);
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

/* Starts fetching the slots of a stretch of rows. It is inlined so that the usual widths are constants. */
static inline __attribute__((always_inline)) void find_tags(const KeyMap *map, uint32_t width, const Id *const *columns,
                                                            size_t first, size_t count, uint32_t *tags) {
    for (size_t i = 0; i < count; i++) tags[i] = key_tag(columns, width, first + i);
    for (size_t i = 0; map->bits > CACHED_BITS && i < count; i++) prefetch(&map->slots[key_map_home(map, tags[i])]);
}

static inline __attribute__((always_inline)) void find_stretch(const KeyMap *shared, uint32_t width,
                                                               const Id *const *columns, size_t first, size_t count,
                                                               uint32_t *numbers) {
    KeyMap map = *shared;
    map.width = width;
    uint32_t tags[STRETCH_ROWS];
    find_tags(&map, width, columns, first, count, tags);
    for (size_t i = 0; width > 1 && map.bits > CACHED_BITS && i < count; i++) {
        uint32_t number_plus_one = (uint32_t)map.slots[key_map_home(&map, tags[i])];
        prefetch(map.keys.items + (size_t)(number_plus_one - !!number_plus_one) * width);
    }
    for (size_t i = 0; i < count; i++) numbers[i] = key_map_find(&map, tags[i], columns, first + i);
}

static void find_rows(const KeyMap *map, const Id *const *columns, size_t first, size_t count, uint32_t *numbers) {
    if (map->width == 1)
        find_stretch(map, 1, columns, first, count, numbers);
    else if (map->width == 2)
        find_stretch(map, 2, columns, first, count, numbers);
    else
        find_stretch(map, map->width, columns, first, count, numbers);
}

void key_map_find_all(const KeyMap *map, const Id *const *columns, size_t count, uint32_t *numbers) {
    for (size_t first = 0; first < count; first += STRETCH_ROWS)
        find_rows(map, columns, first, LESSER(count - first, (size_t)STRETCH_ROWS), numbers + first);
}

bool key_map_intern_all(KeyMap *map, Budget *budget, const Id *const *columns, size_t first, size_t end,
                        uint32_t *numbers) {
    for (; first < end; first += STRETCH_ROWS, numbers += STRETCH_ROWS) {
        size_t count = LESSER(end - first, (size_t)STRETCH_ROWS);
        find_rows(map, columns, first, count, numbers);
        for (size_t i = 0; i < count; i++)
            if (numbers[i] == NO_KEY && (numbers[i] = key_map_intern(map, budget, columns, first + i)) == NO_KEY)
                return false;
    }
    return true;
}

void key_map_clear(KeyMap *map, Budget *budget) {
    if (!map->count) return;
    if (map->bits > FIRST_BITS + 2 && map->count < (size_t)1 << (map->bits - FIRST_BITS)) {
        key_map_free(map, budget);
        return;
    }
    memset(map->slots, 0, sizeof *map->slots << map->bits);
    map->count = 0;
    map->keys.count = 0;
}

void key_map_free(KeyMap *map, Budget *budget) {
    budget_free(budget, map->slots);
    budget_free(budget, map->keys.items);
    *map = (KeyMap){.width = map->width};
}
