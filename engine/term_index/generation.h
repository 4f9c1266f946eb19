/* A term index lives in one generation at a time. A generation only grows: a removal leaves a tombstone, and symbols
 * are never forgotten. Once that waste outweighs the live entries, these move to a new generation. So each operation
 * pays a share of the move in proportion to its term, and a cursor stays valid by holding on to the old generation. */
#pragma once

#include "engine/term/symbols.h"
#include "engine/term_index/burst_net.h"
#include "engine/term_index/path_slices.h"

typedef struct {
    size_t references;
    Symbols *symbols;
    Entries entries;
    WordMap latest_twins; /* by the hash of term and payload: the latest entry plus one, or 0 */
    BurstNet net;
    PathSlices slices;
    uint64_t live_weight, waste_weight; /* roughly, bytes */
} Generation;

/* NULL if memory runs out. */
Generation *generation_create(void);
void generation_release(Generation *generation);

/* Serials must ascend. If memory runs out no entry is added. */
bool generation_insert(Generation *generation, NumberedTerm term, uint64_t payload, uint64_t serial);

/* False if there is no such entry. */
bool generation_remove(Generation *generation, NumberedTerm term, uint64_t payload);

/* Whether the entry with this serial is here and not removed. */
bool generation_has(const Generation *generation, uint64_t serial);

/* Appends, ascending, live entries among which are all that match. */
bool generation_find(Generation *generation, fdx_match match, Term query, Rows *found);

/* Counts the symbols from `first` on as waste: they came with a term that was not stored. */
void generation_waste_symbols(Generation *generation, Symbol first);

/* Replaces a wasteful generation with a new one. If memory runs out it stays. */
bool generation_renew(Generation **generation);
