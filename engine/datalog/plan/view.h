/* A view is the facts that fit a pattern and pass some tests, as a relation with a column for each of the pattern's
 * variables. To the indexes it is a goal and an access. A join first reads only the rows that its other inputs lead to.
 * Once such readings have cost as much as the whole view would, that is read, and kept for later goals. */
#pragma once

#include "engine/datalog/program/rule.h"
#include "engine/index/access/access.h"

enum { MAX_FILTERS = MAX_ACCESS_TESTS / 2 };

typedef struct {
    const Facts *facts;
    uint32_t width, filter_count;
    bool is_set;                     /* repeats may be left out */
    Columns copied;                  /* these hold copies (values.h) if the view is read whole */
    AccessTest filters[MAX_FILTERS]; /* each `variable` is the number of an argument */
} Selection;

struct View {
    Selection selection;
    Term goal;
    AccessTests access;
    uint32_t places[MAX_WIDTH]; /* where each column's variable is first in the goal */
    bool has_constants;
    bool is_pinned;     /* a join that is kept points to it */
    Relation *whole;    /* or NULL */
    uint64_t effort;    /* spent on reading parts of it */
    uint64_t too_small; /* no allowance up to this is worth another try at the whole */
    uint64_t last_goal;
    Cell pattern[]; /* for each argument: a value, ANY_VALUE, or a column as a variable */
};

/* Effort is measured in rows read. */
enum { READING_EFFORT = 256 };

View *view_of(Workspace *workspace, const Selection *selection, const Cell *pattern);

/* Sets `whole`, unless that takes more effort than is allowed. */
bool view_read_whole(Workspace *workspace, View *view, uint64_t allowance);

/* Reads the rows whose `column` is one of the `keys`, which may repeat. The rows of a key keep their order. The caller
 * owns `*part`, which is NULL if that takes more effort than is allowed. */
bool view_read_part(Workspace *workspace, View *view, uint32_t column, const Id *keys, size_t key_count,
                    uint64_t allowance, Relation **part);

/* What each key adds to that effort. */
uint64_t view_key_effort(Workspace *workspace, const View *view, uint32_t column);

/* Drops the views that no recent goal has used, or all. */
void views_trim(Workspace *workspace, bool drops_all);
