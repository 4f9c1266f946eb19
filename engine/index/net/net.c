#include "engine/index/net/net.h"

#include "engine/index/methods.h"
#include "engine/index/net/layout.h"
#include "engine/index/scan.h"

enum {
    LEAST_ROWS = 1024,
    LEAST_TEXT_BYTES_PER_ROW = 24, /* below this the net would crowd out the other indexes */
    SAMPLES = 256,
    SYMBOLS_PER_VARIABLE = 16 /* at most, for heads to count as open */
};

static size_t count_sampled_variables(const Packed *packed, size_t samples) {
    size_t variables = 0;
    for (size_t i = 0; i < samples; i++)
        variables += cell_is_variable(packed_cell(packed, hash_word(i) % packed->header.count));
    return variables;
}

static bool net_suits(const Segment *segment) {
    uint64_t rows = segment->row_count, heap_cells = segment->heap.header.count;
    bool has_open_structures = (segment->flags & SEGMENT_HAS_VARIABLES) && (segment->flags & SEGMENT_HAS_COMPOUNDS);
    if (!has_open_structures || rows < LEAST_ROWS || segment->text_bytes < rows * LEAST_TEXT_BYTES_PER_ROW)
        return false;
    uint64_t variables = heap_cells ? count_sampled_variables(&segment->heap, SAMPLES) * heap_cells : 0;
    for (uint32_t i = 0; i < segment->arity; i++)
        variables += count_sampled_variables(&segment->columns[i], SAMPLES) * rows;
    return variables * SYMBOLS_PER_VARIABLE >= (rows * segment->arity + heap_cells) * SAMPLES;
}

static fdx_status net_open(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const NetHeader *header = region_array(section, 0, 1, sizeof(NetHeader));
    if (!header || !region_holds(section, sizeof *header, header->word_count, sizeof(uint32_t)))
        return region_damaged(section, "a discrimination net is cut short", error);
    Net *net = memory_allocate(1, sizeof *net);
    FDX_TRY_MEMORY(net, error);
    *net = (Net){segment, section, (const uint32_t *)(header + 1), *header};
    *view = net;
    return FDX_OK;
}

static double rows_after(const Net *net, uint32_t symbols) {
    return net->header.rows_at_depth[LESSER(symbols, NET_PROFILE_DEPTHS - 1U)];
}

/* A search reads all of the net below the symbols that come before the goal's first variable. */
static double estimate_with_skips(const Net *net, const Search *search) {
    uint32_t leading = 0, bound = 0;
    const Cell *cell = search->goal.cells + 1;
    for (uint32_t argument = 0, seen = 0; argument < net->segment->arity; argument++)
        for (const Cell *end = term_end(cell); cell < end; cell++) {
            if (!arguments_include(net->header.arguments, argument)) continue;
            bound += !cell_is_variable(*cell);
            if (bound == ++seen) leading = bound;
        }
    bool has_more_branches = search->match == FDX_UNIFIABLE && (net->segment->flags & SEGMENT_HAS_VARIABLES);
    double rows = rows_after(net, leading) + 16, candidates = rows_after(net, bound) + 1;
    return (has_more_branches ? 1 + leading * leading : 1) * (10 * rows + candidates * candidate_cost(net->segment));
}

static double net_estimate(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const Net *net = view;
    double descent = 100 + 5.0 * search->goal.length, confirmation = candidate_cost(net->segment);
    if (match_binds_goal(search->match)) return descent + estimate_with_skips(net, search);
    double candidates =
        1 + rows_after(net, net->header.arguments ? (uint32_t)__builtin_popcountll(net->header.arguments)
                                                  : NET_PROFILE_DEPTHS);
    bool branches = search->match == FDX_GENERALIZATIONS && (net->segment->flags & SEGMENT_HAS_VARIABLES);
    return (branches ? 4 : 1) * (descent + candidates * confirmation);
}

const IndexMethod net_method = {
    .name = "net",
    .kind = INDEX_NET,
    .version = 2,
    .suits = net_suits,
    .fallback = &scan_method,
    .build = net_build,
    .open = net_open,
    .close = memory_free,
    .estimate = net_estimate,
    .select = net_select,
};
