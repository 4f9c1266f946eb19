/* A run of symbols in a database section: a hash table, the place of each symbol's record, and the records. */
#pragma once

#include "engine/term/symbol_record.h"

/* As stored, at the start of the section. */
typedef struct {
    uint32_t first, count;
    /* A name's first slot is the top 32 bits of its hash times `slot_count`, over 2^32; probing is linear. A slot has a
     * record's place in its low `place_bits` and the hash's own bits above them. No record has place 0: it marks an
     * empty slot. */
    uint32_t slot_count, place_bits;
    uint64_t slots_offset;  /* 32 bits each */
    uint64_t places_offset; /* 32 bits for each symbol */
    uint64_t records_offset, records_size;
} RunHeader;

static inline uint32_t run_place_mask(const RunHeader *header) {
    return (uint32_t)((UINT64_C(1) << header->place_bits) - 1);
}

static inline uint32_t run_home_slot(const RunHeader *header, uint64_t hash) {
    return (uint32_t)((hash >> 32) * header->slot_count >> 32);
}

typedef struct {
    Region region;
    RunHeader header;
    _Atomic uint64_t sought; /* names so far, until they are as many as the blocks */
} StoredRun;

fdx_status stored_run_open(StoredRun *run, Region region, fdx_error *error);

/* For a symbol of this run. */
Text stored_run_text(const StoredRun *run, Symbol symbol);
void stored_run_prefetch_place(const StoredRun *run, Symbol symbol);
void stored_run_prefetch_text(const StoredRun *run, Symbol symbol);

/* Takes up to NAME_GROUP names. */
void stored_run_find(const StoredRun *run, Name *const *group, size_t size);
