/* The rules give every table one reading. Where that is likely not what its author meant, the user is told why. */
#include "engine/base/ascii.h"
#include "loader/table/state.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MAX_COLUMN_WARNINGS = 5 };

#define SHAPE_BIT(shape) (UINT64_C(1) << (shape))
#define ANY_POINT (SHAPE_BIT(SHAPE_POINT) | SHAPE_BIT(SHAPE_POINT_OR_GROUP))
#define ANY_COMMA (SHAPE_BIT(SHAPE_COMMA) | SHAPE_BIT(SHAPE_COMMA_OR_GROUP))

/* ---- Columns ---- */

/* The size of a sign or a space that people put around a number; 0 for any other character. */
static size_t decoration_size(const char *at) {
    static const char *const wide[] = {"\u00a0", "\u202f", "\u2009", "\u2212", "\u2019", "\u20ac", "\u00a3", "\u00a5"};
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (strncmp(at, wide[i], strlen(wide[i])) == 0) return strlen(wide[i]);
    return strchr(",'%$=\"\t", *at) != NULL;
}

/* As in 1,234.5 or 1 234,5 or (3.25) or +5, but not a date, a version or a code with a leading zero. */
static bool is_number_for_people(const char *text) {
    size_t digits = 0, marks = strchr("+. (", text[0]) != NULL;
    for (const char *at = text; *at;) {
        bool is_digit = byte_is_digit(*at);
        size_t size = decoration_size(at);
        if (!is_digit && !size && !strchr("+-. ()", *at)) return false;
        digits += is_digit;
        marks += size || (*at == ' ' && (!at[1] || strspn(at + 1, "0123456789") == 3));
        at += GREATER(size, 1);
    }
    return digits && marks;
}

static bool doubt_text_column(const TableReading *table, const TableColumn *column) {
    const Evidence *evidence = &table->evidence.items[column->field];
    if (column->type != COLUMN_TEXT || column->is_given || column->is_stored || evidence->texts == 0) return false;
    /* A leading zero marks a code, for which text is right. */
    if (evidence->text.text[0] == '0' && !evidence->text.text[strspn(evidence->text.text, "0123456789")]) return false;
    if (evidence->numbers < evidence->texts && !is_number_for_people(evidence->text.text)) return false;
    bool may_be_header = evidence->text.line == 1 && evidence->texts == 1 && table->input->header == FDX_HEADER_DETECT;
    table_warn(table, evidence->text.line,
               may_be_header ? "if the first row is a header, pass --header"
                             : "write numbers as in -1234.5, name a cell that has no value with --missing, or set the "
                               "columns' types with --types",
               "%s is read as text, since '%s' is not a plain number", column_label(column).text, evidence->text.text);
    return true;
}

/* Prices all have two decimals, and measurements do not end in zeros. Versions and codes do both. */
static bool doubt_padding(const TableReading *table, const TableColumn *column) {
    const Evidence *evidence = &table->evidence.items[column->field];
    if (column->type != COLUMN_NUMBER || column->is_given || column->is_stored || !evidence->padded.line ||
        !(evidence->decimals & (evidence->decimals - 1)))
        return false;
    table_warn(
        table, evidence->padded.line, "if the column holds versions or codes, give it the type text with --types",
        "in %s, '%s' is read as a number, which loses its last zero", column_label(column).text, evidence->padded.text);
    return true;
}

/* Whether a mark that the column has only before three digits is never plainly a decimal mark in the table. */
static bool may_group_thousands(uint64_t column, uint64_t table) {
    if (column & SHAPE_BIT(SHAPE_POINT_OR_GROUP) && !(table & SHAPE_BIT(SHAPE_POINT))) return true;
    return column & SHAPE_BIT(SHAPE_COMMA_OR_GROUP) && !(table & SHAPE_BIT(SHAPE_COMMA));
}

/* Among numbers, or in a column that they make text. */
static bool has_decimal_commas(const TableReading *table) {
    for (size_t i = 0; i < table->layout.width; i++) {
        const Evidence *evidence = &table->evidence.items[i];
        if (evidence->shapes & SHAPE_BIT(SHAPE_COMMA) ||
            number_shape(text_of(evidence->text.text), true) == SHAPE_COMMA)
            return true;
    }
    return false;
}

static fdx_status doubt_marks(const TableReading *table, const TableColumn *column, uint64_t table_shapes,
                              fdx_error *error) {
    const Evidence *evidence = &table->evidence.items[column->field];
    if (!column_type_is_numeric(column->type) || column->is_given ||
        !may_group_thousands(evidence->shapes, table_shapes))
        return FDX_OK;
    const char *hint = "for thousands, save the table without their separators; for fractions, give the column the "
                       "type number with --types";
    if (!(evidence->shapes & ANY_POINT) || !(evidence->shapes & ANY_COMMA || has_decimal_commas(table))) {
        table_warn(table, evidence->group.line, hint, "in %s, '%s' is read as a decimal fraction, not as thousands",
                   column_label(column).text, evidence->group.text);
        return FDX_OK;
    }
    error_set(error, FDX_ERROR_INPUT,
              "the table has both points and commas, so '%s' in %s may be a decimal fraction or thousands",
              evidence->group.text, column_label(column).text);
    error_hint(error, "%s", hint);
    table_place(table, evidence->group.line, error);
    return FDX_ERROR_INPUT;
}

/* With tabs or bars, a point before three digits is odd only beside integers or decimal commas. */
static bool may_come_from_comma_locale(const TableReading *table, const TableColumn *column) {
    if (table->kind == TABLE_FACTS || text_is(table->layout.dialect.delimiter, ",")) return false;
    if (table->evidence.items[column->field].shapes == (SHAPE_BIT(SHAPE_INTEGER) | SHAPE_BIT(SHAPE_POINT_OR_GROUP)))
        return true;
    return table->evidence.items[column->field].group.line && has_decimal_commas(table);
}

static fdx_status doubt_columns(const TableReading *table, fdx_error *error) {
    const TableColumn *columns = table->schema.columns.items;
    uint64_t shapes = 0;
    for (size_t i = 0; i < table->schema.columns.count; i++)
        if (column_type_is_numeric(columns[i].type)) shapes |= table->evidence.items[columns[i].field].shapes;
    for (size_t i = 0, warnings = 0; i < table->schema.columns.count; i++) {
        if (warnings < MAX_COLUMN_WARNINGS)
            warnings += doubt_text_column(table, &columns[i]) || doubt_padding(table, &columns[i]);
        if (table_allows_comma(table) || may_come_from_comma_locale(table, &columns[i]))
            FDX_TRY(doubt_marks(table, &columns[i], shapes, error));
    }
    return FDX_OK;
}

static void doubt_last_column(const TableReading *table) {
    size_t count = table->schema.columns.count;
    const TableColumn *last = &table->schema.columns.items[count - (count != 0)];
    if (count > 1 && last->type == COLUMN_UNKNOWN && last->name.size == 0 && table->kind != TABLE_FACTS &&
        !table->input->types)
        table_warn(table, 0,
                   "if each row just ends in the delimiter, give --types for the other columns, as in auto,auto",
                   "the last column is empty in every row, and is kept");
}

/* ---- The layout ---- */

static const char *shown(Text delimiter) { return delimiter.bytes[0] == '\t' ? "tab" : delimiter.bytes; }

static void doubt_layout(const TableReading *table) {
    const Layout *layout = &table->layout;
    if (layout->titles && !layout->has_count)
        table_warn(table, table_line(table, layout->first_title), "--no-header takes no row for a title",
                   "the text above line %" PRIu64 " is taken as a title, and skipped",
                   table_line(table, layout->first_row));
    if (layout->rival.size)
        table_warn(table, 0, "name the delimiter with --delimiter", "the rows are split at '%s', though '%s' fits too",
                   shown(layout->dialect.delimiter), shown(layout->rival));
    else if (table->kind == TABLE_TSV && !table->input->delimiter && !text_is(layout->dialect.delimiter, "\t"))
        table_warn(table, 0, "if they have one column, pass --delimiter tab",
                   "the rows have no tabs, and are split at '%.*s'", TEXT_ARGUMENTS(layout->dialect.delimiter));
}

static fdx_status check_count(const TableReading *table, fdx_error *error) {
    const char *line = table->sample.items + table->layout.first_title;
    uint64_t count = strtoull(line + strspn(line, " \""), NULL, 10);
    uint64_t rows = table->surveyed.rows + (table->header != FDX_HEADER_PRESENT);
    if (count == rows) return FDX_OK;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "this line has one cell, which does not count the %" PRIu64 " rows below it",
              rows);
    error_hint(&problem, "check that the file is whole; --skip-errors leaves the line out");
    table_place(table, table_line(table, table->layout.first_title), &problem);
    return reading_reject(table->reading, &problem, error);
}

fdx_status table_doubt(TableReading *table, fdx_error *error) {
    if (table->layout.has_count) FDX_TRY(check_count(table, error));
    doubt_layout(table);
    doubt_last_column(table);
    return doubt_columns(table, error);
}
