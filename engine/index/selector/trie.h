/* The selector's section: the trie, and its sets of rows.
 *
 *     TrieHeader, nodes, slots, rare flags, dense numbers, dense sizes | bits | starts, entries, path totals
 *
 * The sets are numbered: M of each position, S of each node, then the buckets. A trie with counts has, before the
 * buckets, a set T for each position: the rows with a symbol there, each weighted by its paths from there on.
 *
 * A set is a list of ascending entries or, if it is dense, a bit slice. Where the whole trie would be too large, rare
 * symbols get no node: their rows go to a bucket, chosen by hash, and what lies below them is not indexed. */
#pragma once

#include "engine/index/slices/sweep.h"
#include "engine/index/slices/walk.h"

/* An entry is a row and, in its low bits, a weight. A greater weight takes several entries. */
enum { WEIGHT_BITS = 8, MAX_WEIGHT = (1 << WEIGHT_BITS) - 1 };
_Static_assert(MAX_SEGMENT_ROWS <= UINT64_C(1) << (32 - WEIGHT_BITS), "an entry holds any row");

#define NO_NODE UINT32_MAX

typedef struct {
    Roots roots;
    uint32_t position_count, node_count, bucket_count, dense_count, entry_count;
    uint16_t slot_bits;
    uint16_t has_counts;
} TrieHeader;

typedef struct {
    Cell symbol;
    uint32_t position;
    uint32_t first_child; /* the position of its first argument; 0 if its arguments are not indexed */
} SelectorNode;

/* Where the parts of a section lie. */
typedef struct {
    uint64_t nodes;
    uint64_t slots;         /* a hash table of nodes: a number plus one, or 0 */
    uint64_t rare_flags;    /* for each position, a byte: whether any of its rows went to a bucket */
    uint64_t dense_numbers; /* for each set but the buckets: the number of its slice plus one, or 0 */
    uint64_t dense_sizes;   /* for each slice, its rows */
    uint64_t bits, slice_bytes;
    uint64_t starts; /* for each set and one more, its first entry */
    uint64_t totals; /* with counts: for each row, the number of its paths */
    uint64_t entries, end;
    uint32_t first_node_set, first_through_set, first_bucket_set, set_count;
} TrieLayout;

/* The header's counts must be at most MAX_TRIE_ITEMS, but for the entries. */
enum { MAX_TRIE_ITEMS = 1 << 28 };
TrieLayout trie_layout(const TrieHeader *header, uint32_t row_count);

/* A view of a section, which is open or being built. */
typedef struct {
    const Segment *segment;
    const Region *section;
    TrieHeader header;
    TrieLayout layout;
} SelectorTrie;

/* An item of one of the section's arrays; the caller has checked `index`. */
static inline const void *trie_item(const SelectorTrie *trie, uint64_t array, size_t index, size_t size) {
    region_touch_item(trie->section, array + index * size);
    return trie->section->bytes + array + index * size;
}

static inline uint32_t trie_number(const SelectorTrie *trie, uint64_t array, size_t index) {
    return *(const uint32_t *)trie_item(trie, array, index, sizeof(uint32_t));
}

static inline uint64_t trie_hash(uint32_t position, Cell symbol) {
    return hash_word(symbol + position * UINT64_C(0x9e3779b97f4a7c15));
}

static inline uint32_t trie_bucket(const SelectorTrie *trie, uint32_t position, Cell symbol) {
    return trie->layout.first_bucket_set +
           (uint32_t)((trie_hash(position, symbol) >> 32) * trie->header.bucket_count >> 32);
}

/* The node of a symbol at a position, or NO_NODE. Sets the positions of its arguments. */
WALK_INLINE uint32_t trie_step(const SelectorTrie *trie, uint32_t position, Cell symbol, Children *children) {
    size_t mask = ((size_t)1 << trie->header.slot_bits) - 1,
           at = trie_hash(position, symbol) >> (64 - trie->header.slot_bits);
    *children = (Children){0};
    for (size_t probes = 0; probes <= mask; probes++, at = (at + 1) & mask) {
        uint32_t number = trie_number(trie, trie->layout.slots, at) - 1;
        if (number >= trie->header.node_count) break;
        const SelectorNode *node = trie_item(trie, trie->layout.nodes, number, sizeof *node);
        if (node->symbol != symbol || node->position != position) continue;
        uint32_t count = LESSER(cell_arity(symbol), (uint32_t)MAX_CHILDREN);
        if (node->first_child != 0 && (uint64_t)node->first_child + count <= trie->header.position_count)
            *children = (Children){node->first_child, count};
        return number;
    }
    return NO_NODE;
}

static inline bool trie_has_rare(const SelectorTrie *trie, uint32_t position) {
    return *(const uint8_t *)trie_item(trie, trie->layout.rare_flags, position, 1);
}

/* A set of rows, not yet verified: a slice, or `size` entries. */
typedef struct {
    uint64_t offset;
    uint32_t size;
    bool is_dense;
} SelectorRowSet;

/* `set` is below the set count. A set that points outside the section is a fault, and empty. */
SelectorRowSet trie_set(const SelectorTrie *trie, uint32_t set);

/* The entries of a list whose rows are from `first_row` to before `end_row`. In a forged file they may hold any row. */
const uint32_t *trie_entries(const SelectorTrie *trie, SelectorRowSet list, uint32_t first_row, uint32_t end_row,
                             size_t *count);

bool trie_set_has(const SelectorTrie *trie, SelectorRowSet set, uint32_t row);

/* Writes the trie, up to its bits, into the empty `section`, planning for a section of `budget` bytes. Writes nothing
 * if that allows no position. False if memory runs out. */
bool trie_shape(const IndexRequest *request, bool has_counts, uint64_t budget, Bytes *section);

/* Appends the sets to the trie in `section`. */
fdx_status trie_fill(const IndexRequest *request, Bytes *section, fdx_error *error);

bool trie_select_by_sets(const void *view, Search *const *searches, size_t count, IndexScratch *scratch);
bool trie_select_by_counts(const void *view, Search *const *searches, size_t count, IndexScratch *scratch);
