/* An open `keys` index, and the plan of one look-up in it. */
#pragma once

#include "engine/index/constraints.h"
#include "engine/index/keys/layout.h"

typedef struct {
    const Segment *segment;
    const Region *region;
    const KeyHeader *keys;
    uint64_t field_columns[MAX_KEYS]; /* a bit for each, modulo 64 */
    uint8_t key_of_column[];          /* its number plus one, or 0 */
} KeysView;

typedef struct {
    const KeyHeader *key; /* NULL to compare whole columns */
    uint64_t code;        /* in the key's column */
    uint64_t mask, value; /* what an entry must hold */
    uint32_t unchecked;   /* a bit for each constraint that bucket and entry leave open */
    uint32_t first, end;  /* the bucket's entries, or rows */
    bool adds_open_rows;
    Constraints constraints;
} KeyProbe;

fdx_status keys_open(const Segment *segment, const Region *section, void **view, fdx_error *error);

/* Picks the cheapest key for the probe's constraints. */
void probe_plan(const KeysView *view, KeyProbe *probe);

/* Nanoseconds for a planned probe. */
double probe_cost(const KeysView *view, const KeyProbe *probe);

/* Sets `first` and `end`. */
void probe_find_bucket(const KeysView *view, KeyProbe *probe);
void probe_prefetch_bucket(const KeysView *view, const KeyProbe *probe);
