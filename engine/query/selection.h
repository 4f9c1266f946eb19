/* A selection is a goal that comes to one call and some tests of its variables, as `sale(_, T), T >= 5, T < 9` does.
 * Its answers come straight from the access's candidates. At a row that only the solver can decide, it gives the goal
 * up. */
#pragma once

#include "engine/index/access/tested_call.h"
#include "engine/query/window.h"

/* All zeros is ready for use. */
typedef struct {
    TestedCall tested;
    Candidates candidates;
    size_t next_row; /* of the window */
    bool is_table;   /* its rows are all answers, and are read a column at a time */
    bool only_counts, is_given_up;
    /* The answers of the rows that were read last, all of one length. */
    Cells answers;
    uint64_t answer_count, next_answer;
    Cells clause, values;
    Rows paths;
    ARRAY(const Cell *) subterms;
} GoalSelection;

/* False if the goal is not a selection. */
bool selection_start(GoalSelection *selection, QueryContext *context, Term goal, bool only_counts);

/* These two return FDX_DONE, with `is_given_up` set, where the solver must take over. */

/* At least one answer and at most `most`, valid until the next call; or FDX_DONE. */
fdx_status selection_next(GoalSelection *selection, QueryContext *context, uint64_t most, Answers *answers,
                          fdx_error *error);

/* Up to the query's limit. */
fdx_status selection_count(GoalSelection *selection, QueryContext *context, uint64_t *count, fdx_error *error);

/* Call it when the symbols are forgotten too. It can be used again. */
void selection_free(GoalSelection *selection);
