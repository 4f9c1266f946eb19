/* Writes a database as a factored program, or draws its automata. */
#pragma once

#include "engine/factor/translate.h"
#include "engine/store/database.h"
#include "loader/prolog/prolog.h"

typedef struct {
    const Database *database;
    const Operators *operators;
    fdx_factor_options options;
    fdx_output output;
    WordMap named; /* the functors to factor; empty for all */
    bool draws;
    Budget *budget;
} FactorRequest;

fdx_status factor_write(const FactorRequest *request, fdx_error *error);

/* ---- Its parts ---- */

/* All zeros is ready to be read into. */
typedef struct {
    const Database *database;
    const CostModel *costs;
    bool any_order;
    Budget *budget;
    WordMap modes_at; /* from a functor to its place in `modes` */
    Cells modes;      /* as in IndexRequest */
} FactorChoices;

/* `symbols` is a child of the database's. */
fdx_status factor_choices_read(FactorChoices *choices, const FactorRequest *request, Symbols *symbols,
                               fdx_error *error);
void factor_choices_free(FactorChoices *choices);

PlanOptions factor_choices_for(const FactorChoices *choices, const Predicate *predicate);

static inline bool factor_is_directive(const Declaration *declaration, DirectivePlace place) {
    return declaration->kind == DECLARE_DIRECTIVE && declaration->detail[0] == cell_integer(place);
}

/* FDX_ERROR_INPUT, with the reason, if no equivalent program can be written. */
fdx_status factor_check_program(const Database *database, fdx_error *error);

/* Adds the functors whose clauses the program may read, as with clause/2; NO_CELL if it may read any. */
fdx_status factor_find_inspected(const Database *database, WordMap *inspected, fdx_error *error);

/* Appends a Graphviz subgraph, whose node names start with `number`. False if memory runs out. */
bool factor_draw(PrologWriter *writer, const FactoringPlan *plan, Cell functor, size_t number, Bytes *out);

/* Appends name/arity, quoted as need be. */
bool factor_write_indicator(PrologWriter *writer, Cell functor, Bytes *out);
