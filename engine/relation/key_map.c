#include "engine/relation/key_map.h"

enum {
    FIRST_BITS = 4,
    CACHED_BITS = 13,
    STRETCH_ROWS = 128,
    SAMPLED_IDS = 512,
    WINDOW_SPREAD = 12 /* ids for each key, up to which a window is worth its room */
};

static inline uint32_t *home_of(const KeyMap *map, uint32_t tag) {
    return &map->slots[key_hash(tag) >> (64 - map->bits)];
}

/* ---- Growing ---- */

static inline void place(KeyMap *map, uint32_t tag, uint32_t number) {
    if (!map->bits) {
        map->slots[tag - map->low] = number + 1;
        return;
    }
    size_t mask = map->span - 1, at = (size_t)(home_of(map, tag) - map->slots);
    while (map->slots[at]) at = (at + 1) & mask;
    map->slots[at] = (uint32_t)(key_hash(tag) & ~mask) | (number + 1);
}

/* A window that has to grow gets half as much again on that side. */
static bool choose_window(KeyMap *map, Id added) {
    Id low = added, high = added;
    for (size_t i = 0; i < map->count; i++) {
        low = LESSER(low, map->keys.items[i]);
        high = GREATER(high, map->keys.items[i]);
    }
    size_t span = (size_t)(high - low) + 1, margin = span / 16 + 4;
    if (span > WINDOW_SPREAD * ((size_t)map->count + 4)) return false;
    map->low = low - (Id)LESSER((size_t)low, added == low ? span / 2 + 4 : margin);
    map->span = LESSER(high + (added == high ? span / 2 + 4 : margin), (size_t)NO_ID - 1) - map->low + 1;
    map->bits = 0;
    return true;
}

static uint32_t tag_of(const KeyMap *map, size_t number) {
    if (map->width == 1) return map->keys.items[number];
    uint64_t hash = 0;
    for (uint32_t i = 0; i < map->width; i++) hash = key_mix(hash, map->keys.items[number * map->width + i]);
    return (uint32_t)(hash >> 32);
}

static void place_all(KeyMap *map) {
    uint32_t tags[STRETCH_ROWS];
    for (uint32_t first = 0; first < map->count; first += STRETCH_ROWS) {
        uint32_t count = LESSER(map->count - first, (uint32_t)STRETCH_ROWS);
        for (size_t i = 0; i < count; i++) tags[i] = tag_of(map, first + i);
        for (size_t i = 0; map->bits > CACHED_BITS && i < count; i++) prefetch(home_of(map, tags[i]));
        for (uint32_t i = 0; i < count; i++) place(map, tags[i], first + i);
    }
}

/* Slots are read before they are written. On fresh pages that would take two faults, and interrupt the other threads.
 */
static bool make_slots(KeyMap *map, Budget *budget) {
    map->slots = budget_allocate(budget, map->span, sizeof *map->slots);
    return map->slots && memset(map->slots, 0, map->span * sizeof *map->slots);
}

static bool grow(KeyMap *map, Budget *budget, uint32_t tag) {
    KeyMap grown = *map;
    if (map->width != 1 || !choose_window(&grown, tag)) {
        grown.bits = GREATER(bit_width(map->count) + 1, (unsigned)FIRST_BITS);
        grown.bits += map->count && grown.bits <= CACHED_BITS;
        grown.span = (size_t)1 << grown.bits;
    }
    if (grown.bits > 32 || !make_slots(&grown, budget)) return false;
    memory_free(map->slots);
    *map = grown;
    place_all(map);
    return true;
}

bool key_map_reserve(KeyMap *map, Budget *budget, size_t count) {
    count += STRETCH_ROWS;
    map->is_filling = true;
    map->bits = GREATER(bit_width(count) + 1, (unsigned)FIRST_BITS);
    map->span = (size_t)1 << map->bits;
    return make_slots(map, budget) && budget_reserve(budget, &map->keys, count * map->width);
}

bool key_map_foresee(KeyMap *map, Budget *budget, const Id *ids, size_t id_count, size_t key_count) {
    Id low = NO_ID, high = 0;
    for (uint64_t i = 0; i < SAMPLED_IDS; i++) {
        Id id = ids[(hash_word(i) >> 32) * id_count >> 32];
        low = LESSER(low, id);
        high = GREATER(high, id);
    }
    if (high - low > WINDOW_SPREAD * key_count) return key_map_reserve(map, budget, key_count);
    size_t margin = (high - low) / 8 + 4;
    map->low = low - (Id)LESSER((size_t)low, margin);
    map->span = LESSER(high + margin, (size_t)NO_ID - 1) - map->low + 1;
    return make_slots(map, budget) && budget_reserve(budget, &map->keys, key_count);
}

uint32_t key_map_add(KeyMap *map, Budget *budget, uint32_t tag, const Id *const *columns, size_t row) {
    bool is_full = map->bits ? map->count >= map->span / 2 : tag - map->low >= map->span;
    if ((is_full && !grow(map, budget, tag)) || !reserve_tightly(budget, &map->keys, map->width)) return NO_KEY;
    for (uint32_t i = 0; i < map->width; i++) map->keys.items[map->keys.count++] = columns[i][row];
    place(map, tag, map->count);
    return map->count++;
}

/* ---- Finding ---- */

/* It is inlined so that the usual widths are constants. */
static inline __attribute__((always_inline)) void find_stretch(KeyMap map, uint32_t width, const Id *const *columns,
                                                               size_t first, size_t count, uint32_t *numbers) {
    map.width = width;
    uint32_t mixed[STRETCH_ROWS];
    const uint32_t *tags = width == 1 ? columns[0] + first : mixed;
    for (size_t i = 0; width != 1 && i < count; i++) mixed[i] = key_tag(columns, width, first + i);
    for (size_t i = 0; map.bits > CACHED_BITS && i < count; i++) prefetch(home_of(&map, tags[i]));
    for (size_t i = 0; map.bits > CACHED_BITS && i < count; i++) {
        size_t number_plus_one = *home_of(&map, tags[i]) & (map.span - 1);
        prefetch(map.keys.items + (number_plus_one - !!number_plus_one) * width);
    }
    /* Whether a key is in its first slot cannot be predicted, so each pass takes one step for all, without a branch. */
    uint32_t mask = (uint32_t)(map.span - 1), open[STRETCH_ROWS];
    for (uint32_t i = 0; i < count; i++) open[i] = i;
    for (uint32_t step = 0, left; count; step++, count = left) {
        bool goes_on[STRETCH_ROWS];
        for (size_t k = 0; k < count; k++) {
            uint32_t i = open[k], slot = map.slots[((key_hash(tags[i]) >> (64 - map.bits)) + step) & mask];
            uint32_t number = (slot & mask) - 1, differs = 0;
            const Id *key = map.keys.items + (size_t)(number + !slot) * width;
            for (uint32_t c = 0; c < width; c++) differs |= key[c] ^ columns[c][first + i];
            numbers[i] = number;
            goes_on[k] = (slot != 0) & (differs != 0);
        }
        for (size_t k = left = 0; k < count; left += goes_on[k++]) open[left] = open[k];
    }
}

static void find_in_window(KeyMap map, const Id *ids, size_t count, uint32_t *numbers) {
    for (size_t i = 0; i < count; i++)
        numbers[i] = ids[i] - map.low < map.span ? map.slots[ids[i] - map.low] - 1 : NO_KEY;
}

static void find_rows(const KeyMap *map, const Id *const *columns, size_t first, size_t count, uint32_t *numbers) {
    if (!map->count)
        memset(numbers, 0xff, count * sizeof *numbers);
    else if (!map->bits)
        find_in_window(*map, columns[0] + first, count, numbers);
    else if (map->width == 1)
        find_stretch(*map, 1, columns, first, count, numbers);
    else if (map->width == 2)
        find_stretch(*map, 2, columns, first, count, numbers);
    else
        find_stretch(*map, map->width, columns, first, count, numbers);
}

void key_map_find_all(const KeyMap *map, const Id *const *columns, size_t count, uint32_t *numbers) {
    for (size_t first = 0; first < count; first += STRETCH_ROWS)
        find_rows(map, columns, first, LESSER(count - first, (size_t)STRETCH_ROWS), numbers + first);
}

/* One visit to its slot for each key, in a hashed map that has room for them all. */
static inline __attribute__((always_inline)) void intern_stretch(KeyMap *map, uint32_t width, const Id *const *columns,
                                                                 size_t first, size_t count, uint32_t *numbers) {
    KeyMap own = *map;
    own.width = width;
    uint32_t mask = (uint32_t)(own.span - 1), tags[STRETCH_ROWS];
    for (size_t i = 0; i < count; i++) tags[i] = key_tag(columns, width, first + i);
    for (size_t i = 0; own.bits > CACHED_BITS && i < count; i++) prefetch(home_of(&own, tags[i]));
    for (size_t i = 0; own.bits > CACHED_BITS && i < count; i++) {
        /* A slot that its part of the hash rules out leads to the first key, which costs no cache miss. */
        uint32_t number = (*home_of(&own, tags[i]) ^ ((uint32_t)key_hash(tags[i]) & ~mask)) - 1;
        prefetch(own.keys.items + (size_t)(number & (0 - (uint32_t)(number < own.count))) * width);
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t hash = (uint32_t)key_hash(tags[i]), at = (uint32_t)(home_of(&own, tags[i]) - own.slots), slot;
        while ((slot = own.slots[at]) &&
               ((slot ^ hash) > mask || !key_map_holds(&own, (slot & mask) - 1, columns, first + i)))
            at = (at + 1) & mask;
        for (uint32_t c = 0; c < width; c++) own.keys.items[(size_t)own.count * width + c] = columns[c][first + i];
        own.count += !slot;
        own.slots[at] = slot = slot ? slot : (hash & ~mask) | own.count;
        numbers[i] = (slot & mask) - 1;
    }
    map->is_filling = own.count - map->count > count / 8;
    map->keys.count = (size_t)(map->count = own.count) * width;
}

static void intern_rows(KeyMap *map, const Id *const *columns, size_t first, size_t count, uint32_t *numbers) {
    if (map->width == 1)
        intern_stretch(map, 1, columns, first, count, numbers);
    else if (map->width == 2)
        intern_stretch(map, 2, columns, first, count, numbers);
    else
        intern_stretch(map, map->width, columns, first, count, numbers);
}

/* A vector's misses are listed without a branch, since they cannot be predicted. */
static bool add_missing(KeyMap *map, Budget *budget, const Id *const *columns, size_t first, size_t count,
                        uint32_t *numbers) {
    uint32_t missing[STRETCH_ROWS], missing_count = 0, any = 0;
    for (uint32_t i = 0; i < count; i++) any |= numbers[i] == NO_KEY;
    if (!any) return true;
    for (uint32_t i = 0; i < count; missing_count += numbers[i++] == NO_KEY) missing[missing_count] = i;
    if (!reserve_tightly(budget, &map->keys, (size_t)missing_count * map->width)) return false;
    for (const uint32_t *at = missing; at < missing + missing_count; at++) {
        if (!map->bits && map->span && columns[0][first + *at] - map->low < map->span) {
            Id id = map->keys.items[map->count] = columns[0][first + *at];
            uint32_t *slot = &map->slots[id - map->low];
            if (!*slot) map->keys.count = *slot = ++map->count;
            numbers[*at] = *slot - 1;
        } else if ((numbers[*at] = key_map_intern(map, budget, columns, first + *at)) == NO_KEY) {
            return false;
        }
    }
    return true;
}

bool key_map_intern_all(KeyMap *map, Budget *budget, const Id *const *columns, size_t first, size_t end,
                        uint32_t *numbers) {
    for (; first < end; first += STRETCH_ROWS, numbers += STRETCH_ROWS) {
        size_t count = LESSER(end - first, (size_t)STRETCH_ROWS);
        if (map->is_filling && map->bits && map->count + count < map->span / 2) {
            if (!reserve_tightly(budget, &map->keys, count * map->width)) return false;
            intern_rows(map, columns, first, count, numbers);
            continue;
        }
        uint32_t known = map->count;
        find_rows(map, columns, first, count, numbers);
        if (!add_missing(map, budget, columns, first, count, numbers)) return false;
        map->is_filling = map->count - known > count / 4;
    }
    return true;
}

void key_map_clear(KeyMap *map, Budget *budget) {
    if (!map->count) return;
    if (map->span > 32 * ((size_t)map->count + 2)) {
        key_map_free(map, budget);
        return;
    }
    memset(map->slots, 0, map->span * sizeof *map->slots);
    map->count = 0;
    map->keys.count = 0;
}

void key_map_free(KeyMap *map, Budget *budget) {
    budget_free(budget, map->slots);
    budget_free(budget, map->keys.items);
    *map = (KeyMap){.width = map->width};
}
