/* From nodes to Prolog terms. */
#pragma once

#include "database.h"

/* All zeros is ready for writer_start, and writes the terms of clause sets. */
typedef struct {
    SwiDatabase *database;  /* whose symbols the nodes carry */
    LIST(term_t) variables; /* by number */
    term_t operands;        /* the first of `operand_room` references */
    size_t operand_room;
    struct {
        atom_t name;
        size_t arity;
        functor_t functor;
    } latest;
} SwiWriter;

/* The terms that follow share their variables, which the engine numbers from 0. */
static inline void writer_forget_variables(SwiWriter *writer) { writer->variables.count = 0; }

/* The same, and needed in each new foreign frame, since term references do not outlive one. */
static inline void writer_start(SwiWriter *writer) { writer->variables.count = writer->operand_room = 0; }
void writer_free(SwiWriter *writer);

bool unify_built(SwiWriter *writer, term_t term, const fdx_term **nodes);

/* Unifies `term` with the term at `*nodes`, and moves `*nodes` past it. A failure may leave bindings to undo. */
static inline bool unify_nodes(SwiWriter *writer, term_t term, const fdx_term **nodes) {
    const fdx_term *node = *nodes;
    if (node->kind == FDX_INTEGER) return PL_unify_int64(term, (*nodes)++->integer);
    if (node->kind != FDX_ATOM || !node->symbol || !writer->database) return unify_built(writer, term, nodes);
    atom_t atom = database_atom(writer->database, (*nodes)++);
    return atom && PL_unify_atom(term, atom);
}
