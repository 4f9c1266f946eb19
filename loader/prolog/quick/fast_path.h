/* The fast path reads plain clauses: a name with arguments made of atoms, numbers, variables, strings, compound terms
 * and lists, with at most one infix operator to an argument and no escapes. Vector kernels mark the word bytes and the
 * quotes of a whole chunk first, so a token's end is one count of zeros away, and cells go straight to their place.
 *
 * It never reports: whatever it is unsure of, it leaves to the complete reader. */
#pragma once

#include "loader/prolog/quick/phrases.h"
#include "loader/prolog/syntax.h"
#include "loader/prolog/variables.h"

enum { PLAIN_HEAD_SLOTS = 64, SHORT_WORD_BITS = 8 };

/* A functor's name of up to 8 bytes, and its local symbol. */
typedef struct {
    uint64_t bytes;
    Symbol local;
} ShortWord;

typedef ARRAY(uint64_t) Bitmap;

/* All zeros, then fast_path_attach, makes it ready. */
typedef struct {
    const Syntax *syntax;
    Text text;
    ClauseBatch *batch;
    Bitmap words;       /* letters, digits and _ */
    Bitmap quote_stops; /* quotes and backslashes; empty until a quote is met */
    ClauseVariables variables;
    /* A bit for each of a clause's first 64 cells at which atoms seldom recur within the chunk. They pass the batch's
     * recent names by, which then stay in cache and hold the frequent ones. */
    uint64_t rare_places;
    Cell plain_heads[PLAIN_HEAD_SLOTS]; /* functors that need no second look as heads */
    ShortWord short_words[1 << SHORT_WORD_BITS];
    PhraseBook phrases;
} FastPath;

void fast_path_free(FastPath *path);

/* The text is followed by a NUL and padding, and outlives the batch. False if memory runs out. */
bool fast_path_attach(FastPath *path, const Syntax *syntax, Text text, ClauseBatch *batch);

/* Adds an entry for each plain clause from `at` on, up to `most` of them, and moves `at` past them. False if memory
 * runs out. */
bool fast_path_read(FastPath *path, const char **at, size_t most);

/* Takes up what suits the clauses that the batch has so far. False if memory runs out. */
bool fast_path_adapt(FastPath *path);
