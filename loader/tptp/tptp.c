#include "loader/tptp/tptp.h"

#include "loader/input/document.h"
#include "loader/input/place.h"
#include "loader/tptp/formula.h"

#include <stdlib.h>

enum { MAX_INCLUDES = 1 << 14 };

/* One file. Those that it is included from are below it, and each may select formulas by name. */
typedef struct TptpProblem TptpProblem;
struct TptpProblem {
    TptpProblem *includer;
    Document document;
    TptpParser parser;
    Symbols *selected; /* NULL for all */
};

typedef struct {
    TptpProblem *current;
    size_t includes, annotations;
} Tptp;

static size_t offset_of(const TptpProblem *problem) {
    return (size_t)(problem->parser.token.text.bytes - problem->document.text.items);
}

static bool push_problem(Tptp *tptp) {
    TptpProblem *problem = memory_zeroed(1, sizeof *problem);
    if (!problem) return false;
    problem->includer = tptp->current;
    tptp->current = problem;
    return true;
}

static void pop_problem(Tptp *tptp) {
    TptpProblem *problem = tptp->current;
    tptp->current = problem->includer;
    document_free(&problem->document);
    tptp_parser_free(&problem->parser);
    if (problem->selected) symbols_destroy(problem->selected);
    memory_free(problem);
}

static void start_parser(TptpProblem *problem) {
    Bytes text = problem->document.text;
    problem->parser = (TptpParser){
        .token = {.text = {text.items, 0}}, .end = text.items + text.count, .batch = &problem->document.batch};
    tptp_advance(&problem->parser);
}

static fdx_status expect(TptpParser *parser, const char *sign, const char *problem) {
    return tptp_take(parser, sign) ? FDX_OK : tptp_fail(parser, problem);
}

static fdx_status end_statement(TptpParser *parser) {
    FDX_TRY(expect(parser, ")", "a connective or a closing bracket is expected here"));
    return expect(parser, ".", "a full stop is expected here");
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

static fdx_status is_selected(TptpProblem *problem, TptpToken token, bool *selected) {
    Text name;
    FDX_TRY_MEMORY(tptp_token_name(token, &problem->parser.values.text, &name), NULL);
    *selected = true;
    for (; problem; problem = problem->includer)
        if (problem->selected && symbols_find(problem->selected, name) == NO_SYMBOL) *selected = false;
    return FDX_OK;
}

static fdx_status read_annotated(Tptp *tptp, TptpToken language, bool *has_fact) {
    TptpParser *parser = &tptp->current->parser;
    parser->postfix.count = 0;
    FDX_TRY(is_selected(tptp->current, parser->token, has_fact));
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
    tptp->annotations += is_annotated;
    FDX_TRY(end_statement(parser));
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
static fdx_status enter_include(Tptp *tptp, TptpToken file, Symbols **selected, fdx_error *error) {
    TptpProblem *includer = tptp->current;
    size_t offset = (size_t)(file.text.bytes - includer->document.text.items);
    if (++tptp->includes > MAX_INCLUDES)
        return document_reject(&includer->document, offset, "there are too many includes", NULL, error);
    FDX_TRY(document_flush(&includer->document, offset, error));
    Text name;
    FDX_TRY_MEMORY(tptp_token_name(file, &includer->parser.values.text, &name) && push_problem(tptp), error);
    tptp->current->selected = *selected;
    *selected = NULL;
    const char *root = getenv("TPTP"), *folders[] = {"", root ? root : "", "..", "../..", NULL};
    fdx_status status = document_include(&tptp->current->document, &includer->document, offset, name, folders, error);
    if (status == FDX_OK) start_parser(tptp->current);
    if (status == FDX_DONE) pop_problem(tptp);
    return status == FDX_DONE ? FDX_OK : status;
}

/* ---- Statements ---- */

static fdx_status reject(TptpProblem *problem, fdx_error *error) {
    TptpParser *parser = &problem->parser;
    size_t offset = offset_of(problem);
    while (parser->token.kind != TPTP_END && !tptp_take(parser, ".")) tptp_advance(parser);
    return document_reject(&problem->document, offset, parser->problem, NULL, error);
}

static fdx_status open_statement(TptpParser *parser) {
    Text word = parser->token.text;
    if (text_is(word, "tff") || text_is(word, "thf") || text_is(word, "tcf") || text_is(word, "tpi"))
        return tptp_fail(parser, "typed formulas are not read: only cnf and fof are");
    if (!text_is(word, "cnf") && !text_is(word, "fof") && !text_is(word, "include"))
        return tptp_fail(parser, "cnf, fof or include is expected here; if this is Prolog, pass --from prolog");
    tptp_advance(parser);
    return expect(parser, "(", "an opening bracket is expected here");
}

static fdx_status read_statement(Tptp *tptp, fdx_error *error) {
    TptpProblem *problem = tptp->current;
    TptpParser *parser = &problem->parser;
    TptpToken word = parser->token, file = word;
    Symbols *selected = NULL;
    bool is_include = text_is(word.text, "include"), has_fact = false;
    fdx_status status = open_statement(parser);
    if (status == FDX_OK)
        status = is_include ? read_include(parser, &file, &selected) : read_annotated(tptp, word, &has_fact);
    if (status != FDX_OK)
        status = status == FDX_ERROR_INPUT ? reject(problem, error) : error_memory(error);
    else if (is_include)
        status = enter_include(tptp, file, &selected, error);
    else if (has_fact)
        status =
            document_add(&problem->document, parser->postfix.items, parser->postfix.count, offset_of(problem), error);
    if (selected) symbols_destroy(selected);
    return status;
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

static fdx_status read_problems(Tptp *tptp, fdx_error *error) {
    start_parser(tptp->current);
    while (tptp->current) {
        if (tptp->current->parser.token.kind != TPTP_END) {
            FDX_TRY(read_statement(tptp, error));
            continue;
        }
        FDX_TRY(document_flush(&tptp->current->document, offset_of(tptp->current), error));
        pop_problem(tptp);
    }
    return FDX_OK;
}

fdx_status tptp_read(Reading *reading, Source *source, const fdx_input *input, fdx_error *error) {
    Tptp tptp = {0};
    FDX_TRY(declare_operators(reading, error));
    FDX_TRY_MEMORY(push_problem(&tptp), error);
    fdx_status status = document_read(&tptp.current->document, reading, source, input, error);
    if (status == FDX_OK) status = read_problems(&tptp, error);
    while (tptp.current) pop_problem(&tptp);
    if (status != FDX_OK || tptp.annotations == 0) return status;
    fdx_error note;
    error_set(&note, FDX_OK, "annotations are not kept: %zu of the formulas had them", tptp.annotations);
    error_place_line(&note, source_name(source), 0);
    reading_report(reading, FDX_NOTE, &note);
    return FDX_OK;
}
