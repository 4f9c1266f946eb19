/* Computes the descriptors of 64 rows at a time: for each slice, a word with a bit for each row. A row's bits then lie
 * in a few kilobytes, not in as many cache lines as it has symbols.
 *
 * Where the heap has few distinct codes, all that depends on a code is tabulated beforehand, and rows are described
 * without decoding them and with no branch on their shape. */
#pragma once

#include "engine/index/codewords/codebook.h"

/* Rows beyond these limits are walked, as are all rows where there are no tables. */
enum { TABLED_ARITY = 8, TABLED_CELLS = 1024, PENDING_CELLS = 1024 };

/* The positions of a position's arguments, last first, then padding. Those that are not indexed are "nowhere", which
 * is the number after the last position. */
typedef struct {
    uint16_t positions[2 * TABLED_ARITY];
} Arguments;

/* What threads share. */
typedef struct {
    const Segment *segment;
    Codebook book;
    unsigned code_bits;
    unsigned most_bits;   /* in any codeword */
    Arguments *arguments; /* by position */
    uint8_t *arities;     /* by code; at most TABLED_ARITY + 1 */
    uint16_t *slices;     /* by position and code; NULL if there are no tables */
} Describer;

/* What one thread needs. Only `has_rare` must start as zeros. */
typedef struct {
    uint8_t has_rare[MAX_POSITIONS]; /* for each position, over all the rows that it described */
    uint32_t pending[PENDING_CELLS + TABLED_CELLS];
    uint16_t stack[(TABLED_CELLS + MAX_ROOTS + 1) * TABLED_ARITY];
} DescriberSpace;

/* False if memory runs out; it must be freed either way. */
bool describer_init(Describer *describer, const Segment *segment, const Codebook *book);
void describer_free(Describer *describer);

/* Fills `words` for the rows from `first_row` on. It has a word for each slice, and one to spare. */
void describe_rows(const Describer *describer, uint32_t first_row, uint64_t *words, DescriberSpace *space);
