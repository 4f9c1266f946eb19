/* Calls whose clauses come from the indexes or from a clause source. A fact of constants binds straight from its
 * columns. Any other clause is built on the heap, and its body is called as a term. */
#include "engine/prolog/clauses/lookahead.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/profiler.h"
#include "engine/store/clause_numbers.h"
#include "engine/term/unordered/match.h"

enum {
    OUTLINE_CELLS = 1024, /* an index learns little from more of a goal */
    MANY_CANDIDATES = 64,
    SEARCH_EFFORT = 16 /* one search costs about as much as making this many rows resident */
};

static Holding *newest_holding(const Solver *solver) { return solver->holdings.items[solver->holding_count - 1]; }

static Term goal_of(const Holding *holding) {
    return (Term){holding->goal.items, (uint32_t)holding->goal.count, holding->goal_variables};
}

static bool store_goal(Solver *solver, const Procedure *procedure, Holding *holding) {
    if (!machine_push(solver, &holding->goal, procedure->functor)) return false;
    size_t most = procedure->is_unordered ? SIZE_MAX : OUTLINE_CELLS;
    holding->goal_variables = store_outline(solver, solver->arguments, procedure->arity, &holding->goal, most);
    return holding->goal_variables != NO_VARIABLES;
}

static Holding *open_holding(Solver *solver, Procedure *procedure, bool inspects) {
    Choice *choice = choice_push(solver, CHOICE_CURSOR, procedure->arity + inspects);
    Holding *holding = choice ? holding_take(solver) : NULL;
    if (!holding) return NULL;
    choice->procedure = procedure;
    holding->is_inspecting = inspects;
    if (!store_goal(solver, procedure, holding)) return NULL;
    /* The symbols that storing has made must outlast each retry. */
    choice_top(solver)->trail_top = solver->trail_top;
    return holding;
}

static void start_search(Solver *solver, Procedure *procedure, Holding *holding, const AccessTests *tests) {
    candidates_start(&holding->candidates, &solver->context->searcher, procedure->predicate, goal_of(holding),
                     FDX_UNIFIABLE, false);
    machine_spend(solver, SEARCH_EFFORT);
    procedure->effort += SEARCH_EFFORT;
    procedure->clashes += SEARCH_CLASHES;
    if (!tests) return;
    holding->access = *tests;
    candidates_narrow(&holding->candidates, &holding->access);
}

bool retrieval_open(Solver *solver, Procedure *procedure, bool inspects) {
    if (inspects && !arguments_settle(solver, procedure->arity)) return false;
    Holding *holding = open_holding(solver, procedure, inspects);
    if (!holding) return false;
    if (procedure->kind == PROCEDURE_SOURCED) {
        fdx_status status =
            solver->source.open(solver->source.state, goal_of(holding), &holding->source_cursor, solver->error);
        holding->is_open = machine_accept(solver, status);
        if (!holding->is_open) return false;
    } else {
        start_search(solver, procedure, holding, NULL);
    }
    return retrieval_resume(solver);
}

bool retrieval_open_narrowed(Solver *solver, Procedure *procedure, const AccessTests *tests) {
    Holding *holding = open_holding(solver, procedure, false);
    if (holding) start_search(solver, procedure, holding, tests);
    return holding && retrieval_resume(solver);
}

/* ---- Trying one candidate. The choice point goes first if it is the last. ---- */

static bool try_body(Solver *solver, const Procedure *procedure, Word body, uint32_t cut, bool inspects) {
    if (inspects) return unify(solver, solver->arguments[procedure->arity], body);
    if (body == CELL_TRUE) return true;
    return machine_is_too_deep(solver) ? halt_for_depth(solver, procedure) : call_enter(solver, body, cut, procedure);
}

static bool try_clause(Solver *solver, const Procedure *procedure, Clause clause, bool is_last) {
    const Holding *holding = newest_holding(solver);
    uint32_t cut = holding->choice, arity = procedure->arity;
    bool is_fact = clause_is_fact(clause), inspects = holding->is_inspecting;
    if (UNLIKELY(holding->count) && !is_fact) {
        if (inspects) solver->inspected_rule = holding->count;
        if (!inspects && solver->profiler) profiler_enter_rule(solver, holding->count);
    }
    /* Releasing the cursor may free the clause, so it is built first. */
    uint32_t first =
        load_terms(solver, (Term){clause.cells + 1, clause.length - 1, clause.variable_count}, arity + !is_fact);
    if (!first) return false;
    if (is_last) cut_to(solver, cut);
    for (uint32_t i = 0; i < arity; i++)
        if (!unify(solver, solver->heap[first + i], solver->arguments[i])) return false;
    return try_body(solver, procedure, is_fact ? CELL_TRUE : solver->heap[first + arity], cut, inspects);
}

static bool row_agrees(const Solver *solver, const Segment *segment, uint32_t row) {
    for (uint32_t i = 0; i < segment->arity; i++)
        if (!word_is_variable(solver->arguments[i]) && solver->arguments[i] != packed_cell(&segment->columns[i], row))
            return false;
    return true;
}

static bool try_flat_row(Solver *solver, const Procedure *procedure, const Segment *segment, uint32_t row) {
    const Holding *holding = newest_holding(solver);
    bool inspects = holding->is_inspecting;
    if (holding->is_exhausted) choice_pop(solver);
    for (uint32_t i = 0; i < segment->arity; i++)
        if (word_is_variable(solver->arguments[i]) &&
            !unify_constant(solver, solver->arguments[i], flat_cell(segment, i, row)))
            return false;
    return try_body(solver, procedure, CELL_TRUE, 0, inspects);
}

/* ---- Unordered functors ---- */

/* Matching `Goal :- _` against the clause gives, for each way, the goal's instance and the body to go with it. */
static bool find_matches(Solver *solver, Holding *holding, Clause clause) {
    Cells *both = &solver->cells;
    Term goal = goal_of(holding);
    both->count = holding->cells.count = holding->taken = 0;
    if (!array_push(both, CELL_NECK) || !array_append(both, goal.cells, goal.length) ||
        !array_push(both, cell_variable(goal.variable_count)) || !array_push(both, CELL_NECK) ||
        !array_append(both, clause.cells, clause.length) || (clause_is_fact(clause) && !array_push(both, CELL_TRUE)))
        return halt_for_memory(solver);
    Term asked = {both->items, goal.length + 2, goal.variable_count + 1};
    Term stored = {both->items + asked.length, (uint32_t)both->count - asked.length, clause.variable_count};
    Unordered unordered = database_unordered(solver->context->searcher.database);
    size_t count;
    fdx_status status =
        unordered_match(unordered, FDX_UNIFIABLE, asked, stored, &holding->cells, &count, solver->error);
    holding_recount(solver, holding);
    return machine_accept(solver, status);
}

static bool try_match(Solver *solver, const Procedure *procedure, Holding *holding) {
    Term match = term_at(holding->cells.items + holding->taken);
    holding->taken += match.length;
    bool is_last = holding->is_exhausted && holding->taken == holding->cells.count;
    return try_clause(solver, procedure, clause_of_term(match), is_last);
}

/* ---- Finding the next ---- */

static bool give_up(Solver *solver, fdx_status status) {
    if (status == FDX_DONE)
        choice_pop(solver);
    else
        machine_accept(solver, status);
    return false;
}

static bool resume_source(Solver *solver, const Procedure *procedure, Holding *holding) {
    Clause clause;
    bool is_last = false;
    fdx_status status =
        solver->source.next(solver->source.state, holding->source_cursor, &clause, &is_last, solver->error);
    return status == FDX_OK ? try_clause(solver, procedure, clause, is_last) : give_up(solver, status);
}

static bool next_row(Solver *solver, Procedure *procedure, Holding *holding, uint32_t *row) {
    Candidates *candidates = &holding->candidates;
    if (holding->is_exhausted) return give_up(solver, FDX_DONE);
    while (holding->at == candidates->search.rows.count) {
        bool may_narrow = !candidates->part && !candidates->narrowing.access && !holding->is_inspecting;
        double start = UNLIKELY(solver->profiler) ? clock_seconds() : 0;
        fdx_status status = candidates_next(candidates, &solver->context->searcher, solver->error);
        if (UNLIKELY(solver->profiler)) profiler_charge_since(solver, start);
        if (status != FDX_OK) return give_up(solver, status);
        may_narrow &= candidates->search.rows.count >= MANY_CANDIDATES;
        const AccessTests *tests = UNLIKELY(may_narrow) ? lookahead_find_tests(solver, procedure) : NULL;
        if (tests) start_search(solver, procedure, holding, tests);
        holding->at = 0;
        procedure->effort += candidates->search.rows.count / 2;
        holding_recount(solver, holding);
    }
    *row = candidates->search.rows.items[holding->at++];
    holding->is_exhausted = holding->at == candidates->search.rows.count && candidates_are_last(candidates);
    return machine_tick(solver);
}

bool retrieval_resume(Solver *solver) {
    Procedure *procedure = choice_top(solver)->procedure;
    Holding *holding = newest_holding(solver);
    if (procedure->kind == PROCEDURE_SOURCED) return resume_source(solver, procedure, holding);
    solver->inspected_rule = 0;
    while (holding->taken == holding->cells.count) {
        uint32_t row = 0;
        if (!next_row(solver, procedure, holding, &row)) return false;
        const Segment *segment = &holding->candidates.part->segment;
        if (segment_is_flat(segment) && !procedure->is_unordered) {
            if (holding->candidates.search.exact || row_agrees(solver, segment, row))
                return try_flat_row(solver, procedure, segment, row);
            continue;
        }
        Clause clause;
        if (!segment_read(segment, row, &solver->row_cells, &clause)) return halt_for_memory(solver);
        if (UNLIKELY(solver->profiler || solver->allows_helpers) && !clause_is_fact(clause))
            holding->count = predicate_clause_number(procedure->predicate, holding->candidates.part, row);
        if (!procedure->is_unordered) return try_clause(solver, procedure, clause, holding->is_exhausted);
        if (!find_matches(solver, holding, clause)) return false;
    }
    return try_match(solver, procedure, holding);
}
