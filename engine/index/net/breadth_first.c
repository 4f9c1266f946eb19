/* Many goals walk the net together: each node is prefetched when it joins the queue, and has arrived by the time of its
 * turn. */
#include "engine/index/net/search.h"

enum { BUFFER_SYMBOLS = 0, BUFFER_VISITS = 1, BUFFER_NEXT_VISITS = 2, BUFFER_ENDS = 3 };

typedef struct {
    HeadValues values;
    uint32_t node;
    uint32_t symbol; /* the goal's next */
    uint32_t search;
} Visit;

typedef struct {
    NetReader reader;
    Search *const *searches;
    IndexScratch *scratch;
    const GoalSymbol *symbols;
    bool binds_head; /* the match is generalizations, rather than variants */
    Visit *next;
    size_t next_count, next_capacity;
    unsigned next_buffer;
    bool out_of_memory;
} NetWalk;

static bool grow_queue(NetWalk *walk) {
    size_t capacity = GREATER(2 * walk->next_capacity, (size_t)256);
    Visit *next = scratch_reserve(walk->scratch, walk->next_buffer, capacity, sizeof(Visit));
    walk->out_of_memory |= !next;
    if (next) walk->next = next, walk->next_capacity = capacity;
    return next != NULL;
}

/* Whether a branch is taken cannot be predicted, so it is written either way, and kept or not. */
static inline void enqueue_if(NetWalk *walk, bool is_taken, Visit visit, uint32_t distance) {
    if (UNLIKELY(walk->next_count == walk->next_capacity) && !grow_queue(walk)) return;
    visit.node += distance & -(uint32_t)is_taken;
    const Net *net = walk->reader.net;
    const uint32_t *node = net->words + LESSER(visit.node, net->header.word_count);
    prefetch(node);
    prefetch(node + 16);
    prefetch(node + 32);
    walk->next[walk->next_count] = visit;
    walk->next_count += is_taken;
}

static inline bool take_step(const NetWalk *walk, Visit *visit, Label label) {
    GoalSymbol wanted = walk->symbols[visit->symbol];
    if (wanted.label == LABEL_END) return true;
    bool is_bound = walk->binds_head && label_is_variable(label);
    visit->symbol = is_bound ? wanted.end : visit->symbol + 1;
    return is_bound ? head_values_bind(&visit->values, label, wanted) : label == wanted.label;
}

/* The next two spare each entry a mispredicted branch. */
static inline bool entry_generalizes(const GoalSymbol *symbols, Visit visit, uint64_t entry) {
    bool fits = true;
    size_t at = visit.symbol;
#pragma GCC unroll 5
    for (unsigned i = 0; i < ENTRY_MARKS; i++, entry >>= 8) {
        GoalSymbol wanted = symbols[at];
        uint8_t mark = (uint8_t)entry;
        fits &= (mark == label_mark(wanted.label)) | ((uint8_t)(mark + 1) <= VARIABLE_LABELS); /* or unknown */
        fits &= head_values_bind(&visit.values, mark, wanted);
        at = at + 1 + ((wanted.end - at - 1) & -(size_t)label_is_variable(mark));
    }
    return fits;
}

static inline bool entry_is_variant(uint64_t wanted_marks, uint64_t entry) {
    entry |= (uint64_t)MARK_UNKNOWN << ENTRY_ROW_SHIFT;
    unsigned first_difference = (unsigned)__builtin_ctzll(entry ^ wanted_marks) & ~7U;
    return (uint8_t)(entry >> first_difference) == MARK_UNKNOWN;
}

static void visit_leaf(NetWalk *walk, Visit visit, const uint32_t *entries, uint32_t count) {
    Rows *rows = &walk->searches[visit.search]->rows;
    if (!array_reserve(rows, count)) {
        walk->out_of_memory = true;
        return;
    }
    const GoalSymbol *symbols = walk->symbols;
    bool binds_head = walk->binds_head;
    uint64_t wanted_marks = 0;
    for (unsigned i = 0; i < ENTRY_MARKS && !binds_head; i++)
        wanted_marks |= (uint64_t)label_mark(symbols[visit.symbol + i].label) << 8 * i;
    uint32_t *out = rows->items + rows->count;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t entry = leaf_entry(entries, i);
        *out = (uint32_t)(entry >> ENTRY_ROW_SHIFT);
        out += binds_head ? entry_generalizes(symbols, visit, entry) : entry_is_variant(wanted_marks, entry);
    }
    rows->count = (size_t)(out - rows->items);
}

static void visit_branch(NetWalk *walk, Visit visit, const Label *labels, uint32_t count) {
    GoalSymbol wanted = walk->symbols[visit.symbol];
    if (wanted.label == LABEL_END) return;
    const Label *same = branch_find(labels, count, wanted.label);
    visit.symbol++;
    enqueue_if(walk, (*same == wanted.label) & !(walk->binds_head & label_is_variable(wanted.label)), visit,
               same[count]);
    visit.symbol = wanted.end;
    for (uint32_t i = 0; walk->binds_head && i < count && label_is_variable(labels[i]); i++) {
        Visit bound = visit;
        bool agrees = head_values_bind(&bound.values, labels[i], wanted);
        enqueue_if(walk, agrees, bound, labels[count + i]);
    }
}

static void visit_node(NetWalk *walk, Visit visit) {
    const uint32_t *node;
    for (; (node = net_read(&walk->reader, visit.node, 1)) && node_kind(*node) == NODE_STEP; visit.node++)
        if (!take_step(walk, &visit, node_value(*node))) return;
    if (!node || !net_read(&walk->reader, (uint64_t)visit.node + 1, node_size(*node) - 1)) return;
    if (node_value(*node) == 0) return;
    if (node_kind(*node) == NODE_BRANCH)
        visit_branch(walk, visit, node + BRANCH_LABELS, node_value(*node));
    else
        visit_leaf(walk, visit, node + 1, node_value(*node));
}

static bool start_walk(NetWalk *walk, size_t count) {
    const Net *net = walk->reader.net;
    size_t room = 0;
    for (size_t i = 0; i < count; i++) room += walk->searches[i]->goal.length + GOAL_PADDING;
    GoalSymbol *symbols = scratch_reserve(walk->scratch, BUFFER_SYMBOLS, room, sizeof(GoalSymbol));
    uint32_t *stack = scratch_reserve(walk->scratch, BUFFER_ENDS, room, sizeof *stack);
    if (!symbols || !stack) return false;
    walk->symbols = symbols;
    bool hashes = walk->binds_head && (net->segment->flags & SEGMENT_REPEATS_VARIABLES);
    for (uint32_t i = 0, first = 0, length; i < count; i++) {
        const Cell *cells = net_indexed_cells(net, walk->searches[i]->goal, walk->scratch, &length);
        if (!cells) return false;
        enqueue_if(walk, true, (Visit){.symbol = first, .search = i}, 0);
        first = goal_label(cells, length, hashes, symbols, first, stack);
    }
    return true;
}

bool net_search_breadth_first(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch) {
    uint64_t words = (uint64_t)net->header.word_count * count;
    NetWalk walk = {{net, words},
                    searches,
                    scratch,
                    .binds_head = match_binds_head(searches[0]->match),
                    .next_buffer = BUFFER_VISITS};
    if (!start_walk(&walk, count)) return false;
    while (walk.next_count && !walk.out_of_memory) {
        const Visit *visits = walk.next;
        size_t visit_count = walk.next_count;
        walk.next_buffer = BUFFER_VISITS + BUFFER_NEXT_VISITS - walk.next_buffer;
        walk.next_count = walk.next_capacity = 0;
        for (size_t i = 0; i < visit_count; i++) visit_node(&walk, visits[i]);
        scratch->counters.nodes_visited += visit_count;
    }
    scratch->counters.bytes_touched += (words - walk.reader.words_left) * sizeof(uint32_t);
    for (size_t i = 0; i < count && !walk.out_of_memory; i++)
        walk.out_of_memory = !search_sort_rows(net->segment, searches[i], scratch);
    return !walk.out_of_memory;
}
