/* A factoring automaton is a tree whose edges are elementary unifications and whose leaves are clauses. The steps on
 * the path to a leaf unify the goal with that clause's head, and a step on a shared edge is made once for all.
 *
 *     p(a,b,c).  p(a,b,d).  p(b,a,c).        $1=a  $2=b  $3=c
 *                                                        $3=d
 *                                            $1=b  $2=a  $3=c
 *
 * Only branch points and leaves are kept as states, each with the steps that lead to it. A position is a number: the
 * arguments count from 0, and a step with a functor gives the next free numbers on its path to that functor's. */
#pragma once

#include "engine/base/budget.h"
#include "engine/index/factoring/heads.h"

#define NO_POSITION UINT32_MAX
#define NO_STATE UINT32_MAX

/* Unifies a position with a symbol, with another position that holds the same variable, or with that variable. */
typedef struct {
    Cell cell; /* the symbol; or a variable, whose number counts only where there is no other position */
    uint32_t position;
    uint32_t operand; /* a functor's first argument, or the other position, or NO_POSITION */
} FactoringStep;

static inline bool step_joins_positions(FactoringStep step) {
    return cell_is_variable(step.cell) && step.operand != NO_POSITION;
}

/* State 0 is the root. Siblings are adjacent, and come after their parent. */
typedef struct {
    uint32_t parent;
    uint32_t first_step, step_count;
    uint32_t first_child, child_count;
    uint32_t position; /* that tells the children apart: a child's step with a symbol there is its first */
    uint32_t clause;   /* of a leaf */
    uint16_t width;    /* how many positions are still to be unified, at most UINT16_MAX */
    uint16_t is_input; /* whether `position` is declared an input */
} FactorState;

typedef struct {
    uint32_t constant, functor, variable, two_positions; /* of a step */
    uint32_t choice, input_choice;                       /* of a branch point */
} CostModel;

/* One counts steps. The other weighs them roughly as a Prolog machine would, and charges each branch point for its
 * call and, unless an input decides it, for its choice point. */
extern const CostModel unit_costs, refined_costs;

static inline uint32_t step_cost(const CostModel *costs, FactoringStep step) {
    if (cell_is_variable(step.cell)) return step_joins_positions(step) ? costs->two_positions : costs->variable;
    return cell_is_compound(step.cell) ? costs->functor : costs->constant;
}

static inline uint32_t choice_cost(const CostModel *costs, bool is_input) {
    return is_input ? costs->input_choice : costs->choice;
}

typedef struct {
    const CostModel *costs;
    const Cell *modes;  /* as in IndexRequest: inputs, and the positions inside them, are inspected first */
    uint64_t arguments; /* as in IndexRequest */
    bool any_order;     /* the leaves need not be in the order of the clauses */
    uint64_t effort;    /* letters that the dynamic program may look at before the heuristic takes over */
    Budget *budget;     /* may be NULL */
} PlanOptions;

enum { DEFAULT_EFFORT = 1 << 25 };

typedef struct {
    ARRAY(FactorState) states;
    ARRAY(FactoringStep) steps;
    uint32_t position_count;
    uint64_t cost;   /* when every edge is taken */
    bool is_optimal; /* for the order of its leaves; otherwise the heads were too many for the dynamic program */
} FactoringPlan;

/* Plans for one or more heads. Free the plan even after a failure, which means that memory ran out or the budget
 * stopped it. */
bool plan_make(FactoringPlan *plan, const FactoringHeads *heads, const PlanOptions *options);
void plan_free(FactoringPlan *plan);

/* The cost without a branch point at the very start, which the predicate has whether it is factored or not. */
static inline uint64_t plan_cost_below_call(const FactoringPlan *plan, const CostModel *costs) {
    FactorState root = plan->states.items[0];
    return plan->cost - (root.child_count && !root.step_count ? choice_cost(costs, root.is_input) : 0);
}
