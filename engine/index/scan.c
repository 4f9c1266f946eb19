#include "engine/index/scan.h"

#include "engine/index/constraints.h"
#include "engine/index/methods.h"

static bool scan_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    (void)scratch;
    for (size_t i = 0; i < count; i++)
        if (!search_every_row(view, searches[i])) return false;
    return true;
}

const IndexMethod scan_method = {.name = "scan", .kind = INDEX_SCAN, .resumes = true, .select = scan_select};

static double columns_estimate(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const Segment *segment = view;
    Constraints constraints;
    return constraints_of(segment, search, &constraints) ? constraints_cost(segment, &constraints, segment->row_count)
                                                         : 0;
}

static bool columns_select(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    const Segment *segment = view;
    for (size_t i = 0; i < count; i++) {
        Constraints constraints;
        if (!constraints_of(segment, searches[i], &constraints)) continue;
        if (!constraints_filter_range(segment, &constraints, ~0U, 0, segment->row_count, searches[i], scratch))
            return false;
    }
    return true;
}

const IndexMethod columns_method = {.name = "columns",
                                    .kind = INDEX_SCAN,
                                    .uses_paths = true,
                                    .resumes = true,
                                    .estimate = columns_estimate,
                                    .select = columns_select};
