/* A goal whose variables may be bound walks the net alone, and in the order in which the nodes are stored. The labels
 * of the branch that it is on are then at hand, for unifying. */
#include "engine/index/net/prefix.h"
#include "engine/index/net/search.h"

enum { BUFFER_SYMBOLS, BUFFER_TOKENS, BUFFER_STACK, BUFFER_DESCENTS };

/* A node that waits for its turn. */
typedef struct {
    Prefix prefix;
    uint32_t node;
    Label label; /* on the way to it, which the prefix has yet to read; LABEL_END for none */
} NetDescent;

typedef struct {
    NetReader reader;
    PrefixGoal goal;
    IndexScratch *scratch;
    Rows *rows;
    NetDescent *pending;
    size_t count, capacity;
} NetDive;

static bool make_room(NetDive *dive, size_t extra) {
    if (LIKELY(extra <= dive->capacity - dive->count)) return true;
    dive->capacity = 2 * (dive->count + extra);
    dive->pending = scratch_reserve(dive->scratch, BUFFER_DESCENTS, dive->capacity, sizeof(NetDescent));
    return dive->pending != NULL;
}

static inline void descend_later(NetDive *dive, const NetDescent *from, uint32_t distance, Label label) {
    const Net *net = dive->reader.net;
    dive->pending[dive->count++] = (NetDescent){from->prefix, from->node + distance, label};
    prefetch(net->words + LESSER(from->node + distance, net->header.word_count));
}

static bool follow_skip_list(NetDive *dive, NetDescent *from, uint32_t distance) {
    uint64_t list = (uint64_t)from->node + distance;
    const uint32_t *count = net_read(&dive->reader, list, 1);
    const uint32_t *pairs = count ? net_read(&dive->reader, list + 1, 2 * (uint64_t)*count) : NULL;
    if (!pairs) return true;
    if (!make_room(dive, *count)) return false;
    for (size_t i = *count; i--;) {
        descend_later(dive, from, pairs[2 * i], LABEL_END);
        dive->pending[dive->count - 1].prefix.unread += pairs[2 * i + 1];
    }
    return true;
}

static bool dive_into_branch(NetDive *dive, NetDescent *at, const uint32_t *branch, uint32_t count) {
    const Label *labels = branch + BRANCH_LABELS;
    if (prefix_takes_any(&dive->goal, &at->prefix)) {
        if (branch[BRANCH_SKIP_LIST] && prefix_skip(&dive->goal, &at->prefix))
            return follow_skip_list(dive, at, branch[BRANCH_SKIP_LIST]);
        if (!make_room(dive, count)) return false;
        for (uint32_t i = count; i--;) descend_later(dive, at, labels[count + i], labels[i]);
        return true;
    }
    if (!make_room(dive, VARIABLE_LABELS + 1)) return false;
    Label wanted = dive->goal.symbols[at->prefix.symbol].label;
    const Label *same = branch_find(labels, count, wanted, 0);
    if (*same == wanted) descend_later(dive, at, same[count], wanted);
    for (uint32_t i = LESSER(count, (uint32_t)VARIABLE_LABELS); dive->goal.binds_head && i--;)
        if (label_is_variable(labels[i])) descend_later(dive, at, labels[count + i], labels[i]);
    return true;
}

static bool dive_into_leaf(NetDive *dive, const Prefix *prefix, const uint32_t *entries, uint32_t count) {
    Rows *rows = dive->rows;
    if (!array_reserve(rows, count)) return false;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t entry = leaf_entry(entries, i);
        rows->items[rows->count] = (uint32_t)(entry >> ENTRY_ROW_SHIFT);
        rows->count += prefix_read_marks(&dive->goal, *prefix, entry, ENTRY_MARKS);
    }
    return true;
}

static bool dive_into_node(NetDive *dive, NetDescent at) {
    if (at.label != LABEL_END && !prefix_read_label(&dive->goal, &at.prefix, at.label)) return true;
    dive->scratch->counters.nodes_visited++;
    const uint32_t *node;
    for (; (node = net_read(&dive->reader, at.node, 1)) && node_kind(*node) == NODE_STEP; at.node++)
        if (!prefix_read_label(&dive->goal, &at.prefix, node_value(*node))) return true;
    if (!node || !net_read(&dive->reader, (uint64_t)at.node + 1, node_size(*node) - 1)) return true;
    if (node_value(*node) == 0) return true;
    return node_kind(*node) == NODE_BRANCH ? dive_into_branch(dive, &at, node, node_value(*node))
                                           : dive_into_leaf(dive, &at.prefix, node + 1, node_value(*node));
}

static bool is_all_variables(const GoalSymbol *symbol) {
    while (label_is_variable(symbol->label)) symbol++;
    return symbol->label == LABEL_END;
}

bool net_search_depth_first(const Net *net, Search *search, IndexScratch *scratch) {
    uint32_t length;
    Cell *room = net_goal_room(&search, 1, scratch);
    if (!room) return false;
    const Cell *cells = net_indexed_cells(net, search->goal, room, &length);
    GoalSymbol *symbols = scratch_reserve(scratch, BUFFER_SYMBOLS, (size_t)length + GOAL_PADDING, sizeof *symbols);
    PrefixToken *tokens = scratch_reserve(scratch, BUFFER_TOKENS, prefix_token_count(length), sizeof *tokens);
    uint32_t *stack = scratch_reserve(scratch, BUFFER_STACK, (size_t)length + 1, sizeof *stack);
    NetDive dive = {{net, net->header.word_count},
                    {symbols, tokens, .binds_head = match_binds_head(search->match)},
                    scratch,
                    .rows = &search->rows};
    if (!symbols || !tokens || !stack || !make_room(&dive, 1)) return false;
    goal_label(cells, length, false, symbols, 0, stack);
    if (search->goal_is_linear && is_all_variables(symbols)) return search_every_row(net->segment, search);
    Prefix start = prefix_start(&dive.goal, cells, length, net->segment->flags & SEGMENT_REPEATS_VARIABLES);
    dive.pending[dive.count++] = (NetDescent){start, 0, LABEL_END};
    while (dive.count)
        if (!dive_into_node(&dive, dive.pending[--dive.count])) return false;
    scratch->counters.bytes_touched += (net->header.word_count - dive.reader.words_left) * sizeof(uint32_t);
    return search_sort_rows(net->segment, search, scratch);
}
