/* Building a clause's templates on the heap, and unifying its head with a goal. The heap has room for all of it. */
#pragma once

#include "engine/prolog/machine/terms.h"

/* Builds the compound that `cell` points to. `shares` is set if it takes in `variable` or an older structure. */
static inline Word template_build(Solver *solver, const Cell *cell, uint32_t frame, Word variable, bool *shares) {
    const Cell *image = cell + image_distance(*cell);
    uint32_t size = image_size(*cell), first = heap_take(solver, size);
    Word *heap = solver->heap;
    heap[first] = image[0];
    for (uint32_t i = 1, at = first + 1; i < size; i++, at++) {
        if (word_is_variable(image[i])) {
            Word value = word_resolve(heap, heap[frame + image[i]]);
            *shares |= value == variable || word_is_structure(value);
            heap_put(solver, at, value);
        } else {
            heap[at] = word_is_structure(image[i]) ? word_structure(at + image_distance(image[i])) : image[i];
        }
    }
    return word_structure(first);
}

static inline void template_put_arguments(Solver *solver, const Cell *cells, uint32_t arity) {
    const Word *heap = solver->heap, *slots = heap + solver->frame;
    Word *arguments = solver->arguments;
    bool shares = false;
    for (uint32_t i = 0; i < arity; i++) {
        if (word_is_variable(cells[i]))
            arguments[i] = word_resolve(heap, slots[cells[i]]);
        else if (word_is_structure(cells[i]))
            arguments[i] = template_build(solver, &cells[i], solver->frame, NO_WORD, &shares), shares = true;
        else
            arguments[i] = cells[i];
    }
    /* Building binds the local variables that it takes in, which may be earlier arguments. */
    for (uint32_t i = 0; shares && i < arity; i++) arguments[i] = word_resolve(heap, arguments[i]);
}

static inline bool template_bind(Solver *solver, const Cell *cell, uint32_t frame, Word variable) {
    bool shares = false;
    Word built = template_build(solver, cell, frame, variable, &shares);
    if (word_is_local(variable) ? solver->heap[word_index(variable)] != variable
                                : shares && occurs_in(solver, variable, built))
        return false;
    bind_variable(solver, variable, built);
    return true;
}

/* Nothing refers to a slot of a new frame, so its first value is simply stored. */
static inline bool template_match_simple(Solver *solver, Cell cell, uint32_t frame, Word word) {
    if (!word_is_variable(cell)) return unify_constant(solver, word, cell);
    Word *slot = &solver->heap[frame + cell];
    if (*slot != (WORD_LOCAL | (frame + cell))) return *slot == word || unify(solver, *slot, word);
    *slot = word;
    return true;
}

static inline bool template_match_compound(Solver *solver, const Cell *cell, uint32_t frame, Word word) {
    TemplateSpan span = {0};
    solver->template_spans.count = 0;
    for (;;) {
        if (!word_is_structure(*cell)) {
            if (!template_match_simple(solver, *cell, frame, word)) return false;
        } else if (word_is_variable(word = resolve(solver, word))) {
            if (!template_bind(solver, cell, frame, word)) return false;
        } else {
            const Cell *image = cell + image_distance(*cell);
            if (word_key(solver->heap, word) != *image) return false;
            if (span.left && !machine_push(solver, &solver->template_spans, span)) return false;
            span = (TemplateSpan){image + 1, word_index(word) + 1, cell_arity(*image)};
        }
        if (!span.left) {
            if (!solver->template_spans.count) return true;
            span = solver->template_spans.items[--solver->template_spans.count];
        }
        cell = span.cells++;
        word = solver->heap[span.at++];
        span.left--;
    }
}

static inline bool template_match_arguments(Solver *solver, const Cell *cells, uint32_t arity, uint32_t frame) {
    for (uint32_t i = 0; i < arity; i++) {
        Word word = solver->arguments[i];
        if (!(word_is_structure(cells[i]) ? template_match_compound(solver, &cells[i], frame, word)
                                          : template_match_simple(solver, cells[i], frame, word)))
            return false;
    }
    return true;
}
