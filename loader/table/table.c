#include "loader/table/table.h"

#include "loader/table/group.h"
#include "loader/table/state.h"

enum { SAMPLE_BYTES = 1 << 18 };

/* ---- The layout ---- */

static fdx_status read_dialect(const TableReading *table, Dialect *dialect, fdx_error *error) {
    const char *delimiter = table->input->delimiter, *quote = table->input->quote;
    if (!delimiter && table->kind == TABLE_FACTS) delimiter = "\t";
    if (delimiter && (strcmp(delimiter, "\\t") == 0 || strcmp(delimiter, "tab") == 0)) delimiter = "\t";
    if (!quote) quote = table->kind == TABLE_FACTS ? "" : "\"";
    bool has_backslashes = strlen(quote) == 2 && quote[0] == '\\';
    quote += has_backslashes;
    if (strlen(quote) > 1 || (uint8_t)quote[0] >= 0x80 || strpbrk(quote, " \t\r\n"))
        return error_set(error, FDX_ERROR_USAGE,
                         "the quote must be one ASCII character, which may follow a backslash, or empty for none");
    if (delimiter && (!delimiter[0] || strpbrk(delimiter, "\r\n") || strpbrk(delimiter, quote)))
        return error_set(error, FDX_ERROR_USAGE, "the delimiter cannot be empty, or hold a line break or the quote");
    *dialect = (Dialect){.delimiter = text_of(delimiter ? delimiter : ""),
                         .quote = quote[0],
                         .has_backslashes = has_backslashes,
                         .trims = quote[0] && table->kind != TABLE_FACTS,
                         .nests = table->nests.items,
                         .nest_count = table->nests.count};
    return FDX_OK;
}

static fdx_status read_types(TableReading *table, fdx_error *error) {
    if (!table->input->types) return FDX_OK;
    FDX_TRY(schema_read_types(&table->schema, table->input->types, error));
    for (size_t i = 0; i < table->schema.columns.count; i++)
        FDX_TRY_MEMORY(array_push(&table->nests, table->schema.columns.items[i].type == COLUMN_TERM), error);
    while (table->nests.count && !table->nests.items[table->nests.count - 1]) table->nests.count--;
    return FDX_OK;
}

static bool copy_sample(Text text, bool is_whole, Bytes *sample) {
    if (!is_whole) text.size = rows_guess_boundary(0, text.bytes, text.size);
    sample->count = 0;
    if (!bytes_append(sample, text.bytes, text.size) || !array_reserve(sample, CHUNK_PADDING)) return false;
    memset(sample->items + sample->count, 0, CHUNK_PADDING);
    return true;
}

/* The sample grows until it holds a few rows. */
static fdx_status find_layout(TableReading *table, fdx_error *error) {
    enum { ENOUGH_ROWS = 4 };
    for (size_t wanted = SAMPLE_BYTES;; wanted *= 4) {
        Text text;
        FDX_TRY(read_dialect(table, &table->layout.dialect, error));
        FDX_TRY(source_peek(table->source, wanted, &text, error));
        table->is_sample_whole = text.size < wanted;
        FDX_TRY_MEMORY(copy_sample(text, table->is_sample_whole, &table->sample), error);
        LayoutQuestion question = {{table->sample.items, table->sample.count},
                                   table->is_sample_whole,
                                   table->kind,
                                   table->header,
                                   !table->input->quote && table->kind != TABLE_FACTS};
        FDX_TRY(layout_find(&question, &table->scanner, &table->layout, error));
        size_t rows = table->layout.good_rows + table->layout.bad_rows;
        if (table->is_sample_whole || rows >= (wanted < MAX_ROW_BYTES ? ENOUGH_ROWS : 1)) break;
        if (wanted < MAX_ROW_BYTES) continue;
        error_set(error, FDX_ERROR_LIMIT, "no row ends within the first %d MiB", MAX_ROW_BYTES >> 20);
        error_hint(error, "look for a quote that is never closed");
        table_place(table, 1, error);
        return FDX_ERROR_LIMIT;
    }
    if (table->layout.width <= MAX_COLUMNS) return FDX_OK;
    error_set(error, FDX_ERROR_LIMIT, "the table has over %d columns", MAX_COLUMNS);
    table_place(table, table_line(table, table->layout.first_row), error);
    return FDX_ERROR_LIMIT;
}

fdx_status table_is_likely(Text start, bool is_whole, bool *is_likely, fdx_error *error) {
    Bytes sample = {0};
    RowScanner scanner = {0};
    Layout layout = {.dialect = {.quote = '"', .trims = true}};
    fdx_status status = copy_sample(start, is_whole, &sample) ? FDX_OK : error_memory(error);
    LayoutQuestion question = {{sample.items, sample.count}, is_whole, TABLE_CSV, FDX_HEADER_DETECT, true};
    if (status == FDX_OK) status = layout_find(&question, &scanner, &layout, error);
    *is_likely = layout.width > 1 && layout.bad_rows * 4 <= layout.good_rows &&
                 (layout.good_rows > 1 || text_is(layout.dialect.delimiter, "\t"));
    rows_free(&scanner);
    array_free(&sample);
    return status;
}

/* ---- The whole ---- */

static fdx_status declare_empty(TableReading *table, fdx_error *error) {
    if (table->schema.columns.count == 0 && table->kind == TABLE_FACTS) {
        FDX_TRY(schema_name(&table->schema, table->input, 0, error));
        return schema_declare_any_arity(&table->schema, table->reading, error);
    }
    if (table->schema.columns.count == 0) return FDX_OK;
    FDX_TRY(schema_name(&table->schema, table->input, table->schema.columns.count, error));
    if (schema_find_stored(&table->schema, table->reading, table->schema.columns.count)) return FDX_OK;
    return schema_declare(&table->schema, table->reading, false, error);
}

/* Souffle writes a true relation with no columns as one pair of brackets. */
static bool is_nullary(const TableReading *table) {
    return table->kind == TABLE_FACTS && !table->input->types && strncmp(table->sample.items, "()", 2) == 0 &&
           table->is_sample_whole && 2 + strspn(table->sample.items + 2, "\r\n") == table->sample.count;
}

static fdx_status read_rows(TableReading *table, fdx_error *error) {
    const Layout *layout = &table->layout;
    bool has_header = table->header == FDX_HEADER_PRESENT;
    size_t start = has_header ? layout->second_row : table->kind == TABLE_FACTS ? 0 : layout->first_row;
    table->empty_rows = start ? layout->empty_rows : 0;
    bool has_rows = !has_header || layout->good_rows + layout->bad_rows > 1;
    FDX_TRY(schema_declare(&table->schema, table->reading, has_rows, error));
    FDX_TRY(source_skip(table->source, start, error));
    ChunkParser parser = table_parser(table);
    return reading_chunks(table->reading, table->source, table_line(table, start), &parser, error);
}

static fdx_status plan(TableReading *table, fdx_error *error) {
    if (table->layout.width == 0) return FDX_OK;
    FDX_TRY(table_judge(table, error));
    FDX_TRY_MEMORY(group_add(reading_table_group(table->reading), &table->schema, table->schema.columns.count), error);
    return FDX_OK;
}

static fdx_status read_steps(TableReading *table, fdx_error *error) {
    FDX_TRY_MEMORY(schema_init(&table->schema), error);
    FDX_TRY(read_types(table, error));
    FDX_TRY(find_layout(table, error));
    if (group_is_surveying(reading_table_group(table->reading))) return plan(table, error);
    if (table->layout.width == 0) {
        FDX_TRY(declare_empty(table, error));
    } else {
        FDX_TRY(table_judge(table, error));
        if (is_nullary(table)) table->schema.columns.count = 0;
        FDX_TRY(table_doubt(table, error));
        FDX_TRY(read_rows(table, error));
    }
    return table_summarize(table, error);
}

static fdx_status read_table(Reading *reading, Source *source, const fdx_input *input, TableKind kind,
                             fdx_error *error) {
    TableReading table = {.reading = reading, .source = source, .input = input, .kind = kind, .header = input->header};
    if (kind == TABLE_FACTS && table.header == FDX_HEADER_DETECT) table.header = FDX_HEADER_ABSENT;
    missing_init(&table.missing, input->missing, kind != TABLE_FACTS);
    fdx_status status = read_steps(&table, error);
    array_free(&table.sample);
    array_free(&table.nests);
    rows_free(&table.scanner);
    schema_free(&table.schema);
    array_free(&table.known);
    array_free(&table.names);
    array_free(&table.first_cells);
    word_map_free(&table.first_symbols);
    array_free(&table.evidence);
    return status;
}

fdx_status csv_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_table(reading, source, input, TABLE_CSV, error);
}

fdx_status tsv_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_table(reading, source, input, TABLE_TSV, error);
}

fdx_status facts_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_table(reading, source, input, TABLE_FACTS, error);
}
