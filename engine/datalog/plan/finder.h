/* Finds a view's rows in the store. It stops once its effort passes its allowance. */
#pragma once

#include "engine/datalog/plan/view.h"

/* Of a key that is looked up in a vector of them, of each row that it leads to, and of a key by itself. */
enum { VECTOR_KEY_EFFORT = 3, KEYED_ROW_EFFORT = 2, SINGLE_KEY_EFFORT = 24 };

/* Some rows of a part: so many from `first` on, or from that place in the finder's list. */
typedef struct {
    const Part *part;
    size_t first, count;
    bool is_listed;
} PartRows;

/* Set the first two and the allowance, and zero the rest. */
typedef struct {
    Workspace *workspace;
    const View *view;
    uint64_t effort, allowance;
    ARRAY(PartRows) found;
    Rows listed;
    Rows owners; /* for the first so many of those, the number of the key that it has */
    Rows paths;  /* of the goal's cells, for each part in turn */
    Cells goal, clause;
    uint64_t *seen; /* for a set: a bit for each code that this part has had */
    const Part *seen_in;
} RowFinder;

/* In their order. */
bool finder_find_all(RowFinder *finder);

/* Those that have one of these values, which all differ, in that column. */
bool finder_find_keys(RowFinder *finder, uint32_t column, const Cell *keys, size_t count);

/* Whether that can go a vector at a time. */
bool finder_has_keys(RowFinder *finder, uint32_t column);

/* For a finder that has found rows. */
static inline const uint32_t *finder_paths(const RowFinder *finder, const Part *part) {
    return finder->paths.items +
           (size_t)(part - finder->view->selection.facts->predicate->parts) * finder->view->goal.length;
}

void finder_free(RowFinder *finder);
