#include "loader/prolog/lexer.h"

void lexer_free(Lexer *lexer) {
    array_free(&lexer->scratch);
    array_free(&lexer->box);
}

const char *line_end(const Syntax *syntax, const char *at, const char *end) {
    if (syntax->lines_end_in_cr) {
        while (at < end && *at != '\r' && *at != '\n') at++;
        return at;
    }
    const char *newline = memchr(at, '\n', (size_t)(end - at));
    return newline ? newline : end;
}

/* Block comments nest, as they do in SWI-Prolog. NULL if this one is never closed. */
static const char *block_comment_end(const char *at, const char *end) {
    size_t depth = 1;
    for (at += 3; at < end; at++) {
        if (at[-1] == '/' && at[0] == '*') depth++;
        if (at[-1] == '*' && at[0] == '/' && --depth == 0) return at + 1;
    }
    return NULL;
}

/* Where one blank or comment ends; NULL if there is none. */
static const char *layout_end(const Syntax *syntax, const char *at, const char *end) {
    Character character = character_at(at, end);
    if (character.class == CLASS_BLANK) return at + character.size;
    if (character.class != CLASS_PERCENT) return at[0] == '/' && at[1] == '*' ? block_comment_end(at, end) : NULL;
    const char *last = line_end(syntax, at, end);
    return last < end ? last + 1 : NULL;
}

const char *skip_layout(const Syntax *syntax, const char *at, const char *end) {
    for (const char *next; (next = layout_end(syntax, at, end));) at = next;
    return at;
}

static bool is_full_stop(const char *at, const char *end) {
    if (*at != '.') return false;
    return at + 1 == end || at[1] == '%' || character_at(at + 1, end).class == CLASS_BLANK;
}

static void lex_symbols(Lexer *lexer, bool expects_operand) {
    const char *at = lexer->at;
    if (at[0] == '/' && at[1] == '*')
        lexer_yield_problem(lexer,
                            (Problem){at, "comment is never closed",
                                      "end it with */; comments nest, so each /* inside it needs its own */"},
                            lexer->end);
    else if (is_full_stop(at, lexer->end))
        lexer_yield(lexer, TOKEN_FULL_STOP, at + 1);
    else if (expects_operand && *at == '-' && byte_is_digit(at[1]))
        lex_number(lexer);
    else
        lexer_yield_text(lexer, TOKEN_NAME, symbols_end(at, lexer->end));
}

static void lex_punctuation(Lexer *lexer) {
    const char *at = lexer->at;
    const char *next = *at == '[' || *at == '{' ? skip_layout(lexer->syntax, at + 1, lexer->end) : at + 1;
    if (*at == '[' && *next == ']') {
        lexer_yield(lexer, TOKEN_NIL, next + 1);
    } else if (*at == '{' && *next == '}') {
        lexer->token.text = text_of("{}");
        lexer->token.is_transient = true;
        lexer_yield(lexer, TOKEN_NAME, next + 1);
    } else if (*at == '{' && at[1] == '|') {
        Problem problem = {at, "quasi-quotations are not supported", "write the text as a string or a quoted atom"};
        lexer_yield_problem(lexer, problem, at + 2);
    } else {
        lexer_yield_text(lexer, TOKEN_PUNCTUATION, at + 1);
    }
}

static void lex_illegal(Lexer *lexer, Character character) {
    Problem problem = {lexer->at, "this character cannot stand outside quotes",
                       "remove it, or put it inside a quoted atom"};
    if (character.code == 0) problem.hint = "it is a NUL byte: check that the file is text, and its --encoding";
    if (lexer->at == lexer->end)
        lexer_yield(lexer, TOKEN_END_OF_TEXT, lexer->end);
    else
        lexer_yield_problem(lexer, problem, lexer->at + character.size);
}

void lexer_next(Lexer *lexer, bool expects_operand) {
    const char *at = lexer->at, *end = lexer->end;
    if (!byte_is_word(*at) && byte_class(*at) != CLASS_PUNCTUATION) at = skip_layout(lexer->syntax, at, end);
    lexer->token.start = lexer->at = at;
    lexer->token.is_transient = false;
    Character character = character_at(at, end);
    switch (character.class) {
    case CLASS_LOWER: lexer_yield_text(lexer, TOKEN_NAME, word_end(at, end)); break;
    case CLASS_UPPER:
        lexer_yield_text(lexer, lexer->syntax->flags.has_variable_prefix && *at != '_' ? TOKEN_NAME : TOKEN_VARIABLE,
                         word_end(at, end));
        break;
    case CLASS_DIGIT: lex_number(lexer); break;
    case CLASS_SYMBOL: lex_symbols(lexer, expects_operand); break;
    case CLASS_MARK:
    case CLASS_SOLO: lexer_yield_text(lexer, TOKEN_NAME, at + character.size); break;
    case CLASS_PUNCTUATION: lex_punctuation(lexer); break;
    case CLASS_QUOTE: lex_quoted(lexer); break;
    case CLASS_PERCENT: lexer_yield(lexer, TOKEN_END_OF_TEXT, end); break;
    default: lex_illegal(lexer, character);
    }
}
