#include "engine/prolog/machine/terms.h"
#include "engine/term/order.h"

/* The pairs of arguments that a walk over two terms has yet to meet. Those of the last structures are at hand, and a
 * last argument leaves nothing behind, so a list needs no stack. */
static inline bool enter_pair(Solver *solver, Span *span, Word a, Word b) {
    if (span->left && !machine_push(solver, &solver->spans, *span)) return false;
    *span = (Span){word_index(a) + 1, word_index(b) + 1, functor_arity(solver->heap[word_index(a)])};
    return machine_tick_for(solver, span->left);
}

static inline bool next_pair(Solver *solver, Span *span, Word *a, Word *b) {
    if (!span->left) {
        if (!solver->spans.count) return false;
        *span = solver->spans.items[--solver->spans.count];
    }
    *a = solver->heap[span->at++];
    *b = solver->heap[span->other++];
    span->left--;
    return true;
}

bool unify(Solver *solver, Word a, Word b) {
    Span span = {0};
    solver->spans.count = 0;
    do {
        a = resolve(solver, a);
        b = resolve(solver, b);
        if (a == b) continue;
        /* Variables are less than other words, and structures greater. */
        Word lesser = LESSER(a, b), greater = GREATER(a, b);
        if (word_is_variable(greater)) {
            if (UNLIKELY(word_is_watched(greater)) && !word_is_watched(lesser))
                bind_variable(solver, lesser, greater);
            else
                bind_variable(solver, greater, lesser);
        } else if (word_is_variable(lesser)) {
            if (word_is_structure(greater) && !word_is_local(lesser) && occurs_in(solver, lesser, greater))
                return false;
            bind_variable(solver, lesser, greater);
        } else if (!word_is_structure(lesser)) {
            if (!constants_equal(solver, a, b)) return false;
        } else if (word_functor(solver->heap, a) != word_functor(solver->heap, b) || !enter_pair(solver, &span, a, b)) {
            return false;
        }
    } while (next_pair(solver, &span, &a, &b));
    return true;
}

bool trial_begin(Solver *solver) { return choice_push(solver, CHOICE_NONE, 0); }

bool trial_end(Solver *solver, bool outcome) {
    choice_restore(solver, choice_top(solver));
    choice_pop(solver);
    return outcome;
}

bool can_unify(Solver *solver, Word a, Word b) { return trial_begin(solver) && trial_end(solver, unify(solver, a, b)); }

static int compare_cells(Solver *solver, Cell a, Cell b) {
    if (word_is_variable(a) || word_is_variable(b) || (word_is_integer(a) && word_is_integer(b))) return a < b ? -1 : 1;
    if (UNLIKELY(word_is_held(a) || word_is_held(b))) return held_order(solver, a, b);
    int order = 0;
    machine_accept(solver, cell_order(solver->symbols, a, b, &order, solver->error));
    return ORDER_OF(order, 0);
}

int compare_words(Solver *solver, Word a, Word b) {
    Span span = {0};
    solver->spans.count = 0;
    do {
        a = resolve(solver, a);
        b = resolve(solver, b);
        if (a == b) continue;
        Cell left = word_is_structure(a) ? word_functor(solver->heap, a) : a;
        Cell right = word_is_structure(b) ? word_functor(solver->heap, b) : b;
        int order = left == right ? 0 : compare_cells(solver, left, right);
        if (order || (word_is_structure(a) && !enter_pair(solver, &span, a, b))) return order;
    } while (next_pair(solver, &span, &a, &b));
    return 0;
}
