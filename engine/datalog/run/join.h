/* A join runs one rule: it reads the inputs, plans, and drives a pipeline on each thread. */
#pragma once

#include "engine/base/threads.h"
#include "engine/datalog/run/pipeline.h"

typedef struct {
    Conjunction conjunction;
    Plan plan;
    Supply supply;
    unsigned pipeline_count;
    Pipeline *pipelines[MAX_THREADS];
} Join;

/* Reads the rule's inputs; see conjunction_init. The rule must outlive the join. */
Join *join_create(Workspace *workspace, const Rule *rule, Driver driver, bool counts_repeats);
void join_destroy(Join *join);

/* A join with the outputs and inputs that the caller will give it. */
Join *join_create_empty(const Conjunction *parent);

/* Gets a planned join ready to run, or to run again on other rows of its driver. */
bool join_start(Join *join);

/* Takes answers. `is_shared` says whether other threads may be in it too. False stops the join. */
typedef bool Sink(void *context, unsigned worker, bool is_shared, const Bindings *bindings);

/* Gives all answers of a started join to the sink. More threads join in once the work has proved long. */
bool join_run(Join *join, Sink *sink, void *context);

/* Adds the number of answers to `*count`, stopping once that reaches `limit`. */
bool join_count(Join *join, uint64_t limit, uint64_t *count);

/* One vector's work, on the caller's thread. Answers come in the order of the driver's rows. */
PipelineState join_step(Join *join, const Bindings **bindings);
