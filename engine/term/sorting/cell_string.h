/* A set holds each element as a string of cells: its head in preorder and then, for a rule, its body. Below the root
 * of a trie, a string is what is left of that. Strings are ordered by the values of their cells. */
#pragma once

#include "engine/term/term.h"

typedef struct {
    const Cell *cells;
    size_t length;
} CellString;

#define NO_CELLS ((CellString){NULL, 0})

/* What follows a string's last cell. It tells a fact from the rules with the same head. */
#define STRING_END NO_CELL

static inline Cell string_cell(CellString string, size_t at) {
    return at < string.length ? string.cells[at] : STRING_END;
}

static inline CellString string_after(CellString string, size_t skipped) {
    return (CellString){string.cells + skipped, string.length - skipped};
}

static inline CellString string_of_cells(const Cells *cells) { return (CellString){cells->items, cells->count}; }

/* How many cells the two have in common at their start. */
static inline size_t strings_agree(CellString a, CellString b) {
    size_t at = 0;
    for (size_t most = LESSER(a.length, b.length); at < most && a.cells[at] == b.cells[at];) at++;
    return at;
}

static inline int string_order(CellString a, CellString b) {
    size_t at = strings_agree(a, b);
    Cell left = string_cell(a, at), right = string_cell(b, at);
    return (left > right) - (left < right);
}

/* `(a :- b) :- true` is the rule a :- b, so no fact's head is ever a neck. */
static inline CellString string_of_term(Term term) {
    Clause clause = clause_of_term(term);
    while (UNLIKELY(clause_is_fact(clause) && clause.cells[0] == CELL_NECK))
        clause = clause_of_term(clause_head(clause));
    return (CellString){clause.cells, clause.length};
}

/* For the whole string of an element. */
static inline Clause string_clause(CellString string) {
    Term head = term_at(string.cells);
    uint32_t variable_count = head.variable_count;
    if (head.length < string.length)
        variable_count = GREATER(variable_count, term_at(string.cells + head.length).variable_count);
    return (Clause){string.cells, head.length, (uint32_t)string.length, variable_count};
}
