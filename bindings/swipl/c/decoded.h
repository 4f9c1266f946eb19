/* A small predicate of ground facts, and perhaps a few rules, that is called very often is decoded into Prolog's own
 * atoms and numbers, with a hash table for each common pattern of bound arguments. Such a call spends most of its time
 * on turning atoms into text and symbols and back, and this saves all of that. Threads share it. */
#pragma once

#include "writer.h"

enum { MOST_DECODED_ARITY = 32, MOST_DECODED_RULES = 64 };

/* The rows that answer one call. */
typedef struct {
    const SwiDecoded *decoded;
    const uint32_t *next_rows; /* each row's successor with the same key */
    uint32_t bound;            /* a bit for each argument */
    uint32_t row;              /* the next fact to give, from 1; 0 at the end */
    uint64_t rules;            /* a bit for each that is still to be given */
} DecodedRows;

/* Nothing is decoded yet. `*decoded` lasts as long as the database, and is NULL if the predicate does not suit. */
bool decoded_of(SwiDatabase *database, size_t number, const fdx_predicate *info, SwiDecoded **decoded);
void decoded_free(SwiDecoded *decoded);

/* False if the engine must answer this call. It raises nothing. */
bool decoded_find(SwiDecoded *decoded, term_t arguments, DecodedRows *rows);

static inline bool decoded_has_next(const DecodedRows *rows) { return rows->row || rows->rules; }

/* Unifies the free arguments with the next row. If the predicate has rules, one more argument is as for a cursor. */
bool decoded_unify_next(DecodedRows *rows, SwiWriter *writer, term_t arguments);

/* For testing. */
size_t decoded_tables_built(void);
