/* Turns one conjunction of a rule into steps on slots, and settles to which scope each variable belongs. */
#pragma once

#include "loader/souffle/analysis/analysis.h"

typedef struct {
    const DlNode *node;
    bool is_negated;
} DlConjunct;

typedef struct {
    DlConjunct what;
    uint32_t *slot; /* where a value's slot is wanted */
} DlVisit;

/* An aggregate whose body is still to be flattened. */
typedef struct {
    const DlNode *node;
    uint32_t step, space;
} DlAggregation;

/* Set `analysis`, and zero the rest. It may be used for one clause after another. */
typedef struct {
    DlAnalysis *analysis;
    const DlScope *scope;
    ARRAY(DlStep) steps;
    ARRAY(DlSlot) slots;
    WordMap variables; /* slots, by space and name: each aggregate's body has a space of its own */
    uint32_t space_count, block_count;
    ARRAY(DlVisit) visits;
    ARRAY(DlAggregation) aggregations;
    ARRAY(bool) grounded;
    Rows scratch;
} DlFlattener;

/* The clause lasts as long as the program. */
bool dl_flatten(DlFlattener *flattener, DlPlaced rule, const DlConjunct *conjuncts, size_t count, DlClause *clause);
void dl_flattener_free(DlFlattener *flattener);

/* ---- Between flattening.c, aggregates.c and unifying.c ---- */

/* `slot` gets a value's slot, and is NULL for a formula. */
bool dl_flatten_node(DlFlattener *flattener, DlConjunct what, uint32_t space, uint32_t block, uint32_t *slot);
bool dl_add_equality(DlFlattener *flattener, uint32_t a, uint32_t b, uint32_t block, DlPlace at);
bool dl_flatten_aggregates(DlFlattener *flattener);

/* Where two records are said to be equal, says so of their fields, so that each may ground the other's. */
bool dl_unify_records(DlFlattener *flattener, uint32_t first_step);

static inline uint64_t dl_variable_key(uint32_t space, Symbol name) { return (uint64_t)space << 32 | name; }

static inline DlClause dl_clause_so_far(const DlFlattener *flattener) {
    return (DlClause){.steps = flattener->steps.items,
                      .slots = flattener->slots.items,
                      .step_count = (uint32_t)flattener->steps.count,
                      .slot_count = (uint32_t)flattener->slots.count,
                      .block_count = flattener->block_count};
}
