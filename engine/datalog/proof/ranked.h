/* A ranking, as the files of this folder see it. */
#pragma once

#include "engine/datalog/proof/ranking.h"
#include "engine/datalog/run/fixpoint.h"

/* Commits are stamped in order, from 1. */
#define NEVER UINT32_MAX

/* A rule as it finds the bindings that give one row. Its first literal reads that row. */
typedef struct {
    Rule rule;
    Table *goal;
    Join *join; /* kept from the last row */
    uint64_t runs;
    double spent;
} Witness;

typedef struct {
    Rule rule; /* whose premises read the ranked tables */
    bool is_fact;
    Derivation *derivation;
    Witness *witness; /* made when first needed */
} RankedRule;

/* What one commit added: to a row's set, or else the rows before `link`. */
typedef struct {
    uint32_t stamp;
    uint32_t link; /* the row's arrival before this one, plus one */
    BitSet set;
} Arrival;

typedef struct {
    uint32_t target;
    const Definition *definition;
    bool is_step; /* otherwise it is a part of a rule or a copy, which adds nothing to a height */
    Table *table;
    ARRAY(RankedRule) rules;
    ARRAY(Arrival) arrivals;
    Rows newest; /* of each row that has a set: its last arrival, plus one */
} RankedTable;

typedef struct {
    uint32_t target, tag;
    size_t first; /* of its ids */
} QueuedRow;

struct HeightRanking {
    Evaluation *evaluation;
    Fixpoint *fixpoint;
    Workspace *workspace;
    Pool pool;
    BitStore sets;
    RankedTable **by_target;     /* some are NULL */
    ARRAY(RankedTable *) tables; /* the parts first, each after those that it calls */
    uint32_t stamp, kept_joins;
    ARRAY(QueuedRow) queue;
    Ids queued_ids;
    size_t taken;
    Reason reason;
};

/* NULL unless the literal reads one. */
static inline RankedTable *ranked_table_of(const HeightRanking *ranking, const Literal *literal) {
    RankedTable *ranked = literal->table ? ranking->by_target[literal->target] : NULL;
    return ranked && ranked->table == literal->table ? ranked : NULL;
}

uint32_t ranked_stamp(const RankedTable *ranked, const Id *row);
void witness_free(Witness *witness);

/* Appends a literal with the values of its variables, of which some may be ANY_VALUE. */
bool reason_add(Reason *reason, Budget *budget, const Literal *literal, const Cell *values);
