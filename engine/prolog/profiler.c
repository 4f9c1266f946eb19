#include "engine/prolog/profiler.h"

#include "engine/context/deriver.h"
#include "engine/prolog/tabling/table.h"

enum {
    FIRST_MOVE_BITS = 10,
    MOVE_SPREAD = 8,      /* slots for each move, so that nearly all are found at once */
    LONGEST_PERIOD = 512, /* moves between samples; a short run has fewer */
    UNTIMED_ANSWERS = 31
};

/* A caller that comes back sooner than this is not worth two looks at the clock for each answer. */
#define SHORT_ABSENCE 1e-6

static size_t slot_count(const Profiler *profiler) { return (size_t)1 << (64 - profiler->shift); }
static uint32_t move_origin(uint64_t key) { return key & ((1U << PLACE_BITS) - 1); }
static MoveKind move_kind(uint64_t key) { return (MoveKind)(key >> PLACE_BITS & 3); }
static uint64_t move_subject(uint64_t key) { return key >> (PLACE_BITS + 2); }

bool profiler_start(Solver *solver) {
    CallTree *tree = solver->context->calls;
    if (!tree) return true;
    if (!solver->profiler) {
        CallMove *moves = memory_zeroed((size_t)1 << FIRST_MOVE_BITS, sizeof *moves);
        if (!moves || !(solver->profiler = memory_allocate(1, sizeof(Profiler)))) {
            memory_free(moves);
            return false;
        }
        *solver->profiler = (Profiler){tree, moves, 64 - FIRST_MOVE_BITS, .period = 1};
    }
    Profiler *profiler = solver->profiler;
    call_tree_usage(tree, GOAL_PLACE)->calls += tree->entry == GOAL_PLACE;
    tree->current = tree->entry;
    solver->depth = (uint64_t)tree->entry << PLACE_SHIFT;
    tree->since = clock_seconds() - profiler->owed;
    profiler->owed = profiler->answered = 0;
    return true;
}

void profiler_destroy(Profiler *profiler) {
    if (!profiler) return;
    for (const CallMove *move = profiler->moves; move < profiler->moves + slot_count(profiler); move++) {
        uint32_t origin = move_origin(move->key);
        if (move_kind(move->key) == MOVE_RETURN)
            call_tree_return(profiler->tree, origin, (uint32_t)move_subject(move->key), move->count);
        else if (move->change)
            call_tree_usage(profiler->tree, origin ^ depth_place(move->change))->calls += move->count;
    }
    call_tree_usage(profiler->tree, GOAL_PLACE)->seconds += profiler->owed;
    memory_free(profiler->moves);
    memory_free(profiler);
}

/* ---- Time ---- */

void profiler_sample(Solver *solver) {
    Profiler *profiler = solver->profiler;
    profiler->tree->current = depth_place(solver->depth);
    call_tree_switch(profiler->tree, GOAL_PLACE);
    /* A fixed period would keep meeting the same step of a loop. */
    profiler->random = profiler->random * 1664525U + 1013904223U;
    profiler->period = LESSER(profiler->period + 1, (uint32_t)LONGEST_PERIOD);
    profiler->countdown = (int32_t)((profiler->random >> 16) % profiler->period);
}

void profiler_resume(Solver *solver) {
    Profiler *profiler = solver->profiler;
    if (!profiler->answered) return;
    double absence = clock_seconds() - profiler->answered;
    call_tree_divert(profiler->tree, GOAL_PLACE, absence);
    profiler->untimed_answers = absence < SHORT_ABSENCE ? UNTIMED_ANSWERS : 0;
    profiler->answered = 0;
}

void profiler_suspend(Solver *solver, bool has_answer) {
    Profiler *profiler = solver->profiler;
    profiler_count_answers(solver, has_answer);
    if (has_answer && profiler->untimed_answers) {
        profiler->untimed_answers--;
    } else if (has_answer) {
        profiler->answered = clock_seconds();
    } else {
        double now = clock_seconds();
        profiler->owed = now - profiler->tree->since;
        profiler->tree->since = now;
    }
}

void profiler_hand_over(Solver *solver, uint64_t depth) {
    profiler_sample(solver);
    solver->profiler->tree->current = depth_place(depth);
}

void profiler_take_back(Solver *solver, uint32_t choice) {
    for (size_t i = 0; i < solver->tables.filling.count; i++) {
        const CallTable *table = solver->tables.filling.items[i];
        Usage *usage = call_tree_usage(solver->profiler->tree, table->place);
        if (table->producer >= choice) usage->fresh -= LESSER(usage->fresh, table->answers.entries.count);
    }
}

/* ---- Moves ---- */

static CallMove *slot_for(const Profiler *profiler, uint64_t key) {
    size_t at = move_home(profiler, key);
    while (profiler->moves[at].key && profiler->moves[at].key != key) at = (at + 1) & (slot_count(profiler) - 1);
    return &profiler->moves[at];
}

static bool grow_moves(Profiler *profiler) {
    size_t count = slot_count(profiler);
    CallMove *old = profiler->moves, *moves = memory_zeroed(2 * count, sizeof *moves);
    if (!moves) return false;
    profiler->moves = moves;
    profiler->shift--;
    for (size_t i = 0; i < count; i++)
        if (old[i].key) *slot_for(profiler, old[i].key) = old[i];
    memory_free(old);
    return true;
}

static uint32_t place_of_call(const Solver *solver, uint32_t caller, const Procedure *callee) {
    /* A deriver counts for its own relations. */
    const Predicate *predicate = context_derives(solver->context, callee->functor) ? NULL : callee->predicate;
    SubjectKind kind = !predicate                                     ? SUBJECT_BUILT_IN
                       : predicate->has_rules || predicate->is_tabled ? SUBJECT_PREDICATE
                                                                      : SUBJECT_FACTS;
    return call_tree_call(solver->profiler->tree, caller, kind, cell_text(solver->symbols, callee->functor),
                          callee->arity, predicate ? predicate->functor : 0);
}

CallMove *profiler_find_move(Solver *solver, uint64_t key, const Procedure *callee) {
    Profiler *profiler = solver->profiler;
    if (profiler->move_count * MOVE_SPREAD > slot_count(profiler) && !grow_moves(profiler)) return &profiler->spare;
    CallMove *move = slot_for(profiler, key);
    if (move->key) return move;
    uint32_t origin = move_origin(key), place = origin;
    if (callee) place = place_of_call(solver, origin, callee);
    if (move_kind(key) == MOVE_RULE) place = call_tree_rule(profiler->tree, origin, move_subject(key), (Text){0});
    *move = (CallMove){key, 0, (uint64_t)(origin ^ place) << PLACE_SHIFT};
    profiler->move_count++;
    return move;
}
