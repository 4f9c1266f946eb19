/* A relation is a bag of tuples of ids, held by column. A row's weight says how many times it is there.
 *
 * In a table's relation (table.h) the keys are unique, and one more column holds each row's own number. Through it a
 * join reaches the columns that still change: merged values, or the set column, of which a row holds a whole bit
 * string, and so many tuples. */
#pragma once

#include "engine/relation/bit_set.h"
#include "engine/relation/key_map.h"

enum { MAX_WIDTH = 48, NO_COLUMN = MAX_WIDTH + 1, VECTOR_ROWS = 512 };
#define MAX_ROWS (UINT32_MAX / 2)

/* A bit for each column. */
typedef uint64_t Columns;

typedef struct Grouping Grouping;
typedef struct Table Table;

typedef struct {
    uint32_t width;
    uint32_t set_column; /* or NO_COLUMN */
    Columns changing;    /* the columns that are reached only through a row's number */
    Columns keyed;       /* the columns from which `keys` leads to the row */
    bool is_weighted;
    bool is_growing; /* rows may be added after it has been grouped */
    bool is_passing; /* it lasts for one round, so what is built on it is used once */
    size_t count, capacity;
    uint64_t tuple_count, block_count; /* of its sets */
    uint64_t reuses;                   /* by later conjunctions */
    Id *columns[MAX_WIDTH + 1];
    uint64_t *weights;
    BitSet *sets;
    const KeyMap *keys;  /* or NULL */
    Grouping *groupings; /* a list */
    /* Rows that were read key by key know their groups already. The first grouping by that column takes these over. */
    struct {
        Columns column; /* or none */
        KeyMap keys;
        uint32_t *numbers; /* of each row's key */
    } numbered;
    Table *layouts; /* a list of copies that have other set columns */
    struct {
        float distinct;
        uint32_t count; /* of rows, when that was estimated */
    } estimates[MAX_WIDTH];
} Relation;

static inline Columns column_bit(uint32_t column) { return (Columns)1 << column; }
static inline Columns all_columns(uint32_t width) { return column_bit(width) - 1; }
static inline Columns relation_fixed_columns(const Relation *relation) {
    return all_columns(relation->width) & ~relation->changing;
}
static inline bool relation_has_sets(const Relation *relation) { return relation->set_column != NO_COLUMN; }
static inline uint64_t relation_tuples(const Relation *relation) {
    return relation_has_sets(relation) ? relation->tuple_count : relation->count;
}

static inline void relation_init(Relation *relation, uint32_t width) {
    *relation = (Relation){.width = width, .set_column = NO_COLUMN};
}
void relation_release(Relation *relation, Budget *budget);

Relation *relation_create(Budget *budget, uint32_t width);
void relation_destroy(Relation *relation, Budget *budget);

/* Drops the rows and all that was built on them, and keeps the room. */
void relation_clear(Relation *relation, Budget *budget);

bool relation_reserve(Relation *relation, Budget *budget, size_t extra);

/* Gives it weights, if it has none yet. */
bool relation_weigh(Relation *relation, Budget *budget);

/* Only without sets. */
bool relation_append(Relation *relation, Budget *budget, Id *const *columns, const uint64_t *weights, size_t count);

/* Lists the chosen columns in order, and returns how many they are. */
uint32_t columns_pick(Id *const *columns, Columns chosen, const Id **picked);

/* About how many different ids a column has. Where a few ids fill most rows it says fewer, as befits a join's size. */
double relation_distinct(Relation *relation, Budget *budget, uint32_t column);

/* About how many different ids there are, rare ones included, as befits a map's size. */
size_t ids_variety(const Id *ids, size_t count, Budget *budget);

/* Counts stop at UINT64_MAX. */
static inline uint64_t weight_sum(uint64_t a, uint64_t b) { return a + b < a ? UINT64_MAX : a + b; }
static inline uint64_t weight_product(uint64_t a, uint64_t b) {
    uint64_t product;
    return __builtin_mul_overflow(a, b, &product) ? UINT64_MAX : product;
}
