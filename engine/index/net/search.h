/* The searches of a net, and how they read it. */
#pragma once

#include "engine/index/net/layout.h"

enum { GOALS_TOGETHER = 32 };

/* These never pass over a stored subterm, and take up to GOALS_TOGETHER searches. */
bool net_search_variants(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch);
bool net_search_generalizations(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch);

/* For instances or unifiable heads. */
bool net_search_depth_first(const Net *net, Search *search, IndexScratch *scratch);

/* Room for the cells of all these goals. NULL if memory runs out. */
Cell *net_goal_room(Search *const *searches, size_t count, IndexScratch *scratch);

/* The cells of the goal's indexed arguments, which are copied to `room` unless they are all. */
const Cell *net_indexed_cells(const Net *net, Term goal, Cell *room, uint32_t *length);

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

static inline void net_prefetch(const Net *net, uint32_t node) {
    const uint32_t *words = net->words + LESSER(node, net->header.word_count);
    prefetch(words);
    prefetch(words + 16);
    prefetch(words + 32);
}

static inline const Label *half_with(const Label *labels, uint32_t *count, Label wanted) {
    const Label *middle = labels + *count / 2;
    *count -= *count / 2;
    return *middle <= wanted ? middle : labels;
}

/* The last of a branch's labels that is not above `wanted`, or the first. It halves at least `least_halvings` times, if
 * idly, which spares a caller with little else to mispredict the end of a loop. */
static inline const Label *branch_find(const Label *labels, uint32_t count, Label wanted, unsigned least_halvings) {
    while (count > 1U << least_halvings) labels = half_with(labels, &count, wanted);
#pragma GCC unroll 8
    for (unsigned i = 0; i < least_halvings; i++) labels = half_with(labels, &count, wanted);
    return labels;
}

static inline uint64_t leaf_entry(const uint32_t *entries, size_t i) {
    uint64_t entry;
    memcpy(&entry, entries + 2 * i, sizeof entry);
    return entry;
}
