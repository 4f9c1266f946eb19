/* The machine's loop: it runs instructions until one fails, then resumes the newest choice point. */
#include "engine/prolog/machine/backjump.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/evaluate.h"
#include "engine/prolog/machine/recurrence.h"
#include "engine/prolog/machine/templates.h"
#include "engine/prolog/machine/waiting.h"
#include "engine/prolog/profiler.h"

/* What the loop keeps in the processor's registers. */
typedef struct {
    const Instruction *next;
    Word *slots;
    bool is_profiled; /* a constant in each of the loop's two copies */
} ProgramPoint;

/* Whatever may move the heap or the registers is followed by this. */
static IN_HOT_LOOP void find_slots(const Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    point->slots = instruction->has_frame ? solver->heap + solver->frame : solver->arguments;
}

static IN_HOT_LOOP bool proceed(Solver *solver, ProgramPoint *point) {
    if (point->is_profiled) profiler_proceed(solver);
    point->next = solver->next;
    point->slots = solver->heap + solver->frame;
    return true;
}

static IN_HOT_LOOP void enter_code(Solver *solver, ProgramPoint *point, const Instruction *clause) {
    if (point->is_profiled) profiler_enter(solver, clause);
    point->next = clause;
    point->slots = solver->arguments;
}

/* After a step outside the loop, which may have chosen a clause. */
static IN_HOT_LOOP bool go_on(Solver *solver, ProgramPoint *point) {
    if (!solver->entry) return proceed(solver, point);
    enter_code(solver, point, solver->entry);
    solver->entry = NULL;
    return true;
}

/* Comes before whatever commits to the bindings so far, or lets them be seen. */
static IN_HOT_LOOP bool wake(Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    if (LIKELY(!solver->has_waiting)) return true;
    if (!waiting_holds(solver)) return false;
    find_slots(solver, point, instruction);
    return true;
}

/* ---- Built-ins in line ---- */

static IN_HOT_LOOP bool conclude(ProgramPoint *point, const Instruction *instruction, bool holds) {
    if (holds) return true;
    point->next = instruction + instruction->jump;
    return instruction->jump;
}

static bool call_in_line(Solver *solver, Word *slots, const Instruction *site) {
    Word *arguments = solver->spare;
    template_put_arguments(solver, slots, site);
    for (uint32_t i = 0; i < site->arity; i++) arguments[i] = resolve(solver, arguments[i]);
    solver->site = site;
    solver->callee = site->procedure;
    return machine_tick(solver) && site->procedure->native(solver, arguments);
}

static IN_HOT_LOOP bool run_native(Solver *solver, ProgramPoint *point, const Instruction *site) {
    if (!wake(solver, point, site)) return false;
    bool holds = call_in_line(solver, point->slots, site);
    find_slots(solver, point, site);
    return solver->state == MACHINE_RUNNING && conclude(point, site, holds);
}

static IN_HOT_LOOP bool compare_identity(Solver *solver, ProgramPoint *point, const Instruction *site) {
    Word a = quick_operand(solver, point->slots, site->left), b = quick_operand(solver, point->slots, site->right);
    if (a != b && (word_is_held(GREATER(a, b)) || word_is_structure(LESSER(a, b))))
        return run_native(solver, point, site);
    return conclude(point, site, order_is_among(a != b, site->variant));
}

static IN_HOT_LOOP bool give_result(Solver *solver, Word *slots, const Instruction *site, Cell result) {
    if (!site->is_first) return unify_constant(solver, slots[site->slot], result);
    slots[site->slot] = result;
    return true;
}

static IN_HOT_LOOP bool compare_slowly(Solver *solver, ProgramPoint *point, const Instruction *site) {
    Cell order = evaluate_in_cells(solver, point->slots, site);
    if (order == NO_CELL) return run_native(solver, point, site);
    return conclude(point, site, order_is_among((int)cell_integer_value(order), site->variant));
}

static IN_HOT_LOOP bool evaluate_slowly(Solver *solver, ProgramPoint *point, const Instruction *site) {
    Cell result = evaluate_in_cells(solver, point->slots, site);
    return result == NO_CELL ? run_native(solver, point, site) : give_result(solver, point->slots, site, result);
}

static IN_HOT_LOOP bool compare_operands(Solver *solver, ProgramPoint *point, const Instruction *site) {
    Word a = quick_operand(solver, point->slots, site->left), b = quick_operand(solver, point->slots, site->right);
    if (UNLIKELY(!word_is_integer(a) || !word_is_integer(b))) return compare_slowly(solver, point, site);
    return conclude(point, site, order_is_among(ORDER_OF(a, b), site->variant));
}

static IN_HOT_LOOP bool compare_expressions(Solver *solver, ProgramPoint *point, const Instruction *site) {
    int64_t a = 0, b = 0;
    if (UNLIKELY(!quick_evaluate(solver, point->slots, site, &a, &b))) return compare_slowly(solver, point, site);
    return conclude(point, site, order_is_among(ORDER_OF(a, b), site->variant));
}

/* Integers are biased, so their cells add up as they are, and an overflow changes the tag. */
static IN_HOT_LOOP bool add_operands(Solver *solver, ProgramPoint *point, const Instruction *site, bool subtracts) {
    Word a = quick_operand(solver, point->slots, site->left), b = quick_operand(solver, point->slots, site->right);
    Word result = subtracts ? a - b + cell_integer(0) : a + b - cell_integer(0);
    if (UNLIKELY(!word_is_integer(a) || !word_is_integer(b) || !word_is_integer(result)))
        return evaluate_slowly(solver, point, site);
    return give_result(solver, point->slots, site, result);
}

static IN_HOT_LOOP bool evaluate(Solver *solver, ProgramPoint *point, const Instruction *site) {
    int64_t value = 0, unused = 0;
    if (UNLIKELY(!quick_evaluate(solver, point->slots, site, &value, &unused) || !integer_is_small(value)))
        return evaluate_slowly(solver, point, site);
    return give_result(solver, point->slots, site, cell_integer(value));
}

/* ---- Clauses and calls ---- */

static IN_HOT_LOOP bool enter_row(Solver *solver, ProgramPoint *point, Procedure *procedure, uint64_t rows) {
    const Instruction **clause = &procedure->dispatch->clauses[lowest_bit(rows)];
    if (UNLIKELY(!*clause) && !(*clause = clause_at(solver, procedure, lowest_bit(rows)))) return false;
    enter_code(solver, point, *clause);
    return true;
}

static IN_HOT_LOOP bool call_procedure(Solver *solver, ProgramPoint *point, Procedure *procedure) {
    if (UNLIKELY(!procedure->dispatch)) {
        bool succeeded;
        procedure = procedure_call(solver, procedure, &succeeded);
        if (!procedure) return succeeded && go_on(solver, point);
    }
    uint64_t rows = dispatch_rows(procedure->dispatch, solver->heap, solver->arguments), later = rows & (rows - 1);
    solver->cut = solver->choice_count;
    if (later) {
        if (UNLIKELY(procedure->clashes >= CLASHES_DUE)) return clauses_call(solver, procedure) && go_on(solver, point);
        Choice *choice = choice_push(solver, CHOICE_DISPATCH, procedure->arity);
        if (!choice) return false;
        choice->procedure = procedure;
        choice->state = later;
    }
    return rows && enter_row(solver, point, procedure, rows);
}

/* The first `count` registers are in use. */
static bool attend(Solver *solver, uint32_t count) {
    return (solver->fuel > 0 || machine_refuel(solver)) && (!solver->has_waiting || waiting_holds(solver)) &&
           (solver->heap_top <= solver->collect_at || heap_collect(solver, count)) && heap_reserve(solver, 0);
}

static IN_HOT_LOOP bool keep_going(Solver *solver, uint32_t count) {
    return LIKELY(--solver->fuel > 0 && solver->heap_top < solver->heap_limit) || attend(solver, count);
}

/* The arguments are in the spare registers, and the continuation is set. */
static IN_HOT_LOOP bool call(Solver *solver, ProgramPoint *point, const Instruction *site, uint64_t callers_depth) {
    Word *arguments = solver->spare;
    solver->spare = solver->arguments;
    solver->arguments = arguments;
    solver->site = site;
    solver->depth = callers_depth + 1;
    if (site->is_users) solver->last_rule = site->owner;
    if (!keep_going(solver, site->arity) || !recurrence_watch(solver, site)) return false;
    if (point->is_profiled) profiler_call(solver, site->procedure);
    return call_procedure(solver, point, site->procedure);
}

static IN_HOT_LOOP void open_frame(Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    uint32_t frame = frame_create(solver, instruction->frame_size, solver->cut), count = instruction->extra_count;
    Word *words = solver->heap + frame;
    const Cell *saved = extra_cells(instruction);
    for (uint32_t i = 0; i < count; i++) words[FRAME_SLOTS + i] = point->slots[saved[i]];
    frame_clear(solver, frame, FRAME_SLOTS + count, instruction->frame_size);
    solver->frame = frame;
    point->slots = words;
}

static IN_HOT_LOOP void leave_frame(Solver *solver, const Word *frame) {
    solver->next = (const Instruction *)(uintptr_t)word_raw(frame[FRAME_RETURN]);
    solver->frame = word_index(frame[FRAME_PARENT]);
}

/* The operation is a constant, so each has a copy without these tests, and with branches of its own to predict. */
static IN_HOT_LOOP bool run_call(Solver *solver, ProgramPoint *point, const Instruction *site, Operation operation) {
    template_put_arguments(solver, point->slots, site);
    bool has_frame = operation == DO_CALL || operation == DO_LAST_CALL;
    uint64_t depth = has_frame ? word_raw(point->slots[FRAME_DEPTH]) : solver->depth;
    if (operation == DO_FIRST_CALL) open_frame(solver, point, site);
    if (operation == DO_LAST_CALL)
        leave_frame(solver, point->slots);
    else if (operation != DO_EXECUTE)
        solver->next = point->next;
    return call(solver, point, site, depth);
}

/* ---- Control ---- */

static IN_HOT_LOOP bool try_branch(Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    if (!wake(solver, point, instruction)) return false;
    if (instruction->slot) point->slots[instruction->slot] = word_of_raw(solver->choice_count);
    Choice *choice = choice_push(solver, CHOICE_BRANCH, 0);
    if (choice) choice->next = instruction + instruction->jump;
    return choice;
}

static IN_HOT_LOOP bool cut(Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    if (!wake(solver, point, instruction)) return false;
    cut_to(solver,
           instruction->has_frame ? (uint32_t)point->slots[instruction->slot] + instruction->keeps : solver->cut);
    return true;
}

static IN_HOT_LOOP bool cut_softly(Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    if (!wake(solver, point, instruction)) return false;
    uint32_t choice = (uint32_t)point->slots[instruction->slot];
    solver->choices[choice].kind = CHOICE_NONE;
    if (choice + 1 == solver->choice_count) cut_to(solver, choice);
    return true;
}

static IN_HOT_LOOP bool clash(const Instruction *instruction) {
    instruction->procedure->clashes++;
    return false;
}

/* False to backtrack. */
static IN_HOT_LOOP bool step(Solver *solver, ProgramPoint *point, const Instruction *instruction) {
    Word *slots = point->slots;
    switch ((Operation)instruction->operation) {
    case DO_GET_CONSTANT: return unify_constant(solver, slots[instruction->slot], instruction->left);
    case DO_GET_VALUE: return unify_quickly(solver, slots[instruction->slot], slots[instruction->left]);
    case DO_GET_STRUCTURE: return template_match(solver, slots, instruction) || clash(instruction);
    case DO_GET_PAIR: return template_match_pair(solver, slots, instruction);
    case DO_SET: slots[instruction->slot] = template_value(solver, slots, instruction->cells); return true;
    case DO_NATIVE: return run_native(solver, point, instruction);
    case DO_TEST_TYPE:
        return conclude(point, instruction, type_of(resolve(solver, slots[instruction->slot])) & instruction->variant);
    case DO_IDENTICAL: return compare_identity(solver, point, instruction);
    case DO_COMPARE: return compare_operands(solver, point, instruction);
    case DO_ADD: return add_operands(solver, point, instruction, false);
    case DO_SUBTRACT: return add_operands(solver, point, instruction, true);
    case DO_EVALUATE: return evaluate(solver, point, instruction);
    case DO_COMPARE_EXPRESSIONS: return compare_expressions(solver, point, instruction);
    case DO_NECK_CUT:
    case DO_CUT: return cut(solver, point, instruction);
    case DO_PROCEED: return proceed(solver, point);
    case DO_OPEN_FRAME: open_frame(solver, point, instruction); return true;
    case DO_EXECUTE: return run_call(solver, point, instruction, DO_EXECUTE);
    case DO_FIRST_CALL: return run_call(solver, point, instruction, DO_FIRST_CALL);
    case DO_CALL: return run_call(solver, point, instruction, DO_CALL);
    case DO_LAST_CALL: return run_call(solver, point, instruction, DO_LAST_CALL);
    case DO_RETURN: leave_frame(solver, slots); return keep_going(solver, 0) && proceed(solver, point);
    case DO_JUMP: point->next = instruction + instruction->jump; return true;
    case DO_TRY: return try_branch(solver, point, instruction);
    case DO_SOFT_CUT: return cut_softly(solver, point, instruction);
    case DO_CHAIN: chain_enter(solver, instruction); return true;
    case DO_LINK: solver->next = point->next; return chain_link(solver, instruction);
    case DO_UNCHAIN: chain_leave(solver, instruction); return true;
    case DO_FAIL: return false;
    case DO_ANSWER:
        if (solver->state == MACHINE_RUNNING && (!solver->has_waiting || waiting_holds(solver)))
            solver->state = MACHINE_ANSWERED;
        return false;
    case DO_TABLE_ANSWER:
        return (!solver->has_waiting || waiting_holds(solver)) && tabling_add_answer(solver, instruction) &&
               go_on(solver, point);
    }
    __builtin_unreachable();
}

/* ---- Backtracking ---- */

static bool resume_other(Solver *solver, Choice *choice) {
    if (choice->kind == CHOICE_LINK) {
        chain_jump(solver);
        return false;
    }
    choice_restore(solver, choice);
    switch (choice->kind) {
    case CHOICE_ROWS: return rows_resume(solver);
    case CHOICE_CURSOR: return retrieval_resume(solver);
    case CHOICE_ANSWERS: return tabling_resume_answers(solver);
    case CHOICE_CONSUMER: return tabling_resume_consumer(solver);
    case CHOICE_PRODUCER: return tabling_resume_producer(solver);
    case CHOICE_NATIVE: choice_pop(solver); return native_call(solver, choice->procedure, choice->state);
    default: choice_pop(solver); return choice->kind == CHOICE_BRANCH;
    }
}

static IN_HOT_LOOP bool resume(Solver *solver, ProgramPoint *point) {
    Choice *choice = choice_top(solver);
    if (choice->kind != CHOICE_DISPATCH) return resume_other(solver, choice) && go_on(solver, point);
    uint64_t rows = choice->state;
    choice_restore(solver, choice);
    solver->cut = solver->choice_count - 1;
    choice->state = rows & (rows - 1);
    if (!choice->state) choice_pop(solver);
    return enter_row(solver, point, choice->procedure, rows);
}

/* False if there is nothing to go back to, or the machine has stopped. */
static IN_HOT_LOOP bool backtrack(Solver *solver, ProgramPoint *point) {
    do {
        if (UNLIKELY(solver->offers.is_due) && solver->state == MACHINE_RUNNING) offers_consider(solver);
        if (UNLIKELY(solver->state != MACHINE_RUNNING))
            return solver->state == MACHINE_THROWING && catch_ball(solver) && proceed(solver, point);
        if (solver->choice_count == 1 || !machine_tick(solver)) return false;
    } while (!resume(solver, point));
    return true;
}

static IN_HOT_LOOP bool run(Solver *solver, bool backtracks, bool is_profiled) {
    static const Instruction fail = {.operation = DO_FAIL};
    ProgramPoint point = {backtracks ? &fail : solver->next, solver->heap + solver->frame, is_profiled};
    while (step(solver, &point, point.next++) || backtrack(solver, &point)) continue;
    bool has_answer = solver->state == MACHINE_ANSWERED;
    if (has_answer) solver->state = MACHINE_RUNNING;
    return has_answer;
}

__attribute__((noinline)) static bool run_profiled(Solver *solver, bool backtracks) {
    profiler_resume(solver);
    bool has_answer = run(solver, backtracks, true);
    profiler_suspend(solver, has_answer);
    return has_answer;
}

bool machine_run(Solver *solver, bool backtracks) {
    return UNLIKELY(solver->profiler) ? run_profiled(solver, backtracks) : run(solver, backtracks, false);
}
