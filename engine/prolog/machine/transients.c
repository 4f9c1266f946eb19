#include "engine/prolog/machine/machine.h"

void transients_start(Solver *solver) {
    solver->transients = (Transients){.kept = symbols_count(solver->symbols), .spared = NO_SYMBOL};
}

static void note_count(Solver *solver, Symbol count) {
    if (solver->trail_top < solver->trail_capacity || trail_grow(solver, 1))
        solver->trail[solver->trail_top++] = word_mark(count);
}

void transients_begin(Solver *solver) {
    /* A source may add symbols of its own at any time, and remember them. */
    if (solver->source.defines) return;
    solver->transients.have_begun = true;
    if (solver->trail_top == choice_top(solver)->trail_top || !word_is_mark(solver->trail[solver->trail_top - 1]))
        note_count(solver, symbols_count(solver->symbols));
}

void transients_undo(Solver *solver, Symbol count) {
    Transients *transients = &solver->transients;
    if (count < transients->bagged) transients->spared = LESSER(transients->spared, count);
    count = GREATER(count, GREATER(transients->kept, transients->bagged));
    if (count >= symbols_count(solver->symbols)) return;
    symbols_truncate(solver->symbols, count);
    long_texts_forget(&solver->long_texts, count);
}

static Symbol end_of_symbols(const Cell *cells, size_t count) {
    Symbol end = 0;
    for (size_t i = 0; i < count; i++)
        if (cell_has_symbol(cells[i])) end = GREATER(end, cell_symbol(cells[i]) + 1);
    return end;
}

bool transients_are_among(const Solver *solver, const Cell *cells, size_t count) {
    return solver->transients.have_begun && end_of_symbols(cells, count) > solver->transients.kept;
}

void transients_keep(Solver *solver, const Cell *cells, size_t count) {
    Transients *transients = &solver->transients;
    if (transients->have_begun) transients->kept = GREATER(transients->kept, end_of_symbols(cells, count));
}

void transients_keep_all(Solver *solver) { solver->transients.kept = symbols_count(solver->symbols); }

void transients_keep_for(Solver *solver, const Holding *bag, const Cell *cells, size_t count) {
    Transients *transients = &solver->transients;
    Symbol end = transients->have_begun ? end_of_symbols(cells, count) : 0;
    if (end <= transients->kept) return;
    transients->bagged = GREATER(transients->bagged, end);
    if (!transients->oldest_bag || bag->choice < transients->oldest_bag->choice) transients->oldest_bag = bag;
}

/* What was spared for the bag can go when the goal backtracks further. */
void transients_release(Solver *solver) {
    Transients *transients = &solver->transients;
    if (transients->spared != NO_SYMBOL) note_count(solver, transients->spared);
    transients->oldest_bag = NULL;
    transients->bagged = 0;
    transients->spared = NO_SYMBOL;
}

void choice_restore_keeping_symbols(Solver *solver, const Choice *choice) {
    Symbol kept = solver->transients.kept, least = NO_SYMBOL;
    for (uint32_t at = choice->trail_top; at < solver->trail_top; at++)
        if (word_is_mark(solver->trail[at])) least = LESSER(least, word_index(solver->trail[at]));
    solver->transients.kept = NO_SYMBOL;
    choice_restore(solver, choice);
    solver->transients.kept = kept;
    if (least != NO_SYMBOL) note_count(solver, least);
}
