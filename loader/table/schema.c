#include "loader/table/schema.h"

#include "engine/builtin/builtin.h"
#include "engine/term/indicator.h"
#include "loader/table/file_name.h"

#include <stdio.h>

/* The first name of each type is stored in databases. The others are Souffle's, or what people try. */
static const struct {
    const char *name;
    ColumnType type;
} type_names[] = {{"empty", COLUMN_UNKNOWN}, {"auto", COLUMN_UNKNOWN},     {"text", COLUMN_TEXT},
                  {"atom", COLUMN_TEXT},     {"symbol", COLUMN_TEXT},      {"string", COLUMN_STRING},
                  {"term", COLUMN_TERM},     {"record", COLUMN_TERM},      {"adt", COLUMN_TERM},
                  {"number", COLUMN_NUMBER}, {"integer", COLUMN_INTEGER},  {"int", COLUMN_INTEGER},
                  {"float", COLUMN_FLOAT},   {"unsigned", COLUMN_UNSIGNED}};

const char *column_type_name(ColumnType type) {
    size_t i = 0;
    while (type_names[i].type != type) i++;
    return type_names[i].name;
}

fdx_status column_type_read(Text name, ColumnType *type, fdx_error *error) {
    for (size_t i = 0; i < COUNT_OF(type_names); i++) {
        if (!text_is(name, type_names[i].name)) continue;
        *type = type_names[i].type;
        return FDX_OK;
    }
    error_set(error, FDX_ERROR_USAGE, "unknown column type: '%.*s'", TEXT_ARGUMENTS(name));
    error_hint(error, "the types are text, string, number, integer, unsigned, float, term and auto");
    return FDX_ERROR_USAGE;
}

Text column_type_split(Text *type) {
    const char *space = type->size ? memchr(type->bytes, ' ', type->size) : NULL;
    if (!space) return (Text){0};
    size_t size = type->size;
    type->size = (size_t)(space - type->bytes);
    return (Text){space + 1, size - type->size - 1};
}

bool schema_init(Schema *schema) {
    *schema = (Schema){.texts = symbols_create(NULL), .name = text_of("")};
    return schema->texts != NULL;
}

void schema_free(Schema *schema) {
    if (schema->texts) symbols_destroy(schema->texts);
    array_free(&schema->columns);
}

bool schema_keep(Schema *schema, Text *text) {
    Symbol symbol = symbols_intern(schema->texts, text->size ? *text : text_of(""));
    if (symbol != NO_SYMBOL) *text = symbols_text(schema->texts, symbol);
    return symbol != NO_SYMBOL;
}

ColumnLabel column_label(const TableColumn *column) {
    ColumnLabel label;
    int size = snprintf(label.text, sizeof label.text, "column %zu", column->field + 1);
    if (column->name.size && column->name.size <= 60)
        snprintf(label.text + size, sizeof label.text - (size_t)size, " (%.*s)", (int)column->name.size,
                 column->name.bytes);
    return label;
}

/* ---- What the user says ---- */

fdx_status schema_name(Schema *schema, const fdx_input *input, size_t arity, fdx_error *error) {
    const char *given = input->name ? input->name : !input->path || strcmp(input->path, "-") == 0 ? "stdin" : NULL;
    Bytes name = {0};
    bool is_done = given ? bytes_append_text(&name, given) : predicate_of_file_name(input->path, arity, &name);
    schema->name = (Text){name.items, name.count};
    is_done = is_done && schema_keep(schema, &schema->name);
    array_free(&name);
    FDX_TRY_MEMORY(is_done, error);
    if (!builtin_is_reserved(schema->name, (uint32_t)arity)) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "a table cannot be named %.*s, which is a control construct",
              TEXT_ARGUMENTS(schema->name));
    error_hint(error, "name it with --name");
    return FDX_ERROR_INPUT;
}

fdx_status schema_read_types(Schema *schema, const char *types, fdx_error *error) {
    for (const char *start = types, *end;; start = end + 1) {
        end = strchrnul(start, ',');
        const char *colon = memrchr(start, ':', (size_t)(end - start));
        Text type = text_trimmed(colon ? colon + 1 : start, end);
        schema->repeats_last_type = !*end && type.size > 3 && memcmp(type.bytes + type.size - 3, "...", 3) == 0;
        if (schema->repeats_last_type) type.size -= 3;
        TableColumn column = {.name = text_trimmed(start, colon ? colon : start), .field = schema->columns.count};
        FDX_TRY(column_type_read(type, &column.type, error));
        column.is_given = column.type != COLUMN_UNKNOWN;
        FDX_TRY_MEMORY(schema_keep(schema, &column.name) && array_push(&schema->columns, column), error);
        if (*end == '\0') return FDX_OK;
    }
}

/* ---- What is stored ---- */

const Declaration *schema_find_stored(const Schema *schema, Reading *reading, size_t arity) {
    Symbol name = symbols_find(reading_symbols(reading), schema->name);
    return name == NO_SYMBOL ? NULL
                             : reading_declaration(reading, DECLARE_COLUMNS, cell_functor(name, (uint32_t)arity));
}

bool schema_read_stored(Schema *schema, const Symbols *symbols, const Declaration *stored, TableColumns *columns) {
    for (size_t i = 0; i < stored->detail_count / 2; i++) {
        Cell name = stored->detail[2 * i];
        TableColumn column = {.name = name == CELL_NIL ? text_of("") : cell_text(symbols, name), .field = i};
        Text type = cell_text(symbols, stored->detail[2 * i + 1]);
        column.annotation = column_type_split(&type);
        column_type_read(type, &column.type, NULL);
        if (column.annotation.size && !schema_keep(schema, &column.annotation)) return false;
        column.is_stored = column.type != COLUMN_UNKNOWN;
        if (!schema_keep(schema, &column.name) || !array_push(columns, column)) return false;
    }
    return true;
}

static Cell describe_type(const TableColumn *column, Symbols *symbols) {
    Bytes text = {0};
    Text annotation = column->annotation;
    bool is_made =
        bytes_append_text(&text, column_type_name(column->type)) &&
        (!annotation.size || (array_push(&text, ' ') && bytes_append(&text, annotation.bytes, annotation.size)));
    Cell type = is_made ? symbols_functor(symbols, (Text){text.items, text.count}, 0) : NO_CELL;
    array_free(&text);
    return type;
}

static bool describe_columns(const Schema *schema, Symbols *symbols, Cells *detail) {
    for (size_t i = 0; i < schema->columns.count; i++) {
        const TableColumn *column = &schema->columns.items[i];
        Cell name = column->name.size ? symbols_functor(symbols, column->name, 0) : CELL_NIL;
        Cell type = describe_type(column, symbols);
        if (name == NO_CELL || type == NO_CELL || !array_push(detail, name) || !array_push(detail, type)) return false;
    }
    return true;
}

static fdx_status declare_columns(const Schema *schema, Reading *reading, Cell functor, Cells *detail,
                                  fdx_error *error) {
    FDX_TRY_MEMORY(describe_columns(schema, reading_symbols(reading), detail), error);
    const Declaration *stored = schema_find_stored(schema, reading, schema->columns.count);
    if (detail->count == 0 || (stored && memcmp(stored->detail, detail->items, detail->count * sizeof(Cell)) == 0))
        return FDX_OK;
    return reading_declare(reading, &(Declaration){DECLARE_COLUMNS, functor, detail->items, detail->count}, error);
}

fdx_status schema_declare(const Schema *schema, Reading *reading, bool has_rows, fdx_error *error) {
    Cell functor = symbols_functor(reading_symbols(reading), schema->name, (uint32_t)schema->columns.count);
    FDX_TRY_MEMORY(functor != NO_CELL, error);
    if (!has_rows && !schema_find_stored(schema, reading, schema->columns.count))
        FDX_TRY(reading_declare(reading, &(Declaration){DECLARE_DYNAMIC, functor, NULL, 0}, error));
    Cells detail = {0};
    fdx_status status = declare_columns(schema, reading, functor, &detail, error);
    array_free(&detail);
    return status;
}

fdx_status schema_declare_any_arity(const Schema *schema, Reading *reading, fdx_error *error) {
    Cell name = symbols_functor(reading_symbols(reading), schema->name, 0);
    FDX_TRY_MEMORY(name != NO_CELL, error);
    return reading_declare(reading, &(Declaration){DECLARE_EMPTY, name, NULL, 0}, error);
}

bool schema_describe(const Schema *schema, Bytes *out) {
    enum { ROOM_FOR_COLUMNS = 200 };
    size_t count = schema->columns.count, start = out->count;
    if (!bytes_append_text(out, indicator_make(schema->name, (uint32_t)count).text)) return false;
    for (size_t i = 0; i < count; i++) {
        const TableColumn *column = &schema->columns.items[i];
        if (!bytes_append_text(out, i ? ", " : " (")) return false;
        if (out->count - start + column->name.size > ROOM_FOR_COLUMNS) return bytes_append_text(out, "...)");
        if (!bytes_format(out, "%.*s%s%s", TEXT_ARGUMENTS(column->name), column->name.size ? ": " : "",
                          column_type_name(column->type)))
            return false;
    }
    return count == 0 || array_push(out, ')');
}
