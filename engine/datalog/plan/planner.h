/* A plan under way, and the estimates that guide it. Costs are in bindings and rows handled. */
#pragma once

#include "engine/datalog/plan/plan.h"

typedef struct {
    const Conjunction *conjunction;
    Plan *plan;
    Variables bound, set_bit;
    uint64_t inputs, conditions; /* a bit for each that is yet to be placed */
    uint64_t packed;             /* inputs whose rows are found, and whose sets are yet to be used */
    uint32_t next_variable;      /* free to hold a row's number */
    Variables forgotten;         /* those that nothing needed at the last thinning */
    bool drops_columns;          /* since then */
    bool is_stuck;
    double bindings;
    double set_blocks, set_size; /* of the least of the sets that go to the head */
    uint8_t row_accesses[MAX_LITERALS];
    double set_sizes[MAX_LITERALS];
    double distinct[MAX_VARIABLES]; /* values of each bound variable */
} Planner;

/* One way to read an input, given the variables that have values. */
typedef struct {
    const Input *input;
    uint32_t set_column;
    Relation *relation; /* NULL if that layout is yet to be built */
    bool is_possible, looks_up, unpacks;
    bool needs_row;      /* for its set or its merged values */
    GroupingShape shape; /* unless it looks up */
    double fan_out;      /* rows for one binding */
    double set_size, set_blocks;
    double building;
    EntryBounds bounds; /* if its shape is ordered */
} Way;

double planner_distinct(const Planner *planner, const Input *input, uint32_t column);

/* How many of the input's tuples agree with one binding. */
double planner_fan_out(const Planner *planner, const Input *input);

/* Of what it lacks; none if the plan has asked for it already. */
double planner_grouping_cost(const Planner *planner, const Input *input, const Relation *relation, GroupingShape shape);

Way planner_best_way(const Planner *planner, const Input *input, bool scans);

/* Of the head's rows. */
double planner_sink_cost(const Planner *planner);

/* plan.c: the plan from one start. Returns whether it could place everything. */
bool plan_from(Plan *plan, const Conjunction *conjunction, uint32_t first, uint8_t set_variable, bool is_other_way);

/* bounds.c: orders the way's grouping if comparisons with bound variables narrow one of its columns, and that pays. */
void planner_narrow(const Planner *planner, Way *way, double rows);

/* Whether there is such a comparison for the variable. */
bool planner_can_narrow(const Planner *planner, uint8_t variable);
