#include "loader/prolog/file.h"

#include "loader/prolog/clauses.h"

enum { PEEK_BYTES = 1 << 16 };

/* The inherited flags are a DoubleQuotes and this bit. */
#define IS_INCLUDED 256U

static fdx_status reject(PrologFile *file, ChunkReader *reader, Problem problem, fdx_error *error) {
    if (!reader->chunk->in_turn) return FDX_DONE;
    fdx_error report;
    chunk_reader_describe(reader, problem, &report);
    const Parser *parser = &reader->parser;
    return reading_reject_row(file->reading, &report, (Text){parser->start, (size_t)(parser->lexer.at - parser->start)},
                              error);
}

static fdx_status take_clause(PrologFile *file, ChunkReader *reader, fdx_error *error) {
    const Parser *parser = &reader->parser;
    ClauseBatch *batch = reader->batch;
    uint32_t variable_count = variables_count(&parser->variables);
    Problem problem = {.at = parser->start};
    if (clause_has_module(batch, batch->cells.items + reader->first_cell))
        FDX_TRY(file_note_alteration(file, reader, ALTERED_PREFIXES, error));
    fdx_status status = clause_prepare(batch, reader->first_cell, &variable_count, &problem);
    FDX_TRY_MEMORY(status != FDX_ERROR_MEMORY, error);
    if (status != FDX_OK) return reject(file, reader, problem, error);
    if (parser->lexer.digit_first) FDX_TRY(file_warn(file, reader, WARNING_DIGIT_FIRST, parser->lexer.digit_first));
    if (cell_is_named(batch, batch->cells.items[reader->first_cell], "=>", 2))
        FDX_TRY(file_warn(file, reader, WARNING_ARROW, parser->start));
    FDX_TRY_MEMORY(batch_add_entry(batch, reader->first_cell, variable_count, chunk_reader_offset(reader)), error);
    return FDX_OK;
}

static fdx_status end_input(Chunk *chunk) {
    chunk->ends_input = chunk->in_turn;
    return FDX_DONE;
}

static fdx_status take_term(PrologFile *file, ChunkReader *reader, fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    const Cell *term = batch->cells.items + reader->first_cell;
    if (cell_is_named(batch, *term, "end_of_file", 0)) return end_input(reader->chunk);
    term = without_module(batch, term);
    if (term_is_directive(batch, *term)) return directive_run(file, reader, term + 1, error);
    return take_clause(file, reader, error);
}

/* Whether the problem lies at a line's end, and the next line is not indented, as if it began a clause. */
static bool may_lack_full_stop(const Parser *parser) {
    const char *next = skip_layout(parser->lexer.syntax, parser->problem.at, parser->lexer.end);
    return next > parser->problem.at && (next[-1] == '\n' || next[-1] == '\r');
}

/* Reads a bad directive again, with the prefix operators that only directives have. */
static fdx_status retry_directive(PrologFile *file, ChunkReader *reader, fdx_error *error) {
    Parser *parser = &reader->parser;
    Syntax syntax = file->syntax;
    syntax.has_directive_words = true;
    parser->lexer.syntax = &syntax;
    Parsed parsed = parser_read(parser, parser->start);
    parser->lexer.syntax = &file->syntax;
    FDX_TRY_MEMORY(parsed != PARSED_NO_MEMORY, error);
    if (parsed == PARSED_TERM) return take_term(file, reader, error);
    if (may_lack_full_stop(parser)) FDX_TRY(file_warn(file, reader, WARNING_RUNS_ON, parser->problem.at));
    FDX_TRY(file_pass_over(file, reader, "unreadable ones"));
    return file_keep_directive(file, reader, NULL, error);
}

static bool starts_directive(const char *text) { return (text[0] == ':' || text[0] == '?') && text[1] == '-'; }

static fdx_status handle_term(void *context, ChunkReader *reader, Parsed parsed, fdx_error *error) {
    const Parser *parser = &reader->parser;
    if (parsed == PARSED_TERM) return take_term(context, reader, error);
    if (starts_directive(parser->start) && !parser->is_cut_short) return retry_directive(context, reader, error);
    return reject(context, reader, parser->problem, error);
}

static fdx_status parse_clauses(void *shared, void *worker, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    PrologFile *file = shared;
    return chunk_reader_parse(worker, &file->syntax, chunk, batch, handle_term, file, error);
}

static fdx_status load_operators(PrologFile *file, fdx_error *error) {
    size_t count;
    const Declaration *declarations = reading_declarations(file->reading, &count);
    Operators *operators = operators_create(reading_symbols(file->reading), declarations, count);
    FDX_TRY_MEMORY(operators, error);
    operators_destroy(file->operators);
    file->syntax.operators = file->operators = operators;
    return FDX_OK;
}

fdx_status file_include(PrologFile *file, const char *path, bool is_unit, fdx_error *error) {
    unsigned *flags = reading_inherited_flags(file->reading);
    *flags = file->syntax.double_quotes | IS_INCLUDED;
    const char *encoding = is_unit || source_encoding_is_imposed(file->source) ? NULL : source_encoding(file->source);
    fdx_status status = reading_include(file->reading, path, "prolog", encoding, is_unit, error);
    if (!is_unit) file->syntax.double_quotes = *flags & ~IS_INCLUDED;
    return status == FDX_OK ? load_operators(file, error) : status;
}

static fdx_status discard_bytes(Source *source, size_t count, fdx_error *error) {
    char buffer[256];
    for (size_t size = 1; count && size; count -= size)
        FDX_TRY(source_read(source, buffer, LESSER(count, sizeof buffer), &size, error));
    return FDX_OK;
}

/* Learns how lines end, and drops a script's #! line. */
static fdx_status read_opening(PrologFile *file, fdx_error *error) {
    Text opening;
    FDX_TRY(source_peek(file->source, PEEK_BYTES, &opening, error));
    file->syntax.lines_end_in_cr = lines_end_in_cr(opening);
    if (opening.size < 2 || memcmp(opening.bytes, "#!", 2) != 0) return FDX_OK;
    const char *end = line_end(&file->syntax, opening.bytes, opening.bytes + opening.size);
    return discard_bytes(file->source, (size_t)(end - opening.bytes), error);
}

fdx_status prolog_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    (void)input;
    unsigned *flags = reading_inherited_flags(reading);
    PrologFile file = {.reading = reading,
                       .source = source,
                       .is_included = *flags & IS_INCLUDED,
                       .syntax.double_quotes = *flags & ~IS_INCLUDED};
    ChunkParser parser = {&file, prolog_guess_boundary, chunk_reader_create, chunk_reader_destroy, parse_clauses};
    FDX_TRY(read_opening(&file, error));
    FDX_TRY(load_operators(&file, error));
    fdx_status status = reading_chunks(reading, source, 1, &parser, error);
    *flags = file.is_included ? file.syntax.double_quotes : 0;
    file_sum_up(&file);
    operators_destroy(file.operators);
    return status;
}
