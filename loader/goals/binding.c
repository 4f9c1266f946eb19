#include "loader/goals/binding.h"

fdx_status goal_bind(Term pattern, const Term *values, Cells *cells, Term *goal, fdx_error *error) {
    const Cell apart = (Cell)1 << 32;
    size_t start = cells->count;
    for (const Cell *at = pattern.cells; at < pattern.cells + pattern.length; at++) {
        Term value = cell_is_variable(*at) ? values[*at] : (Term){0};
        if (cells->count - start + value.length >= MAX_TERM_CELLS)
            return error_set(error, FDX_ERROR_LIMIT, "a goal has over %d symbols", MAX_TERM_CELLS);
        FDX_TRY_MEMORY(array_reserve(cells, (size_t)value.length + 1), error);
        if (value.length == 0) cells->items[cells->count++] = *at;
        for (uint32_t i = 0; i < value.length; i++)
            cells->items[cells->count++] = value.cells[i] | (cell_is_variable(value.cells[i]) ? apart : 0);
    }
    *goal = (Term){cells->items + start, (uint32_t)(cells->count - start), 0};
    return term_renumber(cells->items + start, goal->length, &goal->variable_count) ? FDX_OK : error_memory(error);
}

fdx_status goal_find_variable(Term goal, const Text *names, Text name, uint32_t *variable, fdx_error *error) {
    for (*variable = 0; *variable < goal.variable_count; ++*variable)
        if (name.size && text_equal(names[*variable], name)) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "the goal has no variable named '%.*s'", TEXT_ARGUMENTS(name));
    Bytes list = {0};
    bool is_listed = true;
    for (uint32_t i = 0; is_listed && i < goal.variable_count; i++)
        is_listed = !names[i].size || bytes_format(&list, "%s%.*s", list.count ? ", " : "", TEXT_ARGUMENTS(names[i]));
    if (list.count)
        error_hint(error, "it has %.*s", (int)list.count, list.items);
    else
        error_hint(error, "a variable's name starts with a capital letter");
    array_free(&list);
    return FDX_ERROR_INPUT;
}
