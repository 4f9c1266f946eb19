/* What `explain` shows of joins. Nothing happens unless the context has a plan, and a long plan is cut short. */
#pragma once

#include "engine/datalog/run/fixpoint.h"

/* A line with the title, and one for each step. */
bool describe_join(const Join *join, const char *title);

/* A line for each instance whose answers have grown. */
bool describe_fixpoint(Fixpoint *fixpoint);
