/* For each symbol that few entries hold, a list of them. A key that is looked up through its list costs the same in an
 * index of any size, where a sweep of the slices grows with it. A symbol whose list gets long is common from then on.
 */
#pragma once

#include "engine/base/word_map.h"
#include "engine/term_index/entries.h"

#define COMMON_SYMBOL UINT32_MAX

/* An entry that holds the symbol at a path, of which the caller gives a hash. */
typedef struct {
    uint32_t entry, path;
    uint32_t count;   /* of the list that starts here, or COMMON_SYMBOL */
    uint32_t earlier; /* in `holders`, if the count is above 1 */
} Holder;

/* The start of a list stays in one place, so a list of one is found in a single visit to memory. All zeros is empty. */
typedef struct {
    ARRAY(Holder) by_name; /* an atom, a string and the functors of one name share a list */
    WordMap by_number;     /* the start of its list in `holders` */
    ARRAY(Holder) holders;
} RareSymbols;

/* Makes room to add each of the term's symbols. */
bool rare_symbols_reserve(RareSymbols *rare, Term term);
void rare_symbols_prefetch(const RareSymbols *rare, Term term);
/* Entries must not descend. */
void rare_symbols_add(RareSymbols *rare, Cell symbol, uint32_t path, uint32_t entry);

/* How often entries have held it, removed ones too; COMMON_SYMBOL if it has no list. */
uint32_t rare_symbols_count(const RareSymbols *rare, Cell symbol);
/* For a symbol that has a list: appends, ascending, the entries that hold it at that path. */
bool rare_symbols_list(const RareSymbols *rare, Cell symbol, uint32_t path, Rows *entries);

void rare_symbols_free(RareSymbols *rare);
