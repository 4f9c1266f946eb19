/* What the handles of sets hold. The engine's tries know nothing of threads: a family's lock guards its store, its
 * symbols and its scratch space. */
#pragma once

#include "api/handles.h"
#include "engine/sets/program_notes.h"
#include "engine/sets/trie/node.h"
#include "factdex.h"

#include <pthread.h>

typedef struct {
    pthread_mutex_t lock;
    NodeStore store;
    Symbols *symbols;
    size_t set_count; /* the family goes with the last */
    fdx_set *empty;   /* NULL while it has no handle */
    fdx_set *spare;   /* freed last, and kept for the next */
    fdx_db *blank;    /* an empty database, on which queries stand; made when first needed */
    Cells cells;      /* emptied by family_unlock */
    /* For fdx_set_create_for_sources. Otherwise the notes are NULL, and so is the store's budget. */
    ProgramNotes *notes;
    Budget budget;
    size_t symbol_bytes; /* that the budget is charged with */
} Family;

/* There is one for each root that has handles, and the root points back to it. */
struct fdx_set {
    atomic_size_t handles;
    Family *family;
    SetNode *root;
};

static inline Family *family_lock(const fdx_set *set) {
    pthread_mutex_lock(&set->family->lock);
    return set->family;
}

/* 0 unless the family has a limit. */
static inline int64_t family_held_bytes(const Family *family) {
    return family->store.budget ? (int64_t)atomic_load(&family->store.budget->bytes) : 0;
}

/* Makes a call's budget count what the family holds already. */
static inline Budget *family_count_in(const Family *family, Budget *budget) {
    budget->growth += family_held_bytes(family);
    return budget;
}

void family_unlock(Family *family);

/* Ends a call that makes a set: takes over `root`, gives its handle if all went well and NULL if not, and unlocks. */
fdx_status family_finish(Family *family, fdx_status status, SetNode *root, fdx_set **result, fdx_error *error);

/* Without the lock. It lasts as long as the family. */
fdx_status family_blank(Family *family, fdx_db **blank, fdx_error *error);

/* FDX_ERROR_USAGE unless both are sets of one family. */
fdx_status sets_check(const fdx_set *set, const fdx_set *other, fdx_error *error);

/* Appends a caller's term to the family's cells. Unless it `is_kept`, the family learns no symbol: those that it lacks
 * get numbers that no element has. */
fdx_status family_import(Family *family, const fdx_term *nodes, bool is_kept, Term *term, fdx_error *error);

/* The engine's work for fdx_set_combine and fdx_set_compare. */
fdx_status roots_combine(NodeStore *store, fdx_set_operation operation, SetNode *left, SetNode *right, SetNode **result,
                         fdx_error *error);
fdx_status roots_compare(NodeStore *store, fdx_set_relation relation, SetNode *left, SetNode *right, bool *holds,
                         fdx_error *error);
