/* A stage is one step of a plan on one thread. It takes a vector of bindings, and makes as many vectors as need be. */
#pragma once

#include "engine/datalog/plan/plan.h"

enum { VECTOR_SLACK = 8 /* lets short runs be written whole, with no branch on their length */ };

typedef struct {
    size_t count;
    uint64_t *weights; /* NULL where each counts once */
    Id *columns[MAX_VARIABLES];
} Bindings;

/* The rows that the pipelines of a plan start from, and share out. */
typedef struct {
    atomic_size_t next;
    size_t end;
    unsigned threads;
    atomic_bool has_other_way; /* a choice has passed over some binding */
} Supply;

typedef struct {
    Workspace *workspace;
    const Plan *plan;
    const Step *step;
    Supply *supply;
    const InputAccess *accesses;
    const Bindings *in;
    Bindings out;
    size_t at;       /* the binding of `in` that is next, or under way */
    uint32_t offset; /* how many of its results are out */

    /* For each binding that is made: the one that it extends, its entry, and what its weight is multiplied by. */
    uint32_t *parents, *places;
    uint64_t *factors, *weights;
    uint32_t *groups; /* for each access, the group of each binding of `in` */

    Id *buffers[2];   /* for an intersection or narrowed groups; or, as one table, what a thinning has seen */
    const Id *common; /* what is left of the intersection that is under way */
    uint32_t common_count;
    BitCursor cursor; /* in the set that is being unpacked */
    uint64_t counted; /* of the range that is under way */

    const Id **terms; /* of a condition; a constant has a vector of itself */
    const Cell **arguments;
    Cell *cells;
    StepWork work;
    char *room; /* for the columns that it makes */
} Stage;

/* The memory that a stage needs, which is a multiple of 64 bytes. */
size_t stage_size(const Plan *plan, const Step *step);

/* For a stage that has its first fields, and `in`. */
bool stage_init(Stage *stage, char *memory);
void stage_rewind(Stage *stage);

/* Starts on the vector that is now in `in`. */
void stage_begin(Stage *stage);
static inline bool stage_is_drained(const Stage *stage) { return stage->at == stage->in->count; }

/* Makes the next vector, which may be empty. */
bool stage_produce(Stage *stage);

/* ---- The kinds of steps that have files of their own. Each fills `parents`, and sets the count. ---- */

/* Returns whether it filled `factors` too. */
bool stage_intersect(Stage *stage);

bool stage_apply_condition(Stage *stage, bool *has_factors);

/* A look-up, and the steps that go on from a row. */
bool stage_read_table(Stage *stage);

/* Lists the bindings' columns for these columns of an access. */
uint32_t stage_keys(const Stage *stage, const InputAccess *access, Columns columns, const Id **keys);
