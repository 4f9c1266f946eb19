/* N-Triples and N-Quads. serd is given one line at a time, so a bad line costs only itself. */
#include "engine/base/utf8.h"
#include "loader/rdf/rdf.h"
#include "loader/rdf/statements.h"
#include "loader/table/rows.h"

typedef struct {
    Reading *reading;
    SerdSyntax syntax;
    BlankMark mark;
} Lines;

typedef struct {
    Statements statements;
    SerdReader *reader;
    Bytes line;
} LineWorker;

static void *create_worker(void *shared) {
    LineWorker *worker = memory_zeroed(1, sizeof *worker);
    if (worker) worker->statements.mark = ((const Lines *)shared)->mark;
    return worker;
}

static void drop_reader(LineWorker *worker) {
    if (worker->reader) serd_reader_free(worker->reader);
    worker->reader = NULL;
}

static void destroy_worker(void *state) {
    LineWorker *worker = state;
    drop_reader(worker);
    statements_free(&worker->statements);
    array_free(&worker->line);
    memory_free(worker);
}

static bool make_reader(const Lines *lines, LineWorker *worker) {
    worker->reader = serd_reader_new(lines->syntax, &worker->statements, NULL, NULL, NULL, statements_add, NULL);
    if (!worker->reader) return false;
    serd_reader_set_strict(worker->reader, true);
    serd_reader_set_error_sink(worker->reader, statements_note_error, &worker->statements);
    return true;
}

/* serd stops at a NUL, which a literal may hold, so those are written as escapes. After a lone backslash that would
 * make a valid escape of a bad one. */
static bool copy_line(Text line, Bytes *copy) {
    copy->count = 0;
    for (const char *zero; (zero = memchr(line.bytes, 0, line.size));) {
        size_t size = (size_t)(zero - line.bytes), slashes = 0;
        while (slashes < size && line.bytes[size - 1 - slashes] == '\\') slashes++;
        if (!bytes_append(copy, line.bytes, size) || !bytes_append_text(copy, slashes % 2 ? "0" : "\\u0000"))
            return false;
        line = (Text){zero + 1, line.size - size - 1};
    }
    return bytes_append(copy, line.bytes, line.size) && bytes_append(copy, "\n", 2);
}

/* A failure's detail is in the worker. */
static fdx_status read_line(const Lines *lines, LineWorker *worker, Text line) {
    Statements *statements = &worker->statements;
    ClauseBatch *batch = statements->batch;
    size_t cells = batch->cells.count, entries = batch->entries.count;
    statements->problem.status = FDX_OK;
    /* serd would take Turtle's [] for a subject, and give it a label that the file may use too. */
    if (line.bytes[0] == '[') return error_set(&statements->problem, FDX_ERROR_INPUT, "a blank node needs a label");
    FDX_TRY_MEMORY((worker->reader || make_reader(lines, worker)) && copy_line(line, &worker->line), NULL);
    SerdStatus result = serd_reader_read_string(worker->reader, (const uint8_t *)worker->line.items);
    /* In N-Quads, SERD_FAILURE means that it gave up on the rest of the line. */
    bool is_whole = result == SERD_SUCCESS || (result == SERD_FAILURE && lines->syntax == SERD_NTRIPLES);
    if (!is_whole || batch->entries.count != entries + 1)
        statements_refuse(statements, "a line must hold one statement, and a full stop");
    if (statements->problem.status == FDX_OK) return FDX_OK;
    batch->cells.count = cells;
    batch->entries.count = entries;
    drop_reader(worker);
    return statements->problem.status;
}

static fdx_status reject(const Lines *lines, fdx_error *problem, const Chunk *chunk, Text line, fdx_error *error) {
    size_t column = problem->line > 1 ? line.size : problem->column ? LESSER(problem->column - 1, line.size) : 0;
    while (column && utf8_continues(line.bytes[column])) column--;
    error_hint(problem, "if the file is Turtle, pass --from turtle; --skip-errors leaves bad lines out");
    error_place(problem, &chunk->passage, chunk->consumed + column);
    return reading_reject(lines->reading, problem, error);
}

static fdx_status parse_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    LineWorker *worker = state;
    worker->statements.batch = batch;
    /* A reader of N-Quads keeps every subject and predicate until it is freed. */
    drop_reader(worker);
    for (Text line; rows_next_line(chunk, &line); chunk->consumed += line.size) {
        worker->statements.offset = chunk->consumed;
        fdx_status status = line.bytes[0] == '#' ? FDX_OK : read_line(shared, worker, line);
        if (status == FDX_OK) continue;
        FDX_TRY_MEMORY(status == FDX_ERROR_INPUT, error);
        if (!chunk->in_turn) break;
        FDX_TRY(reject(shared, &worker->statements.problem, chunk, line, error));
    }
    return rows_check_rest(chunk, error);
}

static fdx_status read_lines(Reading *reading, Source *source, SerdSyntax syntax, fdx_error *error) {
    Lines lines = {.reading = reading, .syntax = syntax};
    FDX_TRY(blank_mark_of(source, &lines.mark, error));
    ChunkParser parser = {&lines, rows_guess_line_end, create_worker, destroy_worker, parse_chunk};
    return reading_chunks(reading, source, 1, &parser, error);
}

fdx_status ntriples_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    (void)input;
    return read_lines(reading, source, SERD_NTRIPLES, error);
}

fdx_status nquads_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    (void)input;
    return read_lines(reading, source, SERD_NQUADS, error);
}
