/* A stored predicate as joins see it: its ground facts, which are a relation, and its other clauses. */
#pragma once

#include "engine/relation/relation.h"
#include "engine/relation/workspace.h"

/* KIND_BIT of each kind of term that may occur. */
typedef uint16_t Kinds;

typedef struct {
    size_t start;
    uint32_t head_length, length, variable_count;
    uint64_t number; /* among the predicate's clauses, from 1 */
} ClausePlace;

struct Facts {
    const Predicate *predicate;
    uint32_t arity;
    uint64_t count;
    Kinds *kinds; /* of each argument */
    ARRAY(ClausePlace) clauses;
    Cells cells;
    /* Without cells, unless these are just the facts that have this shape. Their arguments are then its variables. */
    Term shape;
    Facts *next_shape;
    const Cell *given;   /* NULL, unless these are no predicate's, but so many rows of constants */
    uint32_t *paths;     /* of a shape's variables, in the first part */
    uint64_t *skipped[]; /* for each part that has such clauses, a bit for each row that is one, or is deleted */
};

const Facts *facts_of(Workspace *workspace, const Predicate *predicate);
void facts_destroy(Facts *facts);

/* For a linear head that has only functors and variables. It has no other clauses, and `count` is only a bound. */
const Facts *facts_of_shape(Workspace *workspace, const Facts *all, Term shape);

/* How many different values an argument has at most, going by the first part. */
uint64_t facts_most_values(const Facts *facts, uint32_t argument);

/* Draws up to `most` of an argument's small integers and floats from the first part, and returns how many. Some may be
 * of rows that are not in the relation. */
size_t facts_sample_numbers(const Facts *facts, uint32_t argument, Cell *numbers, size_t most);

static inline Clause facts_clause(const Facts *facts, size_t number) {
    ClausePlace place = facts->clauses.items[number];
    return (Clause){facts->cells.items + place.start, place.head_length, place.length, place.variable_count};
}

/* The rows of a part that are not in the relation; may be NULL. */
static inline const uint64_t *facts_skipped(const Facts *facts, const Part *part) {
    const uint64_t *skipped = facts->skipped[part - facts->predicate->parts];
    return skipped ? skipped : part->deleted;
}
