/* Walks every row down the trie, and gathers the sets. */
#include "engine/index/selector/trie.h"

#include "engine/base/threads.h"
#include "engine/base/ticks.h"
#include "simd/slices.h"

enum { JOB_ROWS = 16 * LINE_ROWS };

typedef struct {
    uint32_t set, entry;
} FillMember;

/* What one job's rows add to the lists. */
typedef ARRAY(FillMember) FillMembers;

typedef struct {
    SelectorTrie trie;
    char *bytes;
    FillMembers *members; /* by job */
    size_t job_count;
} Filling;

/* A position whose symbol is still being walked. */
typedef struct {
    uint32_t position, paths_before;
} OpenPosition;

typedef struct {
    const SelectorTrie *trie;
    char *bytes;
    FillMembers members;
    bool out_of_memory;
    uint32_t row;
    uint32_t paths, open_count; /* with counts */
    OpenPosition open[MAX_WALK_DEPTH + 1];
} RowFilling;

WALK_INLINE void add_entry(RowFilling *filling, uint32_t set, uint32_t weight) {
    filling->out_of_memory |= !array_push(&filling->members, (FillMember){set, filling->row << WEIGHT_BITS | weight});
}

WALK_INLINE void add_member(RowFilling *filling, uint32_t set) {
    const TrieLayout *layout = &filling->trie->layout;
    uint32_t dense = ((const uint32_t *)(filling->bytes + layout->dense_numbers))[set];
    if (dense)
        bitmap_set((uint64_t *)(filling->bytes + layout->bits + (dense - 1) * layout->slice_bytes), filling->row);
    else
        add_entry(filling, set, 1);
}

WALK_INLINE void add_rare(RowFilling *filling, uint32_t position, Cell symbol) {
    add_entry(filling, trie_bucket(filling->trie, position, symbol), 1);
    atomic_uchar *flag = (atomic_uchar *)(filling->bytes + filling->trie->layout.rare_flags) + position;
    if (!atomic_load_explicit(flag, memory_order_relaxed)) atomic_store_explicit(flag, 1, memory_order_relaxed);
}

WALK_INLINE Children add_symbol(void *context, uint32_t position, Cell cell, uint32_t depth) {
    (void)depth;
    RowFilling *filling = context;
    Children children = {0};
    if (cell_is_variable(cell)) {
        add_member(filling, position);
        return children;
    }
    uint32_t node = trie_step(filling->trie, position, cell, &children);
    if (node == NO_NODE)
        add_rare(filling, position, cell);
    else if (!filling->trie->header.has_counts || children.count == 0)
        add_member(filling, filling->trie->layout.first_node_set + node);
    return children;
}

/* Adds the row to T of the open positions from `depth` down. */
static void close_positions(RowFilling *filling, uint32_t depth) {
    while (filling->open_count > depth) {
        OpenPosition open = filling->open[--filling->open_count];
        for (uint32_t left = filling->paths - open.paths_before, weight; left > 0; left -= weight) {
            weight = LESSER(left, (uint32_t)MAX_WEIGHT);
            add_entry(filling, filling->trie->layout.first_through_set + open.position, weight);
        }
    }
}

static Children add_counted_symbol(void *context, uint32_t position, Cell cell, uint32_t depth) {
    RowFilling *filling = context;
    close_positions(filling, depth);
    if (!cell_is_variable(cell)) filling->open[filling->open_count++] = (OpenPosition){position, filling->paths};
    Children children = add_symbol(context, position, cell, depth);
    filling->paths += children.count == 0;
    return children;
}

static void add_counted_row(RowFilling *filling) {
    const SelectorTrie *trie = filling->trie;
    filling->paths = 0;
    walk_row(trie->segment, filling->row, trie->header.roots, add_counted_symbol, filling);
    close_positions(filling, 0);
    ((uint32_t *)(filling->bytes + trie->layout.totals))[filling->row] = filling->paths;
}

static fdx_status add_rows(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    Filling *whole = context;
    const SelectorTrie *trie = &whole->trie;
    RowFilling filling = {.trie = trie, .bytes = whole->bytes, .row = (uint32_t)job * JOB_ROWS};
    for (uint32_t end = LESSER(filling.row + JOB_ROWS, trie->segment->row_count); filling.row < end; filling.row++) {
        if (trie->header.has_counts)
            add_counted_row(&filling);
        else
            walk_row(trie->segment, filling.row, trie->header.roots, add_symbol, &filling);
    }
    whole->members[job] = filling.members;
    return filling.out_of_memory ? error_memory(error) : FDX_OK;
}

/* A counting sort by set. It fills each list from its end, which leaves `starts` at the lists' starts. */
static bool sort_members(const Filling *filling, uint32_t *starts, uint32_t *entries) {
    for (const FillMembers *members = filling->members; members < filling->members + filling->job_count; members++)
        for (size_t i = 0; i < members->count; i++) {
            starts[members->items[i].set]++;
            if (!tick_at(i)) return false;
        }
    for (uint32_t set = 1; set <= filling->trie.layout.set_count; set++) starts[set] += starts[set - 1];
    for (size_t job = filling->job_count; job-- > 0;) {
        const FillMembers *members = &filling->members[job];
        for (size_t i = members->count; i-- > 0;) {
            entries[--starts[members->items[i].set]] = members->items[i].entry;
            if (!tick_at(i)) return false;
        }
        if (!tick(members->count)) return false;
    }
    return true;
}

static void measure_slices(const TrieLayout *layout, uint32_t dense_count, char *bytes) {
    uint32_t *sizes = (uint32_t *)(bytes + layout->dense_sizes);
    for (uint32_t dense = 0; dense < dense_count; dense++) {
        const uint64_t *bits = (const uint64_t *)(bytes + layout->bits + dense * layout->slice_bytes);
        sizes[dense] = (uint32_t)slice_kernels()->popcount(bits, layout->slice_bytes / sizeof *bits);
    }
}

static fdx_status write_lists(const Filling *filling, Bytes *section, fdx_error *error) {
    const TrieLayout *layout = &filling->trie.layout;
    TrieHeader header = filling->trie.header;
    uint64_t count = 0;
    for (size_t job = 0; job < filling->job_count; job++) count += filling->members[job].count;
    if (count > UINT32_MAX)
        return error_set(error, FDX_ERROR_LIMIT, "the predicate has too many symbols for a selector");
    FDX_TRY_MEMORY(array_reserve(section, count * sizeof(uint32_t)), error);
    section->count += count * sizeof(uint32_t);
    header.entry_count = (uint32_t)count;
    memcpy(section->items, &header, sizeof header);
    FDX_TRY_MEMORY(sort_members(filling, (uint32_t *)(section->items + layout->starts),
                                (uint32_t *)(section->items + layout->entries)),
                   error);
    measure_slices(layout, header.dense_count, section->items);
    return FDX_OK;
}

fdx_status trie_fill(const IndexRequest *request, Bytes *section, fdx_error *error) {
    const Segment *segment = request->segment;
    Filling filling = {.trie = {.segment = segment}, .job_count = (segment->row_count + JOB_ROWS - 1) / JOB_ROWS};
    memcpy(&filling.trie.header, section->items, sizeof(TrieHeader));
    filling.trie.layout = trie_layout(&filling.trie.header, segment->row_count);
    uint64_t start;
    FDX_TRY_MEMORY(bytes_add_zeros(section, 1, filling.trie.layout.entries - section->count, &start), error);
    Region region = region_of_memory(section->items, section->count, segment->region.health);
    filling.trie.section = &region;
    filling.bytes = section->items;
    filling.members = memory_zeroed(filling.job_count, sizeof *filling.members);
    FDX_TRY_MEMORY(filling.members, error);
    fdx_status status = threads_each(threads_resolve(request->threads), filling.job_count, add_rows, &filling, error);
    if (status == FDX_OK) status = write_lists(&filling, section, error);
    for (size_t job = 0; job < filling.job_count; job++) array_free(&filling.members[job]);
    memory_free(filling.members);
    return status;
}
