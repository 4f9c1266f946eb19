/* Values for the variables of a goal, from a table's rows or from requests. */
#pragma once

#include "engine/store/database.h"

/* Appends `pattern` with values[v] in place of each variable v, unless that has no cells. The values share their
 * variables with each other, and not with the pattern. */
fdx_status goal_bind(Term pattern, const Term *values, Cells *cells, Term *goal, fdx_error *error);

/* The number of the variable with this name. FDX_ERROR_INPUT, with the goal's own names as the hint, if none has it. */
fdx_status goal_find_variable(Term goal, const Text *names, Text name, uint32_t *variable, fdx_error *error);

/* A KIND_BIT for each kind of term in the columns that a variable of the goal meets, also through rules; 0 if it meets
 * none. Inside compounds, and among rules, it goes by a sample of the clauses. */
fdx_status goal_column_kinds(const Database *database, const Symbols *symbols, Term goal, uint32_t variable,
                             unsigned *kinds, fdx_error *error);
