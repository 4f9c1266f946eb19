/* A relation is a bag of rows of ids, held by column. A row's weight says how many times it is there. */
#pragma once

#include "engine/relation/values.h"

enum { MAX_WIDTH = 32 };
#define MAX_ROWS (UINT32_MAX / 2)

/* A bit for each column. */
typedef uint32_t Columns;

typedef struct Grouping Grouping;

typedef struct {
    uint32_t width;
    bool is_weighted;
    bool is_growing; /* rows may be added after it has been grouped */
    size_t count, capacity;
    uint64_t reuses; /* by later conjunctions */
    Id *columns[MAX_WIDTH];
    uint64_t *weights;
    Grouping *groupings; /* a list */
    struct {
        double distinct;
        size_t count; /* of rows, when that was estimated */
    } estimates[MAX_WIDTH];
} Relation;

Relation *relation_create(Budget *budget, uint32_t width);
void relation_destroy(Relation *relation, Budget *budget);

/* Frees the rows of a relation that has no groupings. */
void relation_free_rows(Relation *relation, Budget *budget);

bool relation_reserve(Relation *relation, Budget *budget, size_t extra);
bool relation_append(Relation *relation, Budget *budget, Id *const *columns, const uint64_t *weights, size_t count);

/* About how many different ids a column has. Where a few ids fill most rows it says fewer, as befits a join's size. */
double relation_distinct(Relation *relation, Budget *budget, uint32_t column);

/* Counts stop at UINT64_MAX. */
static inline uint64_t weight_sum(uint64_t a, uint64_t b) { return a + b < a ? UINT64_MAX : a + b; }
static inline uint64_t weight_product(uint64_t a, uint64_t b) {
    uint64_t product;
    return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}

static inline uint32_t count_bits(uint64_t bits) { return (uint32_t)__builtin_popcountll(bits); }
