/* The store has a column for each common path, so a call such as `sale(_, at(T))` reads T and never makes a record. */
#pragma once

#include "engine/datalog/lower/branch.h"

/* Turns a call of facts into one of those that have the shape of its arguments, if any of them is a compound. */
bool shape_take_apart(Branch *branch, Literal *call);

/* Drops the literals that would build a record which nothing uses. The rule's terms are resolved. */
bool shape_drop_unused(Pool *scratch, Rule *rule);
