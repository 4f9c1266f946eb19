/* What a goal demands of the columns: its cell at each path that it binds, as a code. Only the regular rows can
 * meet constraints. */
#pragma once

#include "engine/index/method.h"

enum { MAX_CONSTRAINTS = 12 };

typedef struct {
    uint64_t code; /* NO_CODE if only a variable can match */
    uint32_t column;
    uint16_t place;       /* of the cell in the goal; 0 if that is too far */
    bool allows_variable; /* the column has variables, and the match accepts one here */
    bool is_functor;      /* and so more common than most codes */
} Constraint;

typedef struct {
    uint32_t count;
    bool are_exact; /* a row that meets them all matches */
    Constraint items[MAX_CONSTRAINTS];
} Constraints;

/* How many values a column has at most. One with far fewer has a dictionary, so this is rarely far off. */
static inline uint64_t column_values(const Packed *column) {
    return LESSER(column->header.max_code + 1, column->header.count);
}

/* False if no row can match. */
bool constraints_of(const Segment *segment, const Search *search, Constraints *constraints);

/* The same for a search that differs from `model` only in constants that `of_model` constrains, as those of a batch
 * mostly do. It compares the goals, where constraints_of takes one apart. False if it cannot tell. */
bool constraints_like(const Segment *segment, const Search *model, const Constraints *of_model, const Search *search,
                      Constraints *constraints);

/* Nanoseconds to filter `rows` consecutive rows, and to confirm those that pass. */
double constraints_cost(const Segment *segment, const Constraints *constraints, double rows);

/* In these, `chosen` has a bit for each constraint that is still to be checked. */

/* Replies to the search with the rows in [first, end) that meet the constraints. */
bool constraints_filter_range(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t first,
                              uint32_t end, Search *search, IndexScratch *scratch);

/* Keeps the rows that meet them, and returns how many. */
size_t constraints_filter_rows(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t *rows,
                               size_t count);
