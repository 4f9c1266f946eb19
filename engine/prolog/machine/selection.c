/* Finding the clauses of a call that has no dispatch: in a resident predicate's rows, or else through the indexes. */
#include "engine/prolog/clauses/lookahead.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"
#include "engine/prolog/profiler.h"

/* With more rows than this under one functor, an index that looks inside structures is quicker. */
enum { FEW_ROWS = 64 };

static inline uint32_t row_at(RowRange range, uint32_t at) { return range.rows ? range.rows[at] : at; }

/* The first place from `at` whose row agrees with the call in the first cell of every argument. */
static inline uint32_t seek_row(const Cell *table, const Cell *keys, uint32_t arity, RowRange range, uint32_t at) {
    for (; at < range.end; at++) {
        const Cell *row = table + (size_t)row_at(range, at) * arity;
        uint32_t i = 0;
        while (i < arity && (!keys[i] || keys[i] == row[i] || !row[i])) i++;
        if (i == arity) break;
    }
    return at;
}

static inline bool bind_row(Solver *solver, const Cell *row, uint32_t arity) {
    for (uint32_t i = 0; i < arity; i++) {
        Word word = solver->arguments[i];
        if (!word_is_variable(word)) continue;
        Word value = solver->heap[word_index(word)];
        if (value == word)
            bind_variable(solver, word, row[i]);
        else if (value != row[i])
            return false;
    }
    return true;
}

const Instruction *clause_at(Solver *solver, Procedure *procedure, uint32_t row) {
    const Code *code = procedure->resident->codes[row];
    if (UNLIKELY(!code)) code = resident_compile(solver, procedure, row);
    return code ? code->instructions : NULL;
}

static bool enter_clause(Solver *solver, Procedure *procedure, uint32_t row, uint32_t cut) {
    solver->cut = cut;
    solver->entry = clause_at(solver, procedure, row);
    return solver->entry;
}

/* Tries the row at the start of the range, which agrees. A choice point stays only if a later one agrees too. */
static inline bool try_rows(Solver *solver, Procedure *procedure, RowRange range, Choice *choice) {
    const Resident *resident = procedure->resident;
    uint32_t arity = procedure->arity, row = row_at(range, range.at), cut = solver->choice_count - (choice != NULL);
    range.at = seek_row(resident->keys, solver->keys, arity, range, range.at + 1);
    if (range.at < range.end) {
        if (!choice) choice = choice_push(solver, CHOICE_ROWS, arity);
        if (!choice) return false;
        choice->procedure = procedure;
        choice->range = range;
    } else if (choice) {
        choice_pop(solver);
    }
    if (resident->codes) return enter_clause(solver, procedure, row, cut);
    return bind_row(solver, resident->keys + (size_t)row * arity, arity);
}

/* Returns a bit for each of the first 64 arguments that is bound. */
static inline uint64_t find_keys(Solver *solver, uint32_t arity) {
    uint64_t bound = 0;
    for (uint32_t i = 0; i < arity; i++) {
        Cell key = solver->keys[i] = word_key(solver->heap, solver->arguments[i]);
        bound |= (uint64_t)(key != 0 && i < 64) << (i % 64);
    }
    return bound;
}

static bool has_structures(const Solver *solver, uint32_t arity) {
    for (uint32_t i = 0; i < arity; i++)
        if (word_is_structure(solver->arguments[i])) return true;
    return false;
}

static inline bool call_clauses(Solver *solver, Procedure *procedure) {
    uint64_t bound = find_keys(solver, procedure->arity);
    RowRange range;
    if (UNLIKELY(procedure->clashes >= CLASHES_DUE) && factored_find(solver, procedure, bound, &range))
        return range.at < range.end && try_rows(solver, procedure, range, NULL);
    if (UNLIKELY(!procedure->resident || !resident_find(procedure->resident, solver->keys, bound, &range))) {
        if (!resident_improve(solver, procedure, bound)) return false;
        /* Compiling may have moved the keys. */
        find_keys(solver, procedure->arity);
        if (!procedure->resident || !resident_find(procedure->resident, solver->keys, bound, &range))
            return retrieval_open(solver, procedure, false);
    }
    if (UNLIKELY(range.end - range.at > FEW_ROWS)) {
        if (procedure->resident->codes && has_structures(solver, procedure->arity))
            return retrieval_open(solver, procedure, false);
        const AccessTests *tests = lookahead_find_tests(solver, procedure);
        if (tests) return retrieval_open_narrowed(solver, procedure, tests);
        /* Looking ahead may have moved the keys. */
        find_keys(solver, procedure->arity);
    }
    range.at = seek_row(procedure->resident->keys, solver->keys, procedure->arity, range, range.at);
    return range.at < range.end && try_rows(solver, procedure, range, NULL);
}

bool arguments_settle(Solver *solver, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if ((solver->arguments[i] = word_settled(solver, resolve(solver, solver->arguments[i]))) == NO_WORD)
            return false;
    return true;
}

bool clauses_call(Solver *solver, Procedure *procedure) {
    return arguments_settle(solver, procedure->arity) && call_clauses(solver, procedure);
}

bool rows_resume(Solver *solver) {
    Choice *choice = choice_top(solver);
    find_keys(solver, choice->procedure->arity);
    return try_rows(solver, choice->procedure, choice->range, choice);
}

static bool call_directly(Solver *solver, Procedure *procedure) {
    if (procedure->kind == PROCEDURE_NATIVE) return native_call(solver, procedure, 0);
    if (UNLIKELY(procedure->kind == PROCEDURE_UNKNOWN)) return throw_unknown(solver, procedure);
    return procedure->is_tabled ? tabling_call(solver, procedure) : clauses_call(solver, procedure);
}

Procedure *procedure_call(Solver *solver, Procedure *procedure, bool *succeeded) {
    for (uint32_t i = 0; i < procedure->arity; i++) solver->arguments[i] = resolve(solver, solver->arguments[i]);
    while (procedure->kind == PROCEDURE_CALL) {
        solver->callee = procedure;
        procedure = call_prepare(solver, procedure->arity, succeeded);
        if (!procedure) return NULL;
        if (UNLIKELY(solver->profiler)) profiler_call(solver, procedure);
    }
    *succeeded = false;
    if (UNLIKELY(!procedure->was_called) && !dispatch_prepare(solver, procedure)) return NULL;
    procedure->was_called = true;
    if (procedure->dispatch) return procedure;
    *succeeded = call_directly(solver, procedure);
    return NULL;
}
