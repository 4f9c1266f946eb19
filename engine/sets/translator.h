/* A family's symbol table changes under its lock, so a query has a table of its own. A translator carries cells between
 * the two, and takes the lock only for a symbol that it has not met. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term/sorting/cell_string.h"
#include "engine/term/symbols.h"

#include <pthread.h>

/* Set the first three, and leave the rest zero. */
typedef struct {
    Symbols *family, *own;
    pthread_mutex_t *lock;
    WordMap inward, outward;
} SymbolTranslator;

typedef enum {
    TO_OWN,
    TO_FAMILY,
    TO_FAMILY_IF_KNOWN /* a symbol that the family lacks becomes NO_SYMBOL, which equals no stored cell */
} SymbolTranslation;

/* Appends the cells, under the other table. False if memory runs out. */
bool translator_append(SymbolTranslator *translator, SymbolTranslation way, CellString from, Cells *to);

/* Forgets what it has met. */
void translator_free(SymbolTranslator *translator);
