/* The lexer cuts text into tokens. It depends on nothing before the token but whether an operand may come next, and
 * it always moves on, even past a bad token, so it also finds the end of a bad clause.
 *
 * The text is followed by a NUL and padding, as a chunk is. */
#pragma once

#include "loader/prolog/characters.h"
#include "loader/prolog/syntax.h"

typedef enum {
    TOKEN_NAME,
    TOKEN_QUOTED_NAME,
    TOKEN_NIL,
    TOKEN_VARIABLE,
    TOKEN_NUMBER,
    TOKEN_DOUBLE_QUOTED,
    TOKEN_BACK_QUOTED,
    TOKEN_PUNCTUATION, /* one of ( ) [ ] { } , | */
    TOKEN_FULL_STOP,
    TOKEN_END_OF_TEXT,
    TOKEN_BAD
} TokenKind;

typedef struct {
    TokenKind kind;
    const char *start, *end;
    Text text;         /* with escapes undone; for a number that needs a box, its bytes */
    bool is_transient; /* `text` lies outside the text being read, and lasts only until the next token */
    Cell cell;         /* a number, or NO_CELL if it needs a box */
    BoxKind box;
    Problem problem; /* of a bad token */
} Token;

typedef struct {
    const Syntax *syntax;
    const char *at, *end;
    Token token;
    /* Each is the first of its kind since it was last cleared, or NULL. */
    const char *digit_first;   /* an atom such as 3_hydroxy */
    const char *runaway_quote; /* a quote that stays open past a line that looks like the end of a clause */
    bool out_of_memory;        /* stays set */
    Bytes scratch, box;
} Lexer;

void lexer_free(Lexer *lexer);

/* Reads `token`. Where an operand may come, -1 is a number rather than an operator and a number. */
void lexer_next(Lexer *lexer, bool expects_operand);

/* Passes blanks and comments, and stops before a comment that the text does not close. */
const char *skip_layout(const Syntax *syntax, const char *at, const char *end);

/* The line's last byte, or `end` if the line has no end. */
const char *line_end(const Syntax *syntax, const char *at, const char *end);

/* ---- Between the lexer's own files ---- */

static inline void lexer_yield(Lexer *lexer, TokenKind kind, const char *end) {
    lexer->token.kind = kind;
    lexer->token.end = lexer->at = end;
}

/* A token whose text is as it was written. */
static inline void lexer_yield_text(Lexer *lexer, TokenKind kind, const char *end) {
    lexer->token.text = (Text){lexer->token.start, (size_t)(end - lexer->token.start)};
    lexer_yield(lexer, kind, end);
}

static inline void lexer_yield_problem(Lexer *lexer, Problem problem, const char *end) {
    lexer->token.problem = problem;
    lexer_yield(lexer, TOKEN_BAD, end);
}

/* Notes the result of a call that fails only when memory runs out. */
static inline void lexer_check(Lexer *lexer, bool succeeded) { lexer->out_of_memory |= !succeeded; }

void lex_number(Lexer *lexer);
void lex_quoted(Lexer *lexer);

/* Reads the escape for one character, whose backslash is at `at`. Sets `problem` only if it is wrong. */
const char *read_escape(const char *at, uint32_t *code, Problem *problem);

Problem unclosed_quote(const char *quote);
