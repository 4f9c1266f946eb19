#include "engine/prolog/clauses/factored_run.h"

enum { FEW_CASES = 4 };

typedef struct {
    uint32_t *states;
    uint32_t count, allowance;
} PendingEdge;

/* A held number may equal a cell that differs from it. */
static inline Cell known_key(const Word *heap, Word word) { return word_is_held(word) ? 0 : word_key(heap, word); }

static inline bool make_step(FactoringStep step, const Word *heap, Word *positions) {
    Word word = positions[step.position];
    Cell key = known_key(heap, word);
    if (cell_is_variable(step.cell)) {
        Cell other = key && step.operand != NO_POSITION ? known_key(heap, positions[step.operand]) : 0;
        return !other || other == key;
    }
    if (key && key != step.cell) return false;
    for (uint32_t i = 0; i < cell_arity(step.cell); i++)
        positions[step.operand + i] = key ? word_argument(heap, word, i) : word;
    return true;
}

static inline bool make_steps(const WordAutomaton *automaton, const FactorState *state, const Word *heap) {
    for (uint32_t i = 0; i < state->step_count; i++)
        if (!make_step(automaton->plan.steps.items[state->first_step + i], heap, automaton->positions)) return false;
    return true;
}

static inline bool make_pending(PendingEdge *pending, const Case *next) {
    if (!pending->allowance) return false;
    pending->allowance--;
    pending->states[pending->count++] = (uint32_t)next->state;
    return true;
}

/* `key` is 0 for a variable, which every child takes. */
static inline bool branch(PendingEdge *pending, const Case *cases, uint32_t count, Cell key) {
    const Case *end = cases + count;
    for (; cases < end && (!key || cases->symbol == ANY_SYMBOL); cases++)
        if (!make_pending(pending, cases)) return false;
    for (count = (uint32_t)(end - cases); count > FEW_CASES; count -= count / 2)
        cases += cases[count / 2].symbol < key ? count / 2 : 0;
    for (; cases < end && cases->symbol <= key; cases++)
        if (cases->symbol == key && !make_pending(pending, cases)) return false;
    return true;
}

static inline bool add_row(FoundRows *found, uint32_t row) {
    if (found->count == MOST_ROWS_FOUND) return false;
    uint32_t at = found->count++;
    for (; at && found->rows[at - 1] > row; at--) found->rows[at] = found->rows[at - 1];
    found->rows[at] = row;
    return true;
}

bool word_automaton_run(const WordAutomaton *automaton, const Word *heap, const Word *arguments, uint32_t arity,
                        FoundRows *found) {
    uint32_t states[MOST_STATES_TRIED];
    PendingEdge pending = {states, 1, MOST_STATES_TRIED - 1};
    states[0] = found->count = found->work = 0;
    for (uint32_t i = 0; i < arity; i++) automaton->positions[i] = arguments[i];
    while (pending.count) {
        const FactorState *state = &automaton->plan.states.items[states[--pending.count]];
        /* The only row left leaves no choice point to save, and its head is about to be matched anyway. */
        if (!state->child_count && !pending.count && !found->count) return add_row(found, state->clause);
        found->work += 1 + state->step_count;
        if (!make_steps(automaton, state, heap)) continue;
        Cell key = state->position == NO_POSITION ? 0 : known_key(heap, automaton->positions[state->position]);
        if (!(state->child_count ? branch(&pending, automaton->cases + state->first_child, state->child_count, key)
                                 : add_row(found, state->clause)))
            return false;
    }
    return true;
}
