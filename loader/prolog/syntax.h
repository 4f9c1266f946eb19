/* All that decides how Prolog text is read, and how a reader says that it cannot be. */
#pragma once

#include "loader/prolog/prolog.h"

/* What text in double or back quotes stands for. */
typedef enum { QUOTES_STRING, QUOTES_CODES, QUOTES_CHARS, QUOTES_ATOM } QuoteMeaning;

/* What set_prolog_flag changes. All zeros are the defaults. */
typedef struct {
    uint8_t double_quotes, back_quotes; /* each a QuoteMeaning */
    bool has_back_quotes;               /* otherwise they make codes */
    bool lacks_escapes;                 /* a backslash in quotes is itself */
    bool has_variable_prefix;           /* only _ starts a variable */
} SyntaxFlags;

typedef struct {
    const Operators *operators;
    SyntaxFlags flags;
    Budget *budget;           /* if set, a long term stops when its time is up, as if memory had run out */
    bool shuns_fast_path;     /* every term goes to the complete reader */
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
