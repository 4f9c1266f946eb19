#include "engine/query/batch.h"

enum { GROUP_GOALS = 2048, PREFETCH_GOALS = 16, KEPT_ROWS = 1 << 13 };

bool batch_worker_init(BatchWorker *worker, const Database *database, Indexes *indexes, const QueryOptions *options) {
    *worker = (BatchWorker){.group_goals = GROUP_GOALS};
    return cursor_init(&worker->cursor, database, indexes, options);
}

void batch_worker_free(BatchWorker *worker) {
    for (size_t i = 0; i < worker->slots.count; i++) candidates_free(&worker->slots.items[i].candidates);
    array_free(&worker->slots);
    array_free(&worker->order);
    word_map_free(&worker->group_of_predicate);
    cursor_free(&worker->cursor);
}

static BatchSlot *slot_of(Candidates *candidates) { return (BatchSlot *)candidates; }

/* Brings each predicate's look-ups together, in their order, by a counting sort. */
static bool group_by_predicate(BatchWorker *worker, size_t count) {
    uint16_t groups[GROUP_GOALS], starts[GROUP_GOALS + 1] = {0};
    uint32_t group_count = 0;
    word_map_clear(&worker->group_of_predicate);
    for (size_t i = 0; i < count; i++) {
        if (!worker->slots.items[i].is_ready) continue;
        uint32_t group = word_map_intern(&worker->group_of_predicate,
                                         (uintptr_t)worker->slots.items[i].candidates.predicate, group_count);
        if (group == WORD_MAP_ABSENT) return false;
        group_count += group == group_count;
        groups[i] = (uint16_t)group;
        starts[group + 1]++;
    }
    for (uint32_t group = 0; group < group_count; group++) starts[group + 1] += starts[group];
    for (size_t i = 0; i < count; i++)
        if (worker->slots.items[i].is_ready)
            worker->order.items[starts[groups[i]]++] = &worker->slots.items[i].candidates;
    return true;
}

/* Starts the group's look-ups, and lists them by predicate. */
static bool start_look_ups(BatchWorker *worker, const Term *goals, size_t count, bool count_suffices) {
    const QueryContext *context = &worker->cursor.context;
    while (worker->slots.count < count)
        if (!array_push(&worker->slots, (BatchSlot){0})) return false;
    worker->order.count = 0;
    if (!array_reserve(&worker->order, count)) return false;
    Candidates **order = worker->order.items;
    size_t started = 0;
    bool has_one_predicate = true;
    for (size_t i = 0; i < count; i++) {
        BatchSlot *slot = &worker->slots.items[i];
        const Predicate *predicate = NULL;
        slot->count = 0;
        slot->is_ready =
            goals[i].length && cursor_route(&worker->cursor, goals[i], &predicate, NULL) == FDX_OK && predicate;
        if (!slot->is_ready) continue;
        candidates_start(&slot->candidates, &context->searcher, predicate, goals[i], context->options.match,
                         count_suffices);
        has_one_predicate &= started == 0 || order[0]->predicate == predicate;
        order[started++] = &slot->candidates;
    }
    worker->order.count = started;
    return has_one_predicate || group_by_predicate(worker, count);
}

static size_t same_predicate(Candidates *const *order, size_t count) {
    size_t same = 1;
    while (same < count && order[same]->predicate == order[0]->predicate) same++;
    return same;
}

static void prefetch_for(Candidates *const *cursors, size_t count, const Symbols *symbols) {
    Window windows[PREFETCH_GOALS];
    size_t listed = 0;
    for (size_t i = 0; i < LESSER(count, (size_t)PREFETCH_GOALS); i++)
        if (cursors[i]->search.rows.count) windows[listed++] = window_of(cursors[i]);
    if (listed) windows_prefetch(windows, listed, symbols);
}

static void trim_rows(Candidates *candidates) {
    if (UNLIKELY(candidates->search.rows.capacity > KEPT_ROWS)) array_free(&candidates->search.rows);
}

static fdx_status count_part(Cursor *cursor, BatchSlot *slot) {
    QueryContext *context = &cursor->context;
    Candidates *candidates = &slot->candidates;
    slot->count += candidates->search.counted;
    if (LIKELY(candidates->search.rows.count == 0 && candidates_end_part(candidates))) return FDX_OK;
    context_start_goal(context);
    for (;;) {
        Window window = window_of(candidates);
        FDX_TRY(window_count(&window, &cursor->confirmer, context, context->options.limit, &slot->count, NULL));
        if (candidates_end_part(candidates) || slot->count >= context->options.limit) break;
        FDX_TRY(context_poll(context, NULL));
        FDX_TRY(candidates_go_on(candidates, &context->searcher, NULL));
        slot->count += candidates->search.counted;
    }
    trim_rows(candidates);
    return FDX_OK;
}

/* A goal that fails here is run again by itself, which gives its error its place in the order. */
static fdx_status count_predicate(Cursor *cursor, Candidates *const *cursors, size_t count, fdx_error *error) {
    const Profile *profile = cursor->context.options.index.profile;
    for (size_t part = 0; part < cursors[0]->predicate->part_count; part++)
        for (size_t first = 0, moved; first < count; first += moved) {
            moved = count - first;
            FDX_TRY(candidates_advance_together(cursors + first, &moved, &cursor->context.searcher, error));
            for (size_t i = 0; i < moved; i++) {
                if (i % PREFETCH_GOALS == 0) prefetch_for(cursors + first + i, moved - i, NULL);
                BatchSlot *slot = slot_of(cursors[first + i]);
                double start = profile_now(profile), selecting = slot->candidates.seconds;
                slot->is_ready = slot->is_ready && count_part(cursor, slot) == FDX_OK;
                slot->candidates.seconds = selecting + profile_now(profile) - start;
            }
        }
    return FDX_OK;
}

/* Shortens the group, if need be, to the goals whose first windows are there. */
static fdx_status open_predicate(BatchWorker *worker, Candidates *const *cursors, size_t count, size_t *group,
                                 fdx_error *error) {
    if (cursors[0]->predicate->part_count == 0) return FDX_OK;
    size_t moved = count;
    FDX_TRY(candidates_advance_together(cursors, &moved, &worker->cursor.context.searcher, error));
    if (moved < count) *group = LESSER(*group, (size_t)(slot_of(cursors[moved]) - worker->slots.items));
    return FDX_OK;
}

static bool stops_the_batch(fdx_status status) {
    return status == FDX_ERROR_DAMAGED || status == FDX_ERROR_CANCELLED || status == FDX_ERROR_IO;
}

/* Under a profile, `goal_seconds` counts from minus the time at which the goal would have begun by itself. */
static inline void start_clock(BatchWorker *worker, const BatchSlot *slot) {
    if (UNLIKELY(worker->cursor.context.options.index.profile))
        worker->goal_seconds = (slot->is_ready ? slot->candidates.seconds : 0) - clock_seconds();
}

static inline void stop_clock(BatchWorker *worker) {
    worker->goal_seconds += profile_now(worker->cursor.context.options.index.profile);
}

static fdx_status end_bad_goal(const BatchSink *sink, size_t number, fdx_error *problem, fdx_error *error) {
    if (problem && stops_the_batch(problem->status)) return error_copy(error, problem);
    return sink->end(sink->context, number, FDX_COUNT_ERROR, problem, error);
}

static fdx_status count_goal(BatchWorker *worker, BatchSlot *slot, Term goal, size_t number, const BatchSink *sink,
                             fdx_error *error) {
    Cursor *cursor = &worker->cursor;
    fdx_error problem;
    start_clock(worker, slot);
    fdx_status status = LIKELY(slot->is_ready) ? FDX_OK : cursor_count(cursor, goal, &slot->count, &problem);
    stop_clock(worker);
    if (status != FDX_OK) return end_bad_goal(sink, number, &problem, error);
    if (slot->is_ready && slot->count == 0) context_hint_at_types(&cursor->context, slot->candidates.predicate, goal);
    return sink->end(sink->context, number, LESSER(slot->count, cursor->context.options.limit), NULL, error);
}

static fdx_status answer_goal(BatchWorker *worker, BatchSlot *slot, Term goal, size_t number, const BatchSink *sink,
                              fdx_error *error) {
    Cursor *cursor = &worker->cursor;
    fdx_error problem;
    fdx_status status = FDX_OK;
    start_clock(worker, slot);
    if (slot->is_ready)
        cursor_resume(cursor, &slot->candidates);
    else
        status = cursor_start(cursor, goal, &problem);
    if (status == FDX_OK) FDX_TRY(sink->begin(sink->context, number, error));
    Answers answers;
    while (status == FDX_OK && (status = cursor_next_answers(cursor, &answers, &problem)) == FDX_OK) {
        FDX_TRY(sink->answer(sink->context, answers, error));
        if (UNLIKELY(sink->take_rest)) status = sink->take_rest(sink->context, &problem);
    }
    stop_clock(worker);
    trim_rows(&slot->candidates);
    if (status != FDX_DONE) return end_bad_goal(sink, number, &problem, error);
    return sink->end(sink->context, number, cursor->answer_count, NULL, error);
}

static void prefetch_answers(BatchWorker *worker, size_t first, size_t end) {
    Candidates *ready[PREFETCH_GOALS];
    size_t count = 0;
    for (size_t i = first; i < LESSER(end, first + PREFETCH_GOALS); i++)
        if (worker->slots.items[i].is_ready) ready[count++] = &worker->slots.items[i].candidates;
    prefetch_for(ready, count, worker->cursor.context.symbols);
}

/* With few goals to a predicate, reaching its indexes is a longer chain of cache misses than searching them. */
static void prefetch_predicates(const Cursor *cursor, Candidates *const *later, size_t count) {
    const Searcher *searcher = &cursor->context.searcher;
    for (unsigned step = 0; step < INDEXES_PREFETCH_STEPS; step++) {
        size_t distance = 2 * (size_t)(INDEXES_PREFETCH_STEPS - step) - 1;
        if (distance < count) indexes_prefetch(searcher->indexes, later[distance]->predicate, &searcher->options, step);
    }
}

/* `*count` may come back smaller. */
static fdx_status run_group(BatchWorker *worker, const Term *goals, size_t first, size_t *count, const BatchSink *sink,
                            fdx_error *error) {
    Cursor *cursor = &worker->cursor;
    FDX_TRY_MEMORY(start_look_ups(worker, goals + first, *count, !sink->answer), error);
    for (size_t at = 0, same; at < worker->order.count; at += same) {
        Candidates *const *cursors = worker->order.items + at;
        same = same_predicate(cursors, worker->order.count - at);
        if (same < PREFETCH_GOALS) prefetch_predicates(cursor, cursors + same, worker->order.count - at - same);
        FDX_TRY(sink->answer ? open_predicate(worker, cursors, same, count, error)
                             : count_predicate(cursor, cursors, same, error));
    }
    cursor->context.budget.deadline = 0;
    FDX_TRY(context_poll(&cursor->context, error));
    for (size_t i = 0; i < *count; i++) {
        BatchSlot *slot = &worker->slots.items[i];
        if (sink->answer && i % PREFETCH_GOALS == 0) prefetch_answers(worker, i, *count);
        if (goals[first + i].length == 0)
            FDX_TRY(end_bad_goal(sink, first + i, NULL, error));
        else if (sink->answer)
            FDX_TRY(answer_goal(worker, slot, goals[first + i], first + i, sink, error));
        else
            FDX_TRY(count_goal(worker, slot, goals[first + i], first + i, sink, error));
    }
    return FDX_OK;
}

fdx_status batch_answer(BatchWorker *worker, const Term *goals, size_t count, const BatchSink *sink, fdx_error *error) {
    for (size_t first = 0, group; first < count; first += group) {
        size_t tried = group = LESSER(count - first, worker->group_goals);
        FDX_TRY(run_group(worker, goals, first, &group, sink, error));
        worker->group_goals = group < tried ? group : LESSER(2 * worker->group_goals, (size_t)GROUP_GOALS);
    }
    return FDX_OK;
}
