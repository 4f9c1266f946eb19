/* A join runs one rule: it reads the inputs, plans, and drives a pipeline on each thread. */
#pragma once

#include "engine/base/threads.h"
#include "engine/datalog/run/pipeline.h"
#include "engine/relation/table.h"

/* What a fold (fold.h) of these literals of a rule has passed on. */
typedef struct {
    uint64_t literals;
    Variables kept;
    Table *table;
} Memo;
typedef ARRAY(Memo) Memos;

typedef ARRAY(Pipeline *) Pipelines;

typedef struct {
    Plan *plan;             /* the one under way */
    Plan *other_plan;       /* if the first has a choice */
    Pipelines pipelines[2]; /* of each */
    Supply supply;
    double folded_cost;
    uint64_t answers; /* bindings that it has given to tables */
    Plan first_plan;
    Conjunction conjunction;
} Join;

/* Reads the rule's inputs; see conjunction_init. The rule must outlive the join. */
Join *join_create(Workspace *workspace, const Rule *rule, Columns keys, const Literal *delta_literal, Relation *delta);
void join_destroy(Join *join);

/* A join whose conjunction the caller will fill in. */
Join *join_create_empty(Workspace *workspace);

/* Whether it runs only a part of its rule. */
static inline bool join_is_fold(const Join *join) {
    return join->conjunction.outputs != literal_variables(&join->conjunction.rule->head);
}

bool join_plan(Join *join);

/* Whether it will still hold when its delta has changed. */
bool join_lasts(const Join *join);

/* Whether it is worth keeping for the next delta, and if so holds on to its views. A deep recursion has many rounds of
 * a few rows each, and planning would be most of their cost. */
bool join_keep(const Join *join);

/* Takes answers. False stops the join. */
typedef bool Sink(void *context, unsigned worker, const Bindings *bindings);

/* Gives all answers of a planned join to the sink. More threads join in once the work has proved long. It may run
 * again, on a new delta, if its plan lasts. */
bool join_run(Join *join, Sink *sink, void *context);

/* The same on the caller's thread, so that the answers come in the order of the first input's rows. */
bool join_run_alone(Join *join, Sink *sink, void *context);

/* For a sink. In a rule that keeps its order, answers with a lesser position come earlier. It is at least 1. */
static inline size_t join_position(const Join *join, unsigned worker) {
    return pipeline_position(join->pipelines[join->plan->is_other_way].items[worker]);
}

/* Or it gives them on the caller's thread, one vector's work at a time, in the order of the first input's rows. */
bool join_start(Join *join);
PipelineState join_step(Join *join, const Bindings **bindings);
