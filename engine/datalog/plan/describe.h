/* What `explain` shows of joins. Nothing happens unless the context has a plan, and a very long plan is cut short. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* These add a line for a join, and one for each step. A goal's rule has just been metered. */
bool describe_rule(const Join *join, const Meter *meter, uint64_t rows);
bool describe_fold(const Join *join);
bool describe_unrun(Workspace *workspace, const Rule *rule);

/* Of an instance's joins, only the largest is shown. `place` is its rule's, in the call tree. */
void describe_if_largest(const Join *join, Instance *instance, uint32_t place, double seconds);

/* A line for each instance whose answers have grown; or before any has run, for each. */
bool describe_fixpoint(Fixpoint *fixpoint, bool has_run);
