/* Selects without bit strings. Each set that the goal meets adds to its rows' counters the number of their paths that
 * it matches, and a row is selected when its counter reaches the number of paths that it has. */
#include "engine/index/selector/trie.h"

enum { LANES_BUFFER, SETS_BUFFER, COUNTERS_BUFFER };

typedef struct {
    const SelectorTrie *trie;
    fdx_match match;
    SelectorRowSet *next, *end;
    bool exact, overflowed;
    uint64_t nodes_visited;
} CountGathering;

static void meet(CountGathering *gathering, uint32_t number) {
    SelectorRowSet set = trie_set(gathering->trie, number);
    gathering->overflowed |= set.is_dense || gathering->next == gathering->end;
    if (set.size > 0 && !gathering->overflowed) *gathering->next++ = set;
}

static Children gather_symbol(void *context, uint32_t position, Cell cell, uint32_t depth) {
    (void)depth;
    CountGathering *gathering = context;
    const SelectorTrie *trie = gathering->trie;
    Children children = {0};
    gathering->nodes_visited++;
    if (cell_is_variable(cell) || match_binds_head(gathering->match)) meet(gathering, position);
    if (cell_is_variable(cell)) {
        /* The goal's variable matches, at once, all the paths that go on from here. */
        if (match_binds_goal(gathering->match)) meet(gathering, trie->layout.first_through_set + position);
        return children;
    }
    uint32_t node = trie_step(trie, position, cell, &children);
    if (node != NO_NODE) {
        if (children.count == 0) meet(gathering, trie->layout.first_node_set + node);
    } else if (trie_has_rare(trie, position)) {
        meet(gathering, trie_bucket(trie, position, cell));
        gathering->exact = false;
    }
    return children;
}

/* A lane with no steps would take every row, so the first step is always an empty set. */
static bool gather_sets(const SelectorTrie *trie, SweepLane *lane, IndexScratch *scratch) {
    Search *search = lane->search;
    size_t room = 1 + 2 * (size_t)LESSER(search->goal.length, trie->header.position_count + 1);
    SelectorRowSet *sets = scratch_reserve(scratch, SETS_BUFFER, lane->first_step + room, sizeof *sets);
    if (!sets) return false;
    sets += lane->first_step;
    sets[0] = (SelectorRowSet){0};
    CountGathering gathering = {trie, search->match, sets + 1, sets + room, true, false, 0};
    bool saw_all = walk_goal(search, trie->header.roots, gather_symbol, &gathering);
    if (gathering.overflowed) region_fault(trie->section, "a selector's trie is not a tree of lists");
    search->exact = saw_all && gathering.exact && search_is_linear(trie->segment, search);
    lane->step_count = (size_t)(gathering.next - sets);
    scratch->counters.nodes_visited += gathering.nodes_visited;
    return true;
}

typedef struct {
    const SelectorTrie *trie;
    const SelectorRowSet *sets;
    uint32_t *counters; /* for a block */
    uint64_t numbers_read;
} CountSelection;

static uint64_t filter_block(void *context, const SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits) {
    CountSelection *selection = context;
    const SelectorTrie *trie = selection->trie;
    uint32_t first_row = block * BLOCK_ROWS, rows = LESSER(trie->segment->row_count - first_row, (uint32_t)BLOCK_ROWS);
    uint32_t *counters = memset(selection->counters, 0, rows * sizeof *counters);
    for (size_t step = 0; step < lane->step_count; step++) {
        size_t count;
        const uint32_t *entries =
            trie_entries(trie, selection->sets[lane->first_step + step], first_row, first_row + rows, &count);
        for (size_t i = 0; i < count; i++)
            counters[LESSER((entries[i] >> WEIGHT_BITS) - first_row, rows - 1)] += entries[i] & MAX_WEIGHT;
        selection->numbers_read += count;
    }
    const uint32_t *totals =
        region_array(trie->section, trie->layout.totals + first_row * sizeof *totals, rows, sizeof *totals);
    if (!totals) return 0;
    selection->numbers_read += rows;
    memset(bits, 0, (size_t)lines_of_rows(rows) * LINE_BYTES);
    /* A bucket may count a row that it should not, so a counter can pass the total. */
    for (uint32_t row = 0; row < rows; row++)
        if (counters[row] >= totals[row]) bitmap_set(bits, row);
    return live;
}

bool trie_select_by_counts(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    const SelectorTrie *trie = view;
    SweepLane *lanes = scratch_reserve(scratch, LANES_BUFFER, count + 1, sizeof *lanes);
    uint32_t *counters = scratch_reserve(scratch, COUNTERS_BUFFER,
                                         LESSER(trie->segment->row_count + 1, (uint32_t)BLOCK_ROWS), sizeof *counters);
    if (!lanes || !counters) return false;
    for (size_t i = 0, set_count = 0; i < count; set_count += lanes[i++].step_count) {
        lanes[i] = (SweepLane){.search = searches[i], .first_step = set_count};
        if (!gather_sets(trie, &lanes[i], scratch)) return false;
    }
    CountSelection selection = {trie, (const SelectorRowSet *)scratch->buffers[SETS_BUFFER].items, counters, 0};
    bool succeeded = sweep(trie->segment, lanes, count, filter_block, NULL, &selection);
    scratch->counters.bytes_touched += selection.numbers_read * sizeof(uint32_t);
    return succeeded;
}
