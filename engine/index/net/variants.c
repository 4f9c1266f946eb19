/* A variant follows one branch, and needs the labels of only as many symbols as the net is deep there. Many goals take
 * a node each in turn, so that a node which is prefetched has arrived by the time it is read. */
#include "engine/index/net/search.h"

enum { LEAST_HALVINGS = 5 };

typedef struct {
    const Cell *next, *end; /* of the goal */
    Rows *rows;
    uint32_t node;
} VariantWalk;

static inline bool entry_is_variant(uint64_t wanted_marks, uint64_t entry) {
    entry |= (uint64_t)MARK_UNKNOWN << ENTRY_ROW_SHIFT;
    unsigned first_difference = (unsigned)__builtin_ctzll(entry ^ wanted_marks) & ~7U;
    return (uint8_t)(entry >> first_difference) == MARK_UNKNOWN;
}

static uint64_t next_marks(const VariantWalk *walk) {
    size_t count = LESSER((size_t)(walk->end - walk->next), (size_t)ENTRY_MARKS);
    uint64_t marks = (UINT64_C(1) << 8 * ENTRY_MARKS) - (UINT64_C(1) << 8 * count);
    for (size_t i = 0; i < count; i++) marks |= (uint64_t)label_mark(label_of(walk->next[i])) << 8 * i;
    return marks;
}

static bool list_variants(const VariantWalk *walk, const uint32_t *entries, uint32_t count) {
    uint64_t marks = next_marks(walk);
    for (uint32_t i = 0; i < count; i++) {
        uint64_t entry = leaf_entry(entries, i);
        if (entry_is_variant(marks, entry) && !array_push(walk->rows, (uint32_t)(entry >> ENTRY_ROW_SHIFT)))
            return false;
    }
    return true;
}

/* The branch or leaf that comes after any steps. NULL if the goal leaves the net. */
static inline const uint32_t *take_steps(NetReader *reader, VariantWalk *walk) {
    const uint32_t *node;
    for (; (node = net_read(reader, walk->node, 1)) && node_kind(*node) == NODE_STEP; walk->node++)
        if (walk->next == walk->end || node_value(*node) != label_of(*walk->next++)) return NULL;
    return node && node_value(*node) && net_read(reader, (uint64_t)walk->node + 1, node_size(*node) - 1) ? node : NULL;
}

static inline bool take_branch(const Net *net, VariantWalk *walk, const Label *labels, uint32_t count) {
    if (UNLIKELY(walk->next == walk->end)) return false;
    Label wanted = label_of(*walk->next++);
    const Label *same = branch_find(labels, count, wanted, LEAST_HALVINGS);
    walk->node += same[count];
    net_prefetch(net, walk->node);
    return *same == wanted;
}

bool net_search_variants(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch) {
    VariantWalk walks[GOALS_TOGETHER];
    Cell *room = net_goal_room(searches, count, scratch);
    if (!room) return false;
    for (uint32_t i = 0, length; i < count; i++, room += length) {
        const Cell *cells = net_indexed_cells(net, searches[i]->goal, room, &length);
        walks[i] = (VariantWalk){cells, cells + length, &searches[i]->rows, 0};
    }
    uint64_t words = (uint64_t)net->header.word_count * count;
    NetReader reader = {net, words};
    for (size_t left = count, kept; left; left = kept) {
        scratch->counters.nodes_visited += left;
        for (size_t i = kept = 0; i < left; i++) {
            VariantWalk walk = walks[i];
            const uint32_t *node = take_steps(&reader, &walk);
            if (node && node_kind(*node) == NODE_BRANCH) {
                bool goes_on = take_branch(net, &walk, node + BRANCH_LABELS, node_value(*node));
                walks[kept] = walk;
                kept += goes_on;
            } else if (node && !list_variants(&walk, node + 1, node_value(*node))) {
                return false;
            }
        }
    }
    scratch->counters.bytes_touched += (words - reader.words_left) * sizeof(uint32_t);
    for (size_t i = 0; i < count; i++)
        if (searches[i]->rows.count && !search_sort_rows(net->segment, searches[i], scratch)) return false;
    return true;
}
