/* The rules give every table one reading. Where that is likely not what its author meant, the user is told why. */
#include "loader/table/state.h"

#include <inttypes.h>
#include <strings.h>

enum { MAX_COLUMN_WARNINGS = 5 };

#define SHAPE_BIT(shape) (UINT64_C(1) << (shape))
#define ANY_POINT (SHAPE_BIT(SHAPE_POINT) | SHAPE_BIT(SHAPE_POINT_OR_GROUP))
#define ANY_COMMA (SHAPE_BIT(SHAPE_COMMA) | SHAPE_BIT(SHAPE_COMMA_OR_GROUP))

/* As in 1,234.5 or 1 234,5 or (3.25). */
static bool is_number_for_people(const char *text) {
    size_t digits = 0, marks = 0;
    for (const char *at = text; *at; at++) {
        bool is_digit = *at >= '0' && *at <= '9';
        if (!is_digit && (uint8_t)*at < 0x80 && !strchr("+-.,' ()%$", *at)) return false;
        digits += is_digit;
        marks += strchr(",'%$", *at) || strncmp(at, "\xc2\xa0", 2) == 0 || strncmp(at, "\xe2\x80\xaf", 3) == 0;
    }
    return digits && marks;
}

static bool doubt_text_column(const Table *table, const Column *column) {
    const Evidence *evidence = &table->evidence.items[column->field];
    if (column->type != COLUMN_TEXT || column->is_given || column->is_stored || evidence->texts == 0) return false;
    if (evidence->numbers < evidence->texts && !is_number_for_people(evidence->text.text)) return false;
    table_warn(table, evidence->text.line, "write numbers as in -1234.5, or set the columns' types with --types",
               "%s is read as text, since '%s' is not a plain number", column_label(column).text, evidence->text.text);
    return true;
}

/* Whether a mark that the column has only before three digits is never plainly a decimal mark in the table. */
static bool may_group_thousands(uint64_t column, uint64_t table) {
    if (column & SHAPE_BIT(SHAPE_POINT_OR_GROUP) && !(table & SHAPE_BIT(SHAPE_POINT))) return true;
    return column & SHAPE_BIT(SHAPE_COMMA_OR_GROUP) && !(table & SHAPE_BIT(SHAPE_COMMA)) && table & ANY_POINT;
}

static fdx_status doubt_marks(const Table *table, const Column *column, uint64_t table_shapes, fdx_error *error) {
    const Evidence *evidence = &table->evidence.items[column->field];
    if (!column_type_is_numeric(column->type) || column->is_given ||
        !may_group_thousands(evidence->shapes, table_shapes))
        return FDX_OK;
    const char *hint = "save the table without thousands separators, or give the column a type with --types";
    if (!(evidence->shapes & ANY_POINT) || !(evidence->shapes & ANY_COMMA)) {
        table_warn(table, evidence->group.line, hint, "in %s, '%s' is read as a decimal fraction, not as thousands",
                   column_label(column).text, evidence->group.text);
        return FDX_OK;
    }
    error_set(error, FDX_ERROR_INPUT, "%s has both points and commas, so '%s' may be a decimal fraction or thousands",
              column_label(column).text, evidence->group.text);
    error_hint(error, "%s", hint);
    table_place(table, evidence->group.line, error);
    return FDX_ERROR_INPUT;
}

static fdx_status doubt_columns(const Table *table, fdx_error *error) {
    const Column *columns = table->schema.columns.items;
    uint64_t shapes = 0;
    for (size_t i = 0; i < table->schema.columns.count; i++)
        if (column_type_is_numeric(columns[i].type)) shapes |= table->evidence.items[columns[i].field].shapes;
    for (size_t i = 0, warnings = 0; i < table->schema.columns.count; i++) {
        if (warnings < MAX_COLUMN_WARNINGS) warnings += doubt_text_column(table, &columns[i]);
        if (table_allows_comma(table)) FDX_TRY(doubt_marks(table, &columns[i], shapes, error));
    }
    return FDX_OK;
}

static void doubt_names(const Table *table) {
    for (size_t i = 0; table->header == FDX_HEADER_PRESENT && !table->input->types && i < table->schema.columns.count;
         i++) {
        const Column *column = &table->schema.columns.items[i];
        Text cell = table->first_cells.items[column->field];
        if (cell.size == column->name.size && strncasecmp(cell.bytes, column->name.bytes, cell.size) == 0) continue;
        table_warn(table, table_line(table, table->layout.first_row),
                   "columns are matched by name only if the header has all of the earlier names",
                   "the column '%.*s' goes where an earlier table had '%.*s'", TEXT_ARGUMENTS(cell),
                   TEXT_ARGUMENTS(column->name));
        return;
    }
}

static void doubt_last_row(const Table *table) {
    static const char *const words[] = {"total", "totals", "sum", "grand total"};
    const char *text = table->sample.items;
    size_t start = table->sample.count;
    while (start && strchr("\r\n,;\t ", text[start - 1])) start--;
    while (start && text[start - 1] != '\n' && text[start - 1] != '\r') start--;
    const char *cell = text + start + (text[start] == '"');
    size_t size = strcspn(cell, ",;:|\t\"\r\n");
    for (size_t i = 0; start >= table->layout.second_row && i < COUNT_OF(words); i++)
        if (size == strlen(words[i]) && strncasecmp(cell, words[i], size) == 0)
            table_warn(table, table_line(table, start), "if it sums up the others, remove it",
                       "the last row starts with '%.*s', and is read as data", (int)size, cell);
}

static const char *shown(Text delimiter) { return delimiter.bytes[0] == '\t' ? "tab" : delimiter.bytes; }

static void doubt_layout(const Table *table) {
    const Layout *layout = &table->layout;
    if (layout->titles)
        table_warn(table, table_line(table, layout->first_title), "--no-header takes no row for a title",
                   "the text above line %" PRIu64 " is taken as a title, and skipped",
                   table_line(table, layout->first_row));
    if (layout->rival.size)
        table_warn(table, 0, "name the delimiter with --delimiter", "the rows are split at '%s', though '%s' fits too",
                   shown(layout->dialect.delimiter), shown(layout->rival));
}

fdx_status table_doubt(Table *table, fdx_error *error) {
    doubt_layout(table);
    doubt_names(table);
    if (table->kind != TABLE_FACTS && table->is_sample_whole) doubt_last_row(table);
    return doubt_columns(table, error);
}
