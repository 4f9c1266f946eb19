/* Unification factoring inside the solver. A resident predicate is keyed by the first cell of each argument, so heads
 * that differ only deeper are tried one by one. Once that has happened often, the predicate gets a factoring automaton
 * for each pattern of bound arguments, which runs on the call's own words and leaves the rows whose symbols agree.
 *
 * The rows are then tried as any others, so a cut keeps its scope. An automaton that saves less than it costs is
 * dropped. */
#pragma once

#include "engine/prolog/clauses/resident.h"

/* A clash is a head that was tried in vain. A search of the indexes counts as several. */
enum { CLASHES_DUE = 4096, SEARCH_CLASHES = 8 };

typedef struct FactoredProcedure FactoredProcedure;

/* Whether the query names the method, which then serves from the first call. */
bool factored_is_forced(const Solver *solver);

/* For a procedure with CLASHES_DUE clashes or more: the rows that may match the solver's arguments, which last as long
 * as the procedure. False if the automaton cannot tell. If the machine halts, the range is empty. */
bool factored_find(Solver *solver, Procedure *procedure, uint64_t bound, RowRange *range);

void factored_destroy(FactoredProcedure *factored);
