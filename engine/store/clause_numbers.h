/* A predicate's clauses are numbered from 1, in their order, without those that are deleted. */
#pragma once

#include "engine/store/database.h"

uint64_t predicate_clause_number(const Predicate *predicate, const Part *part, uint32_t row);

/* Replaces `term` with a clause of the predicate that has this functor, as `Head :- Body` if it is a rule. False if
 * there is none, or memory runs out. */
bool database_read_clause(const Database *database, Cell functor, uint64_t number, Cells *term);
