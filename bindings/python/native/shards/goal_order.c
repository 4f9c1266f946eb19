/* Puts the rows of a table in the order of their goals, by a counting sort. */
#include "shards.h"

#include <stdlib.h>

/* Fills `order` with the rows that are kept, and returns how many; or SIZE_MAX if memory runs out. */
static size_t sort_rows(const Value *goals, size_t row_count, size_t goal_count, size_t limit, size_t *order) {
    size_t *ends = calloc(2 * goal_count, sizeof *ends), kept = 0;
    if (!ends) return SIZE_MAX;
    size_t *places = ends + goal_count;
    for (size_t row = 0; row < row_count; row++) ends[goals[row].atom]++;
    for (size_t goal = 0; goal < goal_count; goal++) {
        places[goal] = kept;
        ends[goal] = kept += Py_MIN(ends[goal], limit);
    }
    for (size_t row = 0; row < row_count; row++)
        if (places[goals[row].atom] < ends[goals[row].atom]) order[places[goals[row].atom]++] = row;
    free(ends);
    return kept;
}

/* It leaves in each row of FORM_TERM the place of its term. */
static void locate_terms(NativeColumn *column, size_t row_count) {
    const fdx_term *term = column->terms.items;
    for (size_t row = 0; column->terms.count && row < row_count; row++) {
        if (column->forms[row] != FORM_TERM) continue;
        column->values[row].atom = (uint64_t)(term - column->terms.items);
        term = fdx_term_end(term);
    }
}

static bool take_rows(NativeColumn *column, size_t row_count, const size_t *order, size_t count) {
    NativeColumn taken = {.forms = malloc(count + 1), .values = malloc((count + 1) * sizeof(Value))};
    bool is_ok = taken.forms && taken.values;
    advise_large(taken.values, count * sizeof(Value));
    locate_terms(column, row_count);
    for (size_t row = 0; is_ok && row < count; row++) {
        uint8_t form = taken.forms[row] = column->forms[order[row]];
        Value value = taken.values[row] = column->values[order[row]];
        taken.form_set |= 1U << form;
        taken.atom_count += form == FORM_SYMBOL;
        if (form == FORM_TERM) is_ok = nodes_append_term(&taken.terms, column->terms.items + value.atom);
    }
    column_give_up(is_ok ? column : &taken);
    if (is_ok) *column = taken;
    return is_ok;
}

bool table_order_by_goal(NativeTable *table, size_t goal_count, size_t limit) {
    size_t row_count = table->row_count, kept = Py_MIN(row_count, limit);
    if (row_count == 0 || (goal_count == 0 && kept == row_count)) return true;
    size_t *order = calloc(row_count, sizeof *order);
    if (!order) return false;
    advise_large(order, row_count * sizeof *order);
    if (goal_count)
        kept = sort_rows(table->columns[0].values, row_count, goal_count, limit, order);
    else
        for (size_t row = 0; row < kept; row++) order[row] = row;
    bool is_ok = kept != SIZE_MAX;
    for (size_t i = 0; is_ok && i < table->column_count; i++)
        is_ok = take_rows(&table->columns[i], row_count, order, kept);
    table->row_count = table->capacity = is_ok ? kept : 0;
    free(order);
    return is_ok;
}
