/* Views of preorder strings, and the walks that every layer needs. None recurses. */
#pragma once

#include "engine/term/cell.h"

/* Its variables are numbered below `variable_count`, in order of first appearance. */
typedef struct {
    const Cell *cells;
    uint32_t length;
    uint32_t variable_count;
} Term;

/* The head's cells, then the body's. A fact has no body. Variables are numbered through both. */
typedef struct {
    const Cell *cells;
    uint32_t head_length;
    uint32_t length;
    uint32_t variable_count;
} Clause;

/* The head alone. Its variable count may include those of the body. */
static inline Term clause_head(Clause clause) {
    return (Term){clause.cells, clause.head_length, clause.variable_count};
}
static inline bool clause_is_fact(Clause clause) { return clause.head_length == clause.length; }

/* The cell after the subterm that starts at `cell`. */
static inline const Cell *term_end(const Cell *cell) {
    for (size_t open = 1; open; open--) open += cell_arity(*cell++);
    return cell;
}

/* Measures a term whose variables are already numbered in order. */
Term term_at(const Cell *cells);

/* Whether no variable occurs twice. */
bool term_is_linear(Term term);

static inline uint64_t term_hash(const Cell *cells, size_t length) {
    uint64_t hash = length;
    for (size_t i = 0; i < length; i++) hash = hash_combine(hash, cells[i]);
    return hash_word(hash);
}

static inline bool terms_equal(Term a, Term b) {
    return a.length == b.length && memcmp(a.cells, b.cells, a.length * sizeof(Cell)) == 0;
}

/* Sets ends[i] to the position after the subterm at i, for a string of one or more whole terms. */
void term_find_ends(const Cell *cells, size_t length, uint32_t *ends);

/* Renumbers variables from 0 in order of first appearance. False if memory runs out. */
bool term_renumber(Cell *cells, size_t length, uint32_t *variable_count);

/* Given an instance of `pattern`, points values[v] at the part of it that variable v stands for. Where the instance
 * does not follow the pattern, the values below that place are NULL. */
void term_find_values(Term pattern, const Cell *instance, const Cell **values);

/* Appends the clause as one term: its head, or ':-'(Head, Body). */
bool clause_append_as_term(Clause clause, Cells *cells);

/* Views a term as a clause. `Head :- true` is a fact. */
static inline Clause clause_of_term(Term term) {
    if (LIKELY(term.cells[0] != CELL_NECK)) return (Clause){term.cells, term.length, term.length, term.variable_count};
    const Cell *head = term.cells + 1, *body = term_end(head);
    uint32_t head_length = (uint32_t)(body - head);
    return (Clause){head, head_length, *body == CELL_TRUE ? head_length : term.length - 1, term.variable_count};
}
