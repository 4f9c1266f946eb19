/* A derivation is a rule that adds to a table, with what it has learnt in the rounds so far. */
#pragma once

#include "engine/datalog/run/join.h"

/* The rule as it runs on the new rows of one literal. */
typedef struct {
    Join *join; /* kept from the last round */
    const Relation *planned_news;
    uint64_t planned_tuples, runs;
    double spent;   /* by the planner's measure */
    Table *backlog; /* holds those rows, unless the literal's own delta does */
    bool uses_backlog;
} DeltaRule;

typedef struct {
    Rule rule;
    uint32_t caller;     /* the instance whose rule it is, or whose calls it lists; NO_CALLER for the goal */
    uint32_t level;      /* the component of that */
    uint64_t number;     /* in the order of making */
    bool counts_repeats; /* it adds to sums, so it sees each call once, when all else is known */
    bool waits;          /* it negates or aggregates within its stratum */
    bool chooses_layout; /* its table has no other rule that would mind */
    bool has_run;
    Memos memos;
    DeltaRule deltas[]; /* for each literal */
} Derivation;

#define NO_CALLER UINT32_MAX

/* Whether the rule must run again when the literal's table grows. */
static inline bool derivation_follows(const Derivation *derivation, const Literal *literal) {
    return literal->kind == LITERAL_DERIVED && literal_is_positive(literal) &&
           (!derivation->counts_repeats || literal->is_guard);
}

bool derivation_is_due(const Derivation *derivation);

/* Adds what follows from the rows that it has not seen. `kept_joins` counts those of all derivations. */
bool derivation_run(Derivation *derivation, Workspace *workspace, Table *table, uint32_t *kept_joins);

void derivation_destroy(Derivation *derivation, uint32_t *kept_joins);
