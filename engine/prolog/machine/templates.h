/* Building a clause's templates on the heap, and unifying them with terms. The heap has room for all of it. */
#pragma once

#include "engine/prolog/machine/terms.h"

/* Writes the value of a variable's cell to a place in a new structure. False if it holds `target`. */
static IN_HOT_LOOP bool template_put_variable(Solver *solver, Word *slots, Cell cell, uint32_t at, Word target) {
    Word *heap = solver->heap;
    if (word_is_mark(cell)) {
        slots[word_index(cell)] = heap[at] = at;
        return true;
    }
    Word value = heap[at] = word_resolve(heap, slots[cell]);
    if (word_is_variable(value)) {
        if (word_is_local(value)) bind_variable(solver, value, heap[at] = at);
        return value != target;
    }
    return target == NO_WORD || !word_is_structure(value) || word_is_local(target) || !occurs_in(solver, target, value);
}

/* NO_WORD if the compound would hold `target`, which is a variable or NO_WORD. */
static IN_HOT_LOOP Word template_build(Solver *solver, Word *slots, const Cell *image, uint32_t size, Word target) {
    uint32_t first = heap_take(solver, size);
    Word *heap = solver->heap;
    heap[first] = image[0];
    for (uint32_t i = 1, at = first + 1; i < size; i++, at++) {
        Cell cell = image[i];
        if (word_is_variable(cell) || word_is_mark(cell)) {
            if (!template_put_variable(solver, slots, cell, at, target)) return NO_WORD;
        } else {
            heap[at] = word_is_structure(cell) ? word_structure(at + image_distance(cell)) : cell;
        }
    }
    return word_structure(first);
}

static IN_HOT_LOOP Word template_value(Solver *solver, Word *slots, const Cell *cell) {
    if (LIKELY(word_is_variable(*cell))) return slots[*cell];
    if (word_is_mark(*cell)) {
        uint32_t at = heap_take(solver, 1);
        return slots[word_index(*cell)] = solver->heap[at] = WORD_LOCAL | at;
    }
    if (!word_is_structure(*cell)) return *cell;
    return template_build(solver, slots, cell + image_distance(*cell), image_size(*cell), NO_WORD);
}

/* Into the spare registers. */
static IN_HOT_LOOP void template_put_arguments(Solver *solver, Word *slots, const Instruction *instruction) {
    Word *argument = solver->spare;
    for (const Cell *cell = instruction->cells, *end = cell + instruction->arity; cell < end; cell++)
        *argument++ = template_value(solver, slots, cell);
}

static IN_HOT_LOOP bool template_bind(Solver *solver, Word *slots, const Cell *image, uint32_t size, Word variable) {
    Word built = template_build(solver, slots, image, size, variable);
    if (built == NO_WORD) return false;
    bind_variable(solver, variable, built);
    return true;
}

static IN_HOT_LOOP bool template_match_variable(Solver *solver, Word *slots, Cell cell, Word word) {
    if (!word_is_mark(cell)) return unify_quickly(solver, slots[cell], word);
    slots[word_index(cell)] = word;
    return true;
}

static IN_HOT_LOOP bool has_functor(const Solver *solver, Word word, Cell functor) {
    return word_is_structure(word) && !((solver->heap[word_index(word)] ^ functor) & ~FUNCTOR_GROUND);
}

/* DO_GET_PAIR */
static IN_HOT_LOOP bool template_match_pair(Solver *solver, Word *slots, const Instruction *instruction) {
    Word word = resolve(solver, slots[instruction->slot]);
    Cell functor = instruction->cells[1];
    if (word_is_variable(word)) {
        uint32_t at = heap_take(solver, 3);
        solver->heap[at] = functor;
        if (!template_put_variable(solver, slots, instruction->left, at + 1, word) ||
            !template_put_variable(solver, slots, instruction->right, at + 2, word))
            return false;
        bind_variable(solver, word, word_structure(at));
        return true;
    }
    if (!has_functor(solver, word, functor)) return false;
    const Word *words = solver->heap + word_index(word);
    return template_match_variable(solver, slots, instruction->left, words[1]) &&
           template_match_variable(solver, slots, instruction->right, words[2]);
}

/* DO_GET_STRUCTURE. A compound within the image comes later than the cell that points to it. Until then, the spare
 * register of its place has its size and the place of the word that it must match. */
static IN_HOT_LOOP bool template_match(Solver *solver, Word *slots, const Instruction *instruction) {
    const Cell *image = instruction->cells + 1;
    Word word = slots[instruction->slot];
    for (uint32_t i = 0, size = instruction->size;;) {
        word = resolve(solver, word);
        if (word_is_variable(word)) {
            if (!template_bind(solver, slots, image + i, size, word)) return false;
            i += size;
        } else {
            if (!has_functor(solver, word, image[i])) return false;
            uint32_t at = word_index(word) + 1, end = i + 1 + functor_arity(image[i]);
            for (i++; i < end; i++, at++) {
                Cell cell = image[i];
                if (word_is_mark(cell))
                    slots[word_index(cell)] = solver->heap[at];
                else if (word_is_structure(cell))
                    solver->spare[i + image_distance(cell)] = (Word)image_size(cell) << 32 | at;
                else if (!(word_is_variable(cell) ? unify_quickly(solver, slots[cell], solver->heap[at])
                                                  : unify_constant(solver, solver->heap[at], cell)))
                    return false;
            }
        }
        if (i == instruction->size) return true;
        size = (uint32_t)(solver->spare[i] >> 32);
        word = solver->heap[word_index(solver->spare[i])];
    }
}
