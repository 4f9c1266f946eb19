/* The directives that are honoured. Each handler runs in turn, on the goal as local cells. */
#pragma once

#include "loader/prolog/meaning/meaning.h"

typedef struct {
    PrologFile *file;
    ChunkReader *reader;
    const ClauseBatch *batch;
    const Cell *goal;
    fdx_error *error;
    bool *is_unfinished; /* set if it means more to a Prolog system than is honoured here */
    bool is_export;      /* the item is in the list of module/2 */
} Directive;

static inline bool is_named(const Directive *directive, Cell cell, const char *name, uint32_t arity) {
    return cell_is_named(directive->batch, cell, name, arity);
}

typedef fdx_status ItemHandler(const Directive *directive, const Cell *item);

/* Calls `handle` for each item of a term that is one item, or any nesting of lists and conjunctions of them. */
fdx_status for_each_item(const Directive *directive, const Cell *items, ItemHandler *handle);

/* Warns that a part of the directive is passed over, since it is not of the form that `example` has. */
fdx_status directive_is_malformed(const Directive *directive, const char *example);

fdx_status directive_reject(const Directive *directive, const char *message, const char *hint);

/* Notes that the directive's goal is not run. */
fdx_status directive_pass_over(const Directive *directive);

/* Whether the goal has such a term anywhere. */
bool directive_mentions(const Directive *directive, const char *name, uint32_t arity);

/* Each takes an item of the directive's first argument. */
ItemHandler declare_dynamic, declare_discontiguous, declare_multifile, declare_table, declare_unordered, declare_mode,
    declare_rewritten, load_file;

/* Each takes the whole goal: op/3, module/2, begin_tests or end_tests, retractall/1, refused/3, set_prolog_flag/2. */
ItemHandler declare_operators, declare_module, mark_test_unit, clear_predicate, declare_refused, set_flag;

fdx_status declare_one_operator(const Directive *directive, Text name, unsigned priority, Text type);

/* At the end of a module, gives the operators that it has changed for itself their meanings back. */
fdx_status restore_operators(PrologFile *file, fdx_error *error);

/* For a directive that is not run: refuses what follows if it may change a flag or an operator that bears on it. */
fdx_status doubt_changes_of_syntax(const Directive *directive);

/* Whether set_prolog_flag(Flag, _) bears on the clauses. */
bool flag_is_known(const ClauseBatch *batch, const Cell *goal);

/* For an item such as library(clpfd). */
bool library_is_known(const Directive *directive, const Cell *item);
ItemHandler library_declare_operators;

/* For if, elif, else and endif. */
bool is_branch_mark(const ClauseBatch *batch, Cell goal);
fdx_status take_branch_mark(const Directive *directive);
