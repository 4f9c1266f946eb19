/* A group is a state under construction: some clauses, with all the steps that they share already made, and the fringe
 * of positions that remain. Which those are follows from the clauses alone, whatever path led to them. */
#pragma once

#include "engine/index/factoring/plan.h"

typedef struct {
    uint32_t position;
    bool is_input;
} FactoringColumn;

/* All zeros is ready for use, and one can be used again. */
typedef struct {
    uint32_t first, count;          /* in the planner's order */
    ARRAY(FactoringColumn) columns; /* the fringe, in preorder */
    Offsets offsets;                /* column after column: where each clause has that position */
    uint32_t next_position;
    uint64_t cost;       /* of the steps from the root */
    bool inputs_pending; /* an input can still tell the clauses apart, so the other positions wait */
} HeadGroup;

typedef struct {
    const FactoringHeads *heads;
    PlanOptions options;
    uint32_t *order;     /* of the clauses */
    FactoringPlan *plan; /* receives the steps that are made; NULL while only costs are wanted */
    uint64_t work;       /* letters looked at */
    /* Scratch: */
    HeadGroup pending, between;
    WordMap twins;
    uint32_t *part_of_key; /* zeros between calls */
} FactoringPlanner;

void planner_free(FactoringPlanner *planner);
void group_free(HeadGroup *group);

static inline uint32_t group_letter(const FactoringPlanner *planner, const HeadGroup *group, size_t column,
                                    uint32_t clause) {
    return planner->heads->letters.items[group->offsets.items[column * group->count + clause]];
}

/* The group of all clauses. This and group_narrow return false if memory runs out. */
bool group_of_all(FactoringPlanner *planner, HeadGroup *group);

/* The group of `count` of the parent's clauses, from its number `from`. */
bool group_narrow(FactoringPlanner *planner, const HeadGroup *parent, uint32_t from, uint32_t count, HeadGroup *group);

/* Whether the modes allow a branch on this column. */
bool group_may_branch(const FactoringPlanner *planner, const HeadGroup *group, size_t column);

/* Of equally cheap columns, the one with the fewest variables is best: a goal's symbol rules out more clauses there. */
uint32_t group_count_variables(const FactoringPlanner *planner, const HeadGroup *group, size_t column);

/* Where the run of clauses ends that share a step at `column` with clause `from`. */
uint32_t group_run_end(FactoringPlanner *planner, const HeadGroup *group, size_t column, uint32_t from);
