#include "engine/relation/key_map.h"

enum {
    FIRST_BITS = 4,
    CACHED_BITS = 12,
    STRETCH_ROWS = 128,
    WINDOW_SPREAD = 16 /* ids for each key, up to which a window is about as small as the slots */
};

/* ---- Growing ---- */

static size_t slot_count(const KeyMap *map) { return map->slots ? (size_t)1 << map->bits : map->span; }

/* In the form of a slot, also from a window. */
static inline uint64_t slot_at(const KeyMap *map, size_t at) {
    if (map->slots) return map->slots[at];
    return map->window[at] ? (uint64_t)(map->low + at) << 32 | map->window[at] : 0;
}

static inline void place(KeyMap *map, uint64_t slot) {
    if (!map->slots) {
        map->window[(slot >> 32) - map->low] = (uint32_t)slot;
        return;
    }
    size_t at = key_map_home(map, (uint32_t)(slot >> 32));
    while (map->slots[at]) at = (at + 1) & (((size_t)1 << map->bits) - 1);
    map->slots[at] = slot;
}

/* A window that has to grow gets as much again on that side. */
static void choose_window(const KeyMap *map, Id added, KeyMap *grown) {
    uint64_t low = added, high = added;
    for (size_t i = 0, count = slot_count(map); i < count; i++) {
        uint64_t slot = slot_at(map, i), id = slot ? slot >> 32 : added;
        low = LESSER(low, id);
        high = GREATER(high, id);
    }
    uint64_t span = high - low + 1, margin = map->window ? span / 2 : span / 16 + 4;
    if (span > WINDOW_SPREAD * ((uint64_t)map->count + 4)) return;
    grown->low = (Id)(low - LESSER(low, added == low ? margin : span / 16));
    grown->span = (uint32_t)(LESSER(high + (added == high ? margin : span / 16), (uint64_t)NO_ID - 1) - grown->low + 1);
}

static bool grow(KeyMap *map, Budget *budget, uint32_t tag) {
    KeyMap grown = {map->width, map->count, .keys = map->keys};
    if (map->width == 1) choose_window(map, tag, &grown);
    if (grown.span) {
        grown.window = budget_zeroed(budget, grown.span, sizeof *grown.window);
    } else {
        grown.bits = GREATER(bit_width(map->count) + 1, (unsigned)FIRST_BITS);
        grown.bits += map->count && grown.bits < CACHED_BITS + 2;
        grown.slots = budget_zeroed(budget, (size_t)1 << grown.bits, sizeof *grown.slots);
    }
    if (!grown.slots && !grown.window) return false;
    for (size_t i = 0, count = slot_count(map); i < count; i++)
        if (slot_at(map, i)) place(&grown, slot_at(map, i));
    memory_free(map->slots);
    memory_free(map->window);
    *map = grown;
    return true;
}

uint32_t key_map_add(KeyMap *map, Budget *budget, uint32_t tag, const Id *const *columns, size_t row) {
    if ((!map->slots || map->count >= slot_count(map) / 2) && !grow(map, budget, tag)) return NO_KEY;
    if (map->width > 1) {
        if (!budget_reserve(budget, &map->keys, map->width)) return NO_KEY;
        for (uint32_t i = 0; i < map->width; i++) map->keys.items[map->keys.count++] = columns[i][row];
    }
    place(map, (uint64_t)tag << 32 | (map->count + 1));
    return map->count++;
}

/* ---- Finding ---- */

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

static void find_in_window(KeyMap map, const Id *ids, size_t count, uint32_t *numbers) {
    if (!ids) memset(numbers, 0xff, count * sizeof *numbers);
    for (size_t i = 0; ids && i < count; i++)
        numbers[i] = ids[i] - map.low < map.span ? map.window[ids[i] - map.low] - 1 : NO_KEY;
}

static void find_rows(const KeyMap *map, const Id *const *columns, size_t first, size_t count, uint32_t *numbers) {
    if (!map->slots)
        find_in_window(*map, map->span ? columns[0] + first : NULL, count, numbers);
    else if (map->width == 1)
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
    if (slot_count(map) > 32 * ((size_t)map->count + 2)) {
        key_map_free(map, budget);
        return;
    }
    if (map->slots) memset(map->slots, 0, sizeof *map->slots << map->bits);
    if (map->window) memset(map->window, 0, sizeof *map->window * map->span);
    map->count = 0;
    map->keys.count = 0;
}

void key_map_free(KeyMap *map, Budget *budget) {
    budget_free(budget, map->window);
    budget_free(budget, map->slots);
    budget_free(budget, map->keys.items);
    *map = (KeyMap){.width = map->width};
}
