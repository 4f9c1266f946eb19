/* Goals whose answers are printed: one goal, or a batch. */
#pragma once

#include "engine/query/scheduler.h"
#include "loader/output/output.h"

/* What goals are asked of, and how. */
typedef struct {
    const Database *database;
    Indexes *indexes;
    const Operators *operators;
    QueryOptions options;
} GoalSetting;

/* Writes all answers of the heading's goal, or their count. `instance` is that goal with its parameters in place. */
fdx_status print_goal(Cursor *cursor, const Operators *operators, const GoalHeading *heading, Term instance,
                      const fdx_output *output, fdx_error *error);

/* Reads Prolog goals, and writes their answers in order. */
fdx_status print_text_batch(const GoalSetting *setting, const fdx_input *goals, const fdx_output *output,
                            fdx_error *error);

/* ---- For the forms of a batch ---- */

/* A form's context starts with this, and its lanes with a PrintLane. */
typedef struct {
    Scheduler scheduler;
    const Operators *operators;
    fdx_output output;
    void (*close)(Lane *lane); /* the form's own */
} PrintedBatch;

typedef struct {
    Lane lane;
    Printer *printer;
    GoalHeading heading;
    bool is_in_goal;
} PrintLane;

/* Completes a form that has its `lane_bytes`, `fill`, `begin` and `blame`, and starts the scheduler with one lane. It
 * must be finished even after a failure. */
fdx_status printed_batch_init(PrintedBatch *batch, const GoalSetting *setting, const fdx_output *output, BatchForm form,
                              fdx_error *error);

/* For `begin`. */
fdx_status print_lane_begin(PrintLane *lane, Term goal, const Text *names, fdx_error *error);

/* Gives the lane's goal to the profile, if it is among the slowest. */
void lane_profile_goal(const Lane *lane, const Operators *operators, uint64_t count);

/* If the rest is worth all threads, prints the answers that the cursor has left, counts them there, and returns
 * FDX_DONE. All text before them must have been written. */
fdx_status print_spread(Cursor *cursor, const Operators *operators, const Printer *printer, const GoalHeading *heading,
                        const fdx_output *output, fdx_error *error);

/* A goal's line under `count`. */
static inline bool append_count(Bytes *text, uint64_t count) {
    if (count == FDX_COUNT_ERROR) return bytes_append_text(text, "error\n");
    return (count < 10 ? array_push(text, (char)('0' + count)) : bytes_append_integer(text, (int64_t)count)) &&
           array_push(text, '\n');
}
