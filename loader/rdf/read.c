/* A statement depends on the directives before it, and in TriG on the graph that is open. A chunk is parsed ahead under
 * what holds so far, and again in its turn if it changes that, or has an error. */
#include "loader/rdf/predicates.h"
#include "loader/rdf/rdf.h"
#include "loader/rdf/scanner.h"
#include "loader/table/rows.h"

typedef struct {
    GraphFile *file;
    RdfScanner *scanner;
    Chunk *chunk;
    Passage cursor;        /* for rows_place */
    size_t cells, entries; /* of the batch, before the statement */
} RdfParse;

static void *create_worker(void *shared) {
    RdfScanner *scanner = memory_zeroed(1, sizeof *scanner);
    if (scanner) scanner->file = shared;
    return scanner;
}

static void destroy_worker(void *worker) {
    RdfScanner *scanner = worker;
    array_free(&scanner->decoded);
    array_free(&scanner->resolved);
    array_free(&scanner->levels);
    memory_free(scanner);
}

/* ---- Statements ---- */

static void begin_statement(RdfParse *parse) {
    RdfScanner *scanner = parse->scanner;
    parse->cells = scanner->batch->cells.count;
    parse->entries = scanner->batch->entries.count;
    scanner->problem = scanner->hint = NULL;
    scanner->culprit = text_of("");
}

static void take_back_statement(const RdfParse *parse) {
    parse->scanner->batch->cells.count = parse->cells;
    parse->scanner->batch->entries.count = parse->entries;
}

static fdx_status reject(RdfParse *parse, const char *end, fdx_error *error) {
    const RdfScanner *scanner = parse->scanner;
    const char *start = scanner->text + parse->chunk->consumed, *place = scanner->at;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "%s%.*s", scanner->problem, TEXT_ARGUMENTS(scanner->culprit));
    error_hint(&problem, "%s",
               scanner->hint ? scanner->hint
               : rdf_has_lines(parse->file->syntax)
                   ? "if the file is Turtle, pass --from turtle; --skip-errors leaves bad lines out"
                   : "--skip-errors leaves out a bad statement, up to its full stop");
    while (scanner->at == scanner->end && place > start && (uint8_t)place[-1] <= ' ') place--;
    rows_place(parse->chunk, &parse->cursor, parse->chunk->consumed, (size_t)(place - scanner->text), &problem);
    return reading_reject_row(parse->file->reading, &problem, (Text){start, (size_t)(end - start)}, error);
}

static fdx_status parse_lines(RdfParse *parse, fdx_error *error) {
    RdfScanner *scanner = parse->scanner;
    Chunk *chunk = parse->chunk;
    for (Text line; rows_next_line(chunk, &line); chunk->consumed += line.size) {
        scanner->at = line.bytes;
        scanner->end = line.bytes + line.size;
        begin_statement(parse);
        if (line.bytes[0] == '#' || rdf_read_statement(scanner)) continue;
        FDX_TRY_MEMORY(scanner->problem, error);
        if (!chunk->in_turn) break;
        FDX_TRY(reject(parse, scanner->end, error));
    }
    return rows_check_rest(chunk, error);
}

/* ---- Directives ---- */

typedef struct {
    bool is_base;
    Text name, iri;
} RdfDirective;

/* False if none starts here, and then `is_read` is left alone. Those of SPARQL have no @ and no full stop. */
static bool read_directive(RdfScanner *scanner, RdfDirective *directive, bool *is_read) {
    bool has_stop = *scanner->at == '@';
    directive->is_base = rdf_take_word(scanner, has_stop ? "@base" : "base", !has_stop);
    if (!directive->is_base && !rdf_take_word(scanner, has_stop ? "@prefix" : "prefix", !has_stop)) return false;
    *is_read = (directive->is_base || rdf_read_prefix(scanner, &directive->name)) &&
               rdf_read_iri(scanner, &directive->iri) &&
               (!has_stop || rdf_take(scanner, '.') || rdf_fail(scanner, "a full stop is expected here"));
    return true;
}

/* FDX_DONE if it has to wait for its turn. */
static fdx_status obey(const RdfParse *parse, const RdfDirective *directive, fdx_error *error) {
    GraphFile *file = parse->file;
    Text old = {file->base.items, file->base.count};
    if ((directive->is_base || graph_file_prefix(file, directive->name, &old)) && text_equal(old, directive->iri))
        return FDX_OK;
    if (!parse->chunk->in_turn) return FDX_DONE;
    parse->chunk->syntax_changed = true;
    rdf_forget_terms(parse->scanner);
    if (!directive->is_base) return graph_file_set_prefix(file, directive->name, directive->iri, error);
    file->base.count = 0;
    return bytes_append(&file->base, directive->iri.bytes, directive->iri.size) ? FDX_OK : error_memory(error);
}

/* ---- Turtle and TriG ---- */

/* FDX_DONE if it needs more text, or its turn. */
static fdx_status parse_statement(RdfParse *parse, fdx_error *error) {
    RdfScanner *scanner = parse->scanner;
    const char *start = scanner->at;
    RdfDirective directive;
    bool is_read = false;
    begin_statement(parse);
    bool is_directive = !scanner->is_in_braces && read_directive(scanner, &directive, &is_read);
    if (is_read) return obey(parse, &directive, error);
    if (!is_directive) is_read = rdf_read_statement(scanner);
    /* A full stop that ends the text may be the middle of a number or a name. */
    bool may_go_on = scanner->at == scanner->end && !parse->chunk->is_last && scanner->at[-1] == '.';
    if (is_read && !may_go_on) return FDX_OK;
    FDX_TRY_MEMORY(is_read || scanner->problem, error);
    take_back_statement(parse);
    const char *next = is_read ? NULL : rdf_find_recovery(scanner, start);
    if (!parse->chunk->in_turn || (!next && !parse->chunk->is_last)) return FDX_DONE;
    FDX_TRY(reject(parse, next ? next : scanner->end, error));
    scanner->at = next ? next : scanner->end;
    return FDX_OK;
}

static fdx_status hand_on_graph(RdfParse *parse, fdx_error *error) {
    RdfScanner *scanner = parse->scanner;
    GraphFile *file = parse->file;
    Chunk *chunk = parse->chunk;
    Text graph = scanner->graph == NO_CELL ? text_of("") : batch_text(scanner->batch, scanner->graph);
    bool is_cut_short = chunk->is_last && scanner->is_in_braces;
    if (!is_cut_short && scanner->is_in_braces == file->is_in_braces &&
        text_equal(graph, (Text){file->graph.items, file->graph.count}))
        return FDX_OK;
    if (!chunk->in_turn) {
        /* Either has the chunk parsed again in its turn, and the last one may be empty. */
        chunk->consumed = 0;
        chunk->ends_input = is_cut_short;
        return FDX_OK;
    }
    if (is_cut_short) {
        scanner->hint = "check that the file is whole";
        rdf_fail(scanner, "the graph is never closed");
        return reject(parse, scanner->end, error);
    }
    chunk->syntax_changed = true;
    file->is_in_braces = scanner->is_in_braces;
    file->graph.count = 0;
    return bytes_append(&file->graph, graph.bytes, graph.size) ? FDX_OK : error_memory(error);
}

static fdx_status parse_statements(RdfParse *parse, fdx_error *error) {
    RdfScanner *scanner = parse->scanner;
    Chunk *chunk = parse->chunk;
    const Bytes *graph = &parse->file->graph;
    scanner->is_in_braces = parse->file->is_in_braces;
    if (graph->count) {
        Symbol name = batch_copy_name(scanner->batch, (Text){graph->items, graph->count});
        FDX_TRY_MEMORY(name != NO_SYMBOL, error);
        scanner->graph = cell_atom(name);
    }
    fdx_status status = FDX_OK;
    while (status == FDX_OK) {
        const char *start = scanner->at;
        rdf_peek(scanner);
        /* A comment may go on in the next chunk. */
        bool is_over = scanner->at == scanner->end;
        bool is_open = is_over && !chunk->is_last && start < scanner->end && !is_line_end(scanner->end[-1]);
        chunk->consumed = (size_t)((is_open ? start : scanner->at) - scanner->text);
        status = is_over ? FDX_DONE : parse_statement(parse, error);
    }
    return status == FDX_DONE ? hand_on_graph(parse, error) : status;
}

static fdx_status parse_chunk(void *shared, void *worker, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    RdfScanner *scanner = worker;
    RdfParse parse = {.file = shared, .scanner = scanner, .chunk = chunk};
    scanner->batch = batch;
    scanner->at = scanner->text = chunk->passage.text;
    scanner->end = scanner->text + chunk->passage.size;
    scanner->offset = chunk->offset;
    scanner->graph = NO_CELL;
    rdf_forget_terms(scanner);
    return rdf_has_lines(parse.file->syntax) ? parse_lines(&parse, error) : parse_statements(&parse, error);
}

/* Between graphs, a chunk changes nothing for the next. */
static size_t guess_statement_end(void *shared, const char *text, size_t size) {
    size_t end = ((const GraphFile *)shared)->syntax == RDF_TRIG ? after_line_ending_in(text, size, '}') : 0;
    return end ? end : after_line_ending_in(text, size, '.');
}

static fdx_status read_graphs(Reading *reading, Source *source, const fdx_input *input, RdfSyntax syntax,
                              fdx_error *error) {
    GraphFile file = {.reading = reading, .syntax = syntax};
    ChunkParser parser = {&file,         rdf_has_lines(syntax) ? rows_guess_line_end : guess_statement_end,
                          create_worker, destroy_worker,
                          parse_chunk,   NULL};
    fdx_status status = graph_file_open(&file, source, input, error);
    if (status == FDX_OK) status = rdf_begin_file(reading, error);
    if (status == FDX_OK) status = reading_chunks(reading, source, 1, &parser, error);
    if (status == FDX_OK) rdf_end_file(reading);
    graph_file_free(&file);
    return status;
}

fdx_status ntriples_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_graphs(reading, source, input, RDF_NTRIPLES, error);
}

fdx_status nquads_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_graphs(reading, source, input, RDF_NQUADS, error);
}

fdx_status turtle_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_graphs(reading, source, input, RDF_TURTLE, error);
}

fdx_status trig_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    return read_graphs(reading, source, input, RDF_TRIG, error);
}
