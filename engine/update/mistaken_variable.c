#include "engine/update/mistaken_variable.h"

#include "engine/base/ascii.h"

/* X and Y1 are how people write variables. */
static bool is_word(Text name) { return name.size > 2 || (name.size == 2 && !byte_is_digit(name.bytes[1])); }

static bool has_constant(Term head) {
    for (uint32_t i = 1; i < head.length; i++)
        if (cell_is_constant(head.cells[i])) return true;
    return false;
}

static Text text_at(const Symbols *symbols, const Cell *value) {
    bool is_text = value && (cell_tag(*value) == TAG_ATOM || cell_is_box(*value, BOX_STRING));
    return is_text ? cell_text(symbols, *value) : text_of("");
}

/* Why the name may be meant as a value; NULL if nothing says so. */
static const char *doubt_of(Term head, Text name, Text value) {
    if (name.size == 0 || name.bytes[0] == '_') return NULL;
    if (text_equal(name, value)) return "the data also has that name";
    bool has_capital = value.size && byte_is_upper(value.bytes[0]);
    bool is_like_value = has_capital && !is_word(value) && value.size == name.size && name.bytes[0] < 'X';
    if (!is_word(name)) return is_like_value ? "the data has such codes there" : NULL;
    if (text_equal_any_case(name, value)) return "the data has that name in other letters";
    if (has_capital) return "the data has names with capitals there";
    return has_constant(head) ? NULL : "nothing else in the head limits what is removed";
}

fdx_status check_variables(const Symbols *symbols, Term head, const Text *names, Clause stored, const Cell **values,
                           fdx_error *error) {
    term_find_values(head, stored.cells, values);
    for (uint32_t i = 0; i < head.variable_count; i++) {
        const char *doubt = doubt_of(head, names[i], text_at(symbols, values[i]));
        if (!doubt) continue;
        error_set(error, FDX_ERROR_INPUT, "%.*s is a variable and matches anything, but %s", TEXT_ARGUMENTS(names[i]),
                  doubt);
        error_hint(error, "write '%.*s' for the atom, or _%.*s for the variable", TEXT_ARGUMENTS(names[i]),
                   TEXT_ARGUMENTS(names[i]));
        return FDX_ERROR_INPUT;
    }
    return FDX_OK;
}
