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

fdx_status keys_open(const Segment *segment, const Region *section, void **view, fdx_error *error);

/* Picks the cheapest key for the probe's constraints. */
void probe_plan(const KeysView *view, KeyProbe *probe);

/* Nanoseconds for a planned probe. */
double probe_cost(const KeyProbe *probe);

/* Sets `first` and `end`. */
void probe_find_bucket(KeyProbe *probe);
void probe_prefetch_bucket(const KeyProbe *probe);
