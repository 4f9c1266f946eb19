/* A meter charges one run of a rule to the context's call tree, for a profile or for `explain`. Without a tree, these
 * return at once.
 *
 * Where the rule has others unfolded into it, its time is shared among them by the bindings of their steps. */
#pragma once

#include "engine/base/calls/call_tree.h"
#include "engine/datalog/run/fixpoint.h"

struct Meter {
    CallTree *tree;
    Workspace *workspace;
    const Rule *rule;
    Instance *instance; /* whose answers or calls it derives; NULL for a goal's rule */
    bool gives_answers;
    uint32_t place, former;
    double start;
    _Atomic uint64_t rows, vectors;
};

/* `target` is NULL for a goal's rule. */
void meter_start(Meter *meter, Workspace *workspace, const Rule *rule, const Target *target);
void meter_stop(Meter *meter);

/* Goes on with a goal's rule that has been started and stopped before. */
void meter_resume(Meter *meter, Workspace *workspace, const Rule *rule);

/* Around the commit of a target's table, which adds or changes so many `rows`. */
uint32_t meter_start_commit(const Fixpoint *fixpoint, const Target *target);
void meter_stop_commit(const Fixpoint *fixpoint, const Target *target, uint32_t former, uint64_t rows, bool ends_round);

/* ---- While the workspace has a meter ---- */

/* After some of a join's work, which began at `start`. */
void meter_note_join(Join *join, double start);

/* From any thread: a vector that goes to the rule's table. `sets` has one for each binding, or is NULL. */
void meter_note_rows(const Join *join, const BitSet *const *sets, size_t count);

/* The innermost rule that holds all of this one's literals. */
uint32_t meter_place_of(const Workspace *workspace, const Rule *rule);
