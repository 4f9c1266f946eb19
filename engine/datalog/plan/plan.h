/* A plan is the steps that a vector of bindings passes through. It starts from one input's rows. Where a single input
 * leads on from the variables that have values, its rows extend each binding. Where several lead to the same variable,
 * which is what a cycle means, their sorted groups are intersected, so that the work is bounded by the smallest.
 *
 * For a rule that keeps its order, inputs extend the bindings as they are written, and later ones only prune. */
#pragma once

#include "engine/datalog/plan/conjunction.h"
#include "engine/relation/grouping.h"

enum { MAX_ACCESSES = 3 * MAX_LITERALS, MAX_PLAN_STEPS = MAX_ACCESSES + MAX_LITERALS + 1, MAX_THINNED_WIDTH = 4 };

typedef enum {
    STEP_START, /* one binding of no variables */
    STEP_SCAN,
    STEP_EXTEND,
    STEP_INTERSECT,
    STEP_PROBE, /* an input whose live variables all have values; it may be negated */
    STEP_CONDITION,
    STEP_THIN /* drops bindings that it has lately seen, where repeats do not count */
} StepKind;

typedef struct {
    const Input *input;
    GroupingShape shape;
    bool weighs; /* it is the input's last, and repeats count */
    Grouping *grouping;
} Access;

typedef struct {
    StepKind kind;
    uint32_t first_access, access_count;
    bool has_guide; /* an intersection's values come in the order of the rows of its last access */
    const Literal *condition;
    Id constants[2];        /* of a condition on two terms */
    Variables binds, keeps; /* those that get values here; those that later steps or the head need */
} Step;

/* Those of an intersection's accesses that are sorted. */
static inline uint32_t step_set_count(const Step *step) { return step->access_count - step->has_guide; }

typedef struct {
    double cost; /* in bindings and rows handled */
    bool is_serial;
    uint32_t step_count, access_count;
    Step steps[MAX_PLAN_STEPS];
    Access accesses[MAX_ACCESSES];
} Plan;

/* Picks the order that looks cheapest, among those that the rule allows. */
void plan_choose(Plan *plan, const Conjunction *conjunction);

/* Builds the groupings, or brings them up to date. */
bool plan_equip(Plan *plan, Workspace *workspace);
