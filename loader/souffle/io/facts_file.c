/* Reads the file of an .input on all cores. The declaration gives the types, so nothing is guessed. */
#include "engine/base/ascii.h"
#include "loader/souffle/io/inputs.h"
#include "loader/table/rows.h"

enum { MOST_NESTING_COLUMNS = 256, HEADER_BYTES = 1 << 20 };

typedef struct {
    const DlProgram *program;
    const DlDirective *directive;
    DlFields columns;
    Text name;
    Dialect dialect;
    char nests[MOST_NESTING_COLUMNS];
    bool has_only_symbols;
    uint64_t field_count; /* that a row needs */
    Reading *reading;
    atomic_bool watches_width; /* until a row that is too wide has been warned of */
} DlFactsFile;

typedef struct {
    RowScanner scanner;
    DlValueReader reader;
    Bytes scratch;
} DlFactsWorker;

static void *create_worker(void *shared) {
    (void)shared;
    return memory_zeroed(1, sizeof(DlFactsWorker));
}

static void destroy_worker(void *state) {
    DlFactsWorker *worker = state;
    rows_free(&worker->scanner);
    dl_value_reader_free(&worker->reader);
    array_free(&worker->scratch);
    memory_free(worker);
}

static size_t guess_boundary(void *shared, const char *text, size_t size) {
    return rows_guess_boundary(((const DlFactsFile *)shared)->dialect.quote, text, size);
}

/* In what follows, FDX_ERROR_INPUT leaves its place in `offset`. */
static fdx_status refuse_short_row(const DlFactsFile *file, const RowScanner *scanner, size_t *offset,
                                   fdx_error *error) {
    const RowField *last = &scanner->fields.items[scanner->fields.count - 1];
    uint32_t column = 0;
    while (file->directive->columns[column] < scanner->fields.count) column++;
    *offset = last->start + last->size;
    error_set(error, FDX_ERROR_INPUT, "this row ends before its column %.*s",
              DL_NAME(file->program, file->columns.items[column].name));
    error_hint(error, "%s",
               text_is(file->dialect.delimiter, "\t") ? "a tab separates columns, unless .input gives a delimiter"
                                                      : "check the delimiter that .input gives");
    return FDX_ERROR_INPUT;
}

static fdx_status read_field(const DlFactsFile *file, DlFactsWorker *worker, uint32_t column, size_t *offset,
                             fdx_error *error) {
    const RowScanner *scanner = &worker->scanner;
    const DlField *declared = &file->columns.items[column];
    uint32_t field = file->directive->columns[column];
    ClauseBatch *batch = worker->reader.batch;
    Text text = field_raw_text(scanner, field);
    if (dl_field_kind(file->program, declared) == DL_SYMBOL && !scanner->fields.items[field].has_escapes) {
        Symbol symbol = batch_name(batch, text.bytes, text.size);
        return symbol != NO_SYMBOL && array_push(&batch->cells, cell_atom(symbol)) ? FDX_OK : error_memory(error);
    }
    FDX_TRY_MEMORY(field_text(scanner, field, &worker->scratch, &text), error);
    if (dl_read_value(&worker->reader, text, declared->type)) return FDX_OK;
    FDX_TRY_MEMORY(worker->reader.expected, error);
    *offset = scanner->fields.items[field].start + worker->reader.offset;
    error_set(error, FDX_ERROR_INPUT, "expected %s in the column %.*s", worker->reader.expected,
              DL_NAME(file->program, declared->name));
    error_hint(error, "%s",
               text.size && text.bytes[0] == '"' ? "cells in quotes need .input r(rfc4180=true)"
               : !scanner->row_start && !file->directive->has_headers
                   ? "a first line of names needs .input r(headers=true)"
                   : "mend the cell, or declare the column a symbol, which any text fits");
    return FDX_ERROR_INPUT;
}

/* Where it could not be a row, a line of only spaces and delimiters is none. */
static bool is_blank(const DlFactsFile *file, const RowScanner *scanner) {
    if (file->has_only_symbols && scanner->fields.count >= file->field_count) return false;
    for (uint32_t field = 0; field < scanner->fields.count; field++) {
        Text text = field_raw_text(scanner, field);
        for (size_t i = 0; i < text.size; i++)
            if (text.bytes[i] != ' ') return false;
    }
    return true;
}

static fdx_status read_row(const DlFactsFile *file, DlFactsWorker *worker, RowResult result, Cell functor,
                           size_t *offset, fdx_error *error) {
    const RowScanner *scanner = &worker->scanner;
    ClauseBatch *batch = worker->reader.batch;
    FDX_TRY_MEMORY(result != ROW_NO_MEMORY, error);
    if (result != ROW_WHOLE) {
        *offset = scanner->fault;
        error_set(error, FDX_ERROR_INPUT,
                  result == ROW_OPEN_QUOTE ? "this quote is never closed" : "text follows the closing quote");
        error_hint(error, "write a quote inside quotes as \"\"");
        return FDX_ERROR_INPUT;
    }
    if (is_blank(file, scanner)) return FDX_OK;
    if (scanner->fields.count < file->field_count) return refuse_short_row(file, scanner, offset, error);
    size_t start = batch->cells.count;
    fdx_status status = array_push(&batch->cells, functor) ? FDX_OK : error_memory(error);
    for (uint32_t column = 0; column < file->columns.count && status == FDX_OK; column++)
        status = read_field(file, worker, column, offset, error);
    if (status == FDX_OK) return batch_add_entry(batch, start, 0, scanner->row_start) ? FDX_OK : error_memory(error);
    batch->cells.count = start;
    return status;
}

static bool is_too_wide(DlFactsFile *file, const RowScanner *scanner) {
    return scanner->fields.count > file->columns.count && scanner->fields.items[file->columns.count].size &&
           atomic_load_explicit(&file->watches_width, memory_order_relaxed);
}

static void warn_of_width(DlFactsFile *file, const Chunk *chunk, const RowScanner *scanner) {
    fdx_error warning;
    error_set(&warning, FDX_OK, "this row has more columns than its relation, and those are passed over");
    error_hint(&warning, "if that is meant, name the columns to read, as in .input r(columns=\"0:1\")");
    error_place(&warning, &chunk->passage, scanner->fields.items[file->columns.count].start);
    reading_report(file->reading, FDX_WARNING, &warning);
    atomic_store(&file->watches_width, false);
}

static fdx_status parse_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    DlFactsFile *file = shared;
    DlFactsWorker *worker = state;
    Symbol name = batch_copy_name(batch, file->name);
    FDX_TRY_MEMORY(name != NO_SYMBOL, error);
    worker->reader.program = file->program;
    worker->reader.batch = batch;
    rows_start(&worker->scanner, &file->dialect, (Text){chunk->passage.text, chunk->passage.size}, chunk->is_last);
    for (RowResult result; (result = rows_next(&worker->scanner)) != ROW_NONE; chunk->consumed = worker->scanner.at) {
        size_t offset = 0;
        if (UNLIKELY(result == ROW_WHOLE && is_too_wide(file, &worker->scanner))) {
            if (!chunk->in_turn) return FDX_OK;
            warn_of_width(file, chunk, &worker->scanner);
        }
        fdx_status status = read_row(file, worker, result, cell_functor(name, file->columns.count), &offset, error);
        if (status == FDX_ERROR_INPUT && !chunk->in_turn) return FDX_OK;
        if (status == FDX_ERROR_INPUT) error_place(error, &chunk->passage, offset);
        FDX_TRY(status);
    }
    return rows_check_rest(chunk, error);
}

/* Columns are taken by position, so a header that has their names in another order means a mistake. */
static void check_header(const DlFactsFile *file, const Source *source, Text header) {
    RowScanner scanner = {0};
    rows_start(&scanner, &file->dialect, header, true);
    bool is_whole = !file->directive->picks_columns && rows_next(&scanner) == ROW_WHOLE;
    for (uint32_t column = 0; is_whole && column < LESSER(file->columns.count, scanner.fields.count); column++) {
        Text name = dl_text(file->program, file->columns.items[column].name);
        uint32_t field = 0;
        while (field < scanner.fields.count && !text_equal(name, field_raw_text(&scanner, field))) field++;
        if (field == column || field == scanner.fields.count) continue;
        fdx_error warning;
        error_set(&warning, FDX_OK, "%.*s is the relation's column %u, and columns are read by position",
                  TEXT_ARGUMENTS(name), column + 1);
        error_hint(&warning, "name the file's columns in the relation's order, as in .input r(columns=\"1:0\")");
        error_place(&warning, &(Passage){source_name(source), header.bytes, header.size, 1, 1},
                    scanner.fields.items[field].start);
        reading_report(file->reading, FDX_WARNING, &warning);
        break;
    }
    rows_free(&scanner);
}

static fdx_status skip_header(const DlFactsFile *file, Source *source, fdx_error *error) {
    Text start;
    FDX_TRY(source_peek(source, HEADER_BYTES, &start, error));
    size_t size = 0;
    while (size < start.size && !is_line_end(start.bytes[size])) size++;
    if (size >= HEADER_BYTES)
        return error_set(error, FDX_ERROR_LIMIT, "the header of %s is over 1 MiB", source_name(source));
    check_header(file, source, (Text){start.bytes, size});
    if (size + 1 < start.size && start.bytes[size] == '\r' && start.bytes[size + 1] == '\n') size++;
    return source_skip(source, size + 1, error);
}

fdx_status dl_read_facts(const DlProgram *program, const DlDirective *directive, Text name, Reading *reading,
                         Source *source, fdx_error *error) {
    DlFactsFile file = {.program = program,
                        .directive = directive,
                        .columns = program->relations.items[directive->relation].columns,
                        .name = name,
                        .has_only_symbols = true,
                        .reading = reading,
                        .dialect = {.delimiter = directive->delimiter, .quote = directive->is_quoted ? '"' : '\0'}};
    bool has_comma = !directive->is_quoted && memchr(directive->delimiter.bytes, ',', directive->delimiter.size);
    for (uint32_t i = 0; has_comma && i < file.columns.count; i++) {
        uint32_t field = directive->columns[i];
        if (field >= MOST_NESTING_COLUMNS || dl_field_kind(program, &file.columns.items[i]) < DL_RECORD) continue;
        file.nests[field] = true;
        file.dialect.nests = file.nests;
        file.dialect.nest_count = GREATER(file.dialect.nest_count, (size_t)field + 1);
    }
    for (uint32_t i = 0; i < file.columns.count; i++) {
        file.has_only_symbols &= dl_field_kind(program, &file.columns.items[i]) == DL_SYMBOL;
        file.field_count = GREATER(file.field_count, (uint64_t)directive->columns[i] + 1);
    }
    atomic_store(&file.watches_width, file.columns.count && !directive->picks_columns);
    if (directive->has_headers) FDX_TRY(skip_header(&file, source, error));
    ChunkParser parser = {&file, guess_boundary, create_worker, destroy_worker, parse_chunk, NULL};
    return reading_chunks(reading, source, directive->has_headers ? 2 : 1, &parser, error);
}
