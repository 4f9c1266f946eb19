#include "engine/prolog/clauses/lookahead.h"
#include "engine/prolog/machine/enclosure.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/waiting.h"
#include "engine/prolog/profiler.h"

enum {
    DEFAULT_MAX_DEPTH = 12000000, /* room for a loop of ten million steps */
    KEPT_SHAPE_BYTES = 4 << 20,
    KEPT_STACK_BYTES = 8 << 20,
    MAX_HELD_CELLS = 1 << 20
};

/* What the goal returns to. */
static const Instruction ANSWER[2] = {{.operation = DO_FAIL}, {.operation = DO_ANSWER}};

Solver *solver_create(QueryContext *context) {
    Solver *solver = memory_zeroed(1, sizeof *solver);
    if (!solver) return NULL;
    solver->context = context;
    solver->symbols = context->symbols;
    solver->is_finished = true;
    budget_share(&solver->budget, context->options.index.budget);
    budget_share(&solver->tables.budget, &solver->budget);
    return solver;
}

static void free_stacks(Solver *solver) {
    memory_free(solver->heap);
    memory_free(solver->trail);
    memory_free(solver->choices);
    solver->heap = solver->trail = NULL;
    solver->choices = NULL;
    solver->heap_capacity = solver->trail_capacity = solver->choice_capacity = 0;
    holdings_free(solver);
    array_free(&solver->cells);
    array_free(&solver->items);
    array_free(&solver->spans);
    array_free(&solver->walk);
    array_free(&solver->visited);
    array_free(&solver->variables);
    array_free(&solver->watches);
    array_free(&solver->enclosure.marks);
    array_free(&solver->text);
    array_free(&solver->other_text);
    array_free(&solver->operands);
    array_free(&solver->pending_functions);
    long_texts_free(&solver->long_texts);
    compiler_destroy(solver->compiler);
    solver->compiler = NULL;
}

/* Abandons the current goal, and closes its cursors. */
static void solver_stop(Solver *solver) {
    holdings_release(solver, 0);
    tables_abandon(&solver->tables, NULL);
    memory_free(solver->goal_code);
    solver->goal_code = NULL;
    solver->site = NULL;
    solver->last_rule = NULL;
    solver->is_finished = true;
    solver->context->has_transient_answer = false;
    /* What one large goal took must not count against the next. */
    size_t table_bytes = atomic_load_explicit(&solver->tables.budget.bytes, memory_order_relaxed);
    size_t kept_bytes = solver->counted_bytes + table_bytes + solver->shape_bytes;
    if (machine_bytes(solver) > kept_bytes + LESSER((uint64_t)KEPT_STACK_BYTES, solver->memory_limit / 8))
        free_stacks(solver);
    if (solver->shape_bytes > KEPT_SHAPE_BYTES) call_forget_shapes(solver);
    if (table_bytes > budget_room(&solver->budget)) tables_free(&solver->tables);
}

void solver_destroy(Solver *solver) {
    if (!solver) return;
    solver_stop(solver);
    free_stacks(solver);
    offers_free(&solver->offers);
    profiler_destroy(solver->profiler);
    lookahead_free(solver);
    tables_free(&solver->tables);
    call_forget_shapes(solver);
    procedures_free(&solver->procedures);
    word_map_free(&solver->functions);
    memory_free(solver->arguments);
    memory_free(solver->spare);
    memory_free(solver->keys);
    array_free(&solver->ball);
    array_free(&solver->goal);
    array_free(&solver->answer);
    array_free(&solver->row_cells);
    budget_close(&solver->budget);
    memory_free(solver);
}

void solver_allow_helpers(Solver *solver) { solver->allows_helpers = true; }

void solver_use_source(Solver *solver, const ClauseSource *source) {
    solver_stop(solver);
    tables_free(&solver->tables);
    solver->source = *source;
    if (procedures_suit_source(solver)) return;
    call_forget_shapes(solver);
    procedures_free(&solver->procedures);
}

/* ---- A goal ---- */

static void reset(Solver *solver, fdx_error *error) {
    const QueryOptions *options = &solver->context->options;
    solver_stop(solver);
    offers_reset(solver);
    solver->error = error;
    solver->state = MACHINE_RUNNING;
    solver->max_depth = options->max_depth ? options->max_depth : DEFAULT_MAX_DEPTH;
    solver->memory_limit = options->index.memory ? options->index.memory : UINT64_MAX;
    if (!solver->budget.parent) solver->budget.limit = solver->tables.budget.limit = solver->memory_limit;
    solver->heap_top = solver->trail_top = solver->choice_count = solver->frame = solver->collect_at = 0;
    solver->entry = NULL;
    solver->depth = 0;
    budget_start(&solver->budget);
    transients_start(solver);
    long_texts_forget(&solver->long_texts, 0);
    waiting_start(solver);
    enclosure_drop(solver);
    solver->fuel = 0;
    solver->next = &ANSWER[1];
    solver->has_answered = false;
    solver->goal.count = 0;
}

static bool enter_goal(Solver *solver, Term goal) {
    if (!profiler_start(solver)) return halt_for_memory(solver);
    if (!machine_append(solver, &solver->goal, goal.cells, goal.length)) return false;
    const Code *code = solver->goal_code = compile_goal(solver, goal);
    if (!code || !heap_reserve(solver, (size_t)code->frame_size + 1)) return false;
    /* No variable or frame is at place 0, so 0 can mean none. */
    solver->heap[heap_take(solver, 1)] = CELL_NIL;
    if (!choice_push(solver, CHOICE_NONE, 0)) return false;
    solver->goal_frame = solver->frame = frame_create(solver, code->frame_size, solver->choice_count);
    frame_clear(solver, solver->frame, FRAME_SLOTS, code->frame_size);
    solver->next = code->instructions;
    return true;
}

fdx_status solver_start(Solver *solver, Term goal, fdx_error *error) {
    reset(solver, error);
    solver->is_finished = !enter_goal(solver, goal);
    const QueryOptions *options = &solver->context->options;
    offer_goal(solver, options->index.any_order ? OFFER_ANY_ORDER : OFFER_IN_ORDER, options->limit);
    return solver->is_finished ? solver->status : FDX_OK;
}

static fdx_status finish(Solver *solver) {
    solver_stop(solver);
    return solver->state == MACHINE_HALTED ? solver->status : FDX_DONE;
}

static inline fdx_status advance(Solver *solver) {
    bool backtracks = solver->has_answered;
    solver->has_answered = true;
    return machine_run(solver, backtracks) ? FDX_OK : finish(solver);
}

/* Stores the goal cell by cell, with each variable's value in its place. Functor cells pass through as constants do. */
static bool store_answer(Solver *solver, Term *answer) {
    Cells *words = &solver->items;
    words->count = solver->answer.count = 0;
    if (!machine_reserve(solver, words, solver->goal.count)) return false;
    const Word *slots = solver->heap + solver->goal_frame + FRAME_SLOTS;
    for (size_t i = 0; i < solver->goal.count; i++) {
        Cell cell = solver->goal.items[i];
        words->items[i] = cell_is_variable(cell) ? slots[cell] : cell;
    }
    if (!store_words(solver, words->items, solver->goal.count, &solver->answer)) return false;
    if (!waiting_permits_copy(solver)) return halt_for_ball(solver);
    *answer = (Term){solver->answer.items, (uint32_t)solver->answer.count, (uint32_t)solver->variables.count};
    QueryContext *context = solver->context;
    if (!context->drops_answers || solver->offers.goal.kind == OFFER_ANY_ORDER)
        transients_keep(solver, answer->cells, answer->length);
    context->has_transient_answer = transients_are_among(solver, answer->cells, answer->length);
    return true;
}

static fdx_status find_answer(Solver *solver, Term *answer, fdx_error *error) {
    if (solver->is_finished) return FDX_DONE;
    solver->error = error;
    FDX_TRY(advance(solver));
    solver->offers.found++;
    return store_answer(solver, answer) ? FDX_OK : finish(solver);
}

/* An answer that has been given cannot be taken back, should the evaluator take the goal. */
static void hold_answers(Solver *solver) {
    Offers *offers = &solver->offers;
    while (offers->goal.kind && offers->found < offers->limit && offers->held.count < MAX_HELD_CELLS) {
        Term answer;
        offers->held_status = find_answer(solver, &answer, &offers->held_error);
        if (offers->held_status != FDX_OK) break;
        if (!budget_reserve(&solver->budget, &offers->held, (size_t)answer.length + 1)) {
            offers->held_status = budget_error(&solver->budget, &offers->held_error);
            break;
        }
        offers->held.items[offers->held.count++] = (Cell)answer.length << 32 | answer.variable_count;
        memcpy(offers->held.items + offers->held.count, answer.cells, answer.length * sizeof(Cell));
        offers->held.count += answer.length;
    }
    offers->goal.kind = OFFER_NONE;
}

fdx_status solver_next(Solver *solver, Term *answer, fdx_error *error) {
    Offers *offers = &solver->offers;
    if (offers->goal.kind == OFFER_ANY_ORDER) hold_answers(solver);
    if (offers->next_held < offers->held.count) {
        const Cell *sizes = offers->held.items + offers->next_held;
        *answer = (Term){sizes + 1, (uint32_t)(*sizes >> 32), (uint32_t)*sizes};
        offers->next_held += answer->length + 1;
        return FDX_OK;
    }
    if (offers->held_status != FDX_OK && offers->held_status != FDX_DONE) return error_copy(error, &offers->held_error);
    fdx_status status = find_answer(solver, answer, error);
    if (status != FDX_DONE || !offers->is_taken) return status;
    size_t count;
    return solver_next_instances(solver, 1, &solver->answer, answer, &count, error);
}

fdx_status solver_count(Solver *solver, Term goal, uint64_t limit, uint64_t *count, fdx_error *error) {
    fdx_status status = solver_start(solver, goal, error);
    offer_goal(solver, OFFER_GOAL_COUNT, limit);
    while (status == FDX_OK && solver->offers.found < limit && (status = advance(solver)) == FDX_OK)
        solver->offers.found++;
    *count = solver->offers.found;
    solver_stop(solver);
    return status == FDX_DONE ? FDX_OK : status;
}
