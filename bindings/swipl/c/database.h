/* An open database, with the atoms that its symbols have become. Prolog's handle is a blob, which holds one
 * reference until it is closed or collected. */
#pragma once

#include "errors.h"
#include "stored_terms.h"

#include <stdatomic.h>

typedef struct SwiDecoded SwiDecoded;

/* What is kept for an attached predicate. Either may be NULL. */
typedef struct {
    SwiTerms *rules;
    SwiDecoded *decoded;
} SwiPredicate;

typedef struct {
    fdx_db *db;
    atomic_size_t references;
    size_t symbol_count;
    _Atomic atom_t *atoms;   /* by symbol; 0 until needed, and registered from then on */
    atomic_bool *used_pages; /* of `atoms`, so that closing costs time only for those */
    size_t predicate_count;
    SwiPredicate *predicates; /* filled under the lock that attaching holds */
    atomic_size_t decoded_bytes;
} SwiDatabase;

/* Unifies `term` with a new blob, and takes over `db` even when it fails. */
bool unify_database(term_t term, fdx_db *db);

/* Gives a reference to release, since another thread may close the handle. */
bool get_database(term_t term, SwiDatabase **database);

SwiDatabase *database_retain(SwiDatabase *database);
void database_release(SwiDatabase *database);

/* `*rules` lasts as long as the database. It is NULL if the predicate has more than `most` of them. */
bool database_rules(SwiDatabase *database, size_t predicate, size_t most, const SwiTerms **rules);

/* The registered atom with a node's text, or 0. */
atom_t new_atom(const fdx_term *node);

atom_t database_add_atom(SwiDatabase *database, const fdx_term *node);

/* Starts to bring into the cache the atoms of some nodes. */
static inline void database_prefetch_atoms(const SwiDatabase *database, const fdx_term *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (nodes[i].symbol < database->symbol_count)
            __builtin_prefetch((const void *)&database->atoms[nodes[i].symbol]);
    /* Otherwise GCC finds that the function has no effect, and drops the call. */
    __asm__ volatile("");
}

/* The atom for a node that has a symbol, with or without its text; or 0. */
static inline atom_t database_atom(SwiDatabase *database, const fdx_term *node) {
    atom_t atom = node->symbol < database->symbol_count
                      ? atomic_load_explicit(&database->atoms[node->symbol], memory_order_acquire)
                      : 0;
    return atom ? atom : database_add_atom(database, node);
}
