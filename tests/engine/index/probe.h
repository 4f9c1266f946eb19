/* Calls one index method directly, so that a test sees its candidates and counters rather than the answers. */
#pragma once

#include "engine/index/index.h"
#include "tests/support/support.h"

/* The text's first predicate is indexed. The heads of its second, of the same arity, are the goals. */
typedef struct {
    fdx_db *db;
    const Segment *segment, *goals;
    const IndexMethod *method;
    IndexRequest request; /* may be changed before probe_build */
    Bytes section;
    Health health;
    Region region;
    void *view;
    IndexScratch scratch;
    Cells goal;
    Search search;
    Bytes listing;
} Probe;

Probe *probe_load(const IndexMethod *method, const char *text);
void probe_build(Probe *probe);
void probe_free(Probe *probe);

/* All candidates of a goal, found in small windows. The counters are those of this search alone. */
const Rows *probe_search(Probe *probe, uint32_t goal, fdx_match match);

/* The same as text, numbered from 1: "1 2 5". */
const char *probe_listing(Probe *probe, uint32_t goal, fdx_match match);

/* The text of `rows` random clauses of p/3 and `goals` of q/3. Free it with memory_free. */
char *probe_random_text(Random *random, TermShape shape, unsigned rows, unsigned goals);

/* For every goal and match, the candidates ascend and hold all that the matcher accepts, and no more if exact. */
void assert_probe_misses_nothing(Probe *probe);
