/* A pipeline is a plan's stages on one thread. It goes depth first, a vector at a time, so its memory does not grow
 * with the answers, and it can stop and go on at any point. */
#pragma once

#include "engine/datalog/run/stage.h"

typedef struct Pipeline Pipeline;

/* For an equipped plan. It is one block for memory_free. */
Pipeline *pipeline_create(Workspace *workspace, const Plan *plan, Supply *supply);
void pipeline_rewind(Pipeline *pipeline);

/* How far the rows go that its current bindings started from. */
size_t pipeline_position(const Pipeline *pipeline);

typedef enum { PIPELINE_BUSY, PIPELINE_HAS_ANSWERS, PIPELINE_DONE, PIPELINE_FAILED } PipelineState;

/* Runs one stage once. `*bindings` is what that made, valid until the next call. */
PipelineState pipeline_advance(Pipeline *pipeline, const Bindings **bindings);

/* Under a meter: adds what its stages have done since the last such call to the steps of its plan. */
void pipeline_take_work(Pipeline *pipeline, Plan *plan);
