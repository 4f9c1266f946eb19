/* Tabled steps by the evaluator's ranking. That names a clause and the tabled premises, and the interpreter fills in
 * the rest of the clause as it was written. */
#include "engine/datalog/lower/lowering.h"
#include "engine/datalog/proof/ranking.h"
#include "engine/query/why/prover.h"

typedef struct {
    Prover *prover;
    Evaluation *evaluation;
    Workspace *workspace;
    Lowering lowering;
    HeightRanking *ranking;
    Cells cells;
    Rows known;
} Ranker;

static bool import_goal(Ranker *ranker, Term goal, Cell *row) {
    Values *values = &ranker->workspace->values;
    ranker->cells.count = 0;
    if (!array_append(&ranker->cells, goal.cells, goal.length)) return false;
    for (Cell *cell = ranker->cells.items; cell < ranker->cells.items + goal.length; cell++)
        if ((*cell = symbols_import(values->symbols, ranker->prover->context->symbols, *cell)) == NO_CELL) return false;
    const Cell *argument = ranker->cells.items + 1;
    for (uint32_t i = 0; i < cell_arity(goal.cells[0]); i++, argument = term_end(argument)) {
        Id id = values_intern_term(values, argument);
        if (id == NO_ID) return false;
        row[i] = values_cell(values, id);
    }
    return true;
}

/* A refusal leaves the evaluation as it was. */
static bool want(Ranker *ranker, uint32_t step, bool *is_taken, bool *holds) {
    Term goal = proof_goal(ranker->prover->proof, step);
    Cell row[MAX_WIDTH];
    Question question;
    *is_taken = false;
    if (goal.variable_count || cell_arity(goal.cells[0]) > MAX_WIDTH) return true;
    if (!import_goal(ranker, goal, row)) return false;
    LoweredGoal lowered = {{ranker->cells.items, goal.length, 0}, .counts_repeats = true};
    *is_taken = lowering_compile(&ranker->lowering, &lowered, &question);
    if (!*is_taken) return atomic_exchange(&ranker->workspace->stop, STOP_NO_MEMORY) == STOP_REFUSED;
    return ranking_want(ranker->ranking, &question, row, step, holds);
}

static bool add_premise(Ranker *ranker, const Reason *reason, const Premise *premise) {
    const Literal *call = premise->literal;
    const Values *values = &ranker->workspace->values;
    Proof *proof = ranker->prover->proof;
    Cells *term = &ranker->cells;
    if (call->kind != LITERAL_DERIVED || !literal_is_positive(call)) return true;
    Cell functor = program_at(ranker->lowering.program, call->definition)->functor;
    if (!functor) return true;
    term->count = 0;
    if (!array_push(term, functor)) return false;
    for (uint32_t i = 0; i < call->count; i++)
        if (!values_expand(values, reason->values.items[premise->first + i], term)) return false;
    for (Cell *cell = term->items; cell < term->items + term->count; cell++)
        if ((*cell = symbols_import(ranker->prover->context->symbols, values->symbols, *cell)) == NO_CELL) return false;
    size_t count = proof->steps.count;
    uint32_t step = proof_add_tabled(proof, term->items);
    return step != NO_STEP && array_push(&ranker->known, step) &&
           (step < count || ranking_queue(ranker->ranking, premise, step));
}

static fdx_status write_out(Ranker *ranker, const Reason *reason, fdx_error *error) {
    Proof *proof = ranker->prover->proof;
    ranker->known.count = 0;
    for (size_t i = 0; i < reason->premises.count; i++)
        FDX_TRY_MEMORY(add_premise(ranker, reason, &reason->premises.items[i]), error);
    if (reason->is_fact) proof_step(proof, reason->tag)->kind = PROOF_FACT;
    if (reason->is_fact || !reason->is_found) return FDX_OK;
    uint32_t way;
    FDX_TRY(prover_start_step(ranker->prover, reason->tag, &ranker->known, error));
    fdx_status status = prover_next_way(ranker->prover, reason->source.clause, &way, error);
    if (status == FDX_OK) *proof_step(proof, reason->tag) = *proof_step(proof, way);
    return status == FDX_DONE ? FDX_OK : status;
}

/* FDX_DONE unless the evaluator takes the last of the steps, and gets to the end. */
static fdx_status rank(Ranker *ranker, const uint32_t *steps, size_t count, bool *holds, fdx_error *error) {
    bool goes_on = true, is_taken = false;
    do {
        for (size_t i = 0; goes_on && i < count; i++) goes_on = want(ranker, steps[i], &is_taken, holds);
    } while (goes_on && ranking_starts_over(ranker->ranking));
    goes_on = goes_on && ranking_run(ranker->ranking);
    for (const Reason *reason; goes_on && (goes_on = ranking_next(ranker->ranking, &reason)) && reason;)
        FDX_TRY(write_out(ranker, reason, error));
    workspace_report(ranker->workspace, NULL);
    FDX_TRY(context_poll(ranker->prover->context, error));
    return goes_on && is_taken ? FDX_OK : FDX_DONE;
}

static fdx_status with_ranker(Prover *prover, const uint32_t *steps, size_t count, bool *holds, fdx_error *error) {
    if (prover->context->options.joins == JOINS_NEVER) return FDX_DONE;
    Ranker ranker = {prover, .evaluation = evaluation_create(prover->context)};
    FDX_TRY_MEMORY(ranker.evaluation, error);
    Program *program = evaluation_program(ranker.evaluation);
    program->keeps_rules = true;
    ranker.workspace = program->workspace;
    Budget *budget = ranker.workspace->budget;
    ranker.lowering = (Lowering){program, .goal_pool = {budget}, .scratch = {budget}};
    ranker.ranking = ranking_create(ranker.evaluation);
    fdx_status status = ranker.ranking ? rank(&ranker, steps, count, holds, error) : error_memory(error);
    ranking_destroy(ranker.ranking);
    evaluation_close(ranker.evaluation);
    lowering_free(&ranker.lowering);
    evaluation_destroy(ranker.evaluation);
    array_free(&ranker.cells);
    array_free(&ranker.known);
    return status;
}

fdx_status prover_rank(Prover *prover, const Rows *steps, fdx_error *error) {
    bool holds;
    fdx_status status = with_ranker(prover, steps->items, steps->count, &holds, error);
    return status == FDX_DONE ? FDX_OK : status;
}

fdx_status prover_rank_one(Prover *prover, uint32_t step, bool *holds, fdx_error *error) {
    return with_ranker(prover, &step, 1, holds, error);
}
