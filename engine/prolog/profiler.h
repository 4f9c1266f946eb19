/* The solver's part of a profile. Under one, the machine runs a second copy of its loop, which calls these.
 *
 * The current place in the call tree lies in the depth word, instead of the hash of recurrence.h, so frames and choice
 * points keep it and last calls stay last calls. Calls and answers are counted exactly. Time is sampled every few
 * hundred of them, and what is known to take long is timed apart. */
#pragma once

#include "engine/base/calls/call_tree.h"
#include "engine/prolog/machine/machine.h"

enum { PLACE_SHIFT = 36 };
typedef enum { MOVE_CALL = 1, MOVE_RULE, MOVE_RETURN } MoveKind;

/* A way from one place to another. */
typedef struct {
    uint64_t key; /* its subject, its kind and the first place; 0 in an empty slot */
    uint64_t count;
    uint64_t change; /* of the depth word's bits */
} CallMove;

struct Profiler {
    CallTree *tree;
    CallMove *moves;
    unsigned shift;
    size_t move_count;
    CallMove spare; /* for a move that finds no memory */
    int32_t countdown;
    uint32_t period, random;
    double owed;     /* time of earlier goals that has had no sample */
    double answered; /* when the machine last gave an answer, if that was timed; or 0 */
    unsigned untimed_answers;
};

/* Starts on a goal, if the context has a call tree. False if memory runs out. */
bool profiler_start(Solver *solver);

/* Passes the counts on to the tree. */
void profiler_destroy(Profiler *profiler);

/* Around each run of the machine. */
void profiler_resume(Solver *solver);
void profiler_suspend(Solver *solver, bool has_answer);

void profiler_sample(Solver *solver);

/* The evaluator is about to work for the call that has this depth. */
void profiler_hand_over(Solver *solver, uint64_t depth);

/* It has done so, and the tables that were started from this choice point on will be dropped. */
void profiler_take_back(Solver *solver, uint32_t choice);

CallMove *profiler_find_move(Solver *solver, uint64_t key, const Procedure *callee);

static inline uint32_t depth_place(uint64_t depth) { return depth >> PLACE_SHIFT & ((1U << PLACE_BITS) - 1); }
static inline size_t move_home(const Profiler *profiler, uint64_t key) {
    return key * UINT64_C(0x9e3779b97f4a7c15) >> profiler->shift;
}

static IN_HOT_LOOP CallMove *profiler_move(Solver *solver, MoveKind kind, uint64_t subject, const Procedure *callee) {
    uint64_t key = (subject << 2 | kind) << PLACE_BITS | depth_place(solver->depth);
    CallMove *move = &solver->profiler->moves[move_home(solver->profiler, key)];
    if (UNLIKELY(move->key != key)) move = profiler_find_move(solver, key, callee);
    move->count++;
    return move;
}

static IN_HOT_LOOP void profiler_call(Solver *solver, const Procedure *procedure) {
    if (UNLIKELY(--solver->profiler->countdown < 0)) profiler_sample(solver);
    solver->depth ^= profiler_move(solver, MOVE_CALL, (uintptr_t)procedure >> 4, procedure)->change;
}

static IN_HOT_LOOP void profiler_enter_rule(Solver *solver, uint64_t rule) {
    solver->depth ^= profiler_move(solver, MOVE_RULE, rule, NULL)->change;
}

static IN_HOT_LOOP void profiler_enter(Solver *solver, const Instruction *clause) {
    uint32_t rule = ((const Code *)((const char *)clause - offsetof(Code, instructions)))->rule;
    if (rule) profiler_enter_rule(solver, rule);
}

/* The machine goes on in the current frame, which is a return unless it has been there all along. */
static IN_HOT_LOOP void profiler_proceed(Solver *solver) {
    uint64_t depth = solver->frame ? word_raw(solver->heap[solver->frame + FRAME_DEPTH]) : 0;
    if (depth == solver->depth) return;
    if (UNLIKELY((--solver->profiler->countdown | solver->fuel) < 0)) profiler_sample(solver);
    profiler_move(solver, MOVE_RETURN, depth_place(depth), NULL);
    solver->depth = depth;
}

static inline void profiler_charge_since(const Solver *solver, double start) {
    call_tree_divert(solver->profiler->tree, depth_place(solver->depth), clock_seconds() - start);
}

/* Of the goal, unless it is the body of a rule. */
static inline void profiler_count_answers(const Solver *solver, uint64_t count) {
    CallTree *tree = solver->profiler->tree;
    if (tree->entry == GOAL_PLACE) call_tree_usage(tree, GOAL_PLACE)->answers += count;
}
