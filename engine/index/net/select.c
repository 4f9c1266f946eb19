/* Searches walk the net breadth first, many goals together: each node is prefetched when it joins the queue, and has
 * arrived by the time of its turn. */
#include "engine/index/net/layout.h"

enum { GOALS_TOGETHER = 32, BUFFER_SYMBOLS = 0, BUFFER_VISITS = 1, BUFFER_NEXT_VISITS = 2, BUFFER_ENDS = 3 };

/* A goal's symbols end with enough that are labelled LABEL_END for an entry's marks to run into. */
typedef struct {
    Label label;
    uint32_t end; /* the symbol after its subterm */
} GoalSymbol;

typedef struct {
    uint32_t node;
    uint32_t symbol; /* the goal's next */
    uint32_t unread; /* stored subterms to pass over first, for a variable of the goal */
    uint32_t search;
} Visit;

typedef struct {
    const Net *net;
    Search *const *searches;
    IndexScratch *scratch;
    const GoalSymbol *symbols;
    bool binds_goal, binds_head; /* whose variables the match may bind */
    Visit *next;
    size_t next_count, next_capacity;
    unsigned next_buffer;
    uint64_t words_left; /* a search of a sound net reads no word twice */
    bool out_of_memory;
} NetWalk;

static void report_damage(NetWalk *walk) {
    region_fault(walk->net->region, "a discrimination net is malformed");
    walk->words_left = 0;
}

/* NULL if they are not all there. */
static inline const uint32_t *read_words(NetWalk *walk, uint64_t first, uint64_t count) {
    if (UNLIKELY(first + count > walk->net->header.word_count || count > walk->words_left)) {
        report_damage(walk);
        return NULL;
    }
    walk->words_left -= count;
    region_touch(walk->net->region, sizeof(NetHeader) + first * sizeof(uint32_t), count * sizeof(uint32_t));
    return walk->net->words + first;
}

static bool grow_queue(NetWalk *walk) {
    size_t capacity = GREATER(2 * walk->next_capacity, (size_t)256);
    Visit *next = scratch_reserve(walk->scratch, walk->next_buffer, capacity, sizeof(Visit));
    walk->out_of_memory |= !next;
    if (next) walk->next = next, walk->next_capacity = capacity;
    return next != NULL;
}

static inline void enqueue(NetWalk *walk, Visit visit, uint32_t distance) {
    if (UNLIKELY(walk->next_count == walk->next_capacity) && !grow_queue(walk)) return;
    visit.node += distance;
    const uint32_t *node = walk->net->words + LESSER(visit.node, walk->net->header.word_count);
    prefetch(node);
    prefetch(node + 16);
    prefetch(node + 32);
    walk->next[walk->next_count++] = visit;
}

/* Reads one stored symbol, given by its label or its mark, against the goal's. False if they clash. */
static inline bool advance(const NetWalk *walk, Visit *visit, uint32_t stored, uint32_t arity, uint32_t wanted) {
    if (visit->unread) {
        visit->unread += arity - 1;
        return true;
    }
    uint32_t end = walk->symbols[visit->symbol].end;
    if (end == visit->symbol) return true;
    if (stored == wanted) {
        visit->symbol++;
        return true;
    }
    visit->symbol = end;
    visit->unread = arity;
    return wanted == LABEL_VARIABLE ? walk->binds_goal : stored == LABEL_VARIABLE && walk->binds_head;
}

static inline bool advance_by_label(const NetWalk *walk, Visit *visit, Label label) {
    return advance(walk, visit, label, label_arity(label), walk->symbols[visit->symbol].label);
}

static inline bool entry_fits(const NetWalk *walk, Visit visit, uint64_t entry) {
    for (unsigned i = 0; i < ENTRY_MARKS && (uint8_t)entry != MARK_UNKNOWN; i++, entry >>= 8) {
        uint8_t mark = (uint8_t)entry;
        if (!advance(walk, &visit, mark, mark_arity(mark), label_mark(walk->symbols[visit.symbol].label))) return false;
    }
    return true;
}

/* The next two spare the matches that never skip a mispredicted branch for each entry. */
static inline bool entry_generalizes(const GoalSymbol *symbols, size_t at, uint64_t entry) {
    bool fits = true;
#pragma GCC unroll 5
    for (unsigned i = 0; i < ENTRY_MARKS; i++, entry >>= 8) {
        GoalSymbol wanted = symbols[at];
        uint8_t mark = (uint8_t)entry;
        fits &= (mark == label_mark(wanted.label)) | ((uint8_t)(mark + 1) <= 1); /* a variable, or unknown */
        at = at + 1 + ((wanted.end - at - 1) & -(size_t)(mark == LABEL_VARIABLE));
    }
    return fits;
}

static inline bool entry_is_variant(uint64_t wanted_marks, uint64_t entry) {
    entry |= (uint64_t)MARK_UNKNOWN << ENTRY_ROW_SHIFT;
    unsigned first_difference = (unsigned)__builtin_ctzll(entry ^ wanted_marks) & ~7U;
    return (uint8_t)(entry >> first_difference) == MARK_UNKNOWN;
}

static inline uint64_t entry_at(const uint32_t *entries, size_t i) {
    uint64_t entry;
    memcpy(&entry, entries + 2 * i, sizeof entry);
    return entry;
}

static void visit_leaf(NetWalk *walk, Visit visit, const uint32_t *entries, uint32_t count) {
    Rows *rows = &walk->searches[visit.search]->rows;
    if (!array_reserve(rows, count)) {
        walk->out_of_memory = true;
        return;
    }
    const GoalSymbol *symbols = walk->symbols;
    bool binds_goal = walk->binds_goal, binds_head = walk->binds_head;
    uint64_t wanted_marks = 0;
    for (unsigned i = 0; i < ENTRY_MARKS && !binds_head; i++)
        wanted_marks |= (uint64_t)label_mark(symbols[visit.symbol + i].label) << 8 * i;
    uint32_t *out = rows->items + rows->count;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t entry = entry_at(entries, i);
        *out = (uint32_t)(entry >> ENTRY_ROW_SHIFT);
        out += binds_goal   ? entry_fits(walk, visit, entry)
               : binds_head ? entry_generalizes(symbols, visit.symbol, entry)
                            : entry_is_variant(wanted_marks, entry);
    }
    rows->count = (size_t)(out - rows->items);
}

static void follow_skip_list(NetWalk *walk, Visit visit, uint32_t distance) {
    const uint32_t *count = read_words(walk, (uint64_t)visit.node + distance, 1);
    const uint32_t *pairs = count ? read_words(walk, (uint64_t)visit.node + distance + 1, 2 * (uint64_t)*count) : NULL;
    for (uint32_t i = 0; pairs && i < *count; i++)
        enqueue(walk, (Visit){visit.node, visit.symbol, visit.unread - 1 + pairs[2 * i + 1], visit.search},
                pairs[2 * i]);
}

static void skip_subterm(NetWalk *walk, Visit visit, const uint32_t *branch, uint32_t count) {
    if (branch[BRANCH_SKIP_LIST]) {
        follow_skip_list(walk, visit, branch[BRANCH_SKIP_LIST]);
        return;
    }
    for (const Label *label = branch + BRANCH_LABELS; label < branch + BRANCH_LABELS + count; label++)
        enqueue(walk, (Visit){visit.node, visit.symbol, visit.unread - 1 + label_arity(*label), visit.search},
                label[count]);
}

/* The last label that is not above `wanted`, or the first. */
static inline const Label *find_label(const Label *labels, uint32_t count, Label wanted) {
    for (; count > 1; count -= count / 2) labels += count / 2 & -(uint32_t)(labels[count / 2] <= wanted);
    return labels;
}

static void visit_branch(NetWalk *walk, Visit visit, const uint32_t *branch, uint32_t count) {
    GoalSymbol wanted = walk->symbols[visit.symbol];
    if (!visit.unread && wanted.label == LABEL_VARIABLE && walk->binds_goal) visit.symbol++, visit.unread++;
    if (visit.unread) {
        skip_subterm(walk, visit, branch, count);
        return;
    }
    if (count == 0 || wanted.label == LABEL_END) return;
    const Label *labels = branch + BRANCH_LABELS, *same = find_label(labels, count, wanted.label);
    if (*same == wanted.label) enqueue(walk, (Visit){visit.node, visit.symbol + 1, 0, visit.search}, same[count]);
    if (walk->binds_head && labels[0] == LABEL_VARIABLE && wanted.label != LABEL_VARIABLE)
        enqueue(walk, (Visit){visit.node, wanted.end, 0, visit.search}, labels[count]);
}

static void visit_node(NetWalk *walk, Visit visit) {
    const uint32_t *node;
    for (; (node = read_words(walk, visit.node, 1)) && node_kind(*node) == NODE_STEP; visit.node++)
        if (!advance_by_label(walk, &visit, node_value(*node))) return;
    if (!node || !read_words(walk, (uint64_t)visit.node + 1, node_size(*node) - 1)) return;
    if (node_kind(*node) == NODE_BRANCH)
        visit_branch(walk, visit, node, node_value(*node));
    else if (node_value(*node) > 0) /* with none to reserve, the rows may have no array */
        visit_leaf(walk, visit, node + 1, node_value(*node));
}

/* Writes the symbols of the indexed arguments from `first` on, and returns where they end. `ends` is a stack. */
static uint32_t label_goal(Term goal, uint64_t arguments, GoalSymbol *symbols, uint32_t first, uint32_t *ends) {
    uint32_t end = first;
    const Cell *cell = goal.cells + 1, *last = goal.cells + goal.length;
    for (uint32_t argument = 0; cell < last; argument++) {
        const Cell *next = arguments ? term_end(cell) : last;
        if (!arguments_include(arguments, argument)) cell = next;
        for (; cell < next; cell++) symbols[end++] = (GoalSymbol){label_of(*cell), cell_arity(*cell)};
    }
    for (uint32_t at = end; at-- > first; ends++) {
        *ends = at + 1;
        ends -= symbols[at].end;
        symbols[at].end = *ends;
    }
    for (uint32_t at = end; at < end + ENTRY_MARKS; at++) symbols[at] = (GoalSymbol){LABEL_END, end};
    return end + ENTRY_MARKS;
}

static bool is_all_variables(const GoalSymbol *symbol) {
    while (symbol->label == LABEL_VARIABLE) symbol++;
    return symbol->label == LABEL_END;
}

static bool start_walk(NetWalk *walk, size_t count) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++) length += walk->searches[i]->goal.length + ENTRY_MARKS;
    GoalSymbol *symbols = scratch_reserve(walk->scratch, BUFFER_SYMBOLS, length, sizeof(GoalSymbol));
    uint32_t *ends = scratch_reserve(walk->scratch, BUFFER_ENDS, length, sizeof *ends);
    if (!symbols || !ends) return false;
    walk->symbols = symbols;
    for (uint32_t i = 0, first = 0; i < count; i++) {
        uint32_t end = label_goal(walk->searches[i]->goal, walk->net->header.arguments, symbols, first, ends);
        if (!walk->binds_goal || !is_all_variables(symbols + first))
            enqueue(walk, (Visit){0, first, 0, i}, 0);
        else if (!search_every_row(walk->net->segment, walk->searches[i]))
            return false;
        first = end;
    }
    return true;
}

/* The searches have one match. */
static bool walk_together(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch) {
    fdx_match match = searches[0]->match;
    uint64_t words = (uint64_t)net->header.word_count * count;
    NetWalk walk = {net,
                    searches,
                    scratch,
                    .binds_goal = match_binds_goal(match),
                    .binds_head = match_binds_head(match),
                    .next_buffer = BUFFER_VISITS,
                    .words_left = words};
    if (!start_walk(&walk, count)) return false;
    if (walk.next_count == 0) return !walk.out_of_memory;
    while (walk.next_count && !walk.out_of_memory) {
        const Visit *visits = walk.next;
        size_t visit_count = walk.next_count;
        walk.next_buffer = BUFFER_VISITS + BUFFER_NEXT_VISITS - walk.next_buffer;
        walk.next_count = walk.next_capacity = 0;
        for (size_t i = 0; i < visit_count; i++) visit_node(&walk, visits[i]);
        scratch->counters.nodes_visited += visit_count;
    }
    scratch->counters.bytes_touched += (words - walk.words_left) * sizeof(uint32_t);
    for (size_t i = 0; i < count && !walk.out_of_memory; i++)
        walk.out_of_memory = !search_sort_rows(net->segment, searches[i], scratch);
    return !walk.out_of_memory;
}

/* A search that skips has a wide frontier of its own, and goes alone. */
static size_t count_companions(Search *const *searches, size_t count) {
    fdx_match match = searches[0]->match;
    if (match_binds_goal(match)) return 1;
    size_t taken = 1, length = searches[0]->goal.length;
    for (; taken < LESSER(count, (size_t)GOALS_TOGETHER) && searches[taken]->match == match; taken++)
        if ((length += searches[taken]->goal.length) > MAX_TERM_CELLS) break;
    return taken;
}

bool net_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = count_companions(searches + done, count - done);
        if (!walk_together(view, searches + done, taken, scratch)) return false;
    }
    return true;
}
