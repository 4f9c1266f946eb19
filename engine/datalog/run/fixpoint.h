/* Semi-naive evaluation, on demand. An instance is a definition with a choice of bound arguments. It has a table of the
 * values that they are called with, its demand, and derives only the answers to those calls (the method of magic sets).
 * Both tables only grow, so a later goal goes on from where the last one stopped. */
#pragma once

#include "engine/datalog/program/program.h"
#include "engine/datalog/run/derivation.h"

#define NO_TARGET UINT32_MAX

typedef struct Instance Instance;

/* A table, and the rules that add to it. */
typedef struct {
    Table *table;
    Table *ungated; /* what the rules add to, if the definition has a gate */
    Instance *owner;
    bool is_complete;
    uint32_t stratum;
    uint32_t propagations; /* that have been tried; see propagation.h */
    uint64_t effort;       /* of the rounds since the last */
    ARRAY(Derivation *) derivations;
    ARRAY(Table *) backlogs; /* of the derivations that do not run once between any two of its commits */
} Target;

struct Instance {
    uint32_t definition;
    Columns bound;
    uint32_t answers, demand; /* targets; it has no demand if nothing is bound */
    bool follows_its_calls;   /* see linear.h */
    uint64_t rounds, sweeps;  /* that ran for the current goal */
    Instance *sibling;        /* of the same definition */
    /* Under a call tree: */
    uint32_t place;
    double seconds;
    struct LargestJoin *largest; /* under `explain` */
};

/* All zeros, with a program and a budget in the pool, is ready for use. After a failure it can only be freed. */
typedef struct Fixpoint {
    Program *program;
    Pool pool;
    ARRAY(Instance *) instances;
    ARRAY(Instance *) first_instances; /* of each definition */
    ARRAY(Target) targets;
    Rows open_targets; /* those that are not complete */
    uint32_t stratum_count, kept_joins;
    bool must_start_over;      /* some definition is now wanted whole, so the goal has to be demanded again */
    uint64_t derivation_count; /* made so far */
} Fixpoint;

static inline Target *fixpoint_target(const Fixpoint *fixpoint, uint32_t number) {
    return &fixpoint->targets.items[number];
}

/* Runs the derivations until nothing is new, and drops those that no later goal can need. */
bool fixpoint_saturate(Fixpoint *fixpoint);

/* Drops the targets from `count` on, and the instances that own them. */
void fixpoint_truncate(Fixpoint *fixpoint, size_t count);
void fixpoint_free(Fixpoint *fixpoint);
