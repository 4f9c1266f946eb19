/* Calling a goal that is a term. One with control constructs is compiled by its shape, in which every argument of a
 * subgoal is a variable. Shapes recur, so each is compiled once. */
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

static bool add_value(Solver *solver, Word value) {
    return machine_push(solver, &solver->cells, cell_variable((uint32_t)solver->items.count)) &&
           machine_push(solver, &solver->items, value);
}

static bool refuse_cut(Solver *solver, const Procedure *owner) {
    return halt_with(solver, FDX_ERROR_GOAL, "use \\+, once/1 or (Condition -> Then ; Else) instead",
                     "a clause of %s has a cut, but the clauses of a set have no order",
                     indicator_of(solver, owner).text);
}

static bool add_subgoal(Solver *solver, Word subgoal, Word whole, const Procedure *owner) {
    Cell functor = word_key(solver->heap, subgoal);
    if (!functor || (owner && !cell_is_callable(functor))) return add_value(solver, subgoal);
    if (!cell_is_callable(functor)) return throw_type(solver, "callable", whole);
    const Procedure *procedure = procedure_named(solver, functor);
    if (!procedure || !machine_tick(solver) || !machine_push(solver, &solver->cells, functor)) return false;
    Control control = procedure_control(procedure);
    if (control == CONTROL_CUT && owner && owner->kind == PROCEDURE_SOURCED) return refuse_cut(solver, owner);
    if (control && procedure->arity)
        return machine_push(solver, &solver->spans, (Span){word_index(subgoal) + 1, 0, procedure->arity});
    for (uint32_t i = 0; i < procedure->arity; i++)
        if (!add_value(solver, word_argument(solver->heap, subgoal, i))) return false;
    return true;
}

/* Leaves the shape in `cells`, and what its variables stand for in `items`. */
static bool find_shape(Solver *solver, Word goal, const Procedure *owner) {
    Spans *spans = &solver->spans;
    solver->cells.count = solver->items.count = spans->count = 0;
    for (Word subgoal = goal; add_subgoal(solver, resolve(solver, subgoal), goal, owner);) {
        if (!spans->count) return true;
        Span *span = &spans->items[spans->count - 1];
        subgoal = solver->heap[span->at++];
        spans->count -= --span->left == 0;
    }
    return false;
}

static const Code *code_of_shape(Solver *solver) {
    Term shape = {solver->cells.items, (uint32_t)solver->cells.count, (uint32_t)solver->items.count};
    uint32_t number = machine_reserve(solver, &solver->shape_codes, 1)
                          ? term_set_intern(&solver->shapes, &solver->budget, shape)
                          : TERM_SET_FAILED;
    if (number == TERM_SET_FAILED) {
        halt_for_memory(solver);
        return NULL;
    }
    if (number == solver->shape_codes.count) solver->shape_codes.items[solver->shape_codes.count++] = NULL;
    Code **code = &solver->shape_codes.items[number];
    if (!*code) {
        *code = compile_goal(solver, shape);
        solver->shape_bytes += *code ? (*code)->bytes + shape.length * sizeof(Cell) : 0;
    }
    return *code;
}

bool call_enter(Solver *solver, Word goal, uint32_t cut, const Procedure *owner) {
    const Code *code = find_shape(solver, goal, owner) ? code_of_shape(solver) : NULL;
    if (!code || !heap_reserve(solver, code->frame_size)) return false;
    uint32_t frame = frame_create(solver, code->frame_size, cut), count = (uint32_t)solver->items.count;
    for (uint32_t i = 0; i < count; i++) solver->heap[frame + FRAME_SLOTS + i] = solver->items.items[i];
    frame_clear(solver, frame, FRAME_SLOTS + count, code->frame_size);
    solver->frame = frame;
    solver->next = code->instructions;
    return true;
}

void call_forget_shapes(Solver *solver) {
    for (size_t i = 0; i < solver->shape_codes.count; i++) memory_free(solver->shape_codes.items[i]);
    array_free(&solver->shape_codes);
    term_set_free(&solver->shapes);
    solver->shape_bytes = 0;
}

/* There are no modules, so `lists:append` is `append`. */
static Word without_module(const Solver *solver, Word goal) {
    while (cell_has_name(solver->symbols, word_key(solver->heap, goal), ":", 2))
        goal = word_argument(solver->heap, goal, 1);
    return goal;
}

Procedure *call_prepare(Solver *solver, uint32_t arity, bool *succeeded) {
    uint32_t extra = arity - 1;
    Word goal = extra ? without_module(solver, solver->arguments[0]) : solver->arguments[0];
    Cell functor = word_key(solver->heap, goal);
    uint32_t own = cell_arity(functor);
    *succeeded = false;
    if (!cell_is_callable(functor) || own + extra > MAX_ARITY) {
        throw_type(solver, "callable", goal);
        return NULL;
    }
    Procedure *procedure = procedure_named(solver, cell_functor(cell_symbol(functor), own + extra));
    if (!procedure) return NULL;
    memmove(solver->arguments + own, solver->arguments + 1, extra * sizeof(Word));
    for (uint32_t i = 0; i < own; i++) solver->arguments[i] = word_argument(solver->heap, goal, i);
    if (procedure->kind != PROCEDURE_CONTROL) return procedure;
    if (extra) goal = make_structure(solver, procedure->functor, solver->arguments);
    *succeeded = goal != NO_WORD && call_enter(solver, goal, solver->choice_count, NULL);
    return NULL;
}
