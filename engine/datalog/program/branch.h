/* One way through a goal, as far as it has been unfolded. */
#pragma once

#include "engine/datalog/program/rule.h"

enum { MAX_PENDING_GOALS = 64 };

/* Beside a variable's kinds: it surely has a value; a caller may have given it one. */
enum { HAS_VALUE = 1 << 14, MAY_HAVE_VALUE = 1 << 15 };

/* Part of a clause, whose variables start at `offset` among the branch's. */
typedef struct {
    const Cell *cells;
    uint32_t offset;
} Subgoal;

typedef struct {
    bool has_failed;
    uint32_t pending_count, variable_count;
    Subgoal pending[MAX_PENDING_GOALS]; /* the next is last */
    Cell bindings[MAX_LOOSE_VARIABLES]; /* a variable itself, at first */
    Kinds states[MAX_LOOSE_VARIABLES];
    Rule rule;
} Branch;

static inline Cell branch_resolve(const Branch *branch, Cell cell) {
    while (cell_is_variable(cell) && branch->bindings[cell] != cell) cell = branch->bindings[cell];
    return cell;
}

static inline Cell branch_cell(const Branch *branch, Subgoal term, size_t at) {
    return cell_is_variable(term.cells[at]) ? branch_resolve(branch, term.cells[at] + term.offset) : term.cells[at];
}

/* Of a resolved variable or constant. */
static inline Kinds branch_state(const Branch *branch, Cell cell) {
    if (cell_is_variable(cell)) return branch->states[cell];
    return (Kinds)(HAS_VALUE | KIND_BIT(cell_kind(cell)));
}

bool branch_add_variables(Branch *branch, uint32_t count);
bool branch_push_goal(Branch *branch, const Cell *cells, uint32_t offset);

/* Resolves a goal's arguments into the literal. False if one is a compound. */
bool branch_take_arguments(const Branch *branch, Subgoal goal, Literal *literal);

/* These take resolved cells. */
void branch_unify(Branch *branch, Cell a, Cell b);
void branch_narrow(Branch *branch, Cell cell, Kinds kinds);

/* Unfolds a built-in that unifies, tests or computes. False if it is none of those, or cannot be moved. */
bool branch_add_condition(Branch *branch, const Symbols *symbols, Subgoal goal, bool is_negated);
