/* One way through a goal, as far as it has been unfolded. Unfolding runs a goal as the solver would, left to right, but
 * on kinds of values rather than values. A compound is a variable, with a literal that ties it to its arguments. */
#pragma once

#include "engine/datalog/lower/lowering.h"

#define INTEGER_KINDS (KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_BIG_INTEGER))
#define NUMBER_KINDS (INTEGER_KINDS | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_RATIONAL))
#define ATOMIC_KINDS (NUMBER_KINDS | KIND_BIT(FDX_ATOM) | KIND_BIT(FDX_STRING) | KIND_BIT(FDX_NIL))
#define EVERY_KIND (ATOMIC_KINDS | KIND_BIT(FDX_COMPOUND))

/* A clause that has been entered, and the one that called it. */
typedef struct Activation Activation;
struct Activation {
    RuleSource source;
    const Activation *caller;
};

/* Part of a clause, whose variables start at `offset` among the branch's. */
typedef struct {
    const Cell *cells;
    uint32_t offset;
    const Activation *activation;
} Subgoal;

static inline Subgoal subgoal_argument(Subgoal goal, uint32_t number) {
    for (goal.cells++; number; number--) goal.cells = term_end(goal.cells);
    return goal;
}

typedef struct {
    Cell binding; /* itself, at first */
    bool has_value;
    bool is_spent; /* it has the value of a first answer, which a join cannot tell */
    Kinds kinds;
    Columns inputs;  /* the arguments through which a caller may have given it a value */
    uint32_t record; /* the literal that gives its arguments, plus one; or 0 */
} BranchVariable;

typedef struct {
    Lowering *lowering;
    Subprogram *subprogram; /* NULL for the goal */
    const Activation *activation;
    bool counts_repeats;
    bool keeps_order; /* of the goal's answers, so no range can narrow its join */
    bool has_failed;
    bool must_restart;    /* it has learnt that it needs an argument */
    bool may_have_raised; /* so nothing that follows may narrow what came before */
    uint32_t ways;        /* the product of the choices so far */
    RuleSource source;
    ARRAY(Subgoal) pending; /* the next is last */
    ARRAY(BranchVariable) variables;
    ARRAY(Literal) literals;
} Branch;

bool branch_copy(Branch *copy, const Branch *branch);
void branch_free(Branch *branch);

static inline Values *branch_values(const Branch *branch) { return &branch->lowering->program->workspace->values; }
static inline Budget *branch_budget(const Branch *branch) { return branch->lowering->program->workspace->budget; }

/* For what the rule will point to. */
Pool *branch_pool(const Branch *branch);

static inline Cell branch_resolve(const Branch *branch, Cell cell) {
    while (cell_is_variable(cell) && branch->variables.items[cell].binding != cell)
        cell = branch->variables.items[cell].binding;
    return cell;
}

static inline Cell branch_cell(const Branch *branch, Subgoal term, size_t at) {
    return cell_is_variable(term.cells[at]) ? branch_resolve(branch, term.cells[at] + term.offset) : term.cells[at];
}

/* Says "p/2 `what` `functor` in its clause 3". The functor may be 0. */
bool branch_refuse(const Branch *branch, const char *what, Cell functor);

/* Under a call tree, the place of a call that the branch makes, or with a number of that clause; otherwise 0. */
uint32_t branch_place_of(const Branch *branch, Cell functor, uint64_t clause);

bool branch_add_variables(Branch *branch, uint32_t count);
bool branch_push_goal(Branch *branch, Subgoal goal);

/* Copies the literal's terms. */
bool branch_add_literal(Branch *branch, Literal literal);
bool branch_fail(Branch *branch);

/* Makes one resolved cell of a term. */
bool branch_flatten(Branch *branch, Subgoal term, Cell *cell);

/* The same for each argument of a goal, as the literal's terms. */
bool branch_take_arguments(Branch *branch, Subgoal goal, Literal *literal);

/* ---- These take resolved cells. ---- */

static inline bool branch_has_value(const Branch *branch, Cell cell) {
    return !cell_is_variable(cell) || branch->variables.items[cell].has_value;
}

/* Of one that has a value. */
Kinds branch_kinds(const Branch *branch, Cell cell);

/* Gives it a value, of one of these kinds. */
bool branch_narrow(Branch *branch, Cell cell, Kinds kinds);
bool branch_unify(Branch *branch, Cell a, Cell b);

/* False unless it has a value. If a caller could give it one, the subprogram requires that from now on, and is unfolded
 * anew; otherwise the goal is refused for what it `does` with it. */
bool branch_need_value(Branch *branch, Cell cell, const char *does);
