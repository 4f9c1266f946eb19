/* Turtle and TriG. A statement depends on the prefixes before it, so they are read on one thread, and the first error
 * ends the file. */
#include "loader/input/place.h"
#include "loader/rdf/quoting.h"
#include "loader/rdf/rdf.h"
#include "loader/rdf/resolve.h"
#include "loader/rdf/statements.h"

#include <ctype.h>

/* serd recurses on nested brackets, and tells of each level as it enters it. The stack is measured there. */
enum { PAGE_BYTES = 4096, BATCH_CELLS = 1 << 16, MAX_STACK_BYTES = 96 << 10 };
enum { MAX_STATEMENT_BYTES = 256 << 20 };

typedef struct {
    Statements statements;
    Reading *reading;
    Source *source;
    uintptr_t stack_start;
    uint64_t new_bytes;
    fdx_error failure; /* of the source or the load, not of the text */
    uint64_t line;     /* of `previous` */
    char previous;
    uint32_t last_bytes;
    uint32_t statement_bytes, stops;
    bool has_capital_label;
    Quoting quoting;
    bool owes_quote; /* serd has been given a backslash in its place */
    size_t at, page_size;
    char page[PAGE_BYTES];
} Turtle;

static bool has_failed(const Turtle *turtle) { return turtle->statements.problem.status != FDX_OK; }

static fdx_status take_batch(Turtle *turtle, fdx_error *error) {
    uint64_t bytes = turtle->new_bytes;
    turtle->new_bytes = 0;
    return reading_add(turtle->reading, turtle->source, turtle->statements.batch, bytes, error);
}

/* serd renames _:b1 to _:B1, to keep it apart from the nodes that it makes, and notices a clash in one order only. */
static void watch_labels(Turtle *turtle, char byte) {
    uint32_t before = turtle->last_bytes & 0xffffff;
    turtle->last_bytes = before << 8 | (uint8_t)byte;
    if (before >> 8 != ('_' << 8 | ':') || byte < '0' || byte > '9') return;
    turtle->has_capital_label |= turtle->previous == 'B';
    if (turtle->previous == 'b' && turtle->has_capital_label)
        statements_refuse(&turtle->statements, "blank nodes such as _:b1 and _:B1 cannot be kept apart");
}

/* serd would leave the list in (1.) without its end, and take the first stop of `:a..` as part of the name. */
static void watch_stops(Turtle *turtle, char byte) {
    if ((turtle->stops >= 1 && byte == ')') || (turtle->stops >= 2 && (uint8_t)byte <= ' '))
        statements_refuse(&turtle->statements, "a full stop is out of place");
    bool is_stop = byte == '.' && turtle->quoting.place == AMONG_TERMS && !turtle->quoting.is_escaped;
    turtle->stops = is_stop ? turtle->stops + 1 : 0;
}

/* serd gathers a term in memory that it takes for granted, so a quote that is never closed must not run on. */
static void watch_length(Turtle *turtle) {
    if (turtle->quoting.place != IN_COMMENT && ++turtle->statement_bytes > MAX_STATEMENT_BYTES)
        statements_refuse(&turtle->statements, "a statement is longer than 256 MiB");
}

/* False at the end of the text, and after a failure to read it. */
static bool has_byte(Turtle *turtle) {
    if (turtle->at < turtle->page_size) return true;
    turtle->at = 0;
    if (source_read(turtle->source, turtle->page, PAGE_BYTES, &turtle->page_size, &turtle->failure) != FDX_OK)
        turtle->page_size = 0;
    turtle->new_bytes += turtle->page_size;
    return turtle->page_size != 0;
}

static char take_byte(Turtle *turtle) {
    char byte = turtle->page[turtle->at++];
    turtle->line += turtle->previous == '\n' || (turtle->previous == '\r' && byte != '\n');
    watch_labels(turtle, byte);
    watch_stops(turtle, byte);
    watch_length(turtle);
    /* For serd a NUL ends a comment. */
    if (byte == 0 && turtle->quoting.place == IN_COMMENT) byte = ' ';
    turtle->previous = byte;
    turtle->owes_quote = quoting_step(&turtle->quoting, byte) && has_byte(turtle) && turtle->page[turtle->at] == '\\';
    return turtle->owes_quote ? (char)'\\' : byte;
}

/* serd is given a byte at a time, so that its line is known when a statement is refused. */
static size_t give_byte(void *buffer, size_t size, size_t count, void *handle) {
    (void)size, (void)count;
    Turtle *turtle = handle;
    if (has_failed(turtle) || turtle->failure.status != FDX_OK || !has_byte(turtle)) return 0;
    if (turtle->owes_quote) {
        turtle->owes_quote = false;
        *(char *)buffer = turtle->previous;
    } else {
        *(char *)buffer = take_byte(turtle);
    }
    return 1;
}

static int tell_failure(void *handle) { return ((const Turtle *)handle)->failure.status != FDX_OK; }

static SerdStatus set_prefix(void *handle, const SerdNode *name, const SerdNode *address) {
    Statements *statements = handle;
    Text iri;
    if (!statements_resolve(statements, address, &iri)) return SERD_ERR_UNKNOWN;
    return serd_env_set_prefix_from_strings(statements->names, name->buf, (const uint8_t *)iri.bytes);
}

static SerdStatus set_base(void *handle, const SerdNode *address) {
    Statements *statements = handle;
    Text iri;
    if (!statements_resolve(statements, address, &iri)) return SERD_ERR_UNKNOWN;
    if (iri.size && iri_is_relative(iri)) statements_refuse(statements, "the first @base must be an absolute IRI");
    statements->base.count = 0;
    if (!bytes_append(&statements->base, iri.bytes, iri.size)) error_memory(&statements->problem);
    return has_failed(handle) ? SERD_ERR_BAD_ARG : SERD_SUCCESS;
}

static bool is_digit_and_stop(uint32_t bytes) { return (bytes & 0xff) == '.' && isdigit((int)(bytes >> 8 & 0xff)); }

/* serd gives no type to an integer that touches its full stop. It has read one byte more, unless the text has ended. */
static bool is_untyped_integer(const Turtle *turtle, const SerdNode *object, const SerdNode *datatype,
                               const SerdNode *language) {
    return object->type == SERD_LITERAL && !(datatype && datatype->buf) && !(language && language->buf) &&
           (is_digit_and_stop(turtle->last_bytes >> 8) || is_digit_and_stop(turtle->last_bytes));
}

static SerdStatus add_statement(void *handle, SerdStatementFlags flags, const SerdNode *graph, const SerdNode *subject,
                                const SerdNode *predicate, const SerdNode *object, const SerdNode *datatype,
                                const SerdNode *language) {
    Turtle *turtle = handle;
    if (turtle->stack_start - (uintptr_t)__builtin_frame_address(0) > MAX_STACK_BYTES)
        statements_refuse(&turtle->statements, "brackets are nested too deeply");
    turtle->statement_bytes = 0;
    SerdNode integer;
    if (is_untyped_integer(turtle, object, datatype, language)) {
        integer = serd_node_from_string(SERD_URI, (const uint8_t *)"http://www.w3.org/2001/XMLSchema#integer");
        datatype = &integer;
    }
    SerdStatus result = statements_add(handle, flags, graph, subject, predicate, object, datatype, language);
    if (result != SERD_SUCCESS || turtle->statements.batch->cells.count < BATCH_CELLS) return result;
    return take_batch(turtle, &turtle->failure) == FDX_OK ? SERD_SUCCESS : SERD_ERR_UNKNOWN;
}

static fdx_status run_reader(Turtle *turtle, SerdReader *reader, fdx_error *error) {
    fdx_error *problem = &turtle->statements.problem;
    const char *name = source_name(turtle->source);
    serd_reader_set_strict(reader, true);
    serd_reader_set_error_sink(reader, statements_note_error, turtle);
    turtle->stack_start = (uintptr_t)__builtin_frame_address(0);
    SerdStatus result = serd_reader_read_source(reader, give_byte, tell_failure, turtle, (const uint8_t *)name, 1);
    if (turtle->failure.status != FDX_OK) return error_copy(error, &turtle->failure);
    if (problem->status == FDX_ERROR_MEMORY) return error_memory(error);
    if (!has_failed(turtle) && result <= SERD_FAILURE && turtle->page_size == 0) return take_batch(turtle, error);
    statements_refuse(&turtle->statements, "this is not Turtle");
    error_place_line(problem, name, turtle->line);
    error_hint(problem, "Turtle cannot be read past an error, even with --skip-errors");
    problem->column = 0;
    return error_copy(error, problem);
}

static fdx_status read_nested(Reading *reading, Source *source, SerdSyntax syntax, fdx_error *error) {
    ClauseBatch batch;
    Turtle turtle = {.statements = {.batch = &batch}, .reading = reading, .source = source, .line = 1};
    FDX_TRY(blank_mark_of(source, &turtle.statements.mark, error));
    FDX_TRY_MEMORY(batch_init(&batch), error);
    turtle.statements.names = serd_env_new(NULL);
    SerdReader *reader = serd_reader_new(syntax, &turtle, NULL, set_base, set_prefix, add_statement, NULL);
    fdx_status status = reader && turtle.statements.names ? run_reader(&turtle, reader, error) : error_memory(error);
    if (reader) serd_reader_free(reader);
    statements_free(&turtle.statements);
    batch_free(&batch);
    return status;
}

fdx_status turtle_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    (void)input;
    return read_nested(reading, source, SERD_TURTLE, error);
}

fdx_status trig_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    (void)input;
    return read_nested(reading, source, SERD_TRIG, error);
}
