#include "engine/index/factoring/heads.h"

#include "engine/base/budget.h"

static bool count_uses(FactoringHeads *heads, Term head) {
    if (!array_reserve(&heads->uses, head.variable_count + 1)) return false;
    memset(heads->uses.items, 0, head.variable_count * sizeof(uint32_t));
    for (const Cell *cell = head.cells; cell < head.cells + head.length; cell++)
        if (cell_is_variable(*cell) && heads->uses.items[cell_variable_number(*cell)]++) heads->repeats = true;
    return true;
}

/* WORD_MAP_ABSENT if memory runs out. */
static uint32_t letter_of(FactoringHeads *heads, Cell cell) {
    if (cell_is_variable(cell)) {
        uint32_t number = cell_variable_number(cell);
        return LETTER_IS_VARIABLE | (heads->uses.items[number] > 1 ? LETTER_REPEATS : 0) | number;
    }
    uint32_t letter = word_map_intern(&heads->letter_of_symbol, cell, (uint32_t)heads->symbols.count);
    return letter != heads->symbols.count || array_push(&heads->symbols, cell) ? letter : WORD_MAP_ABSENT;
}

bool heads_add(FactoringHeads *heads, Term head) {
    uint32_t start = (uint32_t)heads->letters.count;
    if (!count_uses(heads, head) || !array_push(&heads->starts, start) ||
        !array_reserve(&heads->letters, head.length) || !array_reserve(&heads->ends, head.length))
        return false;
    term_find_ends(head.cells, head.length, heads->ends.items + start);
    for (uint32_t i = 0; i < head.length; i++) {
        uint32_t letter = letter_of(heads, head.cells[i]);
        if (letter == WORD_MAP_ABSENT) return false;
        heads->letters.items[heads->letters.count++] = letter;
        heads->ends.items[heads->ends.count++] += start;
    }
    return true;
}

bool heads_adopt(FactoringHeads *heads, Budget *budget) {
    return budget_adopt(budget, &heads->letters) && budget_adopt(budget, &heads->ends) &&
           budget_adopt(budget, &heads->starts) && budget_adopt(budget, &heads->symbols) &&
           word_map_adopt(&heads->letter_of_symbol, budget);
}

void heads_free(FactoringHeads *heads) {
    array_free(&heads->letters);
    array_free(&heads->ends);
    array_free(&heads->starts);
    array_free(&heads->symbols);
    word_map_free(&heads->letter_of_symbol);
    array_free(&heads->uses);
    heads->repeats = false;
}
