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
    bool are_codes; /* of the view's only column, in place of the rows */
} PartRows;

/* For a set: a mark for each code that a part has had. */
typedef struct {
    const Part *part;
    bool *marks;
} SeenCodes;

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
    SeenCodes seen;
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

/* Lists more rows, which come after all that it has. */
bool finder_add_rows(RowFinder *finder, const Part *part, const Rows *rows, bool are_codes);

/* Tells `explain` and the profile of work that went past the context's searcher, and began at `start`. */
void finder_note_searches(const RowFinder *finder, const IndexMethod *method, const Tally *work, double start);

void finder_free(RowFinder *finder);
