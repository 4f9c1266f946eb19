/* Conflict-directed backjumping (Prosser, 1993) within a chain of harmless calls. When a call fails, trying other
 * answers of calls that bound none of its variables would only make it fail again, so their choice points are dropped.
 * The answers and their order stay those of Prolog.
 *
 * Which call binds what is found on entering the chain, so it holds for any pattern of bound arguments. Neighbours that
 * nothing could jump between form a group, named by its first call. Each group but the first starts with a choice point
 * that gathers the groups to blame for its failure.
 *
 * A chain has a slot of the frame for each call. The instructions are DO_CHAIN, the calls with a DO_LINK between each
 * two, and DO_UNCHAIN. */
#pragma once

#include "engine/prolog/machine/machine.h"

enum { MAX_CHAIN_CALLS = 28 };

/* A slot holds a set of groups above the number of a choice point. The first has all the groups that have a choice
 * point, and each other those that bind its variables. */
static inline uint32_t link_groups(Word slot) { return (uint32_t)(word_raw(slot) >> 32); }
static inline uint32_t link_choice(Word slot) { return (uint32_t)slot; }
static inline Word link_slot(uint32_t groups, uint32_t choice) { return word_of_raw((uint64_t)groups << 32 | choice); }

void chain_enter(Solver *solver, const Instruction *chain);

static inline bool chain_link(Solver *solver, const Instruction *link) {
    Word *slots = solver->heap + solver->frame + link->slot;
    if (!(link_groups(slots[0]) >> link->size & 1)) return true;
    uint32_t binders = link_groups(slots[link->size]);
    slots[link->size] = link_slot(binders, solver->choice_count);
    Choice *choice = choice_push(solver, CHOICE_LINK, 0);
    if (choice) choice->state = binders;
    return choice;
}

/* The group that is under way, in which `next` comes next, blames all that are before it. */
static inline void chain_blame_all(Solver *solver, const Word *frame, const Instruction *next) {
    const Word *slots = frame + next->slot;
    uint32_t groups = link_groups(slots[0]) & (next->operation == DO_LINK ? (1U << next->size) - 1 : UINT32_MAX);
    if (groups) solver->choices[link_choice(slots[31 - __builtin_clz(groups)])].state |= groups | 1;
}

/* After an answer, what fails next may have any cause. A chain that has no other answers leaves nothing behind. */
static inline void chain_leave(Solver *solver, const Instruction *end) {
    const Word *slots = solver->heap + solver->frame + end->slot;
    uint32_t groups = link_groups(slots[0]);
    if (!groups) return;
    uint32_t last = link_choice(slots[31 - __builtin_clz(groups)]), first = link_choice(slots[__builtin_ctz(groups)]);
    solver->choices[last].state = groups | 1;
    if (solver->choice_count - first == (uint32_t)__builtin_popcount(groups)) cut_to(solver, first);
}

/* The group of the newest choice point has no more answers. Drops all that is newer than the last group to blame. */
static inline void chain_jump(Solver *solver) {
    const Choice *choice = choice_top(solver);
    const Instruction *link = choice->next - 1;
    const Word *slots = solver->heap + choice->frame + link->slot;
    uint32_t blamed = (uint32_t)choice->state & ((1U << link->size) - 1);
    if (!blamed) {
        cut_to(solver, link_choice(slots[0]));
        return;
    }
    unsigned target = 31 - (unsigned)__builtin_clz(blamed);
    if (target) solver->choices[link_choice(slots[target])].state |= blamed;
    cut_to(solver, link_choice(slots[__builtin_ctz(link_groups(slots[0]) & ~1U << target)]));
}
