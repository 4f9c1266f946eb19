#include "engine/index/net/net.h"

#include "engine/index/methods.h"
#include "engine/index/net/search.h"
#include "engine/index/scan.h"

enum {
    LEAST_ROWS = 1024,
    LEAST_TEXT_BYTES_PER_ROW = 24, /* below this the net would crowd out the other indexes */
    SAMPLES = 256,
    OPENED_ROWS_BY_NANOSECOND = 4,
    UNIFYING_GAIN = 4,        /* of walking the whole net over matching every row */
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
    bool has_open_structures = (segment->regular_flags & SEGMENT_HAS_VARIABLES) &&
                               (heap_cells || (segment->regular_flags & SEGMENT_REPEATS_VARIABLES));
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
    double cost =
        (has_more_branches ? 1 + leading * leading : 1) * (10 * rows + candidates * candidate_cost(net->segment));
    /* Each stored variable on the way opens more of the net to the goal's own, which the depths do not show. */
    if (has_more_branches && search->goal.variable_count)
        cost += (double)net->segment->row_count / OPENED_ROWS_BY_NANOSECOND;
    if (search_is_linear(net->segment, search) || (search->goal_is_linear && bound <= 2)) return cost;
    /* Other indexes leave repeated variables to the matcher, where the net cuts off whole branches. */
    return LESSER(cost, net->segment->row_count * candidate_cost(net->segment) / UNIFYING_GAIN);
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

Cell *net_goal_room(Search *const *searches, size_t count, IndexScratch *scratch) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++) length += searches[i]->goal.length;
    scratch->cells.count = 0;
    return array_reserve(&scratch->cells, length) ? scratch->cells.items : NULL;
}

const Cell *net_indexed_cells(const Net *net, Term goal, Cell *room, uint32_t *length) {
    *length = goal.length - 1;
    if (!net->header.arguments) return goal.cells + 1;
    *length = 0;
    const Cell *cell = goal.cells + 1;
    for (uint32_t argument = 0; cell < goal.cells + goal.length; argument++)
        for (const Cell *end = term_end(cell); cell < end; cell++)
            if (arguments_include(net->header.arguments, argument)) room[(*length)++] = *cell;
    return room;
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

static bool search_together(const Net *net, Search *const *searches, size_t count, IndexScratch *scratch) {
    switch (searches[0]->match) {
    case FDX_VARIANTS: return net_search_variants(net, searches, count, scratch);
    case FDX_GENERALIZATIONS: return net_search_generalizations(net, searches, count, scratch);
    default: return net_search_depth_first(net, searches[0], scratch);
    }
}

static bool net_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    for (size_t done = 0, taken; done < count; done += taken) {
        taken = count_companions(searches + done, count - done);
        if (!search_together(view, searches + done, taken, scratch)) return false;
    }
    return true;
}

const IndexMethod net_method = {
    .name = "net",
    .kind = INDEX_NET,
    .version = 3,
    .suits = net_suits,
    .fallback = &scan_method,
    .build = net_build,
    .open = net_open,
    .close = memory_free,
    .estimate = net_estimate,
    .select = net_select,
};
