/* Terms of irregular shape cost the fast path a mispredicted branch at most of their words. Where they also draw on few
 * words, as a prover's do, they are read by table instead. A phrase is a word and the bytes up to the next word:
 *
 *     eq(   f(   X,   c)),   g(   X)).
 *
 * Each distinct phrase is checked once, and from then on it is a cell and a change of depth, with no branch. */
#pragma once

#include "loader/prolog/variables.h"

enum { MAX_PHRASES = 1024, MAX_PHRASED_CELLS = 1024 };

typedef struct Phrase Phrase;

/* All zeros is a closed book. */
typedef struct {
    bool is_open;
    Text text;
    const uint64_t *words; /* a bit for each letter, digit and _ of the text, then a spare word */
    ClauseBatch *batch;
    Phrase *slots;
    uint32_t count, failures;
    uint32_t serial;                   /* counts the variables of all clauses so far, from 1 */
    uint32_t serials[MAX_PHRASES + 2]; /* that each name had last */
} PhraseBook;

void phrases_free(PhraseBook *book);

/* Whether a batch's first clauses promise a gain. */
bool phrases_suit(const ClauseBatch *batch);

/* Starts on a text, which is padded as a chunk is. False if memory runs out. */
bool phrases_open(PhraseBook *book, Text text, const uint64_t *words, ClauseBatch *batch, ClauseVariables *variables);

/* Reads the clause at `*at` into `cells`, which has room for MAX_PHRASED_CELLS, and moves `*at` past its full stop.
 * Returns the end of the cells, or NULL if the clause is for another reader. A book that often fails closes itself. */
Cell *phrases_read_clause(PhraseBook *book, size_t *at, Cell *cells, ClauseVariables *variables);
