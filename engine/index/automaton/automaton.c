#include "engine/index/automaton/automaton.h"

#include "engine/index/automaton/build.h"
#include "engine/index/automaton/selection.h"
#include "engine/index/methods.h"

#include <math.h>

enum { CACHE_BYTES = 2 << 20 };

/* ---- Opening ---- */

/* 0 for numbers of any width. */
static const uint8_t item_sizes[TABLE_COUNT] = {
    [ALPHABET] = sizeof(LetterSlot),      [STATES] = sizeof(AutomatonNode),
    [STATE_SLOTS] = sizeof(uint32_t),     [PREFIXES] = sizeof(AutomatonSubtree),
    [TREE_NODES] = sizeof(AutomatonNode), [TREE_SLOTS] = sizeof(uint32_t),
    [SUFFIXES] = sizeof(uint32_t),        [COARSE_SETS] = sizeof(CoarseSet),
    [HEADS] = sizeof(AutomatonHead),      [ROW_HEADS] = sizeof(uint32_t),
    [HEAD_STRINGS] = sizeof(HeadString),  [FORECASTS] = sizeof(AutomatonForecast)};

static bool is_power_of_two(uint64_t number) { return number && !(number & (number - 1)); }

static bool header_is_sound(const AutomatonHeader *header, const Region *section) {
    const AutomatonTable *tables = header->tables;
    for (TableName name = 0; name < TABLE_COUNT; name++) {
        uint64_t size = tables[name].item_size;
        if (item_sizes[name] ? size != item_sizes[name] : !is_power_of_two(size) || size > 4) return false;
        if (!region_holds(section, tables[name].offset, tables[name].count, size)) return false;
    }
    return is_power_of_two(tables[ALPHABET].count) && is_power_of_two(tables[STATE_SLOTS].count) &&
           (!tables[TREE_NODES].count || is_power_of_two(tables[TREE_SLOTS].count)) && tables[FORECASTS].count;
}

static fdx_status open_section(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const AutomatonHeader *header = region_array(section, 0, 1, sizeof(AutomatonHeader));
    if (!header || !header_is_sound(header, section))
        return region_damaged(section, "an automaton's tables do not fit its section", error);
    Automaton *automaton = memory_allocate(1, sizeof(Automaton));
    FDX_TRY_MEMORY(automaton, error);
    *automaton =
        (Automaton){segment, *section, *header, header->tables[TREE_NODES].count > 0, section->size > CACHE_BYTES};
    *view = automaton;
    return FDX_OK;
}

/* ---- Costs, in nanoseconds ---- */

static double scan_cost(const Automaton *automaton, Term goal) {
    return 60 + goal.length * (automaton->is_large ? 40.0 : 20.0);
}

static double coarse_set_size(const Automaton *automaton, const Search *search) {
    uint64_t longest = LESSER(table_count(automaton, FORECASTS), search->goal.length), length = 1;
    while (length < longest && !cell_is_variable(search->goal.cells[length])) length++;
    const AutomatonForecast *forecast = table_items(automaton, FORECASTS, length - 1, 1);
    return (double)(forecast->equal + (match_binds_head(search->match) ? forecast->shorter : 0) +
                    (match_binds_goal(search->match) ? forecast->longer : 0));
}

/* An index on some arguments is left to those who ask for it: nothing tells how many of its candidates will fail. */
static double estimate(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const Automaton *automaton = view;
    if (automaton->header.arguments) return automaton->segment->row_count * candidate_cost(automaton->segment);
    return scan_cost(automaton, search->goal) + 25 * coarse_set_size(automaton, search);
}

/* A candidate's head, strings and numbers lie far apart. */
static double refine_cost(const void *view, const Search *search) {
    const Automaton *automaton = view;
    if (automaton->header.arguments) return HUGE_VAL;
    return scan_cost(automaton, search->goal) + 80.0 * (double)search->rows.count;
}

/* ---- Searching ---- */

static bool refine(const void *view, Search *search, IndexScratch *scratch) {
    return automaton_refine(view, search, scratch);
}

static bool select_each(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    for (size_t i = 0; i < count; i++)
        if (!automaton_select(view, searches[i], scratch)) return false;
    return true;
}

const IndexMethod automaton_method = {.name = "automaton",
                                      .kind = INDEX_AUTOMATON,
                                      .version = 1,
                                      .fallback = &suffix_tree_method,
                                      .build = automaton_build,
                                      .open = open_section,
                                      .close = memory_free,
                                      .estimate = estimate,
                                      .select = select_each,
                                      .refine_cost = refine_cost,
                                      .refine = refine};

const IndexMethod suffix_tree_method = {.name = "suffix-tree",
                                        .kind = INDEX_SUFFIX_TREE,
                                        .version = 1,
                                        .build = suffix_tree_build,
                                        .open = open_section,
                                        .close = memory_free,
                                        .estimate = estimate,
                                        .select = select_each,
                                        .refine_cost = refine_cost,
                                        .refine = refine};
