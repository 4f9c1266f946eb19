#include "engine/datalog/run/pipeline.h"

#include "engine/base/threads.h"

/* Long shares keep threads off each other's data. They shrink towards the end, so that all finish together. */
enum { POLLED_WORK = 4 * VECTOR_ROWS, LEAST_SHARE = 4, LARGEST_SHARE = 16 * VECTOR_ROWS, SHARES_PER_THREAD = 8 };

struct Pipeline {
    Workspace *workspace;
    const Plan *plan;
    Supply *supply;
    size_t at, end; /* its share of the rows */
    uint32_t level;
    size_t unpolled; /* bindings since it last asked whether to go on */
    Stage stages[];
};

Pipeline *pipeline_create(Workspace *workspace, const Plan *plan, Supply *supply) {
    size_t start = round_up(sizeof(Pipeline) + plan->step_count * sizeof(Stage), 64), size = start;
    for (uint32_t i = 1; i < plan->step_count; i++) size += stage_size(plan, &plan->steps[i]);
    Pipeline *pipeline = budget_allocate(workspace->budget, 1, size);
    if (!pipeline) return NULL;
    *pipeline = (Pipeline){.workspace = workspace, .plan = plan, .supply = supply};
    pipeline->stages[0] = (Stage){0};
    for (uint32_t i = 1; i < plan->step_count; start += stage_size(plan, &plan->steps[i++])) {
        Stage *stage = &pipeline->stages[i];
        *stage = (Stage){workspace, plan, &plan->steps[i], supply, .in = &stage[-1].out};
        if (stage_init(stage, (char *)pipeline + start)) continue;
        memory_free(pipeline);
        return NULL;
    }
    return pipeline;
}

void pipeline_rewind(Pipeline *pipeline) {
    pipeline->at = pipeline->end = pipeline->level = 0;
    for (uint32_t i = 1; i < pipeline->plan->step_count; i++) stage_rewind(&pipeline->stages[i]);
}

size_t pipeline_position(const Pipeline *pipeline) { return pipeline->at; }

static bool claim_share(Pipeline *pipeline) {
    Supply *supply = pipeline->supply;
    size_t next = atomic_load_explicit(&supply->next, memory_order_relaxed);
    if (next >= supply->end) return false;
    size_t share = supply->threads > 1 ? (supply->end - next) / supply->threads / SHARES_PER_THREAD : LARGEST_SHARE;
    share = LESSER(GREATER(share, (size_t)LEAST_SHARE), (size_t)LARGEST_SHARE);
    pipeline->at = atomic_fetch_add_explicit(&supply->next, share, memory_order_relaxed);
    pipeline->end = LESSER(pipeline->at + share, supply->end);
    return pipeline->at < pipeline->end;
}

/* The first vector is a window on the relation's own columns. */
static bool scan(Pipeline *pipeline) {
    if (pipeline->at >= pipeline->end && !claim_share(pipeline)) return false;
    Bindings *out = &pipeline->stages[0].out;
    size_t first = pipeline->at;
    out->count = LESSER(pipeline->end - first, (size_t)VECTOR_ROWS);
    pipeline->at += out->count;
    if (pipeline->plan->steps[0].kind == STEP_START) return true;
    const InputAccess *access = pipeline->plan->accesses;
    const Relation *relation = access->relation;
    for (Columns left = access->shape.values; left; left &= left - 1)
        out->columns[access_variable(access, lowest_bit(left))] = relation->columns[lowest_bit(left)] + first;
    out->weights = relation->is_weighted ? relation->weights + first : NULL;
    return true;
}

static inline PipelineState advance(Pipeline *pipeline, const Bindings **bindings) {
    while (pipeline->level && stage_is_drained(&pipeline->stages[pipeline->level])) pipeline->level--;
    Stage *stage = &pipeline->stages[pipeline->level];
    *bindings = &stage->out;
    if (!pipeline->level && !scan(pipeline)) return PIPELINE_DONE;
    if (pipeline->level && !stage_produce(stage)) return PIPELINE_FAILED;
    pipeline->unpolled += 1 + (pipeline->level ? GREATER(stage->in->count, stage->out.count) : stage->out.count);
    if (pipeline->unpolled >= POLLED_WORK) {
        pipeline->unpolled = 0;
        if (!workspace_may_go_on(pipeline->workspace)) return PIPELINE_FAILED;
    }
    if (!stage->out.count) return PIPELINE_BUSY;
    if (pipeline->level + 1 == pipeline->plan->step_count) return PIPELINE_HAS_ANSWERS;
    stage_begin(&pipeline->stages[++pipeline->level]);
    return PIPELINE_BUSY;
}

PipelineState pipeline_advance(Pipeline *pipeline, const Bindings **bindings) {
    const Workspace *workspace = pipeline->workspace;
    if (LIKELY(!workspace->meter)) return advance(pipeline, bindings);
    double start = workspace->context->plan ? clock_seconds() : 0;
    PipelineState state = advance(pipeline, bindings);
    Stage *stage = (Stage *)((const char *)*bindings - offsetof(Stage, out));
    if (state == PIPELINE_BUSY || state == PIPELINE_HAS_ANSWERS) stage->work.rows += stage->out.count;
    if (workspace->context->plan) stage->work.seconds += clock_seconds() - start;
    return state;
}

void pipeline_take_work(Pipeline *pipeline, Plan *plan) {
    for (uint32_t i = 0; i < plan->step_count; i++) {
        plan->steps[i].work.rows += pipeline->stages[i].work.rows;
        plan->steps[i].work.seconds += pipeline->stages[i].work.seconds;
        pipeline->stages[i].work = (StepWork){0};
    }
}
