/* A census counts which symbols stand at which positions, in a sample of a segment's rows. The bit-sliced indexes
 * choose their shape from it, so that one pass over all rows then builds them. No answer depends on the sample. */
#pragma once

#include "engine/index/slices/walk.h"

typedef enum {
    BY_COORDINATES, /* a position is a string of argument numbers */
    BY_PATHS        /* a position also has the functors on the way to it */
} Positioning;

#define NO_PAIR UINT32_MAX

/* A symbol at a position. */
typedef struct {
    Cell symbol;
    uint32_t count;
    uint32_t next;     /* of the same position, or NO_PAIR */
    Children children; /* by paths: a run of `links` */
} CensusPair;

typedef struct {
    uint32_t count;     /* rows that have the position */
    uint32_t variables; /* of those, rows with a variable there */
    uint32_t distinct;  /* pairs */
    uint32_t first_pair;
    Children children; /* by coordinates: a run of `links` */
} CensusPosition;

typedef struct {
    Roots roots; /* these are the first positions */
    uint32_t sampled_rows;
    ARRAY(CensusPosition) positions;
    ARRAY(CensusPair) pairs; /* each after the pair above it */
    Rows links;              /* numbers of positions */
} Census;

/* Fills an all-zero census from rows that hold about `cells` cells, or from all rows if they hold fewer. False if
 * memory runs out; it must be freed either way. */
bool census_take(Census *census, const IndexRequest *request, Positioning positioning, uint64_t cells);
void census_free(Census *census);
