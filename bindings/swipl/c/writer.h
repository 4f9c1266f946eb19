/* From nodes to Prolog terms. */
#pragma once

#include "database.h"
#include "walk.h"

/* All zeros is ready for writer_start, and writes the terms of clause sets. */
typedef struct {
    SwiDatabase *database;  /* whose symbols the nodes carry */
    LIST(term_t) variables; /* by number; 0 for one not yet met */
    SwiWalk walk;
} SwiWriter;

/* The terms that follow share their variables, which the engine numbers from 0. */
static inline void writer_start(SwiWriter *writer) { writer->variables.count = 0; }
void writer_free(SwiWriter *writer);

/* Unifies `term` with the term at `*nodes`, and moves `*nodes` past it. A failure may leave bindings to undo. */
bool unify_nodes(SwiWriter *writer, term_t term, const fdx_term **nodes);
