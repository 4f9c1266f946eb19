/* The two searches of a net, and how they read it. */
#pragma once

#include "engine/index/net/layout.h"

/* For variants or generalizations, which never pass over a stored subterm. The searches have one match. */
bool net_search_breadth_first(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch);

/* For instances or unifiable heads. */
bool net_search_depth_first(const Net *net, Search *search, IndexScratch *scratch);

/* The cells of the goal's indexed arguments, which may be in the scratch's. NULL if memory runs out. */
const Cell *net_indexed_cells(const Net *net, Term goal, IndexScratch *scratch, uint32_t *length);

typedef struct {
    const Net *net;
    uint64_t words_left; /* a search of a sound net reads no word twice */
} NetReader;

/* NULL if they are not all there. */
static inline const uint32_t *net_read(NetReader *reader, uint64_t first, uint64_t count) {
    const Net *net = reader->net;
    if (UNLIKELY(first + count > net->header.word_count || count > reader->words_left)) {
        region_fault(net->region, "a discrimination net is malformed");
        reader->words_left = 0;
        return NULL;
    }
    reader->words_left -= count;
    region_touch(net->region, sizeof(NetHeader) + first * sizeof(uint32_t), count * sizeof(uint32_t));
    return net->words + first;
}

/* The last of a branch's labels that is not above `wanted`, or the first. */
static inline const Label *branch_find(const Label *labels, uint32_t count, Label wanted) {
    for (; count > 1; count -= count / 2) labels += count / 2 & -(uint32_t)(labels[count / 2] <= wanted);
    return labels;
}

static inline uint64_t leaf_entry(const uint32_t *entries, size_t i) {
    uint64_t entry;
    memcpy(&entry, entries + 2 * i, sizeof entry);
    return entry;
}
