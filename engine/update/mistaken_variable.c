#include "engine/update/mistaken_variable.h"

#include <strings.h>

/* X and Y1 are how people write variables. */
static bool is_word(Text name) {
    for (size_t i = 1; i < name.size; i++)
        if (name.bytes[i] < '0' || name.bytes[i] > '9') return true;
    return false;
}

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
    if (!is_word(name)) return NULL;
    if (name.size == value.size && strncasecmp(name.bytes, value.bytes, name.size) == 0)
        return "the data has that name in other letters";
    if (value.size && value.bytes[0] >= 'A' && value.bytes[0] <= 'Z') return "the data has names with capitals there";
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
