/* The standard order of terms, as in SWI-Prolog: variables, numbers, strings, atoms, compounds. */
#pragma once

#include "engine/term/symbols.h"

/* Orders two cells; variables go by number, and functors by arity and then name. */
fdx_status cell_order(const Symbols *symbols, Cell a, Cell b, int *order, fdx_error *error);

fdx_status term_order(const Symbols *symbols, const Cell *a, const Cell *b, int *order, fdx_error *error);
