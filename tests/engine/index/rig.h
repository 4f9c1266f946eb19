/* Calls one index method directly, so that a test sees its candidates and counters rather than the answers. */
#pragma once

#include "tests/support/built_index.h"

/* The text's first predicate is indexed. The heads of its second, of the same arity, are the goals. */
typedef struct {
    fdx_db *db;
    const Segment *segment, *goals;
    IndexRequest request; /* may be changed before rig_build */
    BuiltIndex built;
    IndexScratch scratch;
    Cells goal;
    Search search;
    Bytes listing;
} Rig;

Rig *rig_load(const IndexMethod *method, const char *text);
void rig_build(Rig *rig);
void rig_free(Rig *rig);

/* All candidates of a goal, found in small windows. The counters are those of this search alone. */
const Rows *rig_search(Rig *rig, uint32_t goal, fdx_match match);

/* The same as text, numbered from 1: "1 2 5". */
const char *rig_listing(Rig *rig, uint32_t goal, fdx_match match);

/* The text of `rows` random clauses of p/3 and `goals` of q/3. Free it with memory_free. */
char *rig_random_text(Random *random, TermShape shape, unsigned rows, unsigned goals);

/* For every goal and match, the candidates ascend and hold all that the matcher accepts, and no more if exact. */
void assert_rig_misses_nothing(Rig *rig);
