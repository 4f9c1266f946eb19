/* Numbers the distinct cells of an array as they first appear. Every heap cell of a load passes through one, so a
 * cell that is already there costs one multiplication and one comparison. All zeros is an empty dictionary. */
#pragma once

#include "engine/term/cell.h"

typedef struct {
    Cells cells;     /* by code */
    uint32_t *slots; /* a code plus one, or 0 */
    unsigned slot_bits;
} Dictionary;

typedef enum { DICTIONARY_OK, DICTIONARY_FULL, DICTIONARY_NO_MEMORY } DictionaryOutcome;

/* Replaces each cell with its code, adding those that are new, up to `limit` in all. */
DictionaryOutcome dictionary_add(Dictionary *dictionary, Cell *cells, size_t count, size_t limit);

/* The same for cells that it already has, which threads may do at once. */
void dictionary_encode(const Dictionary *dictionary, Cell *cells, size_t count);

void dictionary_clear(Dictionary *dictionary);
void dictionary_free(Dictionary *dictionary);
