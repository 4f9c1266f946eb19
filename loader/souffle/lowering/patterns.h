/* The regular expressions of `match`, each compiled once by PCRE2. A pattern must match the whole text. */
#pragma once

#include "loader/souffle/program.h"

#include <pthread.h>

/* As in Souffle, a pattern that is not valid satisfies neither match nor its negation. */
enum { DL_FAILS, DL_HOLDS, DL_UNDECIDED };

typedef struct {
    void *code; /* NULL if it is not valid */
    Symbol text;
    DlPlace at;
} DlPattern;

/* Any thread may use it. */
typedef struct {
    pthread_mutex_t lock;
    WordMap numbers;
    ARRAY(DlPattern) known;
} DlPatterns;

#define DL_NO_PATTERNS ((DlPatterns){.lock = PTHREAD_MUTEX_INITIALIZER})
void dl_patterns_free(DlPatterns *patterns);

/* One thread's matching. Set the first two fields. */
typedef struct {
    DlPatterns *patterns;
    DlPlace at;
    DlPattern last;
    void *scratch;
} DlMatcher;

fdx_status dl_match(DlMatcher *matcher, const Symbols *symbols, Symbol pattern, Text text, uint32_t *outcome,
                    fdx_error *error);
void dl_matcher_free(DlMatcher *matcher);
