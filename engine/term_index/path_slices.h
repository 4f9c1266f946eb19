/* A path index whose sets are bit slices, with one bit for each entry. It proposes instances and unifiable terms, for
 * which a net would have to skip. Each pair of a path and a symbol is hashed to one of a fixed number of slices, so
 * there is nothing to look up or to grow, and a query tests 512 entries with each cache line that it reads. The
 * entries that hold a query's rarest symbol come from its list, which leaves the slices only those with a variable
 * there. */
#pragma once

#include "engine/term_index/rare_symbols.h"

enum {
    SLICE_ENTRIES = 512,
    SYMBOL_SLICES = 384,
    VARIABLE_SLICES = 126 /* with the live slice, an odd number of lines, which spreads a slice over the cache */
};

typedef struct {
    uint64_t words[SLICE_ENTRIES / 64];
} PathSlice;

typedef struct {
    PathSlice live;
    PathSlice slices[SYMBOL_SLICES + VARIABLE_SLICES];
} SliceGroup;

/* All zeros is empty. */
typedef struct {
    ARRAY(SliceGroup) groups;
    RareSymbols rare;
    bool has_had_variable[VARIABLE_SLICES];
    uint64_t swept_groups; /* by all queries */
} PathSlices;

/* Makes room for an entry, which is at most one beyond the last. */
bool path_slices_reserve(PathSlices *slices, uint32_t entry, Term term);
void path_slices_add(PathSlices *slices, uint32_t entry, Term term);
void path_slices_remove(PathSlices *slices, uint32_t entry);

/* Appends entries, ascending. Those that come from a list may have been removed. */
bool path_slices_find(PathSlices *slices, Term query, bool binds_stored, Rows *found);

void path_slices_free(PathSlices *slices);
