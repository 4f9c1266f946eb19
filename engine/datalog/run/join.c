#include "engine/datalog/run/join.h"

#include "engine/datalog/run/meter.h"

enum {
    SOLITARY_BINDINGS = 1 << 12, /* about the work that starting threads takes */
    PLANNED_COST = 1 << 15       /* from which a run is worth a plan of its own */
};

Join *join_create_empty(Workspace *workspace) {
    Join *join = budget_allocate(workspace->budget, 1, sizeof *join);
    if (!join) return NULL;
    memset(join, 0, offsetof(Join, first_plan) + offsetof(Plan, sets));
    memset(&join->conjunction, 0, offsetof(Conjunction, conditions));
    join->plan = &join->first_plan;
    join->conjunction.workspace = workspace;
    return join;
}

Join *join_create(Workspace *workspace, const Rule *rule, Columns keys, const Literal *delta_literal, Relation *delta) {
    Join *join = join_create_empty(workspace);
    if (!join || conjunction_init(&join->conjunction, workspace, rule, keys, delta_literal, delta)) return join;
    join_destroy(join);
    return NULL;
}

void join_destroy(Join *join) {
    if (!join) return;
    for (Pipelines *pipelines = join->pipelines; pipelines < join->pipelines + 2; pipelines++) {
        for (size_t i = 0; i < pipelines->count; i++) memory_free(pipelines->items[i]);
        array_free(pipelines);
    }
    conjunction_free(&join->conjunction);
    memory_free(join->other_plan);
    memory_free(join);
}

bool join_plan(Join *join) {
    if (!plan_choose(&join->first_plan, &join->conjunction)) return false;
    if (!join->first_plan.has_choice) return true;
    Workspace *workspace = join->conjunction.workspace;
    if (!join->other_plan && !(join->other_plan = budget_allocate(workspace->budget, 1, sizeof(Plan)))) return false;
    plan_other_way(join->other_plan, &join->first_plan, &join->conjunction);
    return join->other_plan->step_count || workspace_refuse(workspace, "a rule has too many variables for its plan");
}

bool join_lasts(const Join *join) {
    const Plan *plan = &join->first_plan;
    return !join->conjunction.is_empty && plan_lasts(plan) && (!plan->has_choice || plan_lasts(join->other_plan));
}

bool join_keep(const Join *join) {
    const Conjunction *conjunction = &join->conjunction;
    if (!join_lasts(join) || join->plan->cost >= (double)workspace_scaled(conjunction->workspace, PLANNED_COST))
        return false;
    for (uint32_t i = 0; i < conjunction->input_count; i++)
        if (conjunction->inputs[i].view) conjunction->inputs[i].view->is_pinned = true;
    return true;
}

static Pipelines *pipelines_of(Join *join) { return &join->pipelines[join->plan->is_other_way]; }

static bool add_pipelines(Join *join, unsigned count) {
    Workspace *workspace = join->conjunction.workspace;
    for (Pipelines *pipelines = pipelines_of(join); pipelines->count < count; pipelines->count++) {
        if (!budget_reserve(workspace->budget, pipelines, 1)) return false;
        if (!(pipelines->items[pipelines->count] = pipeline_create(workspace, join->plan, &join->supply))) return false;
    }
    return true;
}

static bool start_plan(Join *join, Plan *plan) {
    Workspace *workspace = join->conjunction.workspace;
    join->plan = plan;
    if (!plan_equip(plan, workspace)) return false;
    atomic_init(&join->supply.next, 0);
    atomic_init(&join->supply.has_other_way, false);
    join->supply.end = plan->steps[0].kind == STEP_START ? 1 : plan->accesses[0].relation->count;
    join->supply.threads = workspace_threads(workspace);
    for (size_t i = 0; i < pipelines_of(join)->count; i++) pipeline_rewind(pipelines_of(join)->items[i]);
    return add_pipelines(join, 1);
}

bool join_start(Join *join) { return join->conjunction.is_empty || start_plan(join, &join->first_plan); }

static bool must_go_other_way(Join *join) {
    return !join->plan->is_other_way && atomic_load(&join->supply.has_other_way);
}

typedef struct {
    Join *join;
    Sink *sink;
    void *context;
    bool is_alone;
    atomic_bool has_stopped;
} JoinRun;

/* Returns whether the pipeline has more to do. */
static bool work_for(JoinRun *run, unsigned worker, size_t most) {
    Pipeline *pipeline = pipelines_of(run->join)->items[worker];
    size_t answer_work = run->join->plan->set_count ? 4 : run->join->conjunction.fills_sets ? 2 : 0;
    for (size_t work = 0; work < most;) {
        const Bindings *bindings;
        PipelineState state = pipeline_advance(pipeline, &bindings);
        if (state == PIPELINE_FAILED || (state == PIPELINE_HAS_ANSWERS && !run->sink(run->context, worker, bindings)))
            atomic_store(&run->has_stopped, true);
        if (state == PIPELINE_DONE || atomic_load_explicit(&run->has_stopped, memory_order_relaxed)) return false;
        work += bindings->count * (1 + (state == PIPELINE_HAS_ANSWERS) * answer_work);
    }
    return true;
}

static void work(void *context, unsigned worker) { work_for(context, worker, SIZE_MAX); }

static bool run_plan(JoinRun *run) {
    Join *join = run->join;
    const Workspace *workspace = join->conjunction.workspace;
    double start = workspace->context->plan ? clock_seconds() : 0;
    if (run->is_alone) join->supply.threads = 1;
    if (work_for(run, 0, workspace_scaled(workspace, SOLITARY_BINDINGS))) {
        unsigned threads = atomic_load(&join->supply.next) < join->supply.end ? join->supply.threads : 1;
        if (!add_pipelines(join, threads)) return false;
        threads_run(threads, work, run);
    }
    if (workspace->meter) meter_note_join(join, start);
    return !atomic_load(&run->has_stopped);
}

static bool run_plans(JoinRun *run) {
    Join *join = run->join;
    if (join->conjunction.is_empty) return true;
    bool is_run = join_start(join) && run_plan(run) &&
                  (!must_go_other_way(join) || (start_plan(join, join->other_plan) && run_plan(run)));
    join->plan = &join->first_plan;
    return is_run;
}

bool join_run(Join *join, Sink *sink, void *context) {
    return run_plans(&(JoinRun){.join = join, .sink = sink, .context = context});
}

bool join_run_alone(Join *join, Sink *sink, void *context) {
    return run_plans(&(JoinRun){.join = join, .sink = sink, .context = context, .is_alone = true});
}

PipelineState join_step(Join *join, const Bindings **bindings) {
    join->supply.threads = 1;
    if (join->conjunction.is_empty) return PIPELINE_DONE;
    PipelineState state = pipeline_advance(pipelines_of(join)->items[0], bindings);
    if (join->conjunction.workspace->meter) meter_note_join(join, 0);
    if (state != PIPELINE_DONE || !must_go_other_way(join)) return state;
    return start_plan(join, join->other_plan) ? PIPELINE_BUSY : PIPELINE_FAILED;
}
