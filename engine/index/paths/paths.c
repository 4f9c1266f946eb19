#include "engine/index/paths/paths.h"

#include "engine/index/methods.h"
#include "engine/index/paths/formula.h"
#include "engine/index/scan.h"

#include <math.h>

static fdx_status build_paths(const IndexRequest *request, Bytes *section, fdx_error *error) {
    return paths_build(request, true, section, error);
}

static fdx_status build_coordinates(const IndexRequest *request, Bytes *section, fdx_error *error) {
    return paths_build(request, false, section, error);
}

static fdx_status paths_open(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const PathsHeader *header = region_array(section, 0, 1, sizeof(PathsHeader));
    const Cell *functors = header ? region_array(section, sizeof *header, header->unordered_count, sizeof(Cell)) : NULL;
    RowSets sets;
    if (!functors || !row_sets_open(&sets, section, &header->sets))
        return region_damaged(section, "a path index is cut short", error);
    PathIndex *index = memory_allocate(1, sizeof *index);
    FDX_TRY_MEMORY(index, error);
    *index = (PathIndex){segment, *header, {functors, header->unordered_count}, sets};
    *view = index;
    return FDX_OK;
}

/* The sizes of the sets are at hand. Conditions are taken to be independent. */
static double paths_estimate(const void *view, const Search *search, IndexScratch *scratch) {
    const PathIndex *index = view;
    Formula formula;
    if (!formula_make(index, search, scratch, &formula)) return INFINITY;
    double rows = GREATER(index->segment->row_count, 1U), smallest = rows, candidates = rows;
    for (uint32_t i = 0; i < formula.condition_count; i++) {
        double size = LESSER((double)formula.conditions[i].total, rows);
        smallest = LESSER(smallest, size);
        candidates *= size / rows;
    }
    double for_each_row = formula.condition_count > 1 ? 20 : 1;
    return 100 + 40.0 * search->goal.length + smallest * for_each_row +
           (candidates + 1) * candidate_cost(index->segment);
}

static bool paths_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    const PathIndex *index = view;
    for (size_t i = 0; i < count; i++) {
        Search *search = searches[i];
        Formula formula;
        if (!formula_make(index, search, scratch, &formula)) return false;
        if (!(formula.condition_count ? formula_select(index, formula, search, scratch)
                                      : search_every_row(index->segment, search)))
            return false;
        search->exact = formula.is_complete && search_is_linear(index->segment, search);
    }
    return true;
}

const IndexMethod paths_method = {
    .name = "paths",
    .kind = INDEX_PATHS,
    .version = 1,
    .uses_unordered = true,
    .fallback = &scan_method,
    .build = build_paths,
    .open = paths_open,
    .close = memory_free,
    .estimate = paths_estimate,
    .select = paths_select,
};

const IndexMethod coordinates_method = {
    .name = "coordinates",
    .kind = INDEX_COORDINATES,
    .version = 1,
    .fallback = &scan_method,
    .build = build_coordinates,
    .open = paths_open,
    .close = memory_free,
    .estimate = paths_estimate,
    .select = paths_select,
};
