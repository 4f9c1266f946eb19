/* A goal's distinct answers, in the standard order. Each distinct argument is kept and compared once, and an answer is
 * a row of their numbers, which sorts by counting. */
#pragma once

#include "engine/query/cursor.h"

/* All zeros is empty. */
typedef struct {
    Cell functor;
    size_t width, count;
    Cells cells;          /* of the arguments, each behind its first number as a variable */
    ARRAY(size_t) starts; /* in `cells`, by an argument's number */
    WordMap numbers;
    Rows rows;
} SortedAnswers;

/* All answers of a predicate. They are under the cursor's symbols and budget, so free them first, even after a failure.
 */
fdx_status sorted_answers_find(SortedAnswers *answers, Cursor *cursor, Cell functor, fdx_error *error);
void sorted_answers_free(SortedAnswers *answers);

/* The cells of the argument that has this number. */
static inline const Cell *sorted_answers_argument(const SortedAnswers *answers, uint32_t number) {
    return answers->cells.items + answers->starts.items[number];
}
