#include "engine/prolog/machine/terms.h"
#include "engine/term/order.h"

/* Smaller terms are walked again rather than remembered as ground. */
enum { REMEMBERED_STRUCTURES = 16 };

typedef enum { FOUND_NOTHING, FOUND_VARIABLES, FOUND_TARGET } Finding;

static bool visit(Solver *solver, uint32_t at) {
    if (!machine_push(solver, &solver->visited, at) ||
        !machine_push(solver, &solver->walk, (Span){at + 1, 0, cell_arity(solver->heap[at])}))
        return false;
    solver->heap[at] |= FUNCTOR_VISITED;
    return true;
}

/* Every structure that was first met after the last variable is ground. Remembering that keeps a recursion that hands
 * on the tails of a long list linear. */
static void end_visits(Solver *solver, size_t ground_from) {
    if (solver->visited.count - ground_from < REMEMBERED_STRUCTURES) ground_from = solver->visited.count;
    for (size_t i = 0; i < solver->visited.count; i++) {
        uint32_t at = solver->visited.items[i];
        solver->heap[at] ^= i < ground_from ? FUNCTOR_VISITED : FUNCTOR_VISITED | FUNCTOR_GROUND;
        if (i >= ground_from) trail_note(solver, word_structure(at));
    }
    solver->fuel -= (int32_t)LESSER(solver->visited.count / 4, (size_t)1 << 16);
}

static Finding search(Solver *solver, Word target, Word word) {
    Spans *walk = &solver->walk;
    Finding finding = FOUND_NOTHING;
    size_t ground_from = walk->count = solver->visited.count = 0;
    for (;;) {
        Word flags = word_is_structure(word) ? solver->heap[word_index(word)] : FUNCTOR_GROUND;
        bool is_new = !(flags & (FUNCTOR_GROUND | FUNCTOR_VISITED));
        if (word == target || (is_new && !visit(solver, word_index(word)))) {
            end_visits(solver, solver->visited.count);
            return FOUND_TARGET;
        }
        if (word_is_variable(word) || (finding && (flags & FUNCTOR_VISITED))) {
            finding = FOUND_VARIABLES;
            ground_from = solver->visited.count;
        }
        if (!walk->count) break;
        Span *span = &walk->items[walk->count - 1];
        word = resolve(solver, solver->heap[span->at++]);
        walk->count -= --span->left == 0;
    }
    end_visits(solver, ground_from);
    return finding;
}

bool occurs_in(Solver *solver, Word variable, Word structure) {
    return search(solver, variable, structure) == FOUND_TARGET;
}

bool has_variables(Solver *solver, Word word) {
    return search(solver, NO_WORD, resolve(solver, word)) != FOUND_NOTHING;
}

static inline bool push_arguments(Solver *solver, Word a, Word b) {
    Span span = {word_index(a) + 1, word_index(b) + 1, cell_arity(word_functor(solver->heap, a))};
    return machine_tick(solver) && machine_push(solver, &solver->spans, span);
}

static inline bool pop_pair(Solver *solver, Word *a, Word *b) {
    if (!solver->spans.count) return false;
    Span *span = &solver->spans.items[solver->spans.count - 1];
    *a = solver->heap[span->at++];
    *b = solver->heap[span->other++];
    solver->spans.count -= --span->left == 0;
    return true;
}

bool unify(Solver *solver, Word a, Word b) {
    solver->spans.count = 0;
    do {
        a = resolve(solver, a);
        b = resolve(solver, b);
        if (a == b) continue;
        /* Variables are less than other words, and structures greater. */
        Word lesser = LESSER(a, b), greater = GREATER(a, b);
        if (word_is_variable(greater)) {
            bind_variable(solver, greater, lesser);
        } else if (word_is_variable(lesser)) {
            if (word_is_structure(greater) && !word_is_local(lesser) && occurs_in(solver, lesser, greater))
                return false;
            bind_variable(solver, lesser, greater);
        } else if (!word_is_structure(lesser) || word_functor(solver->heap, a) != word_functor(solver->heap, b) ||
                   !push_arguments(solver, a, b)) {
            return false;
        }
    } while (pop_pair(solver, &a, &b));
    return true;
}

bool can_unify(Solver *solver, Word a, Word b) {
    uint32_t boundary = solver->boundary, trail_top = solver->trail_top;
    solver->boundary = solver->heap_top;
    bool unified = unify(solver, a, b);
    trail_undo(solver, trail_top);
    solver->boundary = boundary;
    return unified;
}

static int compare_cells(Solver *solver, Cell a, Cell b) {
    if (word_is_variable(a) || word_is_variable(b) || (word_is_integer(a) && word_is_integer(b))) return a < b ? -1 : 1;
    int order = 0;
    machine_accept(solver, cell_order(solver->symbols, a, b, &order, solver->error));
    return (order > 0) - (order < 0);
}

int compare_words(Solver *solver, Word a, Word b) {
    solver->spans.count = 0;
    do {
        a = resolve(solver, a);
        b = resolve(solver, b);
        if (a == b) continue;
        Cell left = word_is_structure(a) ? word_functor(solver->heap, a) : a;
        Cell right = word_is_structure(b) ? word_functor(solver->heap, b) : b;
        if (left != right) return compare_cells(solver, left, right);
        if (!push_arguments(solver, a, b)) return 0;
    } while (pop_pair(solver, &a, &b));
    return 0;
}
