#include "engine/index/automaton/selection.h"

#include "engine/index/automaton/repeats.h"
#include "engine/index/automaton/substitutions.h"

/* A head that has skipped past the frontier. It waits, since the symbols that it skipped may never need reading. */
typedef struct {
    PhaseWalk walk;
    uint32_t earlier; /* the one suspended before it at the same position, plus one */
} Suspended;

typedef struct {
    const Automaton *automaton;
    Search *search;
    IndexScratch *scratch;
    GoalScan scan;
    RepeatedVariables repeats;
    bool binds_head, binds_goal, is_exact, only_counts;
    Suspended *suspended;
    uint32_t suspended_count, suspended_capacity;
    uint64_t match_phases, heads_tried;
    bool out_of_memory;
} AutomatonSelection;

/* ---- One head ---- */

/* The state of the head string's prefix that ends with the match phase; NULL after a fault. */
static inline const AutomatonSubtree *prefix_state(const AutomatonSelection *selection, const PhaseWalk *walk,
                                                   uint32_t length) {
    return table_items(selection->automaton, PREFIXES, head_prefix(walk->head, walk->head_at + length - 1), 1);
}

/* The prefix is a suffix of what the automaton has read exactly if its state is above the goal's in the fail tree. */
static inline bool head_prefix_occurs(const AutomatonSelection *selection, const PhaseWalk *walk, uint32_t length,
                                      const GoalScanPlace *last) {
    bool is_whole = walk->head_at + length == walk->string->end;
    const AutomatonSubtree *prefix = is_whole ? &walk->string->whole : prefix_state(selection, walk, length);
    return prefix && subtree_holds(*prefix, last->state);
}

/* Below the goal's prefix lie, in the suffix tree, the suffixes that start with it, and in the fail tree, the prefixes
 * that end with it. */
static inline bool goal_prefix_occurs(const AutomatonSelection *selection, const PhaseWalk *walk, uint32_t length,
                                      const GoalScanPlace *last) {
    const Automaton *automaton = selection->automaton;
    if (last->node == NO_NODE) return false;
    if (automaton->has_tree)
        return subtree_holds(last->subtree, table_number(automaton, SUFFIXES, head_item(walk->head, walk->head_at)));
    const AutomatonSubtree *prefix = prefix_state(selection, walk, length);
    return prefix && subtree_holds(last->subtree, prefix->first);
}

static inline bool strings_match(AutomatonSelection *selection, const PhaseWalk *walk, uint32_t length) {
    uint32_t end = walk->goal_at + length;
    if (end > selection->scan.frontier) goal_scan_read(&selection->scan, end);
    selection->match_phases++;
    const GoalScanPlace *last = &selection->scan.places[end - 1];
    bool follows_head_variable = walk->head_at == walk->string->start && walk->goal_at > 0;
    return follows_head_variable ? head_prefix_occurs(selection, walk, length, last)
                                 : goal_prefix_occurs(selection, walk, length, last);
}

static inline bool may_skip(const AutomatonSelection *selection, const PhaseWalk *walk) {
    if (!walk_is_at_head_variable(walk)) return selection->binds_goal;
    return selection->binds_head || cell_is_variable(selection->scan.goal.cells[walk->goal_at]);
}

static void suspend(AutomatonSelection *selection, PhaseWalk walk) {
    if (selection->suspended_count == selection->suspended_capacity) {
        size_t capacity = (size_t)selection->suspended_capacity * 2 + 16;
        Suspended *grown = capacity < UINT32_MAX
                               ? scratch_reserve(selection->scratch, SUSPENDED_HEADS, capacity, sizeof(Suspended))
                               : NULL;
        selection->out_of_memory |= !grown;
        if (!grown) return;
        selection->suspended = grown;
        selection->suspended_capacity = (uint32_t)capacity;
    }
    GoalScanPlace *place = &selection->scan.places[walk.goal_at];
    selection->suspended[selection->suspended_count++] = (Suspended){walk, place->suspended};
    place->suspended = selection->suspended_count;
}

static void accept(AutomatonSelection *selection, const AutomatonHead *head) {
    Search *search = selection->search;
    if (head->row < search->from || head->row >= selection->automaton->segment->row_count) return;
    if (selection->is_exact && !repeats_agree(&selection->repeats, head)) return;
    if (selection->only_counts)
        search->counted++;
    else if (!array_push(&search->rows, head->row))
        selection->out_of_memory = true;
}

/* Goes on until the head is selected, discarded or suspended. */
static void advance(AutomatonSelection *selection, PhaseWalk walk) {
    const GoalScan *scan = &selection->scan;
    while (walk.goal_at < scan->goal.length) {
        uint32_t length = walk_match_length(&walk, scan);
        if (length == 0) {
            if (!may_skip(selection, &walk)) return;
            walk_skip(&walk, scan);
        } else if (walk.goal_at > scan->frontier) {
            suspend(selection, walk);
            return;
        } else {
            if (!strings_match(selection, &walk, length)) return;
            walk_match(&walk, length);
        }
    }
    accept(selection, walk.head);
}

/* ---- All heads ---- */

/* The first `matched` symbols of these heads are known to be the goal's. */
static void try_heads(AutomatonSelection *selection, uint32_t first, uint32_t count, uint32_t matched) {
    const AutomatonHead *heads = table_items(selection->automaton, HEADS, first, count);
    for (uint32_t i = 0; heads && i < count; i++) {
        PhaseWalk walk;
        if (!walk_start(&walk, selection->automaton, &heads[i])) return;
        walk_match(&walk, matched);
        advance(selection, walk);
    }
    selection->heads_tried += count;
    if (matched) selection->match_phases += count;
}

/* The heads that start with the goal's first `length` symbols. In the middle of an edge, none of them ends. */
static CoarseSet coarse_set_at(const AutomatonSelection *selection, uint32_t length) {
    const Automaton *automaton = selection->automaton;
    uint32_t number = selection->scan.places[length - 1].node;
    if (number == NO_NODE) return (CoarseSet){0};
    const AutomatonNode *node = table_node(automaton, automaton->has_tree ? TREE_NODES : STATES, number);
    const CoarseSet *set = node->coarse ? table_items(automaton, COARSE_SETS, node->coarse, 1) : NULL;
    if (!set) return (CoarseSet){0};
    return (CoarseSet){set->first, node->depth == length ? set->ending : 0, set->count};
}

static void try_coarse_sets(AutomatonSelection *selection) {
    uint32_t string_length = selection->scan.places[0].string_end, length = 0;
    CoarseSet set = {.count = 1};
    while (length < string_length && set.count > set.ending) {
        goal_scan_read(&selection->scan, ++length);
        set = coarse_set_at(selection, length);
    }
    if (length == string_length)
        try_heads(selection, set.first, selection->binds_goal ? set.count : set.ending, length);
    if (!selection->binds_head || !(selection->automaton->segment->flags & SEGMENT_HAS_VARIABLES)) return;
    for (uint32_t shorter = 1; shorter <= length && shorter < string_length; shorter++) {
        set = coarse_set_at(selection, shorter);
        if (set.ending) try_heads(selection, set.first, set.ending, shorter);
    }
}

/* Once no head is active, the nearest suspended ones go on: nobody can need the symbols before them any more. */
static void resume_suspended(AutomatonSelection *selection) {
    GoalScan *scan = &selection->scan;
    for (uint32_t at = 1; selection->suspended_count && at < scan->goal.length; at++) {
        uint32_t next = scan->places[at].suspended;
        if (next && at > scan->frontier) goal_scan_pass(scan, at);
        while (next) {
            Suspended suspended = selection->suspended[next - 1];
            advance(selection, suspended.walk);
            next = suspended.earlier;
        }
    }
}

static bool selection_start(AutomatonSelection *selection, const Automaton *automaton, Search *search,
                            IndexScratch *scratch) {
    *selection = (AutomatonSelection){.automaton = automaton,
                                      .search = search,
                                      .scratch = scratch,
                                      .binds_head = match_binds_head(search->match),
                                      .binds_goal = match_binds_goal(search->match),
                                      .is_exact = !automaton->header.arguments,
                                      .only_counts = !automaton->header.arguments && search->count_suffices};
    return goal_scan_start(&selection->scan, automaton, search->goal, scratch) &&
           repeats_start(&selection->repeats, &selection->scan, search, scratch);
}

static bool selection_finish(AutomatonSelection *selection) {
    resume_suspended(selection);
    IndexCounters *counters = &selection->scratch->counters;
    counters->symbols_read += selection->scan.symbols_read;
    counters->match_phases += selection->match_phases;
    counters->nodes_visited += selection->heads_tried;
    selection->search->exact = selection->is_exact;
    return !selection->out_of_memory && !selection->repeats.out_of_memory &&
           search_sort_rows(selection->automaton->segment, selection->search, selection->scratch) &&
           (!selection->is_exact || substitutions_append(&selection->scan, selection->search));
}

bool automaton_select(const Automaton *automaton, Search *search, IndexScratch *scratch) {
    AutomatonSelection selection;
    if (!selection_start(&selection, automaton, search, scratch)) return false;
    try_coarse_sets(&selection);
    return selection_finish(&selection);
}

bool automaton_refine(const Automaton *automaton, Search *search, IndexScratch *scratch) {
    AutomatonSelection selection;
    if (!selection_start(&selection, automaton, search, scratch)) return false;
    /* The rows are filtered in place: no more are accepted than have been tried. */
    size_t count = search->rows.count;
    search->rows.count = 0;
    for (size_t i = 0; i < count; i++)
        try_heads(&selection, table_number(automaton, ROW_HEADS, search->rows.items[i]), 1, 0);
    return selection_finish(&selection);
}
