#include "engine/index/selector/unions.h"

/* A goal with more paths than this is left, in part, to the matcher. */
enum { MAX_UNIONS = 512 };

typedef struct {
    const SelectorTrie *trie;
    fdx_match match;
    UnionLink *links;
    size_t link_count, link_room;
    uint32_t *unions;
    size_t union_count;
    uint32_t last_depth; /* of the last union's path */
    bool exact, finds_nothing;
    uint64_t nodes_visited;
    uint32_t variables_above[MAX_WALK_DEPTH + 2]; /* by depth: the link of the sets M on the way there */
} UnionGathering;

static uint32_t link_set(UnionGathering *gathering, uint32_t number, uint32_t next) {
    SelectorRowSet set = trie_set(gathering->trie, number);
    if (set.size == 0) return next;
    UnionLink after = next == NO_LINK ? (UnionLink){0} : gathering->links[next];
    gathering->links[gathering->link_count] =
        (UnionLink){set, set.size + after.size, next, set.is_dense || after.has_dense};
    return (uint32_t)gathering->link_count++;
}

/* `implies_above` says that the union lies within that of the symbol above, which it can then replace. */
static void require(UnionGathering *gathering, uint32_t link, uint32_t depth, bool implies_above) {
    gathering->finds_nothing |= link == NO_LINK;
    if (implies_above && gathering->union_count > 0 && gathering->last_depth + 1 == depth) gathering->union_count--;
    gathering->unions[gathering->union_count++] = link;
    gathering->last_depth = depth;
}

WALK_INLINE Children gather_symbol(void *context, uint32_t position, Cell cell, uint32_t depth) {
    UnionGathering *gathering = context;
    const SelectorTrie *trie = gathering->trie;
    Children children = {0};
    if (cell_is_variable(cell) && match_binds_goal(gathering->match)) return children;
    if (gathering->union_count == MAX_UNIONS || gathering->link_count + 2 > gathering->link_room) {
        gathering->exact = false;
        return children;
    }
    gathering->nodes_visited++;
    /* A stored variable is compatible with a variable and, if it may be bound, with all that the goal has below. */
    uint32_t variables = gathering->variables_above[depth];
    if (cell_is_variable(cell) || match_binds_head(gathering->match))
        variables = link_set(gathering, position, variables);
    gathering->variables_above[depth + 1] = variables;
    uint32_t node = cell_is_variable(cell) ? NO_NODE : trie_step(trie, position, cell, &children);
    if (node != NO_NODE) {
        require(gathering, link_set(gathering, trie->layout.first_node_set + node, variables), depth, true);
    } else if (!cell_is_variable(cell) && trie_has_rare(trie, position)) {
        require(gathering, link_set(gathering, trie_bucket(trie, position, cell), variables), depth, false);
        gathering->exact = false;
    } else {
        require(gathering, variables, depth, true);
    }
    return children;
}

/* Sorts the unions by size, and drops those that hold every row. Returns how many are left. */
static size_t order_unions(const UnionGathering *gathering) {
    uint32_t *unions = gathering->unions;
    size_t kept = 0;
    for (size_t i = 0; i < gathering->union_count; i++) {
        uint32_t link = unions[i];
        uint64_t size = gathering->links[link].size;
        if (size >= gathering->trie->segment->row_count) continue;
        size_t at = kept++;
        for (; at > 0 && gathering->links[unions[at - 1]].size > size; at--) unions[at] = unions[at - 1];
        unions[at] = link;
    }
    return kept;
}

UnionsOutcome unions_of_goal(const SelectorTrie *trie, SweepLane *lane, size_t *link_count, bool *exact,
                             IndexScratch *scratch) {
    const Search *search = lane->search;
    size_t symbols = LESSER(search->goal.length, trie->header.position_count + 1);
    UnionGathering gathering;
    memset(&gathering, 0, offsetof(UnionGathering, variables_above));
    gathering.trie = trie;
    gathering.match = search->match;
    gathering.link_count = *link_count;
    gathering.link_room = *link_count + 2 * symbols;
    gathering.exact = true;
    gathering.variables_above[0] = NO_LINK;
    gathering.links = scratch_reserve(scratch, LINKS_BUFFER, gathering.link_room, sizeof(UnionLink));
    gathering.unions = scratch_reserve(scratch, UNIONS_BUFFER, lane->first_step + MAX_UNIONS, sizeof(uint32_t));
    if (!gathering.links || !gathering.unions) return UNIONS_OUT_OF_MEMORY;
    gathering.unions += lane->first_step;
    bool saw_all = walk_goal(search, trie->header.roots, gather_symbol, &gathering);
    scratch->counters.nodes_visited += gathering.nodes_visited;
    *exact = gathering.finds_nothing;
    if (gathering.finds_nothing) return UNIONS_FIND_NOTHING;
    *exact = saw_all && gathering.exact && search_is_linear(trie->segment, search);
    *link_count = gathering.link_count;
    lane->step_count = order_unions(&gathering);
    return UNIONS_READY;
}
