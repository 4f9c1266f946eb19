/* Tells the user how a table was read. */
#include "loader/input/place.h"
#include "loader/table/state.h"

#include <inttypes.h>

uint64_t table_line(const TableReading *table, size_t sample_offset) {
    Passage passage = table_sample(table);
    passage_advance(&passage, sample_offset);
    return passage.line;
}

void table_place(const TableReading *table, uint64_t line, fdx_error *report) {
    error_place_line(report, source_name(table->source), line);
}

void table_warn(const TableReading *table, uint64_t line, const char *hint, const char *format, ...) {
    fdx_error warning;
    va_list arguments;
    va_start(arguments, format);
    error_set_list(&warning, FDX_OK, format, arguments);
    va_end(arguments);
    error_hint(&warning, "%s", hint);
    table_place(table, line, &warning);
    reading_report(table->reading, FDX_WARNING, &warning);
}

static bool describe_delimiter(Text delimiter, Bytes *out) {
    static const char *const names[][2] = {{",", "commas"}, {";", "semicolons"}, {"\t", "tabs"}, {"|", "bars"}};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_is(delimiter, names[i][0])) return bytes_format(out, "; split at %s", names[i][1]);
    return bytes_format(out, "; split at '%.*s'", TEXT_ARGUMENTS(delimiter));
}

static bool describe_count(uint64_t count, const char *thing, const char *fate, Bytes *out) {
    return count == 0 || bytes_format(out, "; %" PRIu64 " %s%s %s", count, thing, count == 1 ? "" : "s", fate);
}

static bool describe_flag(bool flag, const char *text, Bytes *out) { return !flag || bytes_format(out, "; %s", text); }

static bool describe_columns(const TableReading *table, Bytes *out) {
    bool is_reordered = false, has_commas = false;
    const Example *missing = NULL;
    for (size_t i = 0; i < table->schema.columns.count; i++) {
        const TableColumn *column = &table->schema.columns.items[i];
        if (!missing && column_type_is_numeric(column->type) && table->evidence.items[column->field].word.line)
            missing = &table->evidence.items[column->field].word;
        is_reordered |= column->field != i;
        has_commas |= column_type_is_numeric(column->type) &&
                      table->evidence.items[column->field].shapes & (1U << SHAPE_COMMA | 1U << SHAPE_COMMA_OR_GROUP);
    }
    size_t dropped = table->layout.width - GREATER(table->schema.columns.count, 1);
    return (!missing || bytes_format(out, "; %s among numbers read as missing", missing->text)) &&
           describe_flag(has_commas, "decimal commas", out) &&
           describe_flag(is_reordered, "columns matched by name", out) &&
           describe_count(dropped, "empty last column", "left out", out);
}

static bool describe(const TableReading *table, Bytes *out) {
    const Dialect *dialect = &table->layout.dialect;
    bool has_header = table->header == FDX_HEADER_PRESENT;
    return schema_describe(&table->schema, out) && describe_delimiter(table->layout.dialect.delimiter, out) &&
           bytes_format(out, "; %s", source_encoding(table->source)) &&
           (has_header ? bytes_format(out, "; header on line %" PRIu64, table_line(table, table->layout.first_row))
                       : bytes_append_text(out, "; no header")) &&
           describe_columns(table, out) &&
           describe_count(table->layout.titles, table->layout.has_count ? "count line" : "title row", "skipped", out) &&
           describe_flag(dialect->has_backslashes, "backslashes escape quotes", out) &&
           describe_flag(!dialect->quote && !table->input->quote && table->kind != TABLE_FACTS, "quotes are data",
                         out) &&
           describe_flag(table->has_removed_guard, "apostrophes before formulas taken off", out) &&
           describe_count(table->empty_rows, "empty row", "skipped", out) &&
           describe_count(table->repeated_headers, "repeated header", "skipped", out) &&
           describe_count(table->empty_symbols, "empty line", "read as ''", out) &&
           describe_flag(table->has_trimmed, "spaces around cells trimmed", out);
}

static size_t count_quoted(const TableReading *table, char quote) {
    size_t count = 0;
    for (size_t i = 0; i < table->first_cells.count; i++) {
        Text cell = table->first_cells.items[i];
        count += cell.size >= 2 && cell.bytes[0] == quote && cell.bytes[cell.size - 1] == quote;
    }
    return count;
}

static bool has_records(const TableReading *table) {
    for (size_t i = 0; i < table->first_cells.count; i++) {
        Text cell = table->first_cells.items[i];
        if (cell.size && (cell.bytes[0] == '[' || cell.bytes[0] == '$')) return true;
    }
    return false;
}

/* What another dialect needs, as the first row suggests. */
static const char *dialect_hint(const TableReading *table) {
    if (table->input->quote || table->input->delimiter || table->input->types || table->first_cells.count == 0)
        return "";
    bool is_facts = table->kind == TABLE_FACTS;
    Text only = table->first_cells.count == 1 ? table->first_cells.items[0] : text_of("");
    if (is_facts && count_quoted(table, '"') == table->first_cells.count)
        return "the cells' quotes are kept as data; --quote '\"' takes them off";
    if (count_quoted(table, '\'')) return "single quotes are kept as data; --quote \"'\" takes them off";
    if (is_facts && has_records(table))
        return "records and constructors are read as text; the type `term` in --types makes them terms";
    if (memchr(only.bytes, ',', only.size))
        return is_facts ? "if commas part the cells, pass --delimiter ,"
                        : "if quotes hold whole rows, split them into columns and save again";
    return memchr(only.bytes, ' ', only.size) ? "if spaces part the cells, pass --delimiter ' '" : "";
}

fdx_status table_summarize(const TableReading *table, fdx_error *error) {
    Bytes text = {0};
    bool is_done = table->layout.width ? describe(table, &text) : bytes_append_text(&text, "the table has no rows");
    if (is_done) {
        fdx_error note;
        error_set(&note, FDX_OK, "%.*s", (int)text.count, text.items);
        error_hint(&note, "%s", dialect_hint(table));
        table_place(table, 0, &note);
        reading_report(table->reading, table->layout.width || table->kind == TABLE_FACTS ? FDX_NOTE : FDX_WARNING,
                       &note);
    }
    array_free(&text);
    return is_done ? FDX_OK : error_memory(error);
}
