#include "engine/query/why/prover.h"

static CalleeKind kind_of(const Prover *prover, Cell functor) {
    const Database *database = prover->context->searcher.database;
    size_t number = cell_is_callable(functor) ? database_find(database, functor) : NO_PREDICATE;
    const Predicate *predicate = NULL;
    if (number != NO_PREDICATE && database_predicate(database, number, &predicate, NULL) != FDX_OK) predicate = NULL;
    return context_callee_kind(prover->context, predicate);
}

/* ---- The interpreter ---- */

static bool begin_goal(Prover *prover, const char *name, uint32_t arity, Term first) {
    Cell functor = symbols_functor(prover->context->symbols, text_of(name), arity);
    prover->goal.count = 0;
    return functor != NO_CELL && array_push(&prover->goal, functor) &&
           array_append(&prover->goal, first.cells, first.length);
}

static fdx_status start_goal(Prover *prover, uint32_t result, fdx_error *error) {
    FDX_TRY_MEMORY(array_push(&prover->goal, cell_variable(result)), error);
    return solver_start(prover->solver, term_at(prover->goal.items), error);
}

static ProofKind kind_named(Text name) {
    static const char *const names[] = {"tabled",    "rule",    "fact", "built_in", "negation",
                                        "no_answer", "attempt", "held", "failed"};
    ProofKind kind = PROOF_TABLED;
    while (kind < PROOF_FAILED && !text_is(name, names[kind])) kind++;
    return kind;
}

/* Reads a step, or a list of them, into `found`. Each step that is open has two words: itself, and the count of `found`
 * where its premises start. */
static bool read_steps(Prover *prover, const Cell *at) {
    Proof *proof = prover->proof;
    Rows *found = &prover->found, *open = &prover->open;
    found->count = open->count = 0;
    for (bool is_list = *at == CELL_CONS || *at == CELL_NIL; is_list || open->count || !found->count;) {
        if (*at == CELL_NIL) {
            if (!open->count) break;
            uint32_t first = open->items[--open->count], step = open->items[--open->count];
            if (!proof_set_premises(proof, step, found->items + first, found->count - first)) return false;
            found->count = first;
            at++;
            continue;
        }
        at += *at == CELL_CONS;
        ProofKind kind = kind_named(cell_text(prover->context->symbols, *at));
        uint32_t step = kind == PROOF_TABLED ? proof_add_tabled(proof, at + 1) : proof_add(proof, kind, at + 1);
        bool has_premises = cell_arity(*at) > 1;
        at = term_end(at + 1);
        if (step == NO_STEP || !array_push(found, step)) return false;
        if (!has_premises) continue;
        proof_step(proof, step)->clause = (uint64_t)cell_integer_value(*at++);
        if (!array_push(open, step) || !array_push(open, (uint32_t)found->count)) return false;
    }
    return true;
}

/* The goal's last argument. */
static fdx_status next_result(Prover *prover, const Cell **result, fdx_error *error) {
    Term answer;
    FDX_TRY(solver_next(prover->solver, &answer, error));
    *result = answer.cells + 1;
    for (uint32_t i = 1; i < cell_arity(answer.cells[0]); i++) *result = term_end(*result);
    return FDX_OK;
}

fdx_status prover_start_step(Prover *prover, uint32_t step, const Rows *known, fdx_error *error) {
    Term goal = proof_goal(prover->proof, step);
    Cell end = known ? CELL_NIL : symbols_functor(prover->context->symbols, text_of("all"), 0);
    FDX_TRY_MEMORY(end != NO_CELL && begin_goal(prover, "$why_step", 3, goal), error);
    for (size_t i = 0; known && i < known->count; i++) {
        Term premise = proof_goal(prover->proof, known->items[i]);
        FDX_TRY_MEMORY(
            array_push(&prover->goal, CELL_CONS) && array_append(&prover->goal, premise.cells, premise.length), error);
    }
    FDX_TRY_MEMORY(array_push(&prover->goal, end), error);
    return start_goal(prover, goal.variable_count, error);
}

fdx_status prover_next_way(Prover *prover, uint64_t clause, uint32_t *way, fdx_error *error) {
    const Cell *step;
    do FDX_TRY(next_result(prover, &step, error));
    while (clause && cell_arity(*step) > 1 && *term_end(step + 1) != cell_integer((int64_t)clause));
    FDX_TRY_MEMORY(read_steps(prover, step), error);
    *way = prover->found.items[0];
    return FDX_OK;
}

/* A goal with control constructs is a step with no rule. */
static fdx_status interpret(Prover *prover, const char *name, Term goal, fdx_error *error) {
    Proof *proof = prover->proof;
    const Rows *found = &prover->found;
    Term answer;
    FDX_TRY_MEMORY(begin_goal(prover, name, 2, goal), error);
    FDX_TRY(start_goal(prover, goal.variable_count, error));
    FDX_TRY(solver_next(prover->solver, &answer, error));
    FDX_TRY_MEMORY(read_steps(prover, term_end(answer.cells + 1)), error);
    bool is_one_call = found->count == 1 && proof_goal(proof, found->items[0]).cells[0] == goal.cells[0];
    proof->root = is_one_call ? found->items[0] : proof_add(proof, PROOF_RULE, answer.cells + 1);
    FDX_TRY_MEMORY(proof->root != NO_STEP &&
                       (is_one_call || proof_set_premises(proof, proof->root, found->items, found->count)),
                   error);
    return FDX_OK;
}

/* ---- Tabled steps ---- */

static bool list_open_steps(const Prover *prover, bool are_derived, Rows *steps) {
    steps->count = 0;
    for (uint32_t i = 0; i < prover->proof->steps.count; i++)
        if (proof_step(prover->proof, i)->kind == PROOF_TABLED && prover_is_derived(prover, i) == are_derived &&
            !array_push(steps, i))
            return false;
    return true;
}

static fdx_status ask_deriver(const Prover *prover, const Rows *steps, fdx_error *error) {
    Deriver *deriver = prover->context->options.deriver;
    return deriver->prove(deriver, prover->context, prover->proof, steps, error);
}

static fdx_status prove_tabled(Prover *prover, bool has_ranked, Rows *steps, fdx_error *error) {
    FDX_TRY_MEMORY(list_open_steps(prover, false, steps), error);
    if (!has_ranked && steps->count) FDX_TRY(prover_rank(prover, steps, error));
    FDX_TRY_MEMORY(list_open_steps(prover, false, steps), error);
    if (steps->count) FDX_TRY(prover_search(prover, steps, error));
    FDX_TRY_MEMORY(list_open_steps(prover, true, steps), error);
    return steps->count ? ask_deriver(prover, steps, error) : FDX_OK;
}

static fdx_status refute(Prover *prover, Term goal, fdx_error *error) {
    if (!context_derives(prover->context, goal.cells[0])) return interpret(prover, "$why_not", goal, error);
    FDX_TRY_MEMORY((prover->proof->root = proof_add(prover->proof, PROOF_NO_ANSWER, goal.cells)) != NO_STEP, error);
    return ask_deriver(prover, NULL, error);
}

/* ---- The whole ---- */

static fdx_status find_first_answer(Cursor *cursor, Term goal, Term *answer, fdx_error *error) {
    uint64_t limit = cursor->context.options.limit;
    context_set_limit(&cursor->context, 1);
    fdx_status status = cursor_start(cursor, goal, error);
    if (status == FDX_OK) status = cursor_next(cursor, answer, error);
    context_set_limit(&cursor->context, limit);
    return status;
}

/* The goal runs by itself first, which is many times as fast, and raises any error in the usual words. But to rank a
 * ground tabled goal is to answer it. */
static fdx_status prove(Prover *prover, Cursor *cursor, Term goal, Rows *steps, fdx_error *error) {
    Proof *proof = prover->proof;
    bool is_tabled = kind_of(prover, goal.cells[0]) == CALLEE_TABLED, holds = false;
    fdx_status status = FDX_DONE;
    if (is_tabled && !goal.variable_count) {
        context_start_goal(prover->context);
        FDX_TRY_MEMORY((proof->root = proof_add_tabled(proof, goal.cells)) != NO_STEP, error);
        if (prover_is_derived(prover, proof->root)) return prove_tabled(prover, true, steps, error);
        status = prover_rank_one(prover, proof->root, &holds, error);
    }
    bool has_ranked = status == FDX_OK;
    if (status == FDX_DONE) {
        Term answer;
        status = find_first_answer(cursor, goal, &answer, error);
        holds = status == FDX_OK;
        if (holds && is_tabled) FDX_TRY_MEMORY((proof->root = proof_add_tabled(proof, answer.cells)) != NO_STEP, error);
        cursor_release_memory(cursor);
    }
    if (status != FDX_OK && status != FDX_DONE) return status;
    if (!holds) return refute(prover, goal, error);
    if (!is_tabled) FDX_TRY(interpret(prover, "$why", goal, error));
    return prove_tabled(prover, has_ranked, steps, error);
}

fdx_status why_prove(Cursor *cursor, Term goal, Proof *proof, fdx_error *error) {
    QueryContext *context = &cursor->context;
    Prover prover = {context, proof, .solver = solver_create(context)};
    Rows steps = {0};
    *proof = (Proof){.budget = &context->budget};
    if (prover.solver) solver_allow_helpers(prover.solver);
    fdx_status status = prover.solver ? prove(&prover, cursor, goal, &steps, error) : error_memory(error);
    if (status == FDX_DONE) status = error_set(error, FDX_ERROR_GOAL, "the goal's answer did not come a second time");
    solver_destroy(prover.solver);
    array_free(&prover.goal);
    array_free(&prover.found);
    array_free(&prover.open);
    array_free(&steps);
    if (status == FDX_OK) status = health_check(database_health(context->searcher.database), error);
    return budget_explain(&context->budget, status, error);
}
