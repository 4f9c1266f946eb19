/* The standard order of terms, as in SWI-Prolog: variables, numbers, strings, atoms, compounds. */
#pragma once

#include "engine/term/symbols.h"

/* Of two cells, the one of the lesser class comes first. */
static inline unsigned order_class(Cell cell) {
    if (cell_is_variable(cell)) return 0;
    if (cell_is_number(cell)) return 1;
    if (cell_tag(cell) == TAG_BOXED) return 2;
    return cell_is_compound(cell) ? 4U : 3U;
}

/* Orders two cells; variables go by number, and functors by arity and then name. */
fdx_status cell_order(const Symbols *symbols, Cell a, Cell b, int *order, fdx_error *error);

fdx_status term_order(const Symbols *symbols, const Cell *a, const Cell *b, int *order, fdx_error *error);
