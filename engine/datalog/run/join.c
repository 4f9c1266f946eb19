#include "engine/datalog/run/join.h"

enum { SOLITARY_BINDINGS = 1 << 15 /* about the work that starting threads takes */ };

static Join *allocate(Workspace *workspace) {
    Join *join = budget_allocate(&workspace->budget, 1, sizeof *join);
    if (!join) return NULL;
    join->pipeline_count = 0;
    memset(&join->plan, 0, offsetof(Plan, steps));
    return join;
}

Join *join_create(Workspace *workspace, const Rule *rule, Driver driver, bool counts_repeats) {
    Join *join = allocate(workspace);
    if (!join) return NULL;
    bool is_read = conjunction_init(&join->conjunction, workspace, rule, driver);
    join->conjunction.counts_repeats = counts_repeats;
    if (is_read) return join;
    join_destroy(join);
    return NULL;
}

Join *join_create_empty(const Conjunction *parent) {
    Join *join = allocate(parent->workspace);
    if (!join) return NULL;
    memcpy(&join->conjunction, parent, offsetof(Conjunction, conditions));
    join->conjunction.input_count = join->conjunction.condition_count = 0;
    return join;
}

void join_destroy(Join *join) {
    if (!join) return;
    Budget *budget = &join->conjunction.workspace->budget;
    for (unsigned i = 0; i < join->pipeline_count; i++) budget_free(budget, join->pipelines[i]);
    conjunction_free(&join->conjunction);
    budget_free(budget, join);
}

static bool add_pipelines(Join *join, unsigned count) {
    for (; join->pipeline_count < count; join->pipeline_count++) {
        Pipeline *pipeline = pipeline_create(join->conjunction.workspace, &join->plan, &join->supply);
        if (!(join->pipelines[join->pipeline_count] = pipeline)) return false;
    }
    return true;
}

bool join_start(Join *join) {
    const Conjunction *conjunction = &join->conjunction;
    Plan *plan = &join->plan;
    if (conjunction->is_empty) return true;
    Driver rows = conjunction->driver;
    if (rows.input == NO_INPUT)
        rows = (Driver){0, 0, plan->steps[0].kind == STEP_START ? 1 : plan->accesses[0].input->relation->count};
    atomic_init(&join->supply.next, rows.from);
    join->supply.end = rows.to;
    join->supply.threads = plan->is_serial ? 1 : GREATER(conjunction->workspace->context->goal_threads, 1U);
    for (unsigned i = 0; i < join->pipeline_count; i++) pipeline_rewind(join->pipelines[i]);
    return plan_equip(plan, conjunction->workspace) && add_pipelines(join, 1);
}

typedef struct {
    Join *join;
    Sink *sink;
    void *context;
    bool is_shared;
    atomic_bool has_stopped;
} JoinRun;

/* Returns whether the pipeline has more to do. */
static bool work_for(JoinRun *run, unsigned worker, size_t most) {
    for (size_t work = 0; work < most;) {
        const Bindings *bindings;
        PipelineState state = pipeline_advance(run->join->pipelines[worker], &bindings);
        if (state == PIPELINE_FAILED ||
            (state == PIPELINE_HAS_ANSWERS && !run->sink(run->context, worker, run->is_shared, bindings)))
            atomic_store(&run->has_stopped, true);
        if (state == PIPELINE_DONE || atomic_load_explicit(&run->has_stopped, memory_order_relaxed)) return false;
        work += bindings->count;
    }
    return true;
}

static void work(void *context, unsigned worker) { work_for(context, worker, SIZE_MAX); }

bool join_run(Join *join, Sink *sink, void *context) {
    JoinRun run = {.join = join, .sink = sink, .context = context};
    if (join->conjunction.is_empty) return true;
    if (work_for(&run, 0, SOLITARY_BINDINGS)) {
        size_t next = atomic_load(&join->supply.next);
        unsigned threads = next < join->supply.end ? join->supply.threads : 1;
        if (!add_pipelines(join, threads)) return false;
        run.is_shared = threads > 1;
        threads_run(threads, work, &run);
    }
    return !atomic_load(&run.has_stopped);
}

typedef struct {
    _Atomic uint64_t count;
    uint64_t limit;
} Total;

static bool add_to_total(void *context, unsigned worker, bool is_shared, const Bindings *bindings) {
    (void)worker, (void)is_shared;
    Total *total = context;
    uint64_t sum = bindings->weights ? 0 : bindings->count, before = atomic_load(&total->count);
    for (size_t i = 0; bindings->weights && i < bindings->count; i++) sum = weight_sum(sum, bindings->weights[i]);
    while (!atomic_compare_exchange_weak(&total->count, &before, weight_sum(before, sum))) continue;
    return weight_sum(before, sum) < total->limit;
}

bool join_count(Join *join, uint64_t limit, uint64_t *count) {
    Total total = {*count, limit};
    bool is_complete = join_run(join, add_to_total, &total);
    uint64_t found = atomic_load(&total.count);
    *count = LESSER(found, limit);
    return is_complete || found >= limit;
}

PipelineState join_step(Join *join, const Bindings **bindings) {
    join->supply.threads = 1;
    return join->conjunction.is_empty ? PIPELINE_DONE : pipeline_advance(join->pipelines[0], bindings);
}
