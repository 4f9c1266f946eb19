#include "engine/datalog/evaluator.h"

#include "engine/datalog/plan/describe.h"
#include "engine/datalog/plan/fold.h"

enum { KEPT_SHARE = 8 /* of the memory, between goals */ };

struct Joins {
    Workspace workspace;
    Program program;
    Fixpoint fixpoint;
    bool is_spoiled; /* a failure has left what it keeps unfinished */

    /* The open goal: */
    Unfolded unfolded;
    ARRAY(Join *) open; /* one for each rule */
    size_t current;
    Cells cells;
};

static void init(Joins *joins, QueryContext *context) {
    memset(joins, 0, sizeof *joins);
    joins->workspace.context = context;
    joins->workspace.values.atom_count = symbols_count(database_symbols(context->searcher.database));
    joins->program.workspace = &joins->workspace;
    joins->fixpoint.program = &joins->program;
}

static void close_joins(Joins *joins) {
    while (joins->open.count) join_destroy(joins->open.items[--joins->open.count]);
    joins->current = 0;
}

static void release(Joins *joins) {
    Workspace *workspace = &joins->workspace;
    Budget *budget = &workspace->budget;
    close_joins(joins);
    fixpoint_free(&joins->fixpoint);
    program_free(&joins->program);
    views_trim(workspace, true);
    for (size_t i = 0; i < workspace->facts.count; i++) facts_destroy(workspace->facts.items[i], budget);
    budget_free(budget, workspace->facts.items);
    budget_free(budget, workspace->views.items);
    budget_free(budget, joins->unfolded.rules.items);
    budget_free(budget, joins->open.items);
    budget_free(budget, joins->cells.items);
    values_free(&workspace->values, budget);
    candidates_free(&workspace->candidates);
}

Joins *joins_create(QueryContext *context) {
    Joins *joins = memory_allocate(1, sizeof *joins);
    if (joins) init(joins, context);
    return joins;
}

void joins_destroy(Joins *joins) {
    if (joins) release(joins);
    memory_free(joins);
}

void joins_close(Joins *joins) {
    Workspace *workspace = &joins->workspace;
    close_joins(joins);
    if (!joins->is_spoiled && atomic_load(&workspace->budget.bytes) <= workspace->budget.limit / KEPT_SHARE) return;
    bool is_cancelled = atomic_load(&workspace->is_cancelled);
    release(joins);
    init(joins, workspace->context);
    atomic_store(&workspace->is_cancelled, is_cancelled);
}

fdx_status joins_poll(Joins *joins, fdx_error *error) {
    if (atomic_exchange(&joins->workspace.is_cancelled, false))
        return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    return context_poll(joins->workspace.context, error);
}

static bool brings_new_facts(const Rule *rule, uint32_t number) {
    const Literal *literal = &rule->literals[number];
    for (const Literal *other = rule->literals; literal->kind == LITERAL_FACTS && other < literal; other++)
        if (other->kind == LITERAL_FACTS && other->facts == literal->facts) return false;
    return literal->kind == LITERAL_FACTS;
}

/* Whether the answers can come in the solver's order, and sooner than the solver finds them. */
static JoinOutcome judge_order(const Rules *rules, const JoinRequest *request) {
    uint32_t stored = 0, derived = 0;
    uint64_t rows = 0;
    bool has_filter = false, computes = false;
    for (uint32_t i = 0; rules->count == 1 && i < rules->items->literal_count; i++) {
        const Literal *literal = &rules->items->literals[i];
        stored += literal->kind == LITERAL_FACTS && !literal->is_negated;
        derived += literal->kind == LITERAL_DERIVED && !literal->is_negated;
        rows += brings_new_facts(rules->items, i) ? literal->facts->count : 0;
        has_filter |= condition_is_filter(literal);
        computes |= literal->kind == LITERAL_ASSIGN;
    }
    if (derived) return derived == 1 && !stored && !request->has_answered ? JOIN_TAKEN : JOIN_UNSUITED;
    /* A filter that passes many rows saves little. */
    if (stored < 2) return stored && has_filter && !request->answers_often ? JOIN_TAKEN : JOIN_UNSUITED;
    /* Every computed number is kept, so a long join could run out of memory where the solver would not. */
    if (computes) return JOIN_UNSUITED;
    /* The caller may want only the first few answers, so reading must not take much longer than the solver has. */
    return rows <= request->allowance ? JOIN_TAKEN : JOIN_TOO_EARLY;
}

static JoinOutcome fail(Joins *joins) {
    joins->is_spoiled = true;
    joins_close(joins);
    return JOIN_FAILED;
}

/* Unfolds the goal, and derives what it needs. */
static JoinOutcome prepare(Joins *joins, const JoinRequest *request) {
    Workspace *workspace = &joins->workspace;
    joins_close(joins);
    workspace->budget.limit = (size_t)request->memory;
    workspace->allowance = request->allowance;
    workspace->is_early = false;
    if (!program_compile(&joins->program, request->goal, request->width, &joins->unfolded))
        return workspace->is_early ? JOIN_TOO_EARLY : JOIN_UNSUITED;
    if (request->keeps_order) {
        JoinOutcome outcome = judge_order(&joins->unfolded.rules, request);
        if (outcome != JOIN_TAKEN) return outcome;
    }
    workspace->goal_number++;
    views_trim(workspace, false);
    if (!joins->unfolded.calls) return JOIN_TAKEN;
    return fixpoint_serve(&joins->fixpoint, &joins->unfolded.rules) && describe_fixpoint(&joins->fixpoint)
               ? JOIN_TAKEN
               : fail(joins);
}

static void drive_from_first_facts(Conjunction *conjunction) {
    for (uint32_t i = conjunction->input_count; !conjunction->is_empty && i-- > 0;) {
        const Input *input = &conjunction->inputs[i];
        if (!input->is_negated && input->view) conjunction->driver = (Driver){i, 0, input->relation->count};
    }
}

static Join *open_rule(Joins *joins, Rule *rule, const JoinRequest *request) {
    rule->keeps_order = request->keeps_order;
    if (!budget_reserve(&joins->workspace.budget, &joins->open, 1)) return NULL;
    Join *join = join_create(&joins->workspace, rule, (Driver){.input = NO_INPUT}, !request->ignores_repeats);
    if (!join) return NULL;
    joins->open.items[joins->open.count++] = join;
    if (request->keeps_order) drive_from_first_facts(&join->conjunction);
    return fold_and_start(join) && describe_join(join, "join") ? join : NULL;
}

JoinOutcome joins_count(Joins *joins, const JoinRequest *request, uint64_t limit, uint64_t *count) {
    JoinOutcome outcome = prepare(joins, request);
    *count = 0;
    for (size_t i = 0; outcome == JOIN_TAKEN && i < joins->unfolded.rules.count && *count < limit; i++) {
        Join *join = open_rule(joins, &joins->unfolded.rules.items[i], request);
        if (!join || !join_count(join, limit, count)) return fail(joins);
        close_joins(joins);
    }
    joins_close(joins);
    return outcome;
}

JoinOutcome joins_open(Joins *joins, const JoinRequest *request) {
    JoinOutcome outcome = prepare(joins, request);
    if (outcome != JOIN_TAKEN) return outcome;
    for (size_t i = 0; i < joins->unfolded.rules.count; i++)
        if (!open_rule(joins, &joins->unfolded.rules.items[i], request)) return fail(joins);
    return budget_reserve(&joins->workspace.budget, &joins->cells, (size_t)request->width * VECTOR_ROWS + 1)
               ? JOIN_TAKEN
               : fail(joins);
}

bool joins_add_symbols(const Joins *joins) {
    for (size_t i = 0; i < joins->open.count; i++)
        if (joins->open.items[i]->plan.is_serial) return true;
    return false;
}

static void decode(Joins *joins, const Literal *head, const Bindings *bindings, JoinRows *rows) {
    const Values values = joins->workspace.values;
    size_t width = head->count;
    for (size_t column = 0; column < width; column++) {
        const Id *ids = bindings->columns[head->cells[column]];
        Cell *cells = joins->cells.items + column;
        for (size_t i = 0; i < bindings->count; i++) cells[i * width] = values_cell(&values, ids[i]);
    }
    *rows = (JoinRows){bindings->count, head->count, joins->cells.items, bindings->weights, false};
}

bool joins_step(Joins *joins, JoinRows *rows) {
    *rows = (JoinRows){.is_end = joins->current == joins->open.count};
    if (rows->is_end) return true;
    Join *join = joins->open.items[joins->current];
    const Bindings *bindings;
    PipelineState state = join_step(join, &bindings);
    if (state == PIPELINE_HAS_ANSWERS) decode(joins, &join->conjunction.rule->head, bindings, rows);
    joins->current += state == PIPELINE_DONE;
    if (state == PIPELINE_FAILED) fail(joins);
    return state != PIPELINE_FAILED;
}
