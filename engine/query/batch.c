#include "engine/query/batch.h"

#include "engine/query/goal_vectors.h"
#include "engine/query/rules.h"

enum { PREFETCH_GOALS = 16, KEPT_ROWS = 1 << 13 };

bool batch_worker_init(BatchWorker *worker, const Database *database, Indexes *indexes, const QueryOptions *options) {
    *worker = (BatchWorker){.group_goals = GROUP_GOALS};
    return cursor_init(&worker->cursor, database, indexes, options);
}

void batch_worker_free(BatchWorker *worker) {
    for (size_t i = 0; i < worker->slots.count; i++) candidates_free(&worker->slots.items[i].candidates);
    array_free(&worker->slots);
    array_free(&worker->order);
    array_free(&worker->body_cells);
    array_free(&worker->deferred);
    array_free(&worker->bodies);
    array_free(&worker->listed);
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
        slot->count = slot->body_count = 0;
        slot->is_listed = slot->needs_solver = false;
        slot->is_ready = goals[i].length && cursor_route(&worker->cursor, goals[i], &predicate, NULL) == FDX_OK;
        if (LIKELY(slot->is_ready && predicate))
            candidates_start(&slot->candidates, &context->searcher, predicate, goals[i], context->options.match,
                             count_suffices);
        else if (slot->is_ready && (predicate = rules_route(&worker->cursor, goals[i])))
            rules_start(&slot->candidates, context, predicate, goals[i], count_suffices);
        else
            slot->needs_solver = slot->is_ready, slot->is_ready = false;
        if (!slot->is_ready) continue;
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

static fdx_status count_part(BatchWorker *worker, BatchSlot *slot) {
    Cursor *cursor = &worker->cursor;
    QueryContext *context = &cursor->context;
    Candidates *candidates = &slot->candidates;
    slot->count += candidates->search.counted;
    if (LIKELY(candidates->search.rows.count == 0 && candidates_end_part(candidates))) return FDX_OK;
    context_start_goal(context);
    for (;;) {
        Window window = window_of(candidates);
        FDX_TRY(candidates->lists_rules
                    ? rules_defer(worker, slot)
                    : window_count(&window, &cursor->confirmer, context, context->options.limit, &slot->count, NULL));
        if (candidates_end_part(candidates) || slot->count >= context->options.limit) break;
        FDX_TRY(context_poll(context, NULL));
        FDX_TRY(candidates_go_on(candidates, &context->searcher, NULL));
        slot->count += candidates->search.counted;
    }
    trim_rows(candidates);
    return FDX_OK;
}

/* A goal that fails here is run again by itself, which gives its error its place in the order. */
static fdx_status count_predicate(BatchWorker *worker, Candidates *const *cursors, size_t count, fdx_error *error) {
    Cursor *cursor = &worker->cursor;
    const Profile *profile = cursor->context.options.index.profile;
    for (size_t part = 0; part < cursors[0]->predicate->part_count; part++)
        for (size_t first = 0, moved; first < count; first += moved) {
            moved = count - first;
            FDX_TRY(candidates_advance_together(cursors + first, &moved, &cursor->context.searcher, error));
            for (size_t i = 0; i < moved; i++) {
                if (i % PREFETCH_GOALS == 0) prefetch_for(cursors + first + i, moved - i, NULL);
                BatchSlot *slot = slot_of(cursors[first + i]);
                double start = profile_now(profile), selecting = slot->candidates.seconds;
                slot->is_ready = slot->is_ready && count_part(worker, slot) == FDX_OK;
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
        if (distance < count)
            indexes_prefetch(searcher->indexes, later[distance]->predicate, later[distance]->goal, &searcher->options,
                             step);
    }
}

static fdx_status search_together(BatchWorker *worker, bool counts_suffice, fdx_error *error) {
    Cursor *cursor = &worker->cursor;
    Budget *budget = &cursor->context.budget;
    for (size_t at = 0, same; at < worker->order.count; at += same) {
        Candidates *const *cursors = worker->order.items + at;
        same = same_predicate(cursors, worker->order.count - at);
        if (same < PREFETCH_GOALS) prefetch_predicates(cursor, cursors + same, worker->order.count - at - same);
        /* What goals share, such as building an index, may take the time of them all. */
        budget_start(budget);
        budget->deadline += budget->timeout * (double)(same - 1);
        fdx_status status = counts_suffice ? count_predicate(worker, cursors, same, error)
                                           : open_predicate(worker, cursors, same, &worker->goal_count, error);
        if (status != FDX_ERROR_MEMORY && status != FDX_ERROR_LIMIT) FDX_TRY(status);
        for (size_t i = 0; status != FDX_OK && i < same; i++) slot_of(cursors[i])->is_ready = false;
    }
    goal_vectors_answer(worker, counts_suffice);
    budget->deadline = 0;
    return context_poll(&cursor->context, error);
}

fdx_status batch_prepare(BatchWorker *worker, const Term *goals, size_t count, bool counts_suffice, fdx_error *error) {
    size_t tried = worker->goal_count = LESSER(count, worker->group_goals);
    worker->goals = goals;
    if (worker->started) trim_rows(worker->started);
    worker->started = NULL;
    FDX_TRY_MEMORY(start_look_ups(worker, goals, tried, counts_suffice), error);
    worker->deferred.count = worker->body_cells.count = 0;
    FDX_TRY(search_together(worker, counts_suffice, error));
    FDX_TRY_MEMORY(rules_list_bodies(worker), error);
    worker->group_goals =
        worker->goal_count < tried ? worker->goal_count : LESSER(2 * worker->group_goals, (size_t)GROUP_GOALS);
    return FDX_OK;
}

/* For a goal that runs by itself. */
static Cursor *cursor_for(BatchWorker *worker, size_t goal) {
    worker->cursor.context.searcher.goals_ahead =
        LESSER(worker->goal_count - goal - 1, worker->goal_count - LESSER(worker->order.count + 1, worker->goal_count));
    return &worker->cursor;
}

fdx_status batch_count(BatchWorker *worker, size_t goal, uint64_t *count, fdx_error *error) {
    QueryContext *context = &worker->cursor.context;
    const BatchSlot *slot = &worker->slots.items[goal];
    if (UNLIKELY(slot->is_listed)) {
        *count = slot->count;
        return context_hint_at_calls(context, worker->goals[goal], error);
    }
    if (UNLIKELY(!slot->is_ready)) return cursor_count(cursor_for(worker, goal), worker->goals[goal], count, error);
    if (UNLIKELY(slot->body_count)) {
        *count = slot->count;
        fdx_status status = rules_count_bodies(worker, slot, count, error);
        return status == FDX_ERROR_GOAL ? cursor_count(&worker->cursor, worker->goals[goal], count, error) : status;
    }
    if (slot->count == 0) context_hint_at_types(context, slot->candidates.predicate, worker->goals[goal]);
    *count = LESSER(slot->count, context->options.limit);
    return FDX_OK;
}

static fdx_status start_listed(BatchWorker *worker, size_t goal, fdx_error *error) {
    const BatchSlot *slot = &worker->slots.items[goal];
    const Cells *values = &worker->listed;
    cursor_resume(&worker->cursor, NULL);
    ListedAnswers *listed = &worker->cursor.listed;
    *listed = (ListedAnswers){
        worker->goals[goal], values->items + (slot->count ? slot->first_value : 0), values->items + values->count,
        slot->count,         listed->fetched ? listed->fetched : values->items,     slot->open_count,
        slot->is_flat};
    return context_hint_at_calls(&worker->cursor.context, worker->goals[goal], error);
}

fdx_status batch_start(BatchWorker *worker, size_t goal, fdx_error *error) {
    BatchSlot *slot = &worker->slots.items[goal];
    if (worker->started) trim_rows(worker->started);
    worker->started = NULL;
    if (goal % PREFETCH_GOALS == 0) prefetch_answers(worker, goal, worker->goal_count);
    if (UNLIKELY(slot->is_listed)) return start_listed(worker, goal, error);
    if (!slot->is_ready) return cursor_start(cursor_for(worker, goal), worker->goals[goal], error);
    slot->is_ready = false;
    cursor_resume(&worker->cursor, worker->started = &slot->candidates);
    return FDX_OK;
}
