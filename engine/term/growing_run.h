/* The run of symbols that is still growing, in memory. One thread may add while others find: a slot is published after
 * its record, and the lock is taken only to swap the hash table for a larger one. */
#pragma once

#include "engine/term/symbol_record.h"

#include <pthread.h>

/* Records never move: they fill blocks of doubling size, which places number as if they were one array. */
enum { FIRST_BLOCK_SHIFT = 10, RECORD_BLOCKS = 32 - FIRST_BLOCK_SHIFT };

typedef struct {
    _Atomic uint64_t *items; /* the top half of the hash, then the place; 0 if empty */
    size_t count;            /* a power of two */
} NameSlots;

typedef struct {
    Symbol first;
    NameSlots slots;
    Rows places; /* for each symbol */
    char *blocks[RECORD_BLOCKS];
    uint64_t next_place;
    pthread_rwlock_t slots_lock;
} GrowingRun;

void growing_run_init(GrowingRun *run, Symbol first);
void growing_run_free(GrowingRun *run);

/* Empties it, to go on from `first`. */
void growing_run_restart(GrowingRun *run, Symbol first);

/* Removes the symbols from `end` on. No other thread may be finding. */
void growing_run_truncate(GrowingRun *run, Symbol end);

size_t growing_run_bytes(const GrowingRun *run);
Text growing_run_text(const GrowingRun *run, Symbol symbol);
void growing_run_prefetch_texts(const GrowingRun *run, const Cell *cells, size_t count);

/* These take up to NAME_GROUP names. With `beside_adding`, another thread may be adding. */
void growing_run_find(const GrowingRun *run, Name *const *group, size_t size, bool beside_adding);

bool growing_run_add(GrowingRun *run, Name *const *group, size_t size);
