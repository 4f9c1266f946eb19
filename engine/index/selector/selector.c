#include "engine/index/selector/selector.h"

#include "engine/index/methods.h"
#include "engine/index/selector/trie.h"
#include "engine/index/slices/suitability.h"

/* The lists take up to five times their size while they are gathered and sorted. */
enum { MEMORY_BY_SECTION_BYTE = 5, BUILD_ATTEMPTS = 3 };

/* The size is foreseen from a sample, so a section may come out too large, and is then made again. */
static fdx_status build_trie(const IndexRequest *request, bool has_counts, Bytes *section, fdx_error *error) {
    if (request->segment->row_count == 0 || request->segment->arity == 0) return FDX_OK;
    uint64_t aim = LESSER(LESSER(request->size_budget, request->memory / MEMORY_BY_SECTION_BYTE), UINT32_MAX);
    for (int attempt = 0; attempt < BUILD_ATTEMPTS; attempt++) {
        aim -= aim >> (4 - attempt);
        FDX_TRY_MEMORY(trie_shape(request, has_counts, aim, section), error);
        if (section->count > 0) FDX_TRY(trie_fill(request, section, error));
        if (section->count <= request->size_budget) return FDX_OK;
        section->count = 0;
    }
    return FDX_OK;
}

static fdx_status build_sets(const IndexRequest *request, Bytes *section, fdx_error *error) {
    return build_trie(request, false, section, error);
}

static fdx_status build_counts(const IndexRequest *request, Bytes *section, fdx_error *error) {
    return build_trie(request, true, section, error);
}

static bool header_is_sound(const TrieHeader *header, const Segment *segment, bool has_counts) {
    return header->position_count <= MAX_TRIE_ITEMS && header->node_count <= MAX_TRIE_ITEMS &&
           header->dense_count <= MAX_TRIE_ITEMS && header->bucket_count - 1 < MAX_TRIE_ITEMS &&
           header->slot_bits >= 1 && header->slot_bits < 32 && header->has_counts == has_counts &&
           header->roots.count <= header->position_count && header->roots.count <= segment->arity;
}

static fdx_status open_trie(const Segment *segment, const Region *section, bool has_counts, void **view,
                            fdx_error *error) {
    const TrieHeader *header = region_array(section, 0, 1, sizeof *header);
    if (!header || !header_is_sound(header, segment, has_counts))
        return region_damaged(section, "a selector has an impossible header", error);
    SelectorTrie trie = {segment, section, *header, trie_layout(header, segment->row_count)};
    if (trie.layout.end > section->size) return region_damaged(section, "a selector is cut short", error);
    *view = memory_allocate(1, sizeof trie);
    FDX_TRY_MEMORY(*view, error);
    memcpy(*view, &trie, sizeof trie);
    return FDX_OK;
}

static fdx_status open_sets(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    return open_trie(segment, section, false, view, error);
}

static fdx_status open_counts(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    return open_trie(segment, section, true, view, error);
}

enum { ESTIMATED_CELLS = 48, BUCKET_ROWS = 4 };

typedef struct {
    const SelectorTrie *trie;
    fdx_match match;
    double smallest, share; /* of the unions, and of their intersection if they were independent */
    unsigned unions;
    double variables_above[ESTIMATED_CELLS + 1], rows_above[ESTIMATED_CELLS + 1]; /* by depth */
} SelectorForecast;

/* Buckets are not looked at, as that would be a cache miss. */
static Children forecast_symbol(void *context, uint32_t position, Cell cell, uint32_t depth) {
    SelectorForecast *forecast = context;
    const SelectorTrie *trie = forecast->trie;
    Children children = {0};
    if (cell_is_variable(cell) && match_binds_goal(forecast->match)) return children;
    double variables = forecast->variables_above[depth];
    if ((trie->segment->flags & SEGMENT_HAS_VARIABLES) && (cell_is_variable(cell) || match_binds_head(forecast->match)))
        variables += trie_set(trie, position).size;
    double rows = variables;
    if (!cell_is_variable(cell)) {
        uint32_t node = trie_step(trie, position, cell, &children);
        rows += node == NO_NODE ? BUCKET_ROWS : trie_set(trie, trie->layout.first_node_set + node).size;
    }
    forecast->share *= LESSER(rows / GREATER(forecast->rows_above[depth], 1), 1);
    forecast->smallest = LESSER(forecast->smallest, rows);
    forecast->unions += children.count == 0;
    forecast->variables_above[depth + 1] = variables;
    forecast->rows_above[depth + 1] = rows;
    return children;
}

static double estimate_sets(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const SelectorTrie *trie = view;
    double rows = trie->segment->row_count;
    Search start = {.goal = {search->goal.cells, LESSER(search->goal.length, (uint32_t)ESTIMATED_CELLS), 0},
                    .match = search->match};
    SelectorForecast forecast = {trie, search->match, rows, 1, 0, {0}, {rows}};
    walk_goal(&start, trie->header.roots, forecast_symbol, &forecast);
    double unread = search->goal.length - start.goal.length;
    double by_lists = 40 * forecast.smallest, by_slices = rows / LINE_ROWS * 8 * LESSER(forecast.unions + unread, 8);
    double candidates = rows * forecast.share / (1 + unread * unread);
    return 100 + 25.0 * search->goal.length + LESSER(by_lists, by_slices) + candidates * candidate_cost(trie->segment);
}

/* Every row's counter is cleared and compared, and most of its paths are counted. */
static double estimate_counts(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const Segment *segment = ((const SelectorTrie *)view)->segment;
    double selecting = 200 + segment->row_count * (1 + 0.3 * search->goal.length);
    return selecting +
           segment->row_count * candidate_cost(segment) / ((double)search->goal.length * search->goal.length);
}

const IndexMethod selector_method = {.name = "selector",
                                     .kind = INDEX_SELECTOR,
                                     .version = 1,
                                     .resumes = true,
                                     .suits = segment_suits_selector,
                                     .build = build_sets,
                                     .open = open_sets,
                                     .close = memory_free,
                                     .estimate = estimate_sets,
                                     .select = trie_select_by_sets};

const IndexMethod selector_counts_method = {.name = "selector-counts",
                                            .kind = INDEX_SELECTOR_COUNTS,
                                            .version = 1,
                                            .resumes = true,
                                            .build = build_counts,
                                            .open = open_counts,
                                            .close = memory_free,
                                            .estimate = estimate_counts,
                                            .select = trie_select_by_counts};
