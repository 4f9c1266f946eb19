#include "engine/index/candidates.h"

enum {
    FIRST_WINDOW = 64,
    FEW_CANDIDATES = 16,
    SEARCHES_BEFORE_FILTERS = 1024, /* a few goals would not repay making them */
    LARGEST_WINDOW = 1 << 16,
    /* How many rows a group of searches may come to hold: as windows, and from methods that cannot stop early. */
    GROUP_WINDOW_ROWS = 1 << 22,
    GROUP_WORST_ROWS = 1 << 26
};

void candidates_start(Candidates *candidates, const Searcher *searcher, const Predicate *predicate, Term goal,
                      fdx_match match, bool count_suffices) {
    Search *search = &candidates->search;
    search->goal = goal;
    candidates->goal = goal;
    search->match = candidates->match = match;
    search->goal_is_linear = term_is_linear(goal);
    search->count_suffices = count_suffices;
    search->wanted = count_suffices ? LARGEST_WINDOW : FIRST_WINDOW;
    search->rows.count = search->counted = 0;
    candidates->predicate = predicate;
    candidates->part = NULL;
    candidates->tally = NULL;
    candidates->seconds = 0;
    candidates->next_part = candidates->loosened.count = 0;
    /* A repeated variable can bring two stored unordered terms together. */
    candidates->has_unordered =
        searcher->unordered.count && (!search->goal_is_linear || unordered_occurs(searcher->unordered, goal));
}

/* Makes the goal linear, with fresh variables for the arguments of unordered functors. */
static bool loosen(Candidates *candidates, Unordered unordered) {
    Term goal = candidates->goal;
    Cells *cells = &candidates->loosened;
    uint32_t variables = 0;
    if (!array_reserve(cells, goal.length)) return false;
    for (const Cell *at = goal.cells; at < goal.cells + goal.length;) {
        cells->items[cells->count++] = cell_is_variable(*at) ? cell_variable(variables++) : *at;
        bool is_unordered = cell_is_compound(*at) && unordered_has(unordered, *at);
        for (uint32_t i = 0; is_unordered && i < cell_arity(*at); i++)
            cells->items[cells->count++] = cell_variable(variables++);
        at = is_unordered ? term_end(at) : at + 1;
    }
    return true;
}

static bool pose_unordered(Candidates *candidates, const Searcher *searcher) {
    Search *search = &candidates->search;
    search->count_suffices = false;
    if (candidates->loosened.count || (searcher->options.method && searcher->options.method->uses_unordered))
        return true;
    if (!loosen(candidates, searcher->unordered)) return false;
    search->goal = term_at(candidates->loosened.items);
    search->goal_is_linear = true;
    search->match =
        candidates->match == FDX_INSTANCES || candidates->match == FDX_VARIANTS ? FDX_INSTANCES : FDX_UNIFIABLE;
    return true;
}

static inline void clear_reply(Candidates *candidates, uint32_t from) {
    Search *search = &candidates->search;
    search->from = from;
    search->rows.count = search->counted = search->substitutions = 0;
    search->resume = candidates->part->segment.row_count;
    search->exact = false;
}

static void start_tally(Candidates *candidates, Searcher *searcher) {
    Tally *tally = tallies_find(&searcher->tallies, candidates->predicate->functor, candidates->index->method->name);
    if (tally && tally != candidates->tally) tally->goals++;
    candidates->tally = tally;
}

/* The clock and the counter when some selecting began. */
typedef struct {
    double seconds;
    uint64_t bytes;
} Mark;

static inline Mark mark_now(const Searcher *searcher) {
    return (Mark){profile_now(searcher->options.profile), searcher->scratch.counters.bytes_touched};
}

static uint64_t proposed(const Candidates *candidates) {
    return candidates->search.rows.count + candidates->search.counted;
}

/* Goals that went to an index together share the cost by their numbers of candidates. */
static void share_cost(Candidates *const *cursors, size_t count, const OpenIndex *index, const Searcher *searcher,
                       Mark start) {
    Mark end = mark_now(searcher);
    uint64_t weight = 0;
    Tally *tally = NULL;
    for (size_t i = 0; i < count; i++) weight += cursors[i]->index == index ? proposed(cursors[i]) + 1 : 0;
    for (size_t i = 0; i < count; i++) {
        if (cursors[i]->index != index) continue;
        cursors[i]->seconds += (end.seconds - start.seconds) * (double)(proposed(cursors[i]) + 1) / (double)weight;
        tally = cursors[i]->tally;
    }
    if (!tally) return;
    tally->seconds += end.seconds - start.seconds;
    tally->bytes += end.bytes - start.bytes;
}

/* The filters of the next part, for `count` goals. A forced method gets none, so `scan` stays the plain reference. */
static inline PartFilters filters_for(const Candidates *candidates, size_t count, Searcher *searcher) {
    size_t number = candidates->next_part;
    if (LIKELY(number == 0 && !candidates->predicate->parts->deleted) || searcher->options.method ||
        (searcher->changes_met += count) < SEARCHES_BEFORE_FILTERS)
        return (PartFilters){0};
    return indexes_filters(searcher->indexes, candidates->predicate, number);
}

static inline bool is_excluded(const Candidates *candidates, const Presence *presence) {
    return !candidates->has_unordered && presence_excludes(presence, candidates->goal);
}

static inline void pass_part(Candidates *candidates) {
    candidates->part = &candidates->predicate->parts[candidates->next_part++];
    candidates->index = NULL;
    clear_reply(candidates, 0);
}

static inline bool enter_part(Candidates *candidates, const OpenIndex *choices, size_t choice_count,
                              const Presence *deleted, Searcher *searcher) {
    const Part *part = candidates->part = &candidates->predicate->parts[candidates->next_part++];
    candidates->may_meet_deleted = UNLIKELY(part->deleted) && !is_excluded(candidates, deleted);
    if (candidates->may_meet_deleted) candidates->search.count_suffices = false;
    if (UNLIKELY(candidates->has_unordered) && !pose_unordered(candidates, searcher)) return false;
    clear_reply(candidates, 0);
    candidates->search.unordered = searcher->unordered;
    candidates->refiner = NULL;
    for (size_t i = 0; i < choice_count && choice_count > 1; i++)
        if (choices[i].method->refine) candidates->refiner = &choices[i];
    candidates->index =
        choice_count == 1 ? choices : choices_cheapest(choices, choice_count, &candidates->search, &searcher->scratch);
    if (UNLIKELY(searcher->options.profile)) start_tally(candidates, searcher);
    return true;
}

static bool refine(Candidates *candidates, Searcher *searcher) {
    Search *search = &candidates->search;
    const OpenIndex *refiner = candidates->refiner;
    double matching = (double)search->rows.count * candidate_cost(&candidates->part->segment);
    if (search->exact || search->rows.count == 0 || refiner->method->refine_cost(refiner->view, search) >= matching)
        return true;
    searcher->methods_used |= 1U << refiner->method->kind;
    return refiner->method->refine(refiner->view, search, &searcher->scratch);
}

static fdx_status charge_matching(Candidates *candidates, const Searcher *searcher, fdx_error *error) {
    const Segment *segment = &candidates->part->segment;
    if (candidates->refiner || searcher->options.method) return FDX_OK;
    return indexes_charge(searcher->indexes, candidates->predicate, candidates->part, &searcher->options,
                          (double)candidates->search.rows.count * candidate_cost(segment), &candidates->refiner, error);
}

static inline fdx_status take_reply(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    Search *search = &candidates->search;
    if (UNLIKELY(search->rows.count > FEW_CANDIDATES) && !search->exact)
        FDX_TRY(charge_matching(candidates, searcher, error));
    if (UNLIKELY(candidates->refiner)) FDX_TRY_MEMORY(refine(candidates, searcher), error);
    if (UNLIKELY(candidates->may_meet_deleted)) {
        size_t kept = 0;
        for (size_t i = 0; i < search->rows.count; i++) {
            search->rows.items[kept] = search->rows.items[i];
            kept += !part_is_deleted(candidates->part, search->rows.items[i]);
        }
        search->rows.count = kept;
    }
    search->exact &= !candidates->has_unordered;
    searcher->candidates += proposed(candidates);
    if (UNLIKELY(candidates->tally)) candidates->tally->candidates += proposed(candidates);
    tally_answers(candidates->tally, search->counted);
    return FDX_OK;
}

static fdx_status select_one(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    Search *search = &candidates->search;
    const OpenIndex *index = candidates->index;
    Mark start = mark_now(searcher);
    FDX_TRY_MEMORY(index->method->select(index->view, &search, 1, &searcher->scratch), error);
    FDX_TRY(take_reply(candidates, searcher, error));
    if (UNLIKELY(searcher->options.profile)) share_cost(&candidates, 1, index, searcher, start);
    return FDX_OK;
}

fdx_status candidates_go_on(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    Search *search = &candidates->search;
    clear_reply(candidates, GREATER(search->resume, search->from + 1));
    if (search->from >= search->resume) return FDX_OK;
    search->wanted = LESSER(search->wanted * 8, (uint32_t)LARGEST_WINDOW);
    return select_one(candidates, searcher, error);
}

static fdx_status enter_next_part(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    const OpenIndex *choices;
    size_t count;
    FDX_TRY(indexes_of_part(searcher->indexes, candidates->predicate, candidates->next_part, &searcher->options,
                            &choices, &count, error));
    PartFilters filters = filters_for(candidates, 1, searcher);
    if (is_excluded(candidates, filters.rows)) {
        pass_part(candidates);
        return FDX_OK;
    }
    FDX_TRY_MEMORY(enter_part(candidates, choices, count, filters.deleted, searcher), error);
    searcher->methods_used |= 1U << candidates->index->method->kind;
    return select_one(candidates, searcher, error);
}

fdx_status candidates_next(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    while (!candidates_are_last(candidates)) {
        FDX_TRY((candidates_end_part(candidates) ? enter_next_part : candidates_go_on)(candidates, searcher, error));
        if (candidates->search.rows.count || candidates->search.counted) return FDX_OK;
    }
    return FDX_DONE;
}

static fdx_status select_together(Candidates *const *cursors, size_t count, const OpenIndex *index, Searcher *searcher,
                                  fdx_error *error) {
    size_t chosen = 0;
    for (size_t i = 0; i < count; i++) {
        searcher->searches.items[chosen] = &cursors[i]->search;
        chosen += cursors[i]->index == index;
    }
    if (chosen == 0) return FDX_OK;
    searcher->methods_used |= 1U << index->method->kind;
    Mark start = mark_now(searcher);
    FDX_TRY_MEMORY(index->method->select(index->view, searcher->searches.items, chosen, &searcher->scratch), error);
    if (UNLIKELY(searcher->options.profile)) share_cost(cursors, count, index, searcher, start);
    return FDX_OK;
}

fdx_status candidates_advance_together(Candidates *const *cursors, size_t *count, Searcher *searcher,
                                       fdx_error *error) {
    const OpenIndex *choices;
    size_t choice_count, entered = 0;
    FDX_TRY(indexes_of_part(searcher->indexes, cursors[0]->predicate, cursors[0]->next_part, &searcher->options,
                            &choices, &choice_count, error));
    FDX_TRY_MEMORY(array_reserve(&searcher->searches, *count), error);
    uint32_t wanted = (uint32_t)LESSER(GROUP_WINDOW_ROWS / *count + 1, (size_t)LARGEST_WINDOW);
    PartFilters filters = filters_for(cursors[0], *count, searcher);
    for (uint64_t worst_rows = 0; entered < *count && worst_rows < GROUP_WORST_ROWS; entered++) {
        Candidates *cursor = cursors[entered];
        cursor->search.wanted = LESSER(wanted, searcher->most_wanted);
        if (UNLIKELY(filters.rows) && is_excluded(cursor, filters.rows)) {
            pass_part(cursor);
            continue;
        }
        FDX_TRY_MEMORY(enter_part(cursor, choices, choice_count, filters.deleted, searcher), error);
        if (!cursor->index->method->resumes) worst_rows += cursor->part->segment.row_count;
    }
    *count = entered;
    for (size_t i = 0; i < choice_count; i++) FDX_TRY(select_together(cursors, entered, &choices[i], searcher, error));
    for (size_t i = 0; i < entered; i++)
        if (cursors[i]->index) FDX_TRY(take_reply(cursors[i], searcher, error));
    return FDX_OK;
}

void candidates_free(Candidates *candidates) {
    array_free(&candidates->search.rows);
    array_free(&candidates->loosened);
}

void searcher_init(Searcher *searcher, const Database *database, Indexes *indexes, const IndexOptions *options) {
    *searcher =
        (Searcher){.database = database, .indexes = indexes, .options = *options, .most_wanted = LARGEST_WINDOW};
    if (database) searcher->unordered = database_unordered(database);
}

void searcher_free(Searcher *searcher) {
    tallies_finish(&searcher->tallies, searcher->database, searcher->options.profile);
    scratch_free(&searcher->scratch);
    array_free(&searcher->searches);
}
