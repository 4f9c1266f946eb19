/* What to tell the writer of a bad term, and where to read on. */
#include "loader/prolog/parser.h"

static bool starts_line(const Parser *parser) {
    const char *start = parser->lexer.token.start;
    return start > parser->previous_end && (start[-1] == '\n' || start[-1] == '\r');
}

static Problem unclosed_bracket(const Bracket *bracket) {
    if (*bracket->at == '(') return (Problem){bracket->at, "this ( is never closed", "add the missing )"};
    if (*bracket->at == '[') return (Problem){bracket->at, "this [ is never closed", "add the missing ]"};
    return (Problem){bracket->at, "this { is never closed", "add the missing }"};
}

static Problem explain_end(const Parser *parser) {
    const Bracket *bracket = parser_bracket(parser);
    const Token *token = &parser->lexer.token;
    if (bracket->enclosure != IN_CLAUSE) {
        Problem problem = unclosed_bracket(bracket);
        if (token->kind == TOKEN_END_OF_TEXT && !parser->lexer.syntax->stop_is_optional)
            problem.hint = "the text ends inside it: check whether the file was cut short";
        return problem;
    }
    if (token->kind == TOKEN_END_OF_TEXT && !parser->lexer.syntax->stop_is_optional)
        return (Problem){parser->previous_end, "the text ends without a full stop",
                         "add one, or check whether the file was cut short"};
    if (token->start == parser->start) return (Problem){token->start, "a full stop with no term", "remove it"};
    return (Problem){parser->previous_end, "a term is missing after this operator",
                     "add the term, or remove the operator"};
}

static Problem explain_closer(const Parser *parser) {
    static const char closers[] = {[IN_CLAUSE] = 0,      [IN_PARENTHESES] = ')', [IN_BRACES] = '}',
                                   [IN_ARGUMENTS] = ')', [IN_LIST] = ']',        [IN_TAIL] = ']'};
    const Bracket *bracket = parser_bracket(parser);
    const char *at = parser->lexer.token.start;
    if (bracket->enclosure == IN_CLAUSE)
        return (Problem){at, "this bracket closes nothing", "remove it, or add the opening bracket"};
    if (closers[bracket->enclosure] != *at)
        return (Problem){at, "this bracket does not match the one that is open", unclosed_bracket(bracket).hint};
    if (bracket->enclosure == IN_ARGUMENTS && parser->previous_end == bracket->at + 1)
        return (Problem){bracket->at, "a compound term with no arguments is not supported",
                         "write the name alone: f, not f()"};
    return (Problem){at, "a term is missing before this bracket", "add it, or remove the comma or operator before it"};
}

/* Those that a word processor puts in: U+2018 to U+201F. */
static bool ends_in_typographic_quote(const char *start, const char *end) {
    return end - start >= 3 && memcmp(end - 3, "\xe2\x80", 2) == 0 && (end[-1] & 0xf8) == 0x98;
}

/* The token touches the operand before it. */
static Problem explain_adjacent(const Parser *parser, Problem otherwise) {
    const char *at = parser->lexer.token.start;
    if (*at == '{') return (Problem){at, "dicts are not supported", "use a compound term or a list of Key-Value pairs"};
    if (*at == '.' && byte_is_digit(at[-1]) && at[1] && strchr(",)]eE", at[1]))
        return (Problem){at, "a decimal point needs a digit after it", "write 1.0, not 1."};
    if (*at == '.')
        return (Problem){at, "dicts are not supported, and this dot does not end the clause",
                         "put a space or a newline after a full stop, and quotes around a name that holds a dot"};
    if (*at == '(' && cell_is_variable(parser->links.items[parser->operand.last].cell))
        return (Problem){at, "a variable cannot have arguments",
                         "put a name that starts with a capital in quotes, as in 'Edge'(a, b)"};
    if (ends_in_typographic_quote(parser->start, at))
        otherwise.hint = "write quotes as ' or \", not in their curly forms";
    if (at[-1] == '\'' && byte_is_word(*at)) otherwise.hint = unclosed_quote(at - 1).hint;
    return otherwise;
}

static Problem explain_second_operand(const Parser *parser) {
    const Token *token = &parser->lexer.token;
    const Bracket *bracket = parser_bracket(parser);
    Problem problem = {token->start, "an operator or a comma is missing before this",
                       "add it, or put quotes around a name that holds spaces or signs"};
    if (token->start == parser->previous_end) return explain_adjacent(parser, problem);
    if (starts_line(parser) && bracket->enclosure == IN_CLAUSE)
        return (Problem){parser->previous_end, "a full stop is missing here", "end each clause or goal with one"};
    if (*token->start == '(')
        problem.hint = "write the arguments right after their name, with no space: f(a), not f (a)";
    else if (token->kind == TOKEN_NAME && byte_class(*token->start) == CLASS_SYMBOL)
        problem = (Problem){token->start, "this is not a known operator",
                            "declare it with :- op(Priority, Type, Name), or put a space between two operators"};
    else if (parser->pending.count > bracket->first_pending)
        problem.hint = "add it; an operator that is meant as an atom needs parentheses, as in (dynamic)/1";
    return problem;
}

typedef enum { AT_TOKEN, BEFORE_TOKEN, AT_CLAUSE } Where;

/* What other languages write, and Prolog does not. */
static const struct {
    Where where;
    const char *text, *hint;
} FOREIGN_HABITS[] = {
    {AT_CLAUSE, "# ", "a comment starts with %"},
    {AT_CLAUSE, "//", "a comment starts with %"},
    {AT_CLAUSE, ".decl", "this is a Souffle program: use `factdex run`, or `factdex query FACTS --with PROGRAM.dl`"},
    {AT_CLAUSE, "select ", "a goal is Prolog, and not SQL: write p(X, Y) for the rows of p"},
    {AT_CLAUSE, "SELECT ", "a goal is Prolog, and not SQL: write p(X, Y) for the rows of p"},
    {AT_TOKEN, "!=", "write \\= for terms that do not unify, or =\\= for numbers that differ"},
    {AT_TOKEN, "<>", "write \\= for terms that do not unify, or =\\= for numbers that differ"},
    {AT_TOKEN, "<=", "write =< for `at most`"},
    {AT_TOKEN, "and", "write a comma for `and`"},
    {AT_TOKEN, "&", "write a comma for `and`"},
    {AT_TOKEN, "or", "write a semicolon for `or`"},
    {BEFORE_TOKEN, "not", "write \\+ for `not`"},
    {BEFORE_TOKEN, "!", "write \\+ for `not`, or a comma after a cut"},
    {BEFORE_TOKEN, "?", "a variable starts with a capital: write X, not ?x"},
};

/* Whether the text stands at `at`, and is not a part of a longer word. */
static bool stands_at(const Parser *parser, const char *at, Text text) {
    if ((size_t)(parser->lexer.end - at) <= text.size || memcmp(at, text.bytes, text.size) != 0) return false;
    bool starts_word = at == parser->start || !byte_is_word(at[-1]) || !byte_is_word(*at);
    return starts_word && (!byte_is_word(at[text.size - 1]) || !byte_is_word(at[text.size]));
}

static Problem hint_at_habit(const Parser *parser, Problem problem) {
    /* A missing full stop is placed before the token, and is the likelier mistake. */
    if (problem.at != parser->lexer.token.start) return problem;
    for (size_t i = 0; i < COUNT_OF(FOREIGN_HABITS); i++) {
        Text text = text_of(FOREIGN_HABITS[i].text);
        const char *at = FOREIGN_HABITS[i].where == AT_CLAUSE ? parser->start : problem.at;
        if (FOREIGN_HABITS[i].where == BEFORE_TOKEN) {
            if ((size_t)(parser->previous_end - parser->start) < text.size) continue;
            at = parser->previous_end - text.size;
        }
        if (stands_at(parser, at, text)) return (Problem){problem.at, problem.message, FOREIGN_HABITS[i].hint};
    }
    return problem;
}

Problem explain_unexpected(const Parser *parser) {
    const Token *token = &parser->lexer.token;
    if (token->kind == TOKEN_FULL_STOP || token->kind == TOKEN_END_OF_TEXT) return explain_end(parser);
    if (token->kind == TOKEN_PUNCTUATION && strchr(")]}", *token->start)) return explain_closer(parser);
    if (parser->has_operand) return hint_at_habit(parser, explain_second_operand(parser));
    return (Problem){token->start, "a term is missing before this",
                     "add it, or remove this; to mean the sign itself, put it in quotes"};
}

/* A stray quote turns the text after it inside out, so that its true full stop is hidden. */
static Parsed blame_runaway_quote(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    const char *at = lexer->runaway_quote;
    while (at[0] != ')' || at[1] != '.' || (at[2] != '\n' && at[2] != '\r')) at++;
    parser->problem = unclosed_quote(lexer->runaway_quote);
    lexer->at = at + 2;
    return PARSED_PROBLEM;
}

Parsed parser_recover(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    parser->is_cut_short = false;
    for (;; lexer_next(lexer, false)) {
        /* A quote or a comment that is open at the end of a chunk may yet be closed. */
        if (lexer->at == lexer->end && !parser->is_last) return PARSED_UNFINISHED;
        if (lexer->runaway_quote) return blame_runaway_quote(parser);
        if (lexer->token.kind == TOKEN_FULL_STOP) return PARSED_PROBLEM;
        if (lexer->token.kind == TOKEN_END_OF_TEXT) break;
        if (lexer->token.kind == TOKEN_BAD && lexer->at == lexer->end) parser->problem = lexer->token.problem;
    }
    parser->is_cut_short = true;
    return PARSED_PROBLEM;
}
