/* The occurs check. A structure that is found to be ground is marked so, and is not walked again. That keeps it linear
 * to hand on the tails of a long list, or to pass a large term to many calls. */
#include "engine/prolog/machine/enclosure.h"
#include "engine/prolog/machine/terms.h"

enum {
    FEW_STRUCTURES = 48,     /* are walked without noting the visits, however often they are shared */
    MANY_STRUCTURES = 256,   /* with variables among them, are worth an enclosure */
    TRAIL_WORDS_PER_MARK = 4 /* that are worth reading to make the marks last */
};

typedef enum { FOUND_NOTHING, FOUND_VARIABLES, FOUND_TARGET } Finding;

/* ---- Making marks last. A mark holds until one of the bindings within the structure is undone. ---- */

/* One more than the place of the newest entry that the structures rest on. The cells of the entries from `from` on hold
 * their places meanwhile, and `saved` has their words. */
static uint32_t newest_support(const Solver *solver, const uint32_t *structures, size_t count, const Word *saved,
                               uint32_t from) {
    uint32_t newest = 0;
    for (size_t i = 0; i < count; i++) {
        const Word *words = solver->heap + structures[i];
        for (uint32_t argument = 1; argument <= functor_arity(*words); argument++) {
            for (Word word = words[argument]; !word_is_constant(word) && !cell_is_compound(word);) {
                if (word_is_mark(word)) newest = GREATER(newest, word_index(word) + 1);
                word = word_is_mark(word) ? saved[word_index(word) - from] : solver->heap[word_index(word)];
            }
        }
    }
    return newest;
}

static void exchange_trailed_cells(Solver *solver, Word *saved, uint32_t from) {
    for (uint32_t at = from; at < solver->trail_top; at++) {
        if (word_is_mark(solver->trail[at])) continue;
        Word *cell = &solver->heap[word_index(solver->trail[at])], word = *cell;
        *cell = saved[at - from];
        saved[at - from] = word;
    }
}

/* The oldest of the recent choice points at which the structures were ground already; the count of them all if none. */
static uint32_t oldest_grounding(Solver *solver, const uint32_t *structures, size_t count) {
    size_t reach = count * TRAIL_WORDS_PER_MARK;
    uint32_t choice = solver->choice_count;
    while (choice > 0 && solver->choice_count - choice < reach &&
           solver->trail_top - solver->choices[choice - 1].trail_top <= reach)
        choice--;
    if (choice == solver->choice_count) return choice;
    uint32_t from = solver->choices[choice].trail_top;
    Word *saved = budget_allocate(&solver->budget, solver->trail_top - from, sizeof(Word));
    if (!saved) return halt_for_memory(solver), solver->choice_count;
    for (uint32_t at = from; at < solver->trail_top; at++) saved[at - from] = word_mark(at);
    exchange_trailed_cells(solver, saved, from);
    uint32_t newest = newest_support(solver, structures, count, saved, from);
    exchange_trailed_cells(solver, saved, from);
    memory_free(saved);
    while (choice < solver->choice_count && solver->choices[choice].trail_top < newest) choice++;
    return choice;
}

/* The marks enter the trail as if they had been made just before that choice point. */
static void mark_lastingly(Solver *solver, const uint32_t *structures, size_t count) {
    uint32_t choice = oldest_grounding(solver, structures, count), trailed = 0;
    uint32_t boundary = choice ? solver->choices[choice - 1].heap_top : 0;
    for (size_t i = 0; i < count; i++) trailed += structures[i] < boundary;
    if (trailed > solver->trail_capacity - solver->trail_top && !trail_grow(solver, trailed)) return;
    uint32_t at = choice < solver->choice_count ? solver->choices[choice].trail_top : solver->trail_top;
    if (trailed) memmove(solver->trail + at + trailed, solver->trail + at, (solver->trail_top - at) * sizeof(Word));
    solver->trail_top += trailed;
    for (; choice < solver->choice_count; choice++) solver->choices[choice].trail_top += trailed;
    for (size_t i = 0; i < count; i++) {
        solver->heap[structures[i]] |= FUNCTOR_GROUND;
        if (structures[i] < boundary) solver->trail[at++] = word_structure(structures[i]);
    }
}

/* ---- Large terms ---- */

static bool visit(Solver *solver, uint32_t at) {
    if (!machine_push(solver, &solver->visited, at) ||
        !machine_push(solver, &solver->walk, (Span){at + 1, 0, functor_arity(solver->heap[at])}))
        return false;
    solver->heap[at] |= FUNCTOR_VISITED;
    return true;
}

static bool has_ground_arguments(const Word *heap, uint32_t at) {
    for (uint32_t i = 0; i < functor_arity(heap[at]); i++) {
        Word word = word_argument(heap, word_structure(at), i);
        if (word_is_variable(word) || (word_is_structure(word) && !(heap[word_index(word)] & FUNCTOR_GROUND)))
            return false;
    }
    return true;
}

/* Every structure that was first met after the last variable is ground. The others are judged from the last back, so
 * after their arguments. */
static void end_visits(Solver *solver, size_t ground_from) {
    const Rows *visited = &solver->visited;
    for (size_t i = visited->count, sure = ground_from; i-- > 0;) {
        uint32_t at = visited->items[i];
        solver->heap[at] &= ~FUNCTOR_VISITED;
        if (i < sure && !has_ground_arguments(solver->heap, at)) continue;
        solver->heap[at] |= FUNCTOR_GROUND;
        if (i < sure) visited->items[--ground_from] = at;
    }
    if (ground_from < visited->count)
        mark_lastingly(solver, visited->items + ground_from, visited->count - ground_from);
    machine_spend(solver, visited->count / 4);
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

static Finding search_large(Solver *solver, Word target, Word structure) {
    if (target == NO_WORD) return search(solver, target, structure);
    if (enclosure_is_kept(solver)) {
        if (!enclosure_update(solver)) return FOUND_TARGET;
        if (!enclosure_has(solver, target))
            return enclosure_add(solver, structure) && !enclosure_has(solver, target) ? FOUND_VARIABLES : FOUND_TARGET;
    }
    Finding finding = search(solver, target, structure);
    bool was_long = finding == FOUND_VARIABLES && solver->visited.count > MANY_STRUCTURES;
    return was_long && !enclosure_update(solver) ? FOUND_TARGET : finding;
}

/* ---- Small terms ---- */

static Finding search_structure(Solver *solver, Word target, Word structure) {
    Word *heap = solver->heap;
    uint32_t found[FEW_STRUCTURES], count = 1, ground_from = 0;
    found[0] = word_index(structure);
    for (uint32_t i = 0; i < count; i++) {
        const Word *words = heap + found[i];
        uint32_t arity = functor_arity(*words);
        solver->fuel -= (int32_t)(arity / 16);
        for (uint32_t argument = 1; argument <= arity; argument++) {
            Word word = word_resolve(heap, words[argument]);
            if (word_is_variable(word)) {
                if (word == target) return FOUND_TARGET;
                ground_from = i + 1;
            } else if (word_is_structure(word) && !(heap[word_index(word)] & FUNCTOR_GROUND)) {
                if (count == FEW_STRUCTURES) return search_large(solver, target, structure);
                found[count++] = word_index(word);
            }
        }
    }
    for (uint32_t i = ground_from; i < count; i++) {
        if (heap[found[i]] & FUNCTOR_GROUND) continue;
        heap[found[i]] |= FUNCTOR_GROUND;
        trail_note(solver, word_structure(found[i]));
    }
    return ground_from ? FOUND_VARIABLES : FOUND_NOTHING;
}

bool occurs_in_open(Solver *solver, Word variable, Word structure) {
    return search_structure(solver, variable, structure) == FOUND_TARGET;
}

bool has_variables(Solver *solver, Word word) {
    word = resolve(solver, word);
    if (!word_is_structure(word)) return word_is_variable(word);
    return !(solver->heap[word_index(word)] & FUNCTOR_GROUND) && search_structure(solver, NO_WORD, word);
}
