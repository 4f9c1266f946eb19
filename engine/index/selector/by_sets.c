/* Intersects a goal's unions: row by row if one of them is a short list, and otherwise as bit strings. */
#include "engine/index/selector/unions.h"

#include "simd/slices.h"

/* Probing a set for one row costs about as much as sweeping this many. */
enum { ROWS_BY_PROBE = 1024, FEW_ROWS = 8 };

/* Nanoseconds to unite and intersect one line. */
static const double line_cost = 10;

typedef struct {
    const SelectorTrie *trie;
    const UnionLink *links;
    const uint32_t *unions;
    IndexCounters *counters;
} SetSelection;

static bool union_has(const SetSelection *selection, uint32_t link, uint32_t row) {
    for (; link != NO_LINK; link = selection->links[link].next) {
        selection->counters->bytes_touched += LINE_BYTES;
        if (trie_set_has(selection->trie, selection->links[link].set, row)) return true;
    }
    return false;
}

/* Keeps the rows that are in the lane's unions from `step` on, and returns how many. */
static size_t probe_rows(const SetSelection *selection, const SweepLane *lane, size_t step, uint32_t *rows,
                         size_t count) {
    for (; step < lane->step_count && count > (lane->search->exact ? 0 : 1); step++) {
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            rows[kept] = rows[i];
            kept += union_has(selection, selection->unions[lane->first_step + step], rows[i]);
        }
        count = kept;
    }
    return count;
}

static bool select_from_lists(const SetSelection *selection, const SweepLane *lane, IndexScratch *scratch) {
    const Segment *segment = selection->trie->segment;
    Search *search = lane->search;
    for (uint32_t link = selection->unions[lane->first_step]; link != NO_LINK; link = selection->links[link].next) {
        size_t count;
        const uint32_t *entries =
            trie_entries(selection->trie, selection->links[link].set, search->from, segment->row_count, &count);
        if (!array_reserve(&search->rows, count)) return false;
        for (size_t i = 0; i < count; i++) search->rows.items[search->rows.count++] = entries[i] >> WEIGHT_BITS;
        selection->counters->bytes_touched += count * sizeof *entries;
    }
    if (!search_sort_rows(segment, search, scratch)) return false;
    search->rows.count = probe_rows(selection, lane, 1, search->rows.items, search->rows.count);
    return true;
}

static const uint64_t *slice_in_block(const SetSelection *selection, SelectorRowSet set, uint32_t block, size_t words) {
    uint64_t offset = set.offset + (uint64_t)block * BLOCK_WORDS * sizeof(uint64_t);
    region_touch(selection->trie->section, offset, words * sizeof(uint64_t));
    selection->counters->bytes_touched += words * sizeof(uint64_t);
    return (const uint64_t *)(selection->trie->section->bytes + offset);
}

static void add_list(const SetSelection *selection, SelectorRowSet list, uint32_t block, uint64_t *bits) {
    size_t count;
    const uint32_t *entries = trie_entries(selection->trie, list, block * BLOCK_ROWS, (block + 1) * BLOCK_ROWS, &count);
    for (size_t i = 0; i < count; i++) bitmap_set(bits, (entries[i] >> WEIGHT_BITS) % BLOCK_ROWS);
    selection->counters->bytes_touched += count * sizeof *entries;
}

/* The first `words` words of a union in a block: in place, or else in `room`. */
static const uint64_t *union_in_block(const SetSelection *selection, uint32_t first, uint32_t block, size_t words,
                                      uint64_t *room) {
    const UnionLink *links = selection->links;
    const uint64_t *slices[MAX_WALK_DEPTH + 2];
    size_t slice_count = 0;
    for (uint32_t link = first; link != NO_LINK; link = links[link].next)
        if (links[link].set.is_dense) slices[slice_count++] = slice_in_block(selection, links[link].set, block, words);
    if (slice_count == 1 && links[first].next == NO_LINK) return slices[0];
    slice_kernels()->unite(slices, slice_count, 0, words, room);
    for (uint32_t link = first; link != NO_LINK; link = links[link].next)
        if (!links[link].set.is_dense) add_list(selection, links[link].set, block, room);
    return room;
}

/* Finishes a block that has at most FEW_ROWS rows left. */
static uint64_t probe_block(const SetSelection *selection, const SweepLane *lane, size_t step, uint32_t block,
                            uint64_t live, uint64_t *bits) {
    uint32_t rows[FEW_ROWS];
    size_t count = 0;
    for (; live; live &= live - 1) {
        uint32_t line = (uint32_t)__builtin_ctzll(live);
        count += slice_kernels()->to_rows(bits + line * LINE_WORDS, LINE_WORDS, block * BLOCK_ROWS + line * LINE_ROWS,
                                          rows + count);
        memset(bits + line * LINE_WORDS, 0, LINE_BYTES);
    }
    count = probe_rows(selection, lane, step, rows, count);
    for (size_t i = 0; i < count; i++) {
        bitmap_set(bits, rows[i] % BLOCK_ROWS);
        live |= UINT64_C(1) << (rows[i] / LINE_ROWS % BLOCK_LINES);
    }
    return live;
}

static uint64_t filter_block(void *context, const SweepLane *lane, uint32_t block, uint64_t live, uint64_t *bits) {
    const SetSelection *selection = context;
    const SieveKernels *kernels = sieve_kernels();
    _Alignas(LINE_BYTES) uint64_t room[BLOCK_WORDS];
    for (size_t step = 0; live && step < lane->step_count; step++) {
        if (step > 0 && __builtin_popcountll(live) <= FEW_ROWS && kernels->count(bits, live) <= FEW_ROWS)
            return probe_block(selection, lane, step, block, live, bits);
        if (step > 0 && !lane->search->exact &&
            survivors_are_few(selection->trie->segment, bits, live, lane->step_count - step, line_cost))
            break;
        const uint64_t *slice = union_in_block(selection, selection->unions[lane->first_step + step], block,
                                               (size_t)bit_width(live) * LINE_WORDS, room);
        live = kernels->narrow(&(SieveTest){slice, slice, UINT64_MAX}, 1, step == 0, live, bits);
    }
    return live;
}

static SetSelection selection_of(const SelectorTrie *trie, IndexScratch *scratch) {
    return (SetSelection){trie, (const UnionLink *)scratch->buffers[LINKS_BUFFER].items,
                          (const uint32_t *)scratch->buffers[UNIONS_BUFFER].items, &scratch->counters};
}

static bool starts_with_short_list(const SetSelection *selection, const SweepLane *lane) {
    if (lane->step_count == 0) return false;
    const UnionLink *smallest = &selection->links[selection->unions[lane->first_step]];
    return !smallest->has_dense && smallest->size <= FEW_ROWS + selection->trie->segment->row_count / ROWS_BY_PROBE;
}

bool trie_select_by_sets(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    const SelectorTrie *trie = view;
    SweepLane *lanes = scratch_reserve(scratch, LANES_BUFFER, count + 1, sizeof *lanes);
    if (!lanes) return false;
    size_t lane_count = 0, link_count = 0, union_count = 0;
    for (size_t i = 0; i < count; i++) {
        SweepLane lane = {.search = searches[i], .first_step = union_count};
        size_t links_after = link_count;
        UnionsOutcome outcome = unions_of_goal(trie, &lane, &links_after, &lane.search->exact, scratch);
        if (outcome == UNIONS_OUT_OF_MEMORY) return false;
        if (outcome == UNIONS_FIND_NOTHING) continue;
        SetSelection selection = selection_of(trie, scratch);
        if (starts_with_short_list(&selection, &lane)) {
            if (!select_from_lists(&selection, &lane, scratch)) return false;
            continue;
        }
        lanes[lane_count++] = lane;
        link_count = links_after;
        union_count += lane.step_count;
    }
    SetSelection selection = selection_of(trie, scratch);
    return sweep(trie->segment, lanes, lane_count, filter_block, NULL, &selection);
}
