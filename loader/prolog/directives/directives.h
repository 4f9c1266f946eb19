/* The directives that are honoured. Each handler runs in turn, on the goal as local cells. */
#pragma once

#include "loader/prolog/clauses.h"
#include "loader/prolog/file.h"

typedef struct {
    PrologFile *file;
    ChunkReader *reader;
    const ClauseBatch *batch;
    const Cell *goal;
    fdx_error *error;
    bool *is_unfinished; /* set if it means more to a Prolog system than is honoured here */
} Directive;

static inline bool is_named(const Directive *directive, Cell cell, const char *name, uint32_t arity) {
    return cell_is_named(directive->batch, cell, name, arity);
}

typedef fdx_status ItemHandler(const Directive *directive, const Cell *item);

/* Calls `handle` for each item of a term that is one item, or any nesting of lists and conjunctions of them. */
fdx_status for_each_item(const Directive *directive, const Cell *items, ItemHandler *handle);

/* Warns that a part of the directive is passed over, since it is not of the form that `example` has. */
fdx_status directive_is_malformed(const Directive *directive, const char *example);

/* Each takes an item of the directive's first argument. */
ItemHandler declare_dynamic, declare_discontiguous, declare_table, declare_unordered, declare_mode, declare_export;

/* Takes op(Priority, Type, Names). */
ItemHandler declare_operators;
