/* The machine's loop: it runs instructions until one fails, then resumes the newest choice point. */
#include "engine/prolog/machine/backjump.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/evaluate.h"
#include "engine/prolog/machine/recurrence.h"
#include "engine/prolog/machine/templates.h"
#include "engine/prolog/machine/waiting.h"

/* With more rows than this under one functor, an index that looks inside structures is quicker. */
enum { FEW_ROWS = 64 };

/* ---- Resident clauses ---- */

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

static bool enter_clause(Solver *solver, Procedure *procedure, uint32_t row, uint32_t cut) {
    const Code *code = procedure->resident->codes[row];
    if (UNLIKELY(!code)) code = resident_compile(solver, procedure, row);
    if (!code || !heap_reserve(solver, code->entry_size)) return false;
    uint32_t frame = frame_create(solver, code->frame_size, cut);
    frame_clear(solver, frame, FRAME_SLOTS, code->frame_size);
    if (!template_match_arguments(solver, code->head, procedure->arity, frame)) {
        procedure->clashes++;
        return false;
    }
    if (!code->body) return true;
    if (UNLIKELY(machine_is_too_deep(solver))) return halt_for_depth(solver, procedure);
    if (procedure->kind == PROCEDURE_STORED) solver->last_rule = procedure;
    solver->frame = frame;
    solver->next = code->body;
    return true;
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
    if (UNLIKELY(range.end - range.at > FEW_ROWS) && procedure->resident->codes &&
        has_structures(solver, procedure->arity))
        return retrieval_open(solver, procedure, false);
    range.at = seek_row(procedure->resident->keys, solver->keys, procedure->arity, range, range.at);
    return range.at < range.end && try_rows(solver, procedure, range, NULL);
}

bool clauses_call(Solver *solver, Procedure *procedure) { return call_clauses(solver, procedure); }

/* ---- Calls ---- */

static inline bool call_native(Solver *solver, Procedure *procedure, uint64_t retry) {
    solver->callee = procedure;
    solver->retry = retry;
    return procedure->native(solver, solver->arguments);
}

static inline bool call_procedure(Solver *solver, Procedure *procedure) {
    while (UNLIKELY(procedure->kind == PROCEDURE_CALL)) {
        bool succeeded;
        solver->callee = procedure;
        procedure = call_prepare(solver, procedure->arity, &succeeded);
        if (!procedure) return succeeded;
    }
    if (procedure->kind == PROCEDURE_NATIVE) return call_native(solver, procedure, 0);
    if (UNLIKELY(procedure->kind == PROCEDURE_UNKNOWN)) return throw_unknown(solver, procedure);
    return UNLIKELY(procedure->is_tabled) ? tabling_call(solver, procedure) : call_clauses(solver, procedure);
}

static inline void leave_frame(Solver *solver) {
    solver->next = frame_return(solver, solver->frame);
    solver->frame = frame_parent(solver, solver->frame);
}

static inline bool call(Solver *solver, const Instruction *site) {
    solver->site = site;
    if (!machine_tick(solver) || (UNLIKELY(solver->heap_top > solver->collect_at) && !heap_collect(solver)) ||
        !heap_reserve(solver, site->size))
        return false;
    template_put_arguments(solver, site->cells, site->procedure->arity);
    solver->depth = word_raw(solver->heap[solver->frame + FRAME_DEPTH]) + 1;
    if (!recurrence_watch(solver, site)) return false;
    if (site->is_last) leave_frame(solver);
    return call_procedure(solver, site->procedure);
}

/* ---- Control ---- */

static inline bool try_branch(Solver *solver, const Instruction *instruction) {
    if (instruction->slot) solver->heap[solver->frame + instruction->slot] = word_of_raw(solver->choice_count);
    Choice *choice = choice_push(solver, CHOICE_BRANCH, 0);
    if (choice) choice->next = instruction + instruction->jump;
    return choice;
}

static inline uint32_t noted_choice(const Solver *solver, const Instruction *instruction) {
    return (uint32_t)solver->heap[solver->frame + instruction->slot];
}

static void cut_softly(Solver *solver, uint32_t choice) {
    solver->choices[choice].kind = CHOICE_NONE;
    if (choice + 1 == solver->choice_count) cut_to(solver, choice);
}

/* Returns true at an answer. */
static inline bool run_forwards(Solver *solver) {
    for (;;) {
        if (UNLIKELY(solver->has_waiting) && !waiting_holds(solver)) return false;
        const Instruction *instruction = solver->next++;
        switch ((Operation)instruction->operation) {
        case DO_CALL:
            if (!call(solver, instruction)) return false;
            break;
        case DO_ARITHMETIC:
            if (!evaluate_quickly(solver, instruction)) return false;
            break;
        case DO_RETURN:
            solver->fuel--;
            leave_frame(solver);
            break;
        case DO_FAIL: return false;
        case DO_JUMP: solver->next = instruction + instruction->jump; break;
        case DO_TRY:
            if (!try_branch(solver, instruction)) return false;
            break;
        case DO_CUT: cut_to(solver, noted_choice(solver, instruction) + instruction->keeps); break;
        case DO_SOFT_CUT: cut_softly(solver, noted_choice(solver, instruction)); break;
        case DO_CHAIN: chain_enter(solver, instruction); break;
        case DO_LINK:
            if (!chain_link(solver, instruction)) return false;
            break;
        case DO_UNCHAIN: chain_leave(solver, instruction); break;
        case DO_ANSWER: return true;
        case DO_TABLE_ANSWER:
            if (!tabling_add_answer(solver)) return false;
            break;
        }
    }
}

static inline bool resume(Solver *solver) {
    Choice *choice = choice_top(solver);
    if (choice->kind == CHOICE_LINK) {
        chain_jump(solver);
        return false;
    }
    uint32_t count = choice_restore(solver, choice);
    if (choice->kind == CHOICE_ROWS) {
        find_keys(solver, count);
        return try_rows(solver, choice->procedure, choice->range, choice);
    }
    switch (choice->kind) {
    case CHOICE_CURSOR: return retrieval_resume(solver);
    case CHOICE_ANSWERS: return tabling_resume_answers(solver);
    case CHOICE_CONSUMER: return tabling_resume_consumer(solver);
    case CHOICE_PRODUCER: return tabling_resume_producer(solver);
    case CHOICE_NATIVE: choice_pop(solver); return call_native(solver, choice->procedure, choice->state);
    default: choice_pop(solver); return choice->kind == CHOICE_BRANCH;
    }
}

static inline bool backtrack(Solver *solver) {
    do {
        if (UNLIKELY(solver->offers.is_due) && solver->state == MACHINE_RUNNING) offers_consider(solver);
        if (UNLIKELY(solver->state != MACHINE_RUNNING)) return solver->state == MACHINE_THROWING && catch_ball(solver);
        if (solver->choice_count == 1 || !machine_tick(solver)) return false;
    } while (!resume(solver));
    return true;
}

bool machine_run(Solver *solver, bool backtracks) {
    for (;; backtracks = true) {
        if (backtracks && !backtrack(solver)) return false;
        if (run_forwards(solver)) return solver->state == MACHINE_RUNNING;
    }
}
