/* Turns rows into facts. A row that is not plain data has an effect (a count, a warning or an error), so it waits for
 * its chunk's turn. */
#include "loader/table/facts.h"

void *table_worker_create(void *table) {
    (void)table;
    return memory_zeroed(1, sizeof(TableWorker));
}

void table_worker_destroy(void *worker) {
    TableWorker *state = worker;
    rows_free(&state->scanner);
    value_reader_free(&state->values);
    array_free(&state->evidence);
    array_free(&state->digits);
    memory_free(state);
}

/* ---- Rows that are refused ---- */

static fdx_status reject(Parse *parse, fdx_error *problem, size_t offset, fdx_error *error) {
    rows_place(parse->chunk, &parse->cursor, parse->scanner->row_start, offset, problem);
    const RowScanner *scanner = parse->scanner;
    Text row = {scanner->text + scanner->row_start, scanner->at - scanner->row_start};
    return reading_reject_row(parse->table->reading, problem, row, error);
}

static fdx_status reject_quote(Parse *parse, RowResult result, fdx_error *error) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "%s",
              result == ROW_OPEN_QUOTE ? "this quote is never closed" : "text follows the quote that closes this cell");
    error_hint(&problem, "write a quote inside a quoted cell as \"\", or pass --quote '\\\"' if it is written so; if "
                         "quotes are plain data, pass --quote ''");
    return reject(parse, &problem, parse->scanner->fault, error);
}

static fdx_status reject_width(Parse *parse, size_t width, fdx_error *error) {
    const RowScanner *scanner = parse->scanner;
    size_t count = scanner->fields.count;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "the row has %s%zu %s, but the table has %zu",
              count > MAX_COLUMNS ? "over " : "", LESSER(count, (size_t)MAX_COLUMNS), count == 1 ? "cell" : "cells",
              width);
    if (parse->table->kind == TABLE_FACTS && !parse->table->input->delimiter)
        error_hint(&problem, "in a .facts file one tab parts two cells, and no cell holds a tab; see also --delimiter");
    else if (count > width)
        error_hint(&problem, "put quotes around a cell that holds the delimiter, or name it with --delimiter");
    else
        error_hint(&problem, "give every row all of its cells, even empty ones; --skip-errors leaves such rows out");
    return reject(parse, &problem, count > width ? scanner->fields.items[width].start : scanner->row_start, error);
}

static fdx_status reject_cell(Parse *parse, fdx_error *error) {
    const TableColumn *column = parse->bad_column;
    Text text = field_raw_text(parse->scanner, column->field);
    fdx_error problem;
    NumberShape shape = number_shape(text, parse->allows_comma);
    if (shape != SHAPE_TEXT && (column->type == COLUMN_NUMBER || column->type == COLUMN_FLOAT)) {
        error_set(&problem, FDX_ERROR_INPUT, "%.*s is too large for a float", TEXT_ARGUMENTS(text));
        error_hint(&problem, "if %s is not numeric, give it the type text with --types", column_label(column).text);
    } else if (column->is_given) {
        error_set(&problem, FDX_ERROR_INPUT, "'%.*s' does not fit %s, whose type is %s", TEXT_ARGUMENTS(text),
                  column_label(column).text, column_type_name(column->type));
        error_hint(&problem, "correct the cell, name it with --missing, or change --types");
    } else {
        error_set(&problem, FDX_ERROR_INPUT, "'%.*s' does not fit %s, to which an earlier table gave the type %s",
                  TEXT_ARGUMENTS(text), column_label(column).text, column_type_name(column->type));
        error_hint(&problem, "load the tables in one command, or with --types that make this column text; if the cell "
                             "has no value, name it with --missing");
    }
    return reject(parse, &problem, (size_t)(text.bytes - parse->scanner->text), error);
}

static fdx_status reject_total(Parse *parse, fdx_error *error) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "the last row looks like the sum of the others");
    error_hint(&problem, "--skip-errors leaves it out; with --header or --no-header it is data");
    return reject(parse, &problem, parse->scanner->row_start, error);
}

/* ---- Rows ---- */

typedef enum { HIDES_NOTHING, MAY_HIDE_ROWS, HIDES_ROWS } HiddenRows;

static bool may_be_cell(const Parse *parse, size_t field, Text text, size_t *numbers) {
    const Schema *schema = &parse->table->schema;
    for (size_t i = 0; text.size && i < schema->columns.count; i++) {
        if (schema->columns.items[i].field != field || !column_type_is_numeric(schema->columns.items[i].type)) continue;
        *numbers += 1;
        return number_shape(text, parse->allows_comma) != SHAPE_TEXT ||
               cell_is_numeric_word(&parse->table->missing, text);
    }
    return true;
}

/* Two stray quotes in one column join the rows between them into a row of the right width. An address on two lines may
 * have as many commas, but it has no numbers where the table has them. */
static HiddenRows find_hidden_rows(const Parse *parse) {
    const RowScanner *scanner = parse->scanner;
    size_t width = scanner->fields.count, own = 0, numbers = 0;
    while (own < width && scanner->fields.items[own].start != scanner->fault + 1) own++;
    if (own == width || width == 1 || parse->table->input->quote || parse->table->layout.is_quoted_with_care)
        return HIDES_NOTHING;
    Text text = field_raw_text(scanner, own);
    size_t field = own, start = 0;
    for (size_t at = 0; at < text.size; at++) {
        bool ends_line = text.bytes[at] == '\n' || text.bytes[at] == '\r';
        if (!ends_line && text.bytes[at] != scanner->dialect.delimiter.bytes[0]) continue;
        if (ends_line != (field + 1 == width) ||
            !may_be_cell(parse, field, (Text){text.bytes + start, at - start}, &numbers))
            return HIDES_NOTHING;
        at += text.bytes[at] == '\r' && text.bytes[at + 1] == '\n';
        start = at + 1;
        field = (field + 1) % width;
    }
    return field != own ? HIDES_NOTHING : numbers ? HIDES_ROWS : MAY_HIDE_ROWS;
}

static fdx_status reject_hidden_rows(Parse *parse, fdx_error *error) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "this quote makes one cell of lines that fit the table as rows");
    error_hint(&problem, "if quotes are plain data, pass --quote ''; if it is one cell, pass --quote '\"'");
    return reject(parse, &problem, parse->scanner->fault, error);
}

static void warn(const Parse *parse, size_t offset, const char *message, const char *hint) {
    fdx_error warning;
    error_set(&warning, FDX_OK, "%s", message);
    error_hint(&warning, "%s", hint);
    error_place(&warning, &parse->chunk->passage, offset);
    reading_report(parse->table->reading, FDX_WARNING, &warning);
}

/* Returns false if the row has to wait for its turn. */
static bool note_oddities(const Parse *parse) {
    const char *hint = "if quotes are plain data, pass --quote ''";
    TableReading *table = parse->table;
    const RowScanner *scanner = parse->scanner;
    bool trims = scanner->was_trimmed && !table->has_trimmed, keeps = scanner->kept_quotes && !table->has_kept_quotes;
    bool hides = scanner->spans_lines && !table->has_warned_of_quotes && find_hidden_rows(parse);
    bool is_footer =
        table->kind != TABLE_FACTS && table->input->header == FDX_HEADER_DETECT && row_may_be_footer(scanner);
    if (!parse->chunk->in_turn) return !trims && !keeps && !hides && !is_footer;
    if (trims) table->has_trimmed = true;
    if (keeps) table->has_kept_quotes = true;
    if (hides) table->has_warned_of_quotes = true;
    if (keeps)
        warn(parse, scanner->row_start,
             "a cell of this row keeps its quotes, though those around a whole cell are taken off", hint);
    if (hides) warn(parse, scanner->fault, "this quote makes one cell of lines that look like rows", hint);
    if (is_footer)
        warn(parse, scanner->row_start, "the last row is read as data",
             "if it is a sum or a note, remove it; --header or --no-header silences this");
    return true;
}

static bool is_empty_row(const Parse *parse) {
    const RowScanner *scanner = parse->scanner;
    if (parse->table->kind != TABLE_FACTS) return scanner->fields.items[0].size == 0 && row_filled_count(scanner) == 0;
    if (scanner->fields.count > 1) return false;
    Text text = field_raw_text(scanner, 0);
    const Schema *schema = &parse->table->schema;
    if (schema->columns.count == 1 && schema->columns.items[0].type == COLUMN_TEXT) return false;
    return strspn(text.bytes, " ") >= text.size;
}

static bool has_right_width(const Parse *parse) {
    const RowScanner *scanner = parse->scanner;
    size_t arity = parse->table->schema.columns.count;
    if (scanner->fields.count != parse->table->layout.width) return false;
    if (arity == 0) return text_is(field_raw_text(scanner, 0), "()");
    for (size_t i = arity; i < scanner->fields.count; i++)
        if (scanner->fields.items[i].size) return false;
    return true;
}

/* FDX_DONE if the row has to wait for its turn. */
static fdx_status take_row(Parse *parse, RowResult result, fdx_error *error) {
    const RowScanner *scanner = parse->scanner;
    TableReading *table = parse->table;
    bool in_turn = parse->chunk->in_turn;
    if (UNLIKELY(result != ROW_WHOLE)) return in_turn ? reject_quote(parse, result, error) : FDX_DONE;
    if (UNLIKELY(is_empty_row(parse))) {
        if (in_turn) table->empty_rows++;
        return in_turn ? FDX_OK : FDX_DONE;
    }
    if (UNLIKELY(!has_right_width(parse))) {
        size_t width = scanner->fields.count == table->layout.width ? table->schema.columns.count : table->layout.width;
        return in_turn ? reject_width(parse, width, error) : FDX_DONE;
    }
    if (UNLIKELY(scanner->is_last) && row_is_total(table, scanner))
        return in_turn ? reject_total(parse, error) : FDX_DONE;
    if (UNLIKELY(scanner->spans_lines) && find_hidden_rows(parse) == HIDES_ROWS)
        return in_turn ? reject_hidden_rows(parse, error) : FDX_DONE;
    if (UNLIKELY(scanner->was_trimmed || scanner->spans_lines || scanner->kept_quotes || scanner->is_last) &&
        !note_oddities(parse))
        return FDX_DONE;
    if (UNLIKELY(scanner->fields.count == 1 && scanner->fields.items[0].size == 0)) {
        if (!in_turn) return FDX_DONE;
        table->empty_symbols++;
    }
    fdx_status status = facts_add_row(parse);
    if (LIKELY(status == FDX_OK)) return FDX_OK;
    FDX_TRY_MEMORY(status == FDX_ERROR_INPUT, error);
    if (!in_turn) return FDX_DONE;
    if (table->header != FDX_HEADER_PRESENT || !table_repeats_first_row(table, scanner, scanner->row_start))
        return reject_cell(parse, error);
    table->repeated_headers++;
    return FDX_OK;
}

static bool may_have_plain_rows(const TableReading *table) {
    for (size_t i = 0; i < table->schema.columns.count; i++)
        if (table->schema.columns.items[i].type == COLUMN_TERM) return false;
    return table->schema.columns.count == table->layout.width;
}

static fdx_status parse_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    TableReading *table = shared;
    TableWorker *worker = state;
    RowScanner *scanner = &worker->scanner;
    Symbol name = batch_copy_name(batch, table->schema.name);
    FDX_TRY_MEMORY(name != NO_SYMBOL, error);
    Cell functor = cell_functor(name, (uint32_t)table->schema.columns.count);
    Parse parse = {table, worker, scanner, chunk, batch, functor, table_allows_comma(table), NULL, {0}};
    table_start_rows(table, chunk, scanner);
    fdx_status status = FDX_OK;
    for (bool takes_blocks = may_have_plain_rows(table); status == FDX_OK;) {
        RowResult result = takes_blocks && !facts_add_plain_rows(&parse) ? ROW_NO_MEMORY : rows_next(scanner);
        if (result == ROW_NONE) break;
        status = result == ROW_NO_MEMORY ? error_memory(error) : take_row(&parse, result, error);
    }
    chunk->consumed = scanner->row_start;
    return status == FDX_OK || status == FDX_DONE ? rows_check_rest(chunk, error) : status;
}

static size_t guess_boundary(void *table, const char *text, size_t size) {
    return boundary_before_footer(((const TableReading *)table)->layout.dialect.quote, text, size);
}

ChunkParser table_parser(TableReading *table) {
    return (ChunkParser){table, guess_boundary, table_worker_create, table_worker_destroy, parse_chunk, NULL};
}
