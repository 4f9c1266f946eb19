/* An open `keys` index, and the plan of one look-up in it. */
#pragma once

#include "engine/index/constraints.h"
#include "engine/index/keys/layout.h"

typedef struct KeysView {
    const Segment *segment;
    const Region *region;
    const KeyHeader *keys;
    const struct KeysView *older;     /* more keys of the segment, in another section; or NULL */
    uint64_t joint_keys;              /* a bit for each key of several columns */
    uint64_t field_columns[MAX_KEYS]; /* a bit for each, modulo 64 */
    uint8_t key_of_column[];          /* the number plus one of a key of that column alone, or 0 */
} KeysView;

typedef struct {
    const KeysView *view; /* that has the key */
    const KeyHeader *key; /* NULL to compare whole columns */
    uint64_t code;        /* in the key's columns */
    uint64_t mask, value; /* what an entry must hold */
    uint32_t unchecked;   /* a bit for each constraint that bucket and entry leave open */
    uint32_t first, end;  /* the bucket's entries, or rows */
    uint32_t keyed;       /* and for each that is on the key's columns */
    bool adds_open_rows;
    Constraints constraints;
} KeyProbe;

static inline const char *key_entries(const KeysView *view, const KeyHeader *key, uint32_t first) {
    return (const char *)view->region->bytes + key->entries_offset + (size_t)first * key->entry_width;
}

static inline const char *key_touch_entries(const KeysView *view, const KeyHeader *key, uint32_t first, size_t count) {
    region_touch(view->region, key->entries_offset + (size_t)first * key->entry_width, count * key->entry_width);
    return key_entries(view, key, first);
}

static inline uint32_t key_row_mask(const KeyHeader *key) { return (1U << key->row_bits) - 1; }

static inline size_t keys_keep_stored_rows(const KeysView *view, const uint32_t *rows, size_t count) {
    bool are_inside = true;
    for (size_t i = 0; i < count; i++) are_inside &= rows[i] < view->segment->row_count;
    if (UNLIKELY(!are_inside)) region_fault(view->region, "a key index points past its rows");
    return are_inside ? count : 0;
}

/* About where a sorted key's column has this code. It is one of the rows. */
static inline uint32_t key_guess_row(const KeysView *view, const KeyHeader *key, uint64_t code) {
    const Packed *column = &view->segment->columns[key->column];
    double place = (double)code * key_steps_per_code(key, column), rows = (double)column->header.count;
    uint32_t step = (uint32_t)LESSER(place, (double)key->bucket_count);
    bool is_last = step == key->bucket_count;
    uint64_t offset = key->starts_offset + (uint64_t)step * sizeof(uint32_t);
    region_touch(view->region, offset, (is_last ? 1 : 2) * sizeof(uint32_t));
    const uint32_t *starts = (const uint32_t *)(view->region->bytes + offset);
    double guess = starts[0] + (place - step) * ((is_last ? rows : starts[1]) - starts[0]);
    return (uint32_t)GREATER(LESSER(guess, rows - 1), 0.0);
}

fdx_status keys_open(const Segment *segment, const Region *section, void **view, fdx_error *error);

/* Picks the cheapest key for the probe's constraints. */
void probe_plan(const KeysView *view, KeyProbe *probe);

/* Nanoseconds for a planned probe. */
double probe_cost(const KeyProbe *probe);

/* Sets `first` and `end`. */
void probe_find_bucket(KeyProbe *probe);
void probe_prefetch_bucket(const KeyProbe *probe);
