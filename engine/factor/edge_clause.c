/* A variable of the new clause has the number of the position that it stands for; others are numbered after those. */
#include "engine/factor/edge_clause.h"

void edge_clause_free(EdgeClause *edge) {
    array_free(&edge->cells);
    array_free(&edge->call);
    array_free(&edge->steps);
    array_free(&edge->stepped);
    array_free(&edge->open);
    array_free(&edge->stack);
    array_free(&edge->variables);
}

/* ---- The head ---- */

static bool forget_steps(EdgeClause *edge, uint32_t position_count) {
    while (edge->stepped.count) edge->steps.items[edge->stepped.items[--edge->stepped.count]] = NULL;
    while (edge->steps.count < position_count)
        if (!array_push(&edge->steps, NULL)) return false;
    return true;
}

static bool note_steps(EdgeClause *edge, const FactoringPlan *plan, uint32_t from, uint32_t to) {
    if (!forget_steps(edge, plan->position_count)) return false;
    for (uint32_t at = to; at != from; at = plan->states.items[at].parent)
        for (uint32_t i = 0; i < plan->states.items[at].step_count; i++) {
            const FactoringStep *step = &plan->steps.items[plan->states.items[at].first_step + i];
            if (!array_push(&edge->stepped, step->position)) return false;
            edge->steps.items[step->position] = step;
        }
    return true;
}

static bool name_variable(EdgeClause *edge, Cell variable, uint32_t position) {
    while (edge->variables.count <= cell_variable_number(variable))
        if (!array_push(&edge->variables, NO_POSITION)) return false;
    edge->variables.items[cell_variable_number(variable)] = position;
    return true;
}

static bool add_position(EdgeClause *edge, uint32_t position, bool is_argument) {
    const FactoringStep *step = edge->steps.items[position];
    if (!step)
        return array_push(&edge->cells, cell_variable(position)) && (is_argument || array_push(&edge->open, position));
    if (cell_is_variable(step->cell)) {
        while (step && step_joins_positions(*step)) step = edge->steps.items[position = step->operand];
        return (!step || name_variable(edge, step->cell, position)) &&
               array_push(&edge->cells, cell_variable(position));
    }
    for (uint32_t i = cell_arity(step->cell); i-- > 0;)
        if (!array_push(&edge->stack, step->operand + i)) return false;
    return array_push(&edge->cells, step->cell);
}

static bool add_argument(EdgeClause *edge, uint32_t position) {
    if (position == NO_POSITION) return array_push(&edge->cells, cell_variable(edge->next_variable++));
    if (!add_position(edge, position, true)) return false;
    while (edge->stack.count)
        if (!add_position(edge, edge->stack.items[--edge->stack.count], false)) return false;
    return true;
}

bool edge_start(EdgeClause *edge, const FactoringPlan *plan, EdgeProcedure procedure, uint32_t state) {
    edge->cells.count = edge->open.count = edge->variables.count = 0;
    edge->next_variable = plan->position_count;
    if (!note_steps(edge, plan, procedure.state, state) || !array_push(&edge->cells, procedure.functor)) return false;
    for (uint32_t i = 0; i < cell_arity(procedure.functor); i++)
        if (!add_argument(edge, procedure.arguments[i])) return false;
    return true;
}

/* ---- The body ---- */

static bool fill_first_gap(Offsets *call, size_t *from, uint32_t position) {
    while (*from < call->count && call->items[*from] != NO_POSITION) ++*from;
    if (*from == call->count) return array_push(call, position);
    call->items[*from] = position;
    return true;
}

/* Placeholders at the end hold nothing in place, and those before a single last argument cost more than moving it. */
static void trim_placeholders(Offsets *call) {
    while (call->count && call->items[call->count - 1] == NO_POSITION) call->count--;
    for (; call->count > 1 && call->items[call->count - 2] == NO_POSITION; call->count--)
        call->items[call->count - 2] = call->items[call->count - 1];
}

/* An argument that keeps its place need not be moved to another register, so places that fall free go to the new
 * positions or to placeholders. Only the position to branch on must move: every system indexes the first argument. */
bool edge_arrange_call(EdgeClause *edge, EdgeProcedure procedure, uint32_t first) {
    Offsets *call = &edge->call;
    call->count = 0;
    for (uint32_t i = 0; i < cell_arity(procedure.functor); i++) {
        uint32_t position = procedure.arguments[i];
        bool stays = position != NO_POSITION && position != first && !edge->steps.items[position];
        if (!array_push(call, stays ? position : NO_POSITION)) return false;
    }
    if (first != NO_POSITION) {
        if (call->items[0] != NO_POSITION && !array_push(&edge->open, call->items[0])) return false;
        call->items[0] = first;
    }
    for (size_t i = 0, gap = 0; i < edge->open.count; i++)
        if (edge->open.items[i] != first && !fill_first_gap(call, &gap, edge->open.items[i])) return false;
    trim_placeholders(call);
    return true;
}

bool edge_add_call(EdgeClause *edge, Cell functor) {
    if (!array_push(&edge->cells, functor)) return false;
    for (size_t i = 0; i < edge->call.count; i++) {
        uint32_t position = edge->call.items[i];
        if (!array_push(&edge->cells, cell_variable(position == NO_POSITION ? edge->next_variable++ : position)))
            return false;
    }
    return true;
}

bool edge_add_body(EdgeClause *edge, Clause original) {
    for (uint32_t at = original.head_length; at < original.length; at++) {
        Cell cell = original.cells[at];
        if (cell_is_variable(cell)) {
            uint32_t number = cell_variable_number(cell);
            bool is_in_head = number < edge->variables.count;
            cell = cell_variable(is_in_head ? edge->variables.items[number] : edge->next_variable + number);
        }
        if (!array_push(&edge->cells, cell)) return false;
    }
    return true;
}
