/* A plan is the steps that a vector of bindings passes through. It starts from one input's rows. Where a single input
 * leads on from the variables that have values, its rows extend each binding. Where several lead to the same variable,
 * which is what a cycle means, the work is bounded by the smallest: their sorted groups are intersected, or each
 * binding goes the way that gives it fewer rows.
 *
 * One variable of the head may be the set variable. No step gives it a value. The inputs that have it each bring a bit
 * string for the binding, and what those have in common goes to the head whole.
 *
 * For a rule that keeps its order, inputs extend the bindings as they are written, and later ones only prune. */
#pragma once

#include "engine/datalog/plan/conjunction.h"
#include "engine/relation/measures.h"

enum { MAX_ACCESSES = 3 * MAX_LITERALS, MAX_PLAN_STEPS = 4 * MAX_LITERALS, MAX_THINNED_WIDTH = 4 };

typedef enum {
    STEP_START, /* one binding of no variables */
    STEP_SCAN,
    STEP_EXTEND,
    STEP_INTERSECT,
    STEP_PROBE,   /* an input whose live variables all have values; it may be negated */
    STEP_LOOK_UP, /* a table's row, by its whole key */
    /* These go on from a row that an earlier step has found: */
    STEP_UNPACK, /* each member of its set */
    STEP_MEMBER,
    STEP_WEIGH, /* the size of its set */
    STEP_FETCH, /* its merged values */

    STEP_CHOOSE, /* keeps the bindings for which the first of two accesses has few rows, or else the others */
    STEP_CONDITION,
    STEP_THIN /* drops bindings that it has lately seen, where repeats do not count */
} StepKind;

/* The variables between whose values an extension's ordered column must lie. One may be NO_VARIABLE. */
typedef struct {
    uint8_t low, high;
    WantedEntries wanted;
} EntryBounds;

typedef struct {
    const Input *input;
    uint32_t set_column; /* of the layout that it reads */
    uint8_t row;         /* the variable that holds the row's number, or NO_VARIABLE */
    bool weighs;         /* it is the input's last, and repeats count */
    bool is_grouped;
    GroupingShape shape;
    Relation *relation; /* these two once it is equipped */
    Grouping *grouping;
    EntryBounds bounds; /* if its shape is ordered */
} InputAccess;

/* The column after the last holds the row's number. */
static inline uint32_t access_variable(const InputAccess *access, uint32_t column) {
    return column == access->input->width ? access->row : access->input->variables[column];
}

/* Under a meter: the bindings that a step has made, and its time on all threads. */
typedef struct {
    uint64_t rows;
    double seconds;
} StepWork;

typedef struct {
    StepKind kind;
    uint32_t first_access, access_count;
    bool has_guide; /* an intersection's values come in the order of the rows of its last access */
    const Literal *condition;
    Variables reads, binds, keeps; /* the last are those that later steps or the head need */
    double estimate;               /* of its bindings */
    StepWork work;
} Step;

/* Those of an intersection's accesses that are sorted. */
static inline uint32_t step_set_count(const Step *step) { return step->access_count - step->has_guide; }

typedef struct {
    double cost; /* in bindings and rows handled */
    uint32_t first_input;
    uint8_t set_variable; /* or NO_VARIABLE */
    bool has_choice, is_other_way;
    uint32_t set_count, positive_sets;
    uint32_t step_count, access_count;
    uint8_t sets[MAX_LITERALS]; /* the accesses that bring sets; the negated ones last */
    Step steps[MAX_PLAN_STEPS];
    InputAccess accesses[MAX_ACCESSES];
} Plan;

/* Picks the order that looks cheapest, among those that the rule allows. */
bool plan_choose(Plan *plan, const Conjunction *conjunction);

/* The plan for the bindings that a plan with a choice passes over. Make it before that one is equipped. */
void plan_other_way(Plan *other, const Plan *plan, const Conjunction *conjunction);

/* Builds the layouts and the groupings, or brings them up to date. */
bool plan_equip(Plan *plan, Workspace *workspace);

/* Whether it will still hold when the deltas have changed. */
bool plan_lasts(const Plan *plan);
