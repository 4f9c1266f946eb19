#include "loader/prolog/chunk_reader.h"

#include "engine/base/ascii.h"
#include "engine/base/utf8.h"
#include "loader/prolog/clauses.h"

enum { LINE_SEARCH_BYTES = 1 << 16, SAMPLED_CLAUSES = 8 };

/* The last place from `first` on that follows a full stop and a line break. */
static size_t last_stop_at_line_end(const char *text, size_t first, size_t size) {
    for (size_t at = size; at >= first + 2; at--)
        if (text[at - 2] == '.' && is_line_end(text[at - 1])) return at + (at < size && text[at] == '\n');
    return 0;
}

/* For text with many clauses to a line, or a comment after each. */
static size_t last_stop_in_line(const char *text, size_t size) {
    const char *line_break = NULL;
    for (const char *at = text + size; at-- > text + 2;) {
        if (is_line_end(*at)) line_break = at;
        if (at[-1] != '.' || at[-2] != ')') continue;
        if (*at == '%' && line_break) return (size_t)(line_break + 1 - text);
        if (byte_is_blank(*at)) return (size_t)(at + 1 - text);
    }
    return 0;
}

size_t prolog_guess_boundary(void *shared, const char *text, size_t size) {
    (void)shared;
    size_t boundary = last_stop_at_line_end(text, size - LESSER(size, LINE_SEARCH_BYTES), size);
    if (!boundary) boundary = last_stop_in_line(text, size);
    return boundary ? boundary : last_stop_at_line_end(text, 0, size);
}

void *chunk_reader_create(void *shared) {
    (void)shared;
    return memory_zeroed(1, sizeof(ChunkReader));
}

void chunk_reader_destroy(void *worker) {
    ChunkReader *reader = worker;
    if (!reader) return;
    fast_path_free(&reader->fast_path);
    forms_free(&reader->forms);
    parser_free(&reader->parser);
    memory_free(reader);
}

/* Whether the parser's term became an entry with no more ado, as any other of its form would. */
static bool was_taken_as_read(const ChunkReader *reader) {
    const Parser *parser = &reader->parser;
    const Syntax *syntax = parser->lexer.syntax;
    Term term = batch_term(reader->batch, reader->batch->entries.count - 1);
    return term.length == parser->links.count && term.cells[0] == parser->links.items[parser->operand.first].cell &&
           cell_is_compound(term.cells[0]) && (syntax->is_goal || head_is_ordinary(reader->batch, term.cells[0])) &&
           !parser->lexer.digit_first && !parser->lexer.runaway_quote && !syntax->shuns_fast_path;
}

static fdx_status handle_term(ChunkReader *reader, Parsed parsed, TermHandler *handle, void *context,
                              fdx_error *error) {
    size_t entries = reader->batch->entries.count;
    fdx_status status = handle(context, reader, parsed, error);
    if (reader->batch->entries.count == entries) reader->batch->cells.count = reader->first_cell;
    FDX_TRY(status);
    /* Any other term may have changed the syntax. */
    if (parsed != PARSED_TERM || reader->batch->entries.count != entries + 1 || !was_taken_as_read(reader))
        reader->forms.learned = 0;
    else
        FDX_TRY_MEMORY(forms_learn(&reader->forms, &reader->parser), error);
    return FDX_OK;
}

/* Reads up to a term for the complete reader: one that the others cannot take, or one that would make a good form. */
static bool read_quickly(ChunkReader *reader, const char **at) {
    const ClauseBatch *batch = reader->batch;
    for (;;) {
        if (forms_are_open(&reader->forms) && !forms_read(&reader->forms, &reader->fast_path, at)) return false;
        size_t before = batch->entries.count;
        size_t most = forms_are_open(&reader->forms) ? 1
                      : before < SAMPLED_CLAUSES     ? SAMPLED_CLAUSES - before
                                                     : SIZE_MAX;
        if (!fast_path_read(&reader->fast_path, at, most)) return false;
        if (batch->entries.count - before < most || (batch->entries.count == SAMPLED_CLAUSES && forms_suit(batch)))
            return true;
    }
}

static fdx_status read_terms(ChunkReader *reader, TermHandler *handle, void *context, fdx_error *error) {
    Chunk *chunk = reader->chunk;
    for (const char *at = chunk->passage.text;; at = reader->parser.lexer.at) {
        FDX_TRY_MEMORY(reader->parser.lexer.syntax->shuns_fast_path || read_quickly(reader, &at), error);
        reader->first_cell = reader->batch->cells.count;
        Parsed parsed = parser_read(&reader->parser, at);
        FDX_TRY_MEMORY(parsed != PARSED_NO_MEMORY, error);
        chunk->consumed = parsed == PARSED_NOTHING ? chunk->passage.size : chunk_reader_offset(reader);
        if (parsed == PARSED_NOTHING || parsed == PARSED_UNFINISHED) return FDX_OK;
        FDX_TRY(handle_term(reader, parsed, handle, context, error));
    }
}

fdx_status chunk_reader_parse(ChunkReader *reader, const Syntax *syntax, Chunk *chunk, ClauseBatch *batch,
                              TermHandler *handle, void *context, fdx_error *error) {
    Text text = {chunk->passage.text, chunk->passage.size};
    reader->chunk = chunk;
    reader->batch = batch;
    reader->placed = chunk->passage;
    reader->noted_entries = 0;
    forms_clear(&reader->forms);
    parser_attach(&reader->parser, syntax, text, chunk->is_last, batch);
    FDX_TRY_MEMORY(fast_path_attach(&reader->fast_path, syntax, text, batch), error);
    fdx_status status = read_terms(reader, handle, context, error);
    return status == FDX_DONE ? FDX_OK : status;
}

void chunk_reader_place(ChunkReader *reader, const char *at, fdx_error *report) {
    if (at < reader->placed.text) reader->placed = reader->chunk->passage;
    const char *line = at;
    for (; line > reader->placed.text && line[-1] != '\n'; line--)
        if ((size_t)(at - line) > sizeof report->excerpt && !utf8_continues(*line)) break;
    passage_advance(&reader->placed, (size_t)(line - reader->placed.text));
    error_place(report, &reader->placed, (size_t)(at - line));
}

void chunk_reader_describe(ChunkReader *reader, Problem problem, fdx_error *report) {
    error_set(report, FDX_ERROR_INPUT, "%s", problem.message);
    error_hint(report, "%s", problem.hint);
    chunk_reader_place(reader, problem.at, report);
}
