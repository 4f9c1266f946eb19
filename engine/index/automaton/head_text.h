/* A segment's heads as one text of letters, cut into strings at their variables: what both forms are built from. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/index/automaton/layout.h"

typedef ARRAY(uint32_t) Numbers;

typedef struct {
    uint32_t start, end; /* positions in the text */
    uint32_t variable;   /* as in HeadString */
    uint32_t prefixes;   /* once it is in the automaton: where the states of its prefixes are listed */
} TextString;

typedef struct {
    uint64_t arguments; /* 0 if the heads are whole */
    WordMap alphabet;   /* from a cell to its letter */
    Numbers letters;    /* by position; NO_LETTER for a variable */
    Numbers subterms;   /* by position: the length of the subterm there */
    ARRAY(TextString) strings;
    ARRAY(AutomatonHead) heads; /* by row; their items are not placed yet */
    uint32_t longest_head;
} HeadText;

/* What building takes for each position, beside the nodes. */
enum { BUILD_BYTES_PER_POSITION = 40 };

/* Fills a text that is all zeros. Free it even after a failure. */
fdx_status head_text_read(HeadText *text, const IndexRequest *request, fdx_error *error);
void head_text_free(HeadText *text);

/* Writes the head or goal with only the chosen arguments to `out`, which may be `cells`, and returns its length. */
uint32_t keep_arguments(const Cell *cells, uint64_t arguments, Cell *out);

/* Whether the strings have clearly more than `limit` distinct substrings, which are the states of the full automaton.
 * It goes by sampling, in little memory; the builder's exact count has the last word. */
bool head_text_has_more_substrings(const HeadText *text, uint64_t limit);
