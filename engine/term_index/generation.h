/* A term index lives in one generation at a time. A generation only grows: a removal leaves a tombstone, and symbols
 * are never forgotten. Once that waste outweighs the live entries, these move to a new generation. So each operation
 * pays a share of the move in proportion to its term, and a cursor stays valid by holding on to the old generation.
 *
 * An insertion only stores its entry. The net, the slices and the table of twins each take in the new entries when a
 * call is about to use them, so nobody pays for a kind of retrieval that they never ask for. */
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
    uint32_t in_twins, in_net, in_slices; /* how many of the entries each has taken in */
    uint64_t live_weight, waste_weight;   /* roughly, bytes */
} Generation;

/* NULL if memory runs out. */
Generation *generation_create(void);
void generation_release(Generation *generation);

/* Serials must ascend. If memory runs out no entry is added. */
bool generation_insert(Generation *generation, NumberedTerm term, uint64_t payload, uint64_t serial);

/* FDX_DONE if there is no such entry. */
fdx_status generation_remove(Generation *generation, NumberedTerm term, uint64_t payload, fdx_error *error);

/* Whether the entry with this serial is here and not removed. */
bool generation_has(const Generation *generation, uint64_t serial);

/* Appends, ascending, entries among which are all the live ones that match. */
bool generation_find(Generation *generation, fdx_match match, Term query, Rows *found);

/* Counts the symbols from `first` on as waste: they came with a term that was not stored. */
void generation_waste_symbols(Generation *generation, Symbol first);

bool generation_is_wasteful(const Generation *generation);

/* Replaces a wasteful generation with a new one. If memory runs out it stays. */
bool generation_renew(Generation **generation);
