/* Gives the facts of an input away before their names are interned, for a caller that only passes them on. What the
 * rest of a load relies on stays: rules, the first fact of each predicate, and the facts of a predicate that is a set.
 */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term/clause_batch.h"

/* `predicate` numbers them as they first appear. The fact's symbols are the batch's own. */
typedef fdx_status FactTaker(void *context, size_t predicate, const ClauseBatch *batch, Term fact, bool *is_taken,
                             fdx_error *error);

/* All zeros gives nothing away. */
typedef struct {
    FactTaker *take;
    void *context;
    WordMap predicates;
    bool has_taken;
} Handover;

/* Drops from the batch what is taken. Batches come one at a time, in input order. */
fdx_status handover_offer(Handover *handover, Symbols *symbols, const WordMap *sets, ClauseBatch *batch,
                          fdx_error *error);
