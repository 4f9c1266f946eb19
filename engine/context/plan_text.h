/* A plan, as planners write it for `explain`: a line for each step, indented by two spaces under the step that it is a
 * part of. A line may end in figures. */
#pragma once

#include "engine/base/array.h"

#define NO_FIGURE UINT64_MAX

typedef struct {
    uint64_t estimated_rows, rows, nanoseconds;
} PlanFigures;

static inline uint64_t plan_time(double seconds) { return (uint64_t)(seconds * 1e9); }

bool plan_end_line(Bytes *plan, PlanFigures figures);

typedef struct {
    size_t depth;
    Text label;
    PlanFigures figures;
} PlanLine;

/* Reads the line at `*at`, and moves on. False at the end. */
bool plan_read_line(const Bytes *plan, size_t *at, PlanLine *line);
