#include "engine/prolog/machine/terms.h"
#include "engine/prolog/machine/errors.h"

/* ---- From the heap to cells ---- */

/* Shared subterms are written out each time, so a small term on the heap can be vast as cells. */
static bool make_room(Solver *solver, Cells *out, size_t start) {
    if (out->count - start > MAX_TERM_CELLS)
        return halt_with(solver, FDX_ERROR_LIMIT, NULL, "a term has over %d symbols", MAX_TERM_CELLS);
    return machine_reserve(solver, out, 1);
}

typedef struct {
    Cells *out;
    size_t start, most;
    uint32_t variable_count;
    Word skipped; /* structures with this flag are left out */
} Storing;

/* A variable is bound to its number until the walk ends. */
static inline bool store_word(Solver *solver, Storing *storing, Word word) {
    Cells *out = storing->out;
    if (UNLIKELY(out->count == out->capacity) && !make_room(solver, out, storing->start)) return false;
    Cell cell = word = resolve(solver, word);
    if (word_is_mark(word)) {
        cell = cell_variable(word_index(word));
    } else if (word_is_variable(word)) {
        if (!machine_push(solver, &solver->variables, word)) return false;
        solver->heap[word_index(word)] = word_mark(storing->variable_count);
        cell = cell_variable(storing->variable_count++);
    } else if (word_is_structure(word) && solver->heap[word_index(word)] & storing->skipped) {
        return true;
    } else if (word_is_structure(word) && out->count >= storing->most) {
        cell = cell_variable(storing->variable_count++);
    } else if (word_is_structure(word)) {
        cell = word_functor(solver->heap, word);
        if (!machine_tick_for(solver, cell_arity(cell)) ||
            !machine_push(solver, &solver->walk, (Span){word_index(word) + 1, 0, cell_arity(cell)}))
            return false;
    } else if ((cell = word_settled(solver, word)) == NO_CELL) {
        return false;
    }
    out->items[out->count++] = cell;
    return true;
}

static void unbind_variables(Solver *solver) {
    for (size_t i = 0; i < solver->variables.count; i++)
        solver->heap[word_index(solver->variables.items[i])] = solver->variables.items[i];
}

static IN_HOT_LOOP uint32_t store_all(Solver *solver, const Word *words, size_t count, Storing storing) {
    Spans *walk = &solver->walk;
    bool is_stored = true;
    walk->count = solver->variables.count = 0;
    for (size_t i = 0; is_stored && (walk->count || i < count);) {
        Span *span = walk->count ? &walk->items[walk->count - 1] : NULL;
        Word word = span ? solver->heap[span->at++] : words[i++];
        if (span) walk->count -= --span->left == 0;
        is_stored = store_word(solver, &storing, word);
    }
    unbind_variables(solver);
    return is_stored ? storing.variable_count : NO_VARIABLES;
}

uint32_t store_outline(Solver *solver, const Word *words, size_t count, Cells *out, size_t most) {
    return store_all(solver, words, count, (Storing){out, out->count, most, 0, 0});
}

bool find_variables(Solver *solver, Word word) {
    solver->variables.count = solver->cells.count = 0;
    return !has_variables(solver, word) ||
           store_all(solver, &word, 1, (Storing){&solver->cells, 0, SIZE_MAX, 0, FUNCTOR_GROUND}) != NO_VARIABLES;
}

Term store_briefly(Solver *solver, const Word *words, size_t count) {
    Cells *cells = &solver->cells;
    cells->count = 0;
    if (!machine_reserve(solver, cells, 1) || !store_words(solver, words, count, cells)) return (Term){0};
    return (Term){cells->items, (uint32_t)cells->count, (uint32_t)solver->variables.count};
}

/* ---- From cells to the heap ---- */

uint32_t load_terms(Solver *solver, Term string, uint32_t count) {
    if (!heap_reserve(solver, string.variable_count + 2 * (size_t)string.length)) return 0;
    Word *heap = solver->heap;
    uint32_t variables = heap_take(solver, string.variable_count), first = heap_take(solver, count);
    for (uint32_t at = variables; at < first; at++) heap[at] = at;
    Span span = {first, 0, count};
    Word ground = string.variable_count ? 0 : FUNCTOR_GROUND;
    machine_spend(solver, string.length / 16);
    solver->walk.count = 0;
    for (uint32_t i = 0; i < string.length; i++) {
        if (!span.left) span = solver->walk.items[--solver->walk.count];
        Cell cell = string.cells[i];
        uint32_t at = span.at++;
        span.left--;
        if (!cell_is_compound(cell)) {
            heap[at] = cell_is_variable(cell) ? variables + cell : cell;
            continue;
        }
        if (span.left && !machine_push(solver, &solver->walk, span)) return 0;
        span = (Span){heap_take(solver, cell_arity(cell) + 1) + 1, 0, cell_arity(cell)};
        heap[at] = word_structure(span.at - 1);
        heap[span.at - 1] = cell | ground;
    }
    return first;
}

Word load_term(Solver *solver, Term term) {
    if (cell_is_constant(term.cells[0])) return term.cells[0];
    uint32_t at = load_terms(solver, term, 1);
    return at ? solver->heap[at] : NO_WORD;
}

/* ---- From the heap to the heap ---- */

/* Turns a word of the copy, which is still the original's, into its own. A variable is bound to its copy meanwhile. */
static bool copy_word(Solver *solver, uint32_t first, uint32_t at) {
    Word word = solver->heap[at] = resolve(solver, solver->heap[at]);
    if (word_is_variable(word) && word_index(word) < first) {
        solver->heap[word_index(word)] = solver->heap[at] = at;
        return machine_push(solver, &solver->variables, word);
    }
    if (!word_is_structure(word) || solver->heap[word_index(word)] & FUNCTOR_GROUND) return true;
    uint32_t size = functor_arity(solver->heap[word_index(word)]) + 1;
    if (!machine_tick_for(solver, size) || !heap_reserve(solver, size)) return false;
    solver->heap[at] = word_structure(solver->heap_top);
    memcpy(solver->heap + heap_take(solver, size), solver->heap + word_index(word), size * sizeof(Word));
    return true;
}

Word copy_term(Solver *solver, Word word) {
    solver->variables.count = 0;
    if (!has_variables(solver, word)) return word;
    if (!heap_reserve(solver, 1)) return NO_WORD;
    uint32_t first = heap_take(solver, 1), at = first;
    solver->heap[first] = word;
    while (at < solver->heap_top && copy_word(solver, first, at)) at++;
    unbind_variables(solver);
    return solver->state == MACHINE_RUNNING ? solver->heap[first] : NO_WORD;
}

/* ---- Structures and lists ---- */

Word make_structure(Solver *solver, Cell functor, const Word *arguments) {
    uint32_t arity = cell_arity(functor);
    if (!arity) return functor;
    if (!heap_reserve(solver, (size_t)arity + 1)) return NO_WORD;
    uint32_t at = heap_take(solver, arity + 1);
    solver->heap[at] = functor;
    for (uint32_t i = 0; i < arity; i++) heap_put(solver, at + 1 + i, resolve(solver, arguments[i]));
    return word_structure(at);
}

Word make_list(Solver *solver, const Word *items, size_t count, Word tail) {
    if (!count) return tail;
    if (!heap_reserve(solver, 3 * count)) return NO_WORD;
    uint32_t first = heap_take(solver, (uint32_t)(3 * count)), at = first;
    machine_spend(solver, count / 8);
    for (size_t i = 0; i < count; i++, at += 3) {
        solver->heap[at] = CELL_CONS;
        heap_put(solver, at + 1, resolve(solver, items[i]));
        solver->heap[at + 2] = word_structure(at + 3);
    }
    heap_put(solver, at - 1, resolve(solver, tail));
    return word_structure(first);
}

Word list_end(const Solver *solver, Word list, size_t *length) {
    list = resolve(solver, list);
    for (*length = 0; word_is_pair(solver->heap, list); ++*length) list = word_argument(solver->heap, list, 1);
    return list;
}

bool list_items(Solver *solver, Word list, Cells *items) {
    size_t length;
    Word end = list_end(solver, list, &length);
    if (end != CELL_NIL) return word_is_variable(end) ? throw_unbound(solver) : throw_type(solver, "list", list);
    if (!machine_reserve(solver, items, length)) return false;
    for (list = resolve(solver, list); list != CELL_NIL; list = word_argument(solver->heap, list, 1))
        items->items[items->count++] = word_argument(solver->heap, list, 0);
    machine_spend(solver, length / 4);
    return true;
}
