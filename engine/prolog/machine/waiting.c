#include "engine/prolog/machine/waiting.h"

#include "engine/prolog/machine/enclosure.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

/* The arguments of a pair. The rest is the next pair or []. The last is bound once a watched pair has been looked at.
 */
enum { LEFT, RIGHT, REST, HAS_WOKEN, PAIR_ARITY };

enum { FEW_WATCHES = 32 };

#define NO_WATCH UINT32_MAX

static void set_waiting(Solver *solver, bool has_waiting) {
    solver->has_waiting = has_waiting;
    trail_set_scope(solver);
    heap_set_limit(solver);
}

void waiting_start(Solver *solver) {
    solver->watches.count = 0;
    set_waiting(solver, false);
}

static void drop_newest_watch(Solver *solver) {
    Watch watch = solver->watches.items[--solver->watches.count];
    solver->watches.items[watch.first].newest = watch.older;
    solver->enclosure.watches_seen = LESSER(solver->enclosure.watches_seen, (uint32_t)solver->watches.count);
    if (!solver->watches.count) set_waiting(solver, false);
}

void waiting_restore(Solver *solver) {
    while (solver->watches.count && solver->watches.items[solver->watches.count - 1].pair >= solver->heap_top)
        drop_newest_watch(solver);
    solver->trail_seen = solver->trail_top;
}

static Word part(const Solver *solver, Word pair, uint32_t number) { return word_argument(solver->heap, pair, number); }

/* The heap has room. */
static Word make_pair(Solver *solver, Word left, Word right, Word rest) {
    uint32_t at = heap_take(solver, PAIR_ARITY + 1), parts = at + 1;
    solver->heap[at] = CELL_FUNCTOR(SYMBOL_NIL, PAIR_ARITY);
    heap_put(solver, parts + LEFT, resolve(solver, left));
    heap_put(solver, parts + RIGHT, resolve(solver, right));
    solver->heap[parts + REST] = rest;
    solver->heap[parts + HAS_WOKEN] = parts + HAS_WOKEN;
    return word_structure(at);
}

static bool watch(Solver *solver, Word pair, uint32_t side) {
    Word variable = part(solver, pair, side);
    uint32_t number = (uint32_t)solver->watches.count;
    if (!word_is_variable(variable)) return true;
    if (number == MAX_WATCHES) return halt_with(solver, FDX_ERROR_LIMIT, NULL, "dif/2 has waited too often");
    Watch added = {word_index(pair), number, NO_WATCH, NO_WATCH};
    if (word_is_watched(variable)) {
        added.first = word_watch(variable);
        added.older = solver->watches.items[added.first].newest;
    } else {
        uint32_t at = heap_take(solver, 1);
        bind_variable(solver, variable, solver->heap[at] = word_watched(at, number));
    }
    if (!machine_push(solver, &solver->watches, added)) return false;
    solver->watches.items[added.first].newest = number;
    return true;
}

static bool wait_on(Solver *solver, Word left, Word right, Word rest) {
    if (!heap_reserve(solver, PAIR_ARITY + 3)) return false;
    if (!solver->has_waiting) {
        solver->trail_seen = solver->trail_top;
        set_waiting(solver, true);
    }
    Word pair = make_pair(solver, left, right, rest);
    return watch(solver, pair, LEFT) && watch(solver, pair, RIGHT);
}

/* Passes over what is equal. False if all is. */
static bool compare_on(Solver *solver, Word left, Word right, Word rest) {
    while (machine_tick(solver)) {
        if (left != right && (word_is_variable(left) || word_is_variable(right)))
            return wait_on(solver, left, right, rest);
        if (left != right && word_is_structure(left) && word_is_structure(right)) {
            Cell functor = word_functor(solver->heap, left);
            if (functor != word_functor(solver->heap, right)) return true;
            if (!heap_reserve(solver, (size_t)cell_arity(functor) * (PAIR_ARITY + 1))) return false;
            for (uint32_t i = cell_arity(functor); i-- > 0;)
                rest = make_pair(solver, part(solver, left, i), part(solver, right, i), rest);
        } else if (!constants_equal(solver, left, right)) {
            return true;
        }
        if (rest == CELL_NIL) return false;
        left = part(solver, rest, LEFT), right = part(solver, rest, RIGHT), rest = part(solver, rest, REST);
    }
    return false;
}

static bool wake_watches(Solver *solver, Word variable) {
    for (uint32_t number = solver->watches.items[word_watch(variable)].newest; number != NO_WATCH;
         number = solver->watches.items[number].older) {
        Word pair = word_structure(solver->watches.items[number].pair), has_woken = part(solver, pair, HAS_WOKEN);
        if (!word_is_variable(has_woken)) continue;
        bind_variable(solver, has_woken, CELL_TRUE);
        if (!compare_on(solver, part(solver, pair, LEFT), part(solver, pair, RIGHT), part(solver, pair, REST)))
            return false;
    }
    return true;
}

/* No variable bears its number any more, and backtracking would not bring it back. */
static bool newest_watch_is_spent(const Solver *solver) {
    uint32_t at = solver->watches.items[solver->watches.count - 1].pair;
    Word pair = word_structure(at);
    return at >= choice_top(solver)->heap_top && !word_is_variable(part(solver, pair, HAS_WOKEN)) &&
           !word_is_variable(part(solver, pair, LEFT)) && !word_is_variable(part(solver, pair, RIGHT));
}

bool waiting_holds(Solver *solver) {
    while (solver->trail_seen < solver->trail_top) {
        Word entry = solver->trail[solver->trail_seen++];
        if (word_is_watched(entry) && !wake_watches(solver, entry)) return false;
    }
    while (solver->watches.count && newest_watch_is_spent(solver)) drop_newest_watch(solver);
    return solver->state == MACHINE_RUNNING;
}

bool native_dif(Solver *solver, const Word *arguments) {
    return !can_unify(solver, arguments[0], arguments[1]) || compare_on(solver, arguments[0], arguments[1], CELL_NIL);
}

bool waiting_allows(Solver *solver, Word a, Word b) {
    return trial_begin(solver) && trial_end(solver, unify(solver, a, b) && waiting_holds(solver));
}

static bool is_undecided(Solver *solver, Word pair) {
    if (!trial_begin(solver)) return false;
    bool may_be_equal = true;
    for (; may_be_equal && pair != CELL_NIL; pair = part(solver, pair, REST))
        may_be_equal = unify(solver, part(solver, pair, LEFT), part(solver, pair, RIGHT));
    return trial_end(solver, may_be_equal);
}

static bool holds_copied_variable(Solver *solver, Word pair) {
    for (size_t i = 0; i < solver->variables.count; i++)
        if (occurs_in(solver, solver->variables.items[i], pair)) return true;
    return false;
}

static bool check(Solver *solver, bool minds_all) {
    for (size_t i = 0; i < solver->watches.count; i++) {
        Word pair = word_structure(solver->watches.items[i].pair);
        if (!machine_tick(solver)) return false;
        if (word_is_variable(part(solver, pair, HAS_WOKEN)) && (minds_all || holds_copied_variable(solver, pair)) &&
            is_undecided(solver, pair))
            return throw_named(solver, "undecided", "dif");
    }
    return true;
}

/* Among many watches, the enclosure shows at once that a variable is in none. */
bool waiting_check_copy(Solver *solver) {
    if (solver->watches.count <= FEW_WATCHES) return check(solver, false);
    if (!enclosure_update(solver)) return false;
    for (uint32_t *seen = &solver->enclosure.watches_seen; *seen < solver->watches.count; ++*seen)
        if (!enclosure_add(solver, word_structure(solver->watches.items[*seen].pair))) return false;
    for (size_t i = 0; i < solver->variables.count; i++)
        if (enclosure_has(solver, solver->variables.items[i])) return check(solver, false);
    return true;
}

bool waiting_check_none(Solver *solver) { return check(solver, true); }
