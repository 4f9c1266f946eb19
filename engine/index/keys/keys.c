/* Runs planned look-ups. A group of them passes each step together, so that their cache misses overlap. */
#include "engine/index/keys/keys.h"

#include "engine/index/keys/view.h"
#include "engine/index/methods.h"
#include "simd/columns.h"

#include <stdlib.h>

enum {
    /* Fewer are compared sooner than a key that is not in cache is reached. The advisor keys those that are hot. */
    LEAST_ROWS = 512,
    GROUP_PROBES = 128,
    SORTED_SEARCHES = 2048,
    PATTERN_CELLS = 5,
    SHORT_GOAL_CELLS = 6,
    BLOCK_ENTRIES = 1024,
    FEW_ENTRIES = 16,
    LINE_BYTES = 64,
    PREFETCH_BYTES = 16 * LINE_BYTES, /* from there on, the processor follows by itself */
    /* Look-ups in buckets this long wait until the end, and then share each stretch while it is in cache. */
    LONG_BUCKET = 4096,
    STRETCH_ENTRIES = 4096
};

static uint32_t entry_row(const KeysView *view, const KeyHeader *key, uint32_t entry) {
    return (uint32_t)code_at(key_touch_entries(view, key, entry, 1), key->entry_width, 0) & key_row_mask(key);
}

static uint32_t first_entry_from(const KeysView *view, const KeyProbe *probe, uint32_t row) {
    uint32_t low = probe->first, high = row ? probe->end : low;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (entry_row(view, probe->key, middle) < row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* A vector's load would wait for the next cache line too, though it masks those lanes off. `rows` may be NULL. */
static inline uint32_t match_few_entries(const KeysView *view, const KeyProbe *probe, uint32_t *rows,
                                         IndexScratch *scratch) {
    const KeyHeader *key = probe->key;
    uint32_t count = probe->end - probe->first, found = 0, mask = key_row_mask(key), highest = 0;
    const char *entries = key_touch_entries(view, key, probe->first, count);
    for (uint32_t i = 0; i < count; i++) {
        uint64_t entry = key->entry_width == 4 ? ((const uint32_t *)entries)[i] : ((const uint64_t *)entries)[i];
        highest = GREATER(highest, (uint32_t)entry & mask);
        if (rows) rows[found] = (uint32_t)entry & mask;
        found += (entry & probe->mask) == probe->value;
    }
    scratch->counters.bytes_touched += (size_t)count * key->entry_width;
    return found ? (uint32_t)keys_keep_stored_rows(view, &highest, 1) * found : 0;
}

static inline bool has_few_entries(const KeyProbe *probe, const Search *search) {
    return probe->end - probe->first <= FEW_ENTRIES && search->from == 0;
}

static inline bool list_few_entries(const KeysView *view, const KeyProbe *probe, Search *search,
                                    IndexScratch *scratch) {
    Rows *rows = &search->rows;
    if (!array_reserve(rows, FEW_ENTRIES)) return false;
    rows->count = match_few_entries(view, probe, rows->items, scratch);
    if (probe->unchecked)
        rows->count =
            constraints_filter_rows(view->segment, &probe->constraints, probe->unchecked, rows->items, rows->count);
    return true;
}

static bool list_bucket(const KeysView *view, const KeyProbe *probe, Search *search, IndexScratch *scratch) {
    const KeyHeader *key = probe->key;
    if (has_few_entries(probe, search)) return list_few_entries(view, probe, search, scratch);
    for (uint32_t at = first_entry_from(view, probe, search->from), count; at < probe->end; at += count) {
        if (search->rows.count >= GREATER(search->wanted, 1U)) {
            uint32_t next = entry_row(view, key, at);
            search->resume = GREATER(next, search->from + 1);
            break;
        }
        count = LESSER(probe->end - at, (uint32_t)BLOCK_ENTRIES);
        uint32_t block[BLOCK_ENTRIES];
        size_t found = column_kernels()->select_masked(key_touch_entries(view, key, at, count), key->entry_width, count,
                                                       probe->mask, probe->value, key_row_mask(key), block);
        found = keys_keep_stored_rows(view, block, found);
        if (probe->unchecked)
            found = constraints_filter_rows(view->segment, &probe->constraints, probe->unchecked, block, found);
        if (!array_append(&search->rows, block, found)) return false;
        scratch->counters.bytes_touched += (size_t)count * key->entry_width;
    }
    return true;
}

/* Merges in the rows of the window that have a variable in the key's column. */
static bool add_open_rows(const KeysView *view, const KeyProbe *probe, Search *search, IndexScratch *scratch) {
    const KeyHeader *key = probe->key;
    const uint32_t *open = region_array(view->region, key->open_offset, key->open_count, sizeof *open);
    size_t before = search->rows.count;
    for (uint32_t i = 0; open && i < key->open_count && open[i] < LESSER(search->resume, view->segment->row_count); i++)
        if (open[i] >= search->from && !array_push(&search->rows, open[i])) return false;
    if (search->rows.count == before) return true;
    search->rows.count = before + constraints_filter_rows(view->segment, &probe->constraints, ~0U,
                                                          search->rows.items + before, search->rows.count - before);
    return search_sort_rows(view->segment, search, scratch);
}

static bool only_counts(const KeyProbe *probe, const Search *search) {
    return search->count_suffices && probe->constraints.are_exact && !probe->unchecked && search->from == 0;
}

static void count_entries(const KeysView *view, const KeyProbe *probe, uint32_t first, uint32_t count, Search *search,
                          IndexScratch *scratch) {
    const KeyHeader *key = probe->key;
    if (probe->mask == 0) {
        search->counted += count;
        return;
    }
    const char *entries = key_touch_entries(view, key, first, count);
    search->counted +=
        (uint32_t)column_kernels()->count_masked(entries, key->entry_width, count, probe->mask, probe->value);
    scratch->counters.bytes_touched += (size_t)count * key->entry_width;
}

static bool run_probe(const KeysView *view, const KeyProbe *probe, Search *search, IndexScratch *scratch) {
    const Segment *segment = view->segment;
    if (!probe->key)
        return constraints_filter_range(segment, &probe->constraints, ~0U, 0, segment->row_count, search, scratch);
    search->exact = probe->constraints.are_exact;
    if (!key_has_entries(probe->key)) {
        if (!constraints_filter_range(segment, &probe->constraints, probe->unchecked, probe->first, probe->end, search,
                                      scratch))
            return false;
    } else if (only_counts(probe, search) && probe->mask && has_few_entries(probe, search))
        search->counted = match_few_entries(view, probe, NULL, scratch);
    else if (only_counts(probe, search))
        count_entries(view, probe, probe->first, probe->end - probe->first, search, scratch);
    else if (!list_bucket(view, probe, search, scratch))
        return false;
    return !probe->adds_open_rows || add_open_rows(view, probe, search, scratch);
}

typedef struct {
    KeyProbe probe;
    Search *search;
} WaitingProbe;

static int by_bucket(const void *a, const void *b) {
    const KeyProbe *left = &((const WaitingProbe *)a)->probe, *right = &((const WaitingProbe *)b)->probe;
    if (left->key != right->key) return (uintptr_t)left->key < (uintptr_t)right->key ? -1 : 1;
    return (left->first > right->first) - (left->first < right->first);
}

static void count_together(const WaitingProbe *waiting, size_t count, IndexScratch *scratch) {
    for (uint32_t at = waiting->probe.first, end = waiting->probe.end; at < end; at += STRETCH_ENTRIES)
        for (size_t i = 0; i < count; i++)
            count_entries(waiting[i].probe.view, &waiting[i].probe, at, LESSER(end - at, (uint32_t)STRETCH_ENTRIES),
                          waiting[i].search, scratch);
}

static bool run_waiting(WaitingProbe *waiting, size_t count, IndexScratch *scratch) {
    qsort(waiting, count, sizeof *waiting, by_bucket);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && by_bucket(&waiting[first], &waiting[end]) == 0; end++) {
            if (!only_counts(&waiting[end].probe, waiting[end].search) || waiting[end].probe.adds_open_rows) break;
            waiting[end].search->exact = true;
        }
        if (end > first)
            count_together(waiting + first, end - first, scratch);
        else if (!run_probe(waiting[end].probe.view, &waiting[end].probe, waiting[end].search, scratch))
            return false;
        else
            end++;
    }
    return true;
}

static void prefetch_entries(const KeysView *view, const KeyProbe *probe, const Search *search) {
    if (probe->first == probe->end || (probe->mask == 0 && only_counts(probe, search))) return;
    if (key_has_entries(probe->key)) {
        const char *first = key_entries(view, probe->key, probe->first),
                   *last = key_entries(view, probe->key, probe->end) - 1;
        prefetch(first);
        prefetch(last);
        if (probe->end - probe->first <= FEW_ENTRIES) return;
        prefetch(last + LINE_BYTES);
        for (size_t at = LINE_BYTES; first + at < last && at < PREFETCH_BYTES; at += LINE_BYTES) prefetch(first + at);
        return;
    }
    for (uint32_t i = 0; i < probe->constraints.count; i++)
        packed_prefetch(&view->segment->columns[probe->constraints.items[i].column], probe->first);
}

/* Plans a group as far as its buckets, and returns how many of its searches can have an answer. */
static size_t plan_group(const KeysView *view, Search *const *searches, size_t count, WaitingProbe *group) {
    size_t planned = 0;
    for (size_t i = 0; i < count; i++) {
        KeyProbe *probe = &group[planned].probe;
        const WaitingProbe *last = planned && searches[i]->goal.length > SHORT_GOAL_CELLS ? &group[planned - 1] : NULL;
        if (!(last && constraints_like(view->segment, last->search, &last->probe.constraints, searches[i],
                                       &probe->constraints)) &&
            !constraints_of(view->segment, searches[i], &probe->constraints))
            continue;
        group[planned++].search = searches[i];
        probe_plan(view, probe);
        if (probe->key) probe_prefetch_bucket(probe);
    }
    for (size_t i = 0; i < planned; i++) {
        if (!group[i].probe.key) continue;
        probe_find_bucket(&group[i].probe);
        prefetch_entries(group[i].probe.view, &group[i].probe, group[i].search);
    }
    return planned;
}

/* Whether the probe ends in checking a few rows in the columns, which is worth one more round of prefetching. */
static bool checks_few_rows(const KeyProbe *probe, const Search *search) {
    return probe->key && probe->unchecked && key_has_entries(probe->key) && !probe->adds_open_rows &&
           search->from == 0 && probe->end - probe->first <= BLOCK_ENTRIES;
}

static bool list_unchecked(const KeysView *view, KeyProbe *probe, Search *search, IndexScratch *scratch) {
    uint32_t unchecked = probe->unchecked;
    probe->unchecked = 0;
    bool listed = list_bucket(view, probe, search, scratch);
    probe->unchecked = unchecked;
    for (; unchecked; unchecked &= unchecked - 1) {
        const Packed *column = &view->segment->columns[probe->constraints.items[__builtin_ctz(unchecked)].column];
        for (size_t i = 0; i < search->rows.count; i++) packed_prefetch(column, search->rows.items[i]);
    }
    return listed;
}

static void check_listed(const KeysView *view, const KeyProbe *probe, Search *search) {
    Rows *rows = &search->rows;
    rows->count =
        constraints_filter_rows(view->segment, &probe->constraints, probe->unchecked, rows->items, rows->count);
    search->exact = probe->constraints.are_exact;
    if (!search->exact || !search->count_suffices) return;
    search->counted = (uint32_t)rows->count;
    rows->count = 0;
}

/* Probes of long buckets go to the first scratch buffer, which holds `*waiting_count`, unless that is NULL. */
static bool run_group(WaitingProbe *group, size_t count, size_t *waiting_count, IndexScratch *scratch) {
    for (WaitingProbe *next = group; next < group + count; next++) {
        KeyProbe *probe = &next->probe;
        if (checks_few_rows(probe, next->search)) {
            if (!list_unchecked(probe->view, probe, next->search, scratch)) return false;
        } else if (waiting_count && probe->key && key_has_entries(probe->key) &&
                   probe->end - probe->first >= LONG_BUCKET) {
            WaitingProbe *waiting = scratch_reserve(scratch, 0, *waiting_count + 1, sizeof *waiting);
            if (!waiting) return false;
            waiting[(*waiting_count)++] = *next;
        } else if (!run_probe(probe->view, probe, next->search, scratch))
            return false;
    }
    for (WaitingProbe *next = group; next < group + count; next++)
        if (checks_few_rows(&next->probe, next->search)) check_listed(next->probe.view, &next->probe, next->search);
    return true;
}

static uint8_t pattern_of(Term goal) {
    unsigned pattern = 0;
    for (uint32_t i = 1; i < LESSER(goal.length, PATTERN_CELLS + 1U); i++)
        pattern = 2 * pattern + cell_is_variable(goal.cells[i]);
    return (uint8_t)pattern;
}

/* Goals with their variables in the same places take the same branches, which side by side can be predicted. */
static Search *const *sort_by_pattern(Search *const *searches, size_t count, Search **sorted) {
    uint8_t patterns[SORTED_SEARCHES];
    uint16_t starts[(1 << PATTERN_CELLS) + 1] = {0};
    for (size_t i = 0; i < count; i++) {
        patterns[i] = pattern_of(searches[i]->goal);
        starts[patterns[i] + 1]++;
    }
    for (size_t pattern = 0; pattern < 1 << PATTERN_CELLS; pattern++) starts[pattern + 1] += starts[pattern];
    for (size_t i = 0; i < count; i++) sorted[starts[patterns[i]]++] = searches[i];
    return sorted;
}

static bool keys_select(const void *opened, Search *const *searches, size_t count, IndexScratch *scratch) {
    const KeysView *view = opened;
    WaitingProbe group[GROUP_PROBES];
    Search *sorted[SORTED_SEARCHES];
    if (count > GROUP_PROBES && count <= SORTED_SEARCHES) searches = sort_by_pattern(searches, count, sorted);
    size_t waiting_count = 0;
    for (size_t first = 0; first < count; first += GROUP_PROBES) {
        size_t planned = plan_group(view, searches + first, LESSER(count - first, (size_t)GROUP_PROBES), group);
        if (!run_group(group, planned, count > 1 ? &waiting_count : NULL, scratch)) return false;
    }
    return waiting_count == 0 || run_waiting((WaitingProbe *)scratch->buffers[0].items, waiting_count, scratch);
}

static double keys_estimate(const void *opened, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const KeysView *view = opened;
    KeyProbe probe;
    if (!constraints_of(view->segment, search, &probe.constraints)) return 0;
    probe_plan(view, &probe);
    return probe_cost(&probe);
}

static bool keys_suit(const Segment *segment) { return segment->row_count >= LEAST_ROWS; }

const IndexMethod keys_method = {.name = "keys",
                                 .kind = INDEX_KEYS,
                                 .version = 1,
                                 .uses_paths = true,
                                 .resumes = true,
                                 .suits = keys_suit,
                                 .build = keys_build,
                                 .open = keys_open,
                                 .close = memory_free,
                                 .estimate = keys_estimate,
                                 .select = keys_select};
