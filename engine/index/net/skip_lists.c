#include "engine/index/net/layout.h"

/* Nested lists make skip lists overlap, so the work is bounded along with the size. */
enum { VISITS_PER_WORD = 4 };

typedef struct {
    uint32_t node;
    uint32_t unread; /* parts of the subterm */
} SkipPlace;

typedef struct {
    NetWords *words;
    size_t word_limit, visits_left;
    ARRAY(SkipPlace) pending;
    bool is_full;
} Skipping;

/* If no child is a compound, the children are the skip list. */
static bool gains_by_list(const uint32_t *branch) {
    for (uint32_t i = 0; i < node_value(*branch); i++)
        if (label_arity(branch[BRANCH_LABELS + i])) return true;
    return false;
}

static bool push_children(Skipping *skipping, SkipPlace place) {
    const uint32_t *node = skipping->words->items + place.node;
    uint32_t value = node_value(*node);
    if (node_kind(*node) == NODE_STEP)
        return array_push(&skipping->pending, (SkipPlace){place.node + 1, place.unread - 1 + label_arity(value)});
    for (uint32_t i = value; i--;) {
        const uint32_t *label = node + BRANCH_LABELS + i;
        if (!array_push(&skipping->pending,
                        (SkipPlace){place.node + label[value], place.unread - 1 + label_arity(*label)}))
            return false;
    }
    return true;
}

static bool add_list(Skipping *skipping, uint32_t branch) {
    NetWords *words = skipping->words;
    uint32_t list = (uint32_t)words->count;
    if (!array_push(words, 0) || !push_children(skipping, (SkipPlace){branch, 1})) return false;
    while (skipping->pending.count && !skipping->is_full) {
        SkipPlace place = skipping->pending.items[--skipping->pending.count];
        bool has_arrived = place.unread == 0 || node_kind(words->items[place.node]) == NODE_LEAF;
        uint32_t pair[] = {place.node - branch, place.unread};
        if (!(has_arrived ? array_append(words, pair, 2) : push_children(skipping, place))) return false;
        skipping->is_full = words->count > skipping->word_limit || --skipping->visits_left == 0;
    }
    if (skipping->is_full) {
        words->count = list;
        return true;
    }
    words->items[list] = (uint32_t)(words->count - list) / 2;
    words->items[branch + BRANCH_SKIP_LIST] = list - branch;
    return true;
}

bool net_add_skip_lists(NetWords *words, size_t word_limit) {
    Skipping skipping = {words, word_limit, VISITS_PER_WORD * word_limit, .is_full = words->count >= word_limit};
    bool has_memory = true;
    for (size_t at = 0, end = words->count; at < end && has_memory && !skipping.is_full;
         at += node_size(words->items[at]))
        if (node_kind(words->items[at]) == NODE_BRANCH && gains_by_list(words->items + at))
            has_memory = add_list(&skipping, (uint32_t)at);
    array_free(&skipping.pending);
    return has_memory;
}
