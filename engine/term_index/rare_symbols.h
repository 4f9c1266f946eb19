/* For each symbol that few entries hold, a list of them. A key that is looked up through its list costs the same in an
 * index of any size, where a sweep of the slices grows with it. A symbol whose list gets long is common from then on.
 */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term_index/entries.h"

#define COMMON_SYMBOL (WORD_MAP_ABSENT - 1)

typedef struct {
    uint32_t entry, earlier, count; /* `count` is that of the list that starts here */
} Holder;

/* All zeros is empty. */
typedef struct {
    WordMap latest; /* by cell: a holder, or COMMON_SYMBOL */
    ARRAY(Holder) holders;
} RareSymbols;

/* Makes room for so many calls of rare_symbols_add. */
bool rare_symbols_reserve(RareSymbols *rare, size_t count);
/* Entries must not descend. */
void rare_symbols_add(RareSymbols *rare, Cell symbol, uint32_t entry);

/* How many entries have held it, removed ones too; COMMON_SYMBOL if it has no list. */
uint32_t rare_symbols_count(const RareSymbols *rare, Cell symbol);
/* Appends those, descending. */
bool rare_symbols_list(const RareSymbols *rare, Cell symbol, Rows *entries);

void rare_symbols_free(RareSymbols *rare);
