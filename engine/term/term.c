#include "engine/term/term.h"

#include "engine/base/word_map.h"

Term term_at(const Cell *cells) {
    Term term = {cells, 0, 0};
    for (size_t open = 1; open; open--) {
        Cell cell = cells[term.length++];
        open += cell_arity(cell);
        if (cell_is_variable(cell)) term.variable_count = GREATER(term.variable_count, cell_variable_number(cell) + 1);
    }
    return term;
}

bool term_is_linear(Term term) {
    if (term.variable_count == 0) return true;
    /* Variables are numbered as they first appear, so without a repeat the last has the number of those before it. */
    Cell count = 0, last = NO_CELL;
    for (uint32_t i = 0; i < term.length; i++) {
        last = cell_is_variable(term.cells[i]) ? term.cells[i] : last;
        count += cell_is_variable(term.cells[i]);
    }
    return last + 1 == count;
}

void term_find_ends(const Cell *cells, size_t length, uint32_t *ends) {
    for (size_t i = length; i-- > 0;) {
        uint32_t end = (uint32_t)i + 1;
        for (uint32_t arity = cell_arity(cells[i]); arity; arity--) end = ends[end];
        ends[i] = end;
    }
}

bool term_renumber(Cell *cells, size_t length, uint32_t *variable_count) {
    /* Most terms have few variables, and need no map. */
    enum { FEW = 16 };
    Cell first[FEW];
    WordMap others = {0};
    uint32_t count = 0, number = 0;
    for (size_t i = 0; i < length && number != WORD_MAP_ABSENT; i++) {
        if (!cell_is_variable(cells[i])) continue;
        for (number = 0; number < LESSER(count, (uint32_t)FEW) && first[number] != cells[i];) number++;
        if (number == FEW)
            number = word_map_intern(&others, cells[i], count);
        else
            first[number] = cells[i];
        count += number == count;
        cells[i] = cell_variable(number);
    }
    word_map_free(&others);
    *variable_count = count;
    return number != WORD_MAP_ABSENT;
}

void term_find_values(Term pattern, const Cell *instance, const Cell **values) {
    for (uint32_t i = 0; i < pattern.variable_count; i++) values[i] = NULL;
    for (const Cell *at = pattern.cells; at < pattern.cells + pattern.length;) {
        if (cell_is_variable(*at)) values[cell_variable_number(*at)] = instance;
        bool agree = *at == *instance;
        at = agree ? at + 1 : term_end(at);
        instance = agree ? instance + 1 : term_end(instance);
    }
}

bool clause_append_as_term(Clause clause, Cells *cells) {
    return (clause_is_fact(clause) || array_push(cells, CELL_NECK)) && array_append(cells, clause.cells, clause.length);
}
