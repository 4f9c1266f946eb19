/* All that decides how Prolog text is read, and how a reader says that it cannot be. */
#pragma once

#include "loader/prolog/prolog.h"

/* What "text" stands for. */
typedef enum { QUOTES_STRING, QUOTES_CODES, QUOTES_CHARS, QUOTES_ATOM } DoubleQuotes;

typedef struct {
    const Operators *operators;
    DoubleQuotes double_quotes;
    bool is_goal;             /* Edge(X) means 'Edge'(X) */
    bool stop_is_optional;    /* the end of the text closes a term */
    bool lines_end_in_cr;     /* a CR alone ends a % comment */
    bool has_directive_words; /* mode and unordered are prefix operators */
} Syntax;

/* The words are string literals, so that a parse ahead of its turn pays nothing for them. */
typedef struct {
    const char *at;
    const char *message;
    const char *hint;
} Problem;

/* Whether text has the line ends of old Macintosh files: CR and never LF. */
static inline bool lines_end_in_cr(Text text) {
    return text.size && !memchr(text.bytes, '\n', text.size) && memchr(text.bytes, '\r', text.size);
}
