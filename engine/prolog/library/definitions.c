/* This reader recurses, but only over the library's own text. */
#include "engine/prolog/library/definitions.h"

#include "engine/base/ascii.h"

#include <stdlib.h>

enum { MAX_VARIABLES = 32, ARGUMENT_PRIORITY = 999, CLAUSE_PRIORITY = 1200, NEGATION_PRIORITY = 900 };

typedef struct {
    Symbols *symbols;
    const char *at;
    Cells *cells;
    Text variables[MAX_VARIABLES];
    uint32_t variable_count;
} DefinitionReader;

/* The priorities are the operator's own, and the highest that its right side may have. */
static const struct {
    const char *name;
    int priority, right;
} OPERATORS[] = {
    {":-", 1200, 1199}, {";", 1100, 1100}, {"->", 1050, 1050}, {"*->", 1050, 1050}, {",", 1000, 1000}, {"=", 700, 699},
    {"\\=", 700, 699},  {"==", 700, 699},  {"\\==", 700, 699}, {"=@=", 700, 699},   {"=..", 700, 699}, {"is", 700, 699},
    {"<", 700, 699},    {">", 700, 699},   {"=<", 700, 699},   {">=", 700, 699},    {"=:=", 700, 699}, {"@<", 700, 699},
    {"@>", 700, 699},   {"*", 400, 399},   {"+", 500, 499},    {"-", 500, 499},     {"/", 400, 399},   {">>", 400, 399},
    {"^", 200, 200},    {":", 200, 200},
};

static Text peek(DefinitionReader *reader) {
    reader->at += strspn(reader->at, " \n");
    size_t size = 0;
    while (byte_is_in_name(reader->at[size])) size++;
    if (!size) size = strspn(reader->at, "+-*/\\^<>=:.?@");
    if (strncmp(reader->at, "{}", 2) == 0) size = 2;
    if (*reader->at == '\'') size = strcspn(reader->at + 1, "'") + 2;
    return (Text){reader->at, size ? size : *reader->at != 0};
}

static Text unquoted(Text token) {
    return token.size && token.bytes[0] == '\'' ? (Text){token.bytes + 1, token.size - 2} : token;
}

static bool take(DefinitionReader *reader, const char *token) {
    if (!text_is(peek(reader), token)) return false;
    reader->at += strlen(token);
    return true;
}

static bool add(DefinitionReader *reader, Cell cell) { return cell != NO_CELL && array_push(reader->cells, cell); }

static bool insert_functor(DefinitionReader *reader, size_t start, Text name, uint32_t arity) {
    Cell functor = symbols_functor(reader->symbols, name, arity);
    if (!add(reader, functor)) return false;
    Cell *cells = reader->cells->items + start;
    memmove(cells + 1, cells, (reader->cells->count - start - 1) * sizeof(Cell));
    *cells = functor;
    return true;
}

static bool read_term(DefinitionReader *reader, int priority);

static bool read_list(DefinitionReader *reader) {
    if (take(reader, "]")) return add(reader, CELL_NIL);
    do {
        if (!add(reader, CELL_CONS) || !read_term(reader, ARGUMENT_PRIORITY)) return false;
    } while (take(reader, ","));
    return (take(reader, "|") ? read_term(reader, ARGUMENT_PRIORITY) : add(reader, CELL_NIL)) && take(reader, "]");
}

static bool read_variable(DefinitionReader *reader, Text name) {
    for (uint32_t i = 0; i < reader->variable_count && !text_is(name, "_"); i++)
        if (text_equal(reader->variables[i], name)) return add(reader, cell_variable(i));
    if (reader->variable_count == MAX_VARIABLES) return false;
    reader->variables[reader->variable_count] = name;
    return add(reader, cell_variable(reader->variable_count++));
}

static bool read_callable(DefinitionReader *reader, Text name) {
    size_t start = reader->cells->count;
    uint32_t arity = 0;
    if (*reader->at == '(') {
        for (reader->at++; !arity || take(reader, ","); arity++)
            if (!read_term(reader, ARGUMENT_PRIORITY)) return false;
        if (!take(reader, ")")) return false;
    } else if (text_is(name, "\\+")) {
        if (!read_term(reader, NEGATION_PRIORITY)) return false;
        arity = 1;
    }
    return insert_functor(reader, start, name, arity);
}

static bool read_primary(DefinitionReader *reader) {
    if (take(reader, "(")) return read_term(reader, CLAUSE_PRIORITY) && take(reader, ")");
    if (take(reader, "[")) return read_list(reader);
    Text token = peek(reader);
    char first = *reader->at;
    reader->at += token.size;
    if (first == '_' || byte_is_upper(first)) return read_variable(reader, token);
    if (first < '0' || first > '9') return first && read_callable(reader, unquoted(token));
    int64_t value = 0;
    for (size_t i = 0; i < token.size; i++) value = value * 10 + (token.bytes[i] - '0');
    return add(reader, cell_integer(value));
}

static bool read_term(DefinitionReader *reader, int priority) {
    size_t start = reader->cells->count;
    if (!read_primary(reader)) return false;
    for (;;) {
        Text token = peek(reader);
        size_t i = 0;
        while (i < COUNT_OF(OPERATORS) && (*token.bytes != *OPERATORS[i].name || !text_is(token, OPERATORS[i].name)))
            i++;
        if (i == COUNT_OF(OPERATORS) || OPERATORS[i].priority > priority) return true;
        reader->at += token.size;
        if (!read_term(reader, OPERATORS[i].right) || !insert_functor(reader, start, text_of(OPERATORS[i].name), 2))
            return false;
    }
}

bool definition_read(Symbols *symbols, const char **text, Cells *cells, Term *clause) {
    DefinitionReader reader = {.symbols = symbols, .at = *text, .cells = cells};
    cells->count = 0;
    if (!read_term(&reader, CLAUSE_PRIORITY) || !take(&reader, ".")) return false;
    *text = peek(&reader).bytes;
    *clause = (Term){cells->items, (uint32_t)cells->count, reader.variable_count};
    return true;
}

/* ---- Finding clauses ---- */

/* `at` follows the name of a head. */
static uint32_t arity_of_head(const char *at) {
    uint32_t arity = *at == '(';
    for (unsigned depth = arity; depth;) {
        at++;
        depth += (unsigned)((*at == '(' || *at == '[') - (*at == ')' || *at == ']'));
        arity += depth == 1 && *at == ',';
    }
    return arity;
}

/* The build has joined the lines of each clause. */
const char *definition_next(const char *text, Text name, uint32_t arity) {
    for (DefinitionReader reader = {.at = text};; reader.at += strcspn(reader.at, "\n")) {
        Text token = peek(&reader);
        if (!text_equal(unquoted(token), name)) return NULL;
        if (arity_of_head(token.bytes + token.size) == arity) return token.bytes;
    }
}

static int compare_names(const void *wanted, const void *entry) {
    const Text *name = wanted;
    const char *other = ((const LibraryName *)entry)->name;
    int order = strncmp(name->bytes, other, name->size);
    return order ? order : -(strlen(other) > name->size);
}

const char *definition_first(Text name, uint32_t arity) {
    const LibraryName *found = bsearch(&name, LIBRARY_NAMES, LIBRARY_NAME_COUNT, sizeof *found, compare_names);
    return found ? definition_next(LIBRARY_TEXT + found->start, name, arity) : NULL;
}
