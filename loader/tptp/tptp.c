#include "loader/tptp/tptp.h"

#include "engine/base/ascii.h"
#include "loader/input/inclusion.h"
#include "loader/input/place.h"
#include "loader/input/postfix.h"
#include "loader/table/rows.h"
#include "loader/tptp/formula.h"

#include <stdlib.h>

enum { MAX_INCLUDES = 1 << 14 };

typedef struct {
    Reading *reading;
    size_t includes, annotations;
} Tptp;

/* One file. It and those that it is included from may each select formulas by name. */
typedef struct TptpProblem TptpProblem;
struct TptpProblem {
    Tptp *tptp;
    const TptpProblem *includer;
    Inclusion inclusion;
    const Symbols *selected; /* NULL for all */
};

typedef struct {
    const TptpProblem *problem;
    TptpParser parser;
    Rows scratch;
    /* Of the chunk: */
    Chunk *chunk;
    Passage cursor; /* for rows_place */
    size_t annotations;
} TptpWorker;

static fdx_status read_problem(TptpProblem *problem, Source *source, fdx_error *error);

static void *create_worker(void *problem) {
    TptpWorker *worker = memory_zeroed(1, sizeof *worker);
    if (worker) worker->problem = problem;
    return worker;
}

static void destroy_worker(void *state) {
    TptpWorker *worker = state;
    tptp_parser_free(&worker->parser);
    array_free(&worker->scratch);
    memory_free(worker);
}

/* ---- Reports ---- */

static fdx_status reject_at(TptpWorker *worker, TptpToken token, fdx_error *problem, fdx_error *error) {
    size_t offset = (size_t)(token.text.bytes - worker->chunk->passage.text);
    rows_place(worker->chunk, &worker->cursor, offset - LESSER(offset, sizeof problem->excerpt), offset, problem);
    return reading_reject(worker->problem->tptp->reading, problem, error);
}

static fdx_status reject_with(TptpWorker *worker, TptpToken token, const char *message, fdx_error *error) {
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "%s", message);
    return reject_at(worker, token, &problem, error);
}

/* Whether later text may change the parser's token: it ends the chunk, or is a quote on the chunk's unfinished line. */
static bool may_be_cut(const TptpWorker *worker) {
    const TptpParser *parser = &worker->parser;
    const char *at = parser->token.text.bytes + parser->token.text.size;
    while (parser->token.kind == TPTP_UNCLOSED && at < parser->end && !is_line_end(*at)) at++;
    return at == parser->end && !worker->chunk->is_last;
}

/* Passes over a statement that has failed. FDX_DONE if it needs more text, or its turn. */
static fdx_status reject_statement(TptpWorker *worker, fdx_error *error) {
    TptpParser *parser = &worker->parser;
    TptpToken fault = parser->token;
    for (; worker->chunk->in_turn && !may_be_cut(worker); tptp_advance(parser))
        if (parser->token.kind == TPTP_END || tptp_is_sign(parser->token, "."))
            return reject_with(worker, fault, parser->problem, error);
    return FDX_DONE;
}

static fdx_status expect(TptpParser *parser, const char *sign, const char *problem) {
    return tptp_take(parser, sign) ? FDX_OK : tptp_fail(parser, problem);
}

/* It leaves the parser at the full stop. */
static fdx_status end_statement(TptpParser *parser) {
    FDX_TRY(expect(parser, ")", "a connective or a closing bracket is expected here"));
    return tptp_is_sign(parser->token, ".") ? FDX_OK : tptp_fail(parser, "a full stop is expected here");
}

/* ---- Formulas ---- */

/* Passes over general terms, up to a closing bracket or with `to_comma` a comma that is not inside them. */
static fdx_status skip_general_terms(TptpParser *parser, bool to_comma) {
    for (size_t depth = 0;; tptp_advance(parser)) {
        TptpToken token = parser->token;
        bool closes = tptp_is_sign(token, ")") || tptp_is_sign(token, "]");
        if (token.kind == TPTP_END || token.kind == TPTP_UNCLOSED || tptp_is_sign(token, "."))
            return tptp_fail(parser, "a closing bracket is expected here");
        if (depth == 0 && (closes || (to_comma && tptp_is_sign(token, ",")))) return FDX_OK;
        depth += (size_t)(tptp_is_sign(token, "(") || tptp_is_sign(token, "[")) - closes;
    }
}

static fdx_status is_selected(const TptpProblem *problem, TptpParser *parser, bool *selected) {
    Text name;
    FDX_TRY_MEMORY(tptp_token_name(parser->token, &parser->values.text, &name), NULL);
    *selected = true;
    for (; problem; problem = problem->includer)
        if (problem->selected && symbols_find(problem->selected, name) == NO_SYMBOL) *selected = false;
    return FDX_OK;
}

static fdx_status read_annotated(TptpWorker *worker, TptpToken language, bool *has_fact) {
    TptpParser *parser = &worker->parser;
    parser->postfix.count = 0;
    FDX_TRY(is_selected(worker->problem, parser, has_fact));
    FDX_TRY(tptp_read_constant(parser));
    FDX_TRY(expect(parser, ",", "a comma is expected after the name"));
    if (parser->token.kind != TPTP_WORD) return tptp_fail(parser, "a role, such as axiom, is expected here");
    FDX_TRY(tptp_read_constant(parser));
    bool is_annotated = tptp_take(parser, "-");
    if (is_annotated) FDX_TRY(skip_general_terms(parser, true));
    FDX_TRY(expect(parser, ",", "a comma is expected after the role"));
    FDX_TRY(tptp_read_formula(parser));
    if (tptp_take(parser, ",")) {
        is_annotated = true;
        FDX_TRY(skip_general_terms(parser, false));
    }
    FDX_TRY(end_statement(parser));
    worker->annotations += is_annotated;
    return tptp_push_name(parser, language, 3);
}

/* ---- Includes ---- */

static fdx_status read_selection(TptpParser *parser, Symbols **selected) {
    if (!tptp_take(parser, ",") || tptp_take(parser, "*")) return FDX_OK;
    FDX_TRY(expect(parser, "[", "a list of names is expected here"));
    FDX_TRY_MEMORY(*selected = symbols_create(NULL), NULL);
    if (tptp_take(parser, "]")) return FDX_OK;
    do {
        Text name;
        FDX_TRY_MEMORY(tptp_token_name(parser->token, &parser->values.text, &name) &&
                           symbols_intern(*selected, name) != NO_SYMBOL,
                       NULL);
        FDX_TRY(tptp_read_constant(parser));
    } while (tptp_take(parser, ","));
    return expect(parser, "]", "a comma or a closing bracket is expected here");
}

static fdx_status read_include(TptpParser *parser, TptpToken *file, Symbols **selected) {
    *file = parser->token;
    if (file->kind != TPTP_QUOTED) return tptp_fail(parser, "a file's name in single quotes is expected here");
    tptp_advance(parser);
    FDX_TRY(read_selection(parser, selected));
    return end_statement(parser);
}

/* In the library, problems lie two folders below the root that their paths start from. */
static fdx_status include_file(TptpWorker *worker, TptpToken file, const Symbols *selected, fdx_error *error) {
    const TptpProblem *includer = worker->problem;
    TptpProblem included = {.tptp = includer->tptp, .includer = includer, .selected = selected};
    if (++included.tptp->includes > MAX_INCLUDES)
        return reject_with(worker, file, "there are too many includes", error);
    Text name;
    FDX_TRY_MEMORY(tptp_token_name(file, &worker->parser.values.text, &name), error);
    const char *root = getenv("TPTP"), *folders[] = {"", root ? root : "", "..", "../..", NULL};
    Source *source;
    fdx_error problem;
    fdx_status status = inclusion_open(included.tptp->reading, &includer->inclusion, name, folders, &included.inclusion,
                                       &source, &problem);
    if (status != FDX_OK)
        return status == FDX_DONE ? reject_at(worker, file, &problem, error) : error_copy(error, &problem);
    status = read_problem(&included, source, error);
    source_close(source);
    return status;
}

/* FDX_DONE if it has to wait for its turn, or for the formulas before it to be taken. */
static fdx_status obey_include(TptpWorker *worker, TptpToken file, const Symbols *selected, fdx_error *error) {
    if (!worker->chunk->in_turn) return FDX_DONE;
    worker->chunk->call_again = worker->parser.batch->entries.count != 0;
    return worker->chunk->call_again ? FDX_DONE : include_file(worker, file, selected, error);
}

/* ---- Statements ---- */

static fdx_status open_statement(TptpParser *parser) {
    Text word = parser->token.text;
    if (text_is(word, "tff") || text_is(word, "thf") || text_is(word, "tcf") || text_is(word, "tpi"))
        return tptp_fail(parser, "typed formulas are not read: only cnf and fof are");
    if (!text_is(word, "cnf") && !text_is(word, "fof") && !text_is(word, "include"))
        return tptp_fail(parser, "cnf, fof or include is expected here; if this is Prolog, pass --from prolog");
    tptp_advance(parser);
    return expect(parser, "(", "an opening bracket is expected here");
}

static fdx_status add_formula(TptpWorker *worker, fdx_error *error) {
    TptpParser *parser = &worker->parser;
    if (parser->postfix.count > MAX_TERM_CELLS)
        return worker->chunk->in_turn ? reject_with(worker, parser->token, "the statement is too large", error)
                                      : FDX_DONE;
    FDX_TRY_MEMORY(batch_add_postfix(parser->batch, parser->postfix.items, parser->postfix.count, &worker->scratch),
                   error);
    return FDX_OK;
}

/* Leaves the parser at the statement's last token. FDX_DONE if the parse stops before the statement. */
static fdx_status read_statement(TptpWorker *worker, fdx_error *error) {
    TptpParser *parser = &worker->parser;
    TptpToken word = parser->token, file = word;
    Symbols *selected = NULL;
    bool is_include = text_is(word.text, "include"), has_fact = false;
    fdx_status status = open_statement(parser);
    if (status == FDX_OK)
        status = is_include ? read_include(parser, &file, &selected) : read_annotated(worker, word, &has_fact);
    if (status != FDX_OK)
        status = status == FDX_ERROR_INPUT ? reject_statement(worker, error) : error_memory(error);
    else if (is_include)
        status = obey_include(worker, file, selected, error);
    else if (has_fact)
        status = add_formula(worker, error);
    if (selected) symbols_destroy(selected);
    return status;
}

static fdx_status parse_chunk(void *shared, void *state, Chunk *chunk, ClauseBatch *batch, fdx_error *error) {
    (void)shared;
    TptpWorker *worker = state;
    TptpParser *parser = &worker->parser;
    const char *text = chunk->passage.text;
    worker->chunk = chunk;
    worker->cursor = (Passage){0};
    worker->annotations = 0;
    parser->token = (TptpToken){.text = {text, 0}};
    parser->end = text + chunk->passage.size;
    parser->batch = batch;
    for (tptp_advance(parser); parser->token.kind != TPTP_END; tptp_advance(parser)) {
        fdx_status status = read_statement(worker, error);
        if (status != FDX_OK) return status == FDX_DONE ? FDX_OK : status;
        chunk->consumed = (size_t)(parser->token.text.bytes - text) + parser->token.text.size;
    }
    /* A comment may go on in the next chunk. */
    if (chunk->is_last || (parser->end > text && is_line_end(parser->end[-1]))) chunk->consumed = chunk->passage.size;
    return FDX_OK;
}

static void count_annotations(void *problem, void *worker) {
    ((TptpProblem *)problem)->tptp->annotations += ((const TptpWorker *)worker)->annotations;
}

/* A line's end is the safer guess, but a line may hold any number of statements. */
static size_t guess_boundary(void *problem, const char *text, size_t size) {
    (void)problem;
    size_t end = after_line_ending_in(text, size, '.');
    for (; !end && size > 1; size--)
        if (text[size - 1] == '.' && text[size - 2] == ')') end = size;
    return end;
}

static fdx_status read_problem(TptpProblem *problem, Source *source, fdx_error *error) {
    ChunkParser parser = {problem, guess_boundary, create_worker, destroy_worker, parse_chunk, count_annotations};
    problem->inclusion.name = source_name(source);
    return reading_chunks(problem->tptp->reading, source, 1, &parser, error);
}

/* So that goals can be written much as the formulas are. */
static fdx_status declare_operators(Reading *reading, fdx_error *error) {
    static const struct {
        const char *name, *type;
        int priority;
    } operators[] = {{"~", "fy", 710}, {"&", "xfy", 720}, {"<=>", "xfx", 730}};
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        Cell name = symbols_functor(reading_symbols(reading), text_of(operators[i].name), 0);
        Cell detail[] = {cell_integer(operators[i].priority),
                         symbols_functor(reading_symbols(reading), text_of(operators[i].type), 0)};
        FDX_TRY_MEMORY(name != NO_CELL && detail[1] != NO_CELL, error);
        if (!reading_declaration(reading, DECLARE_OPERATOR, name))
            FDX_TRY(reading_declare(reading, &(Declaration){DECLARE_OPERATOR, name, detail, 2}, error));
    }
    return FDX_OK;
}

fdx_status tptp_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    Tptp tptp = {.reading = reading};
    FDX_TRY(declare_operators(reading, error));
    FDX_TRY(read_problem(&(TptpProblem){.tptp = &tptp, .inclusion = inclusion_of_input(input)}, source, error));
    if (tptp.annotations == 0) return FDX_OK;
    fdx_error note;
    error_set(&note, FDX_OK, "annotations are not kept: %zu of the formulas had them", tptp.annotations);
    error_place_line(&note, source_name(source), 0);
    reading_report(reading, FDX_NOTE, &note);
    return FDX_OK;
}
