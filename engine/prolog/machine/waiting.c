#include "engine/prolog/machine/waiting.h"

#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

/* The arguments of a link of the list. The third is bound once the two cannot unify. */
enum { LEFT, RIGHT, IS_DECIDED, NEXT, LINK_ARITY };

void waiting_start(Solver *solver) {
    uint32_t root = heap_take(solver, WAITING_ROOT_WORDS);
    solver->heap[root] = CELL_FUNCTOR(SYMBOL_NIL, 1);
    solver->heap[root + 1] = root + 1;
    solver->has_waiting = false;
}

static Word part(const Solver *solver, Word link, uint32_t number) { return word_argument(solver->heap, link, number); }

/* The first undecided link from `link` on, or the variable at the list's end. */
static Word undecided(Solver *solver, Word link) {
    for (; word_is_structure(link) && !word_is_variable(part(solver, link, IS_DECIDED)); solver->fuel--)
        link = part(solver, link, NEXT);
    return link;
}

static Word first_link(Solver *solver) { return undecided(solver, resolve(solver, WAITING_ROOT + 1)); }
static Word next_link(Solver *solver, Word link) { return undecided(solver, part(solver, link, NEXT)); }

bool waiting_holds(Solver *solver) {
    for (Word link = first_link(solver); word_is_structure(link); link = next_link(solver, link)) {
        Word left = part(solver, link, LEFT), right = part(solver, link, RIGHT);
        if (!can_unify(solver, left, right))
            bind_variable(solver, part(solver, link, IS_DECIDED), CELL_TRUE);
        else if (compare_words(solver, left, right) == 0)
            return false;
        solver->fuel--;
    }
    return solver->state == MACHINE_RUNNING;
}

bool native_dif(Solver *solver, const Word *arguments) {
    if (!can_unify(solver, arguments[0], arguments[1])) return true;
    Word end = first_link(solver);
    while (word_is_structure(end)) end = next_link(solver, end);
    if (!heap_reserve(solver, LINK_ARITY + 1)) return false;
    uint32_t link = heap_take(solver, LINK_ARITY + 1), parts = link + 1;
    solver->heap[link] = CELL_FUNCTOR(SYMBOL_NIL, LINK_ARITY);
    for (uint32_t i = 0; i < LINK_ARITY; i++)
        heap_put(solver, parts + i, i < IS_DECIDED ? resolve(solver, arguments[i]) : parts + i);
    bind_variable(solver, end, word_structure(link));
    solver->has_waiting = true;
    return true;
}

bool waiting_allows(Solver *solver, Word a, Word b) {
    uint32_t boundary = solver->boundary, trail_top = solver->trail_top;
    solver->boundary = solver->heap_top;
    bool is_allowed = unify(solver, a, b) && waiting_holds(solver);
    trail_undo(solver, trail_top);
    solver->boundary = boundary;
    return is_allowed;
}

static bool mentions(Solver *solver, Word word, Word variable) {
    return word == variable || (word_is_structure(word) && occurs_in(solver, variable, word));
}

bool waiting_check_copy(Solver *solver) {
    for (Word link = first_link(solver); word_is_structure(link); link = next_link(solver, link))
        for (size_t i = 0; i < solver->variables.count; i++)
            if (mentions(solver, part(solver, link, LEFT), solver->variables.items[i]) ||
                mentions(solver, part(solver, link, RIGHT), solver->variables.items[i]))
                return throw_named(solver, "undecided", "dif");
    return true;
}

bool waiting_check_none(Solver *solver) {
    return !solver->has_waiting || !word_is_structure(first_link(solver)) || throw_named(solver, "undecided", "dif");
}
