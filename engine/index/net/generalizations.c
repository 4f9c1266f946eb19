/* Many goals seek their generalizations together: each node is prefetched when it joins the queue, and has arrived by
 * the time of its turn. */
#include "engine/index/net/search.h"

enum { BUFFER_SYMBOLS = 0, BUFFER_VISITS = 1, BUFFER_NEXT_VISITS = 2, BUFFER_ENDS = 3, BUFFER_ENTRIES = 4 };
enum { WAITING_ENTRIES = 512 };

typedef struct {
    HeadValues values;
    uint32_t node;
    uint32_t symbol; /* the goal's next */
    uint32_t search;
} Visit;

/* An entry of a leaf whose marks have fitted so far. */
typedef struct {
    HeadValues values;
    uint64_t entry;
    uint32_t symbol, search;
} EntryVisit;

typedef struct {
    NetReader reader;
    Search *const *searches;
    IndexScratch *scratch;
    const GoalSymbol *symbols;
    Visit *next;
    size_t next_count, next_capacity;
    unsigned next_buffer;
    EntryVisit *entries; /* room for WAITING_ENTRIES */
    size_t entry_count;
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
    net_prefetch(walk->reader.net, visit.node);
    walk->next[walk->next_count] = visit;
    walk->next_count += is_taken;
}

static inline bool take_step(const NetWalk *walk, Visit *visit, Label label) {
    GoalSymbol wanted = walk->symbols[visit->symbol];
    if (wanted.label == LABEL_END) return true;
    bool is_bound = label_is_variable(label);
    visit->symbol = is_bound ? wanted.end : visit->symbol + 1;
    return is_bound ? head_values_bind(&visit->values, label, wanted) : label == wanted.label;
}

/* Moves past one mark, without a branch, and says whether it fits. */
static inline bool take_mark(const GoalSymbol *symbols, EntryVisit *visit, unsigned number) {
    GoalSymbol wanted = symbols[visit->symbol];
    uint8_t mark = (uint8_t)(visit->entry >> 8 * number);
    bool fits = (mark == label_mark(wanted.label)) | ((uint8_t)(mark + 1) <= VARIABLE_LABELS); /* or unknown */
    visit->symbol += 1 + ((wanted.end - visit->symbol - 1) & -(uint32_t)label_is_variable(mark));
    return fits & head_values_bind(&visit->values, mark, wanted);
}

/* Most entries fail at an early mark, so those of many leaves go through each mark together, and thin out. */
static void finish_entries(NetWalk *walk) {
    EntryVisit *entries = walk->entries;
    const GoalSymbol *symbols = walk->symbols;
    size_t count = walk->entry_count;
    for (unsigned number = 1; number < ENTRY_MARKS; number++) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            EntryVisit visit = entries[i];
            bool fits = take_mark(symbols, &visit, number);
            entries[kept] = visit;
            kept += fits;
        }
        count = kept;
    }
    for (size_t i = 0; i < count; i++)
        walk->out_of_memory |=
            !array_push(&walk->searches[entries[i].search]->rows, (uint32_t)(entries[i].entry >> ENTRY_ROW_SHIFT));
    walk->entry_count = 0;
}

static void start_entries(NetWalk *walk, Visit leaf, const uint32_t *entries, uint32_t count) {
    for (uint32_t first = 0, end; first < count; first = end) {
        end = LESSER(count, first + WAITING_ENTRIES / 2);
        EntryVisit *out = walk->entries + walk->entry_count;
        const GoalSymbol *symbols = walk->symbols;
        for (uint32_t i = first; i < end; i++) {
            EntryVisit visit = {leaf.values, leaf_entry(entries, i), leaf.symbol, leaf.search};
            bool fits = take_mark(symbols, &visit, 0);
            *out = visit;
            out += fits;
        }
        walk->entry_count = (size_t)(out - walk->entries);
        if (walk->entry_count >= WAITING_ENTRIES / 2) finish_entries(walk);
    }
}

static void visit_branch(NetWalk *walk, Visit visit, const Label *labels, uint32_t count) {
    GoalSymbol wanted = walk->symbols[visit.symbol];
    if (wanted.label == LABEL_END) return;
    const Label *same = branch_find(labels, count, wanted.label, 0);
    visit.symbol++;
    enqueue_if(walk, (*same == wanted.label) & !label_is_variable(wanted.label), visit, same[count]);
    visit.symbol = wanted.end;
    for (uint32_t i = 0; i < count && label_is_variable(labels[i]); i++) {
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
        start_entries(walk, visit, node + 1, node_value(*node));
}

static bool start_walk(NetWalk *walk, size_t count) {
    const Net *net = walk->reader.net;
    size_t room = 0;
    for (size_t i = 0; i < count; i++) room += walk->searches[i]->goal.length + GOAL_PADDING;
    GoalSymbol *symbols = scratch_reserve(walk->scratch, BUFFER_SYMBOLS, room, sizeof(GoalSymbol));
    uint32_t *stack = scratch_reserve(walk->scratch, BUFFER_ENDS, room, sizeof *stack);
    walk->entries = scratch_reserve(walk->scratch, BUFFER_ENTRIES, WAITING_ENTRIES, sizeof(EntryVisit));
    Cell *kept = net_goal_room(walk->searches, count, walk->scratch);
    if (!symbols || !stack || !walk->entries || !kept) return false;
    walk->symbols = symbols;
    bool hashes = net->segment->flags & SEGMENT_REPEATS_VARIABLES;
    for (uint32_t i = 0, first = 0, length; i < count; i++) {
        const Cell *cells = net_indexed_cells(net, walk->searches[i]->goal, kept, &length);
        enqueue_if(walk, true, (Visit){.symbol = first, .search = i}, 0);
        first = goal_label(cells, length, hashes, symbols, first, stack);
    }
    return true;
}

bool net_search_generalizations(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch) {
    uint64_t words = (uint64_t)net->header.word_count * count;
    NetWalk walk = {{net, words}, searches, scratch, .next_buffer = BUFFER_VISITS};
    if (!start_walk(&walk, count)) return false;
    while (walk.next_count && !walk.out_of_memory) {
        const Visit *visits = walk.next;
        size_t visit_count = walk.next_count;
        walk.next_buffer = BUFFER_VISITS + BUFFER_NEXT_VISITS - walk.next_buffer;
        walk.next_count = walk.next_capacity = 0;
        for (size_t i = 0; i < visit_count; i++) visit_node(&walk, visits[i]);
        scratch->counters.nodes_visited += visit_count;
    }
    finish_entries(&walk);
    scratch->counters.bytes_touched += (words - walk.reader.words_left) * sizeof(uint32_t);
    for (size_t i = 0; i < count && !walk.out_of_memory; i++)
        walk.out_of_memory = !search_sort_rows(net->segment, searches[i], scratch);
    return !walk.out_of_memory;
}
