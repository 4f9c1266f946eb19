#include "engine/index/candidates.h"

#include <math.h>

enum {
    FIRST_WINDOW = 64,
    FEW_CANDIDATES = 16,
    /* The advisor sees one goal in so many of a group, or else one search for so many bytes that searches touch. */
    REVIEWED_GOALS = 64,
    LEAST_REVIEWED_GROUP = 16,
    REVIEWED_BYTES = 16 << 10,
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
    search->match = candidates->match = match == FDX_CLAUSES ? FDX_UNIFIABLE : match;
    search->goal_is_linear = term_is_linear(goal);
    search->count_suffices = count_suffices;
    search->wanted = count_suffices ? LARGEST_WINDOW : FIRST_WINDOW;
    search->rows.count = search->counted = 0;
    candidates->predicate = predicate;
    candidates->part = NULL;
    candidates->tally = NULL;
    candidates->lists_rules = false;
    candidates->narrowing.access = NULL;
    candidates->narrowing.source = NULL;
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

static void pose_as_given(Candidates *candidates) {
    candidates->search.goal = candidates->goal;
    candidates->search.goal_is_linear = term_is_linear(candidates->goal);
    candidates->search.match = candidates->match;
}

static void pose_loosely(Candidates *candidates) {
    Search *search = &candidates->search;
    search->goal = term_at(candidates->loosened.items);
    search->goal_is_linear = true;
    search->match = match_binds_head(candidates->match) ? FDX_UNIFIABLE : FDX_INSTANCES;
}

static double estimate(const OpenIndex *index, const Candidates *candidates, IndexScratch *scratch) {
    return index->method->estimate ? index->method->estimate(index->view, &candidates->search, scratch) : 0;
}

/* Only a method that knows unordered functors gets the goal as it is. */
static bool choose_for_unordered(Candidates *candidates, Searcher *searcher) {
    const Choices *choices = candidates->choices;
    candidates->search.count_suffices = false;
    if (!candidates->loosened.count && !loosen(candidates, searcher->unordered)) return false;
    const OpenIndex *knowing = NULL;
    for (size_t i = 0; i < choices->count; i++)
        if (choices->items[i].method->uses_unordered) knowing = &choices->items[i];
    pose_as_given(candidates);
    candidates->index = knowing;
    if (knowing && (searcher->options.method || unordered_has(searcher->unordered, candidates->goal.cells[0])))
        return true;
    double cost = knowing ? estimate(knowing, candidates, &searcher->scratch) : 0;
    pose_loosely(candidates);
    const OpenIndex *other = choices_cheapest(choices, &candidates->search, &searcher->scratch);
    if (knowing && cost <= estimate(other, candidates, &searcher->scratch))
        pose_as_given(candidates);
    else
        candidates->index = other;
    return true;
}

static inline void clear_reply(Candidates *candidates, uint32_t from) {
    Search *search = &candidates->search;
    search->from = from;
    search->rows.count = search->counted = search->substitutions = 0;
    search->resume = candidates->part->segment.row_count;
    search->exact = candidates->may_list_residue = false;
}

static void start_tally(Candidates *candidates, const IndexMethod *method, Searcher *searcher) {
    Tally *tally = tallies_find(&searcher->tallies, candidates->predicate->functor, method->name);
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

/* The part that some cursors are about to enter. */
typedef struct {
    PartIndexes *indexes;
    const Choices *choices;
    PartFilters filters;
} PartEntry;

/* A forced method gets no filters, so `scan` stays the plain reference. */
static inline fdx_status open_next_part(const Candidates *candidates, size_t goals, Searcher *searcher,
                                        PartEntry *entry, fdx_error *error) {
    size_t number = candidates->next_part;
    const Part *part = &candidates->predicate->parts[number];
    FDX_TRY(indexes_of_part(searcher->indexes, candidates->predicate, number, &searcher->options, &entry->indexes,
                            &entry->choices, error));
    entry->filters = LIKELY(number == 0 && !part->deleted) || searcher->options.method
                         ? (PartFilters){0}
                         : indexes_filters(entry->indexes, part, number == 0, goals);
    return FDX_OK;
}

static inline bool is_excluded(const Candidates *candidates, const Presence *presence) {
    return !candidates->has_unordered && presence_excludes(presence, candidates->goal);
}

static inline void pass_part(Candidates *candidates) {
    candidates->part = &candidates->predicate->parts[candidates->next_part++];
    candidates->index = NULL;
    clear_reply(candidates, 0);
}

static bool covers_rules(const Candidates *candidates) {
    const Segment *segment = &candidates->part->segment;
    return (candidates->index->method->uses_paths ? segment->regular_flags : segment->flags) & SEGMENT_HAS_RULES;
}

static inline bool choose(Candidates *candidates, const Choices *choices, Searcher *searcher) {
    candidates->choices = choices;
    if (LIKELY(!candidates->has_unordered))
        candidates->index = choices_cheapest(choices, &candidates->search, &searcher->scratch);
    else if (!choose_for_unordered(candidates, searcher))
        return false;
    if (UNLIKELY(candidates->lists_rules) && covers_rules(candidates)) candidates->search.count_suffices = false;
    if (UNLIKELY(searcher->options.profile)) start_tally(candidates, candidates->index->method, searcher);
    return true;
}

static inline bool enter_part(Candidates *candidates, const PartEntry *entry, Searcher *searcher) {
    const Part *part = candidates->part = &candidates->predicate->parts[candidates->next_part++];
    candidates->indexes = entry->indexes;
    candidates->may_meet_deleted = UNLIKELY(part->deleted) && !is_excluded(candidates, entry->filters.deleted);
    if (candidates->may_meet_deleted) candidates->search.count_suffices = false;
    clear_reply(candidates, 0);
    candidates->search.unordered = searcher->unordered;
    return choose(candidates, entry->choices, searcher);
}

/* ---- What the advisor hears ---- */

static inline Advisor advisor_of(Searcher *searcher) {
    return (Advisor){indexes_opener(searcher->indexes), &searcher->options, &searcher->scratch};
}

/* Whether an index has been added since the cursor chose. */
static inline bool has_new_choices(const Candidates *candidates, const Searcher *searcher) {
    return !searcher->options.method && candidates->indexes->regular.choices != candidates->choices;
}

static fdx_status review(const Candidates *candidates, double goals, double most, Searcher *searcher,
                         fdx_error *error) {
    if (searcher->options.method || !candidates->index ||
        (candidates->has_unordered && candidates->index->method->uses_unordered))
        return FDX_OK;
    Advisor advisor = advisor_of(searcher);
    return advisor_review(&advisor, &candidates->indexes->regular, &candidates->search, candidates->index, goals, most,
                          error);
}

/* The search that fills the measure stands for all since the last, so searches are seen in proportion to their work. */
static inline fdx_status review_work(const Candidates *candidates, Mark start, Searcher *searcher, fdx_error *error) {
    uint64_t touched = searcher->scratch.counters.bytes_touched - start.bytes;
    if (LIKELY((searcher->unreviewed_bytes += touched) < REVIEWED_BYTES)) return FDX_OK;
    double bytes = (double)searcher->unreviewed_bytes;
    searcher->unreviewed_bytes = 0;
    return review(candidates, bytes / (double)touched, bytes, searcher, error);
}

static fdx_status review_group(Candidates *const *cursors, size_t count, Searcher *searcher, fdx_error *error) {
    for (size_t first = 0; first < count && !has_new_choices(cursors[0], searcher); first += REVIEWED_GOALS) {
        size_t goals = LESSER(count - first, (size_t)REVIEWED_GOALS);
        const Candidates *seen = cursors[first + (hash_word(first) >> 32) % goals];
        FDX_TRY(review(seen, (double)goals, INFINITY, searcher, error));
    }
    return FDX_OK;
}

static inline fdx_status note_candidates(const Candidates *candidates, Searcher *searcher, fdx_error *error) {
    const Search *search = &candidates->search;
    if (LIKELY(search->rows.count <= FEW_CANDIDATES) || searcher->options.method) return FDX_OK;
    bool is_unordered = candidates->has_unordered && unordered_occurs(searcher->unordered, candidates->goal);
    if (search->exact && !is_unordered) return FDX_OK;
    Advisor advisor = advisor_of(searcher);
    return advisor_note_candidates(&advisor, &candidates->indexes->regular, candidates->match, is_unordered,
                                   (double)search->rows.count, error);
}

/* ---- Replies ---- */

static bool refine(Candidates *candidates, Searcher *searcher) {
    Search *search = &candidates->search;
    const OpenIndex *refiner = candidates->choices->refiner;
    double matching = (double)search->rows.count * candidate_cost(&candidates->part->segment);
    if (search->exact || search->rows.count == 0 || candidates->has_unordered ||
        refiner->method->refine_cost(refiner->view, search) >= matching)
        return true;
    searcher->methods_used |= 1U << refiner->method->kind;
    return refiner->method->refine(refiner->view, search, &searcher->scratch);
}

static void drop_deleted(Candidates *candidates) {
    Rows *rows = &candidates->search.rows;
    size_t kept = 0;
    for (size_t i = 0; i < rows->count; i++) {
        rows->items[kept] = rows->items[i];
        kept += !part_is_deleted(candidates->part, rows->items[i]);
    }
    rows->count = kept;
}

static fdx_status add_residue(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    candidates->may_list_residue = true;
    if (!candidates->index->method->uses_paths && !candidates->narrowing.source) return FDX_OK;
    Advisor advisor = advisor_of(searcher);
    FDX_TRY(residue_complete(&advisor, candidates->indexes, &candidates->search, candidates->lists_rules,
                             &searcher->residue, &candidates->may_list_residue, error));
    if (candidates->may_list_residue) candidates->search.substitutions = 0;
    candidates->search.exact &= !(candidates->may_list_residue && candidates->narrowing.access);
    return FDX_OK;
}

static fdx_status narrow(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    Advisor advisor = advisor_of(searcher);
    /* Unordered arguments can bring any value to a variable. */
    if (candidates->has_unordered) return FDX_OK;
    FDX_TRY(narrowing_apply(&candidates->narrowing, &advisor, &candidates->indexes->regular,
                            !candidates->may_meet_deleted, searcher->goals_ahead, &candidates->search, error));
    const IndexMethod *source = candidates->narrowing.source;
    if (!source) return FDX_OK;
    searcher->methods_used |= 1U << source->kind;
    if (UNLIKELY(candidates->tally) && candidates->tally->method != source->name) {
        candidates->tally->goals--;
        start_tally(candidates, source, searcher);
    }
    return FDX_OK;
}

static inline fdx_status take_reply(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    Search *search = &candidates->search;
    if (UNLIKELY(candidates->choices->refiner)) FDX_TRY_MEMORY(refine(candidates, searcher), error);
    if (UNLIKELY(candidates->narrowing.access)) FDX_TRY(narrow(candidates, searcher, error));
    if (UNLIKELY(candidates->part->segment.residue)) FDX_TRY(add_residue(candidates, searcher, error));
    if (UNLIKELY(candidates->may_meet_deleted)) drop_deleted(candidates);
    search->exact &= !candidates->has_unordered;
    searcher->candidates += proposed(candidates);
    if (UNLIKELY(candidates->tally)) candidates->tally->candidates += proposed(candidates);
    tally_answers(candidates->tally, search->counted);
    return FDX_OK;
}

/* ---- One goal ---- */

static bool choose_again(Candidates *candidates, Searcher *searcher) {
    clear_reply(candidates, candidates->search.from);
    return choose(candidates, candidates->indexes->regular.choices, searcher);
}

static fdx_status select_one(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    Search *search = &candidates->search;
    Mark start = mark_now(searcher);
    for (bool is_first = true;; is_first = false) {
        if (UNLIKELY(has_new_choices(candidates, searcher))) FDX_TRY_MEMORY(choose_again(candidates, searcher), error);
        const OpenIndex *index = candidates->index;
        searcher->methods_used |= 1U << index->method->kind;
        FDX_TRY_MEMORY(index->method->select(index->view, &search, 1, &searcher->scratch), error);
        if (!is_first) break;
        FDX_TRY(review_work(candidates, start, searcher, error));
        FDX_TRY(note_candidates(candidates, searcher, error));
        /* The matcher has not had these candidates yet, and a new index may spare it that. */
        if (LIKELY(search->rows.count <= FEW_CANDIDATES || !has_new_choices(candidates, searcher))) break;
    }
    FDX_TRY(take_reply(candidates, searcher, error));
    if (UNLIKELY(searcher->options.profile)) share_cost(&candidates, 1, candidates->index, searcher, start);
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
    PartEntry entry;
    FDX_TRY(open_next_part(candidates, 1, searcher, &entry, error));
    if (is_excluded(candidates, entry.filters.rows)) {
        pass_part(candidates);
        return FDX_OK;
    }
    FDX_TRY_MEMORY(enter_part(candidates, &entry, searcher), error);
    return select_one(candidates, searcher, error);
}

fdx_status candidates_next(Candidates *candidates, Searcher *searcher, fdx_error *error) {
    while (!candidates_are_last(candidates)) {
        FDX_TRY((candidates_end_part(candidates) ? enter_next_part : candidates_go_on)(candidates, searcher, error));
        if (candidates->search.rows.count || candidates->search.counted) return FDX_OK;
    }
    return FDX_DONE;
}

/* ---- Several goals ---- */

static fdx_status select_together(Candidates *const *cursors, size_t count, const OpenIndex *index, Searcher *searcher,
                                  fdx_error *error) {
    size_t chosen = 0, last = 0;
    for (size_t i = 0; i < count; i++) {
        searcher->searches.items[chosen] = &cursors[i]->search;
        chosen += cursors[i]->index == index;
        last = cursors[i]->index == index ? i : last;
    }
    if (chosen == 0) return FDX_OK;
    searcher->methods_used |= 1U << index->method->kind;
    Mark start = mark_now(searcher);
    FDX_TRY_MEMORY(index->method->select(index->view, searcher->searches.items, chosen, &searcher->scratch), error);
    if (UNLIKELY(searcher->options.profile)) share_cost(cursors, count, index, searcher, start);
    return count < LEAST_REVIEWED_GROUP ? review_work(cursors[last], start, searcher, error) : FDX_OK;
}

static fdx_status enter_together(Candidates *const *cursors, size_t *count, const PartEntry *entry, Searcher *searcher,
                                 fdx_error *error) {
    uint32_t wanted = (uint32_t)LESSER(GROUP_WINDOW_ROWS / *count + 1, (size_t)LARGEST_WINDOW);
    size_t entered = 0;
    for (uint64_t worst_rows = 0; entered < *count && worst_rows < GROUP_WORST_ROWS; entered++) {
        Candidates *cursor = cursors[entered];
        cursor->search.wanted = LESSER(wanted, searcher->most_wanted);
        if (UNLIKELY(entry->filters.rows) && is_excluded(cursor, entry->filters.rows)) {
            cursor->indexes = entry->indexes;
            cursor->choices = entry->choices;
            pass_part(cursor);
            continue;
        }
        FDX_TRY_MEMORY(enter_part(cursor, entry, searcher), error);
        if (!cursor->index->method->resumes) worst_rows += cursor->part->segment.row_count;
    }
    *count = entered;
    return FDX_OK;
}

/* Sets `*is_stale` if the advisor has added an index, with which the goals had better start over. */
static fdx_status try_together(Candidates *const *cursors, size_t *count, const PartEntry *entry, Searcher *searcher,
                               bool *is_stale, fdx_error *error) {
    FDX_TRY(enter_together(cursors, count, entry, searcher, error));
    if (*count >= LEAST_REVIEWED_GROUP) FDX_TRY(review_group(cursors, *count, searcher, error));
    *is_stale = has_new_choices(cursors[0], searcher);
    if (*is_stale) return FDX_OK;
    for (size_t i = 0; i < entry->choices->count; i++)
        FDX_TRY(select_together(cursors, *count, &entry->choices->items[i], searcher, error));
    size_t listed = 0;
    for (size_t i = 0; i < *count; i++) {
        listed += cursors[i]->search.rows.count;
        FDX_TRY(note_candidates(cursors[i], searcher, error));
    }
    *is_stale = listed > FEW_CANDIDATES * *count && has_new_choices(cursors[0], searcher);
    return FDX_OK;
}

fdx_status candidates_advance_together(Candidates *const *cursors, size_t *count, Searcher *searcher,
                                       fdx_error *error) {
    PartEntry entry;
    FDX_TRY(open_next_part(cursors[0], *count, searcher, &entry, error));
    FDX_TRY_MEMORY(array_reserve(&searcher->searches, *count), error);
    for (;;) {
        bool is_stale;
        FDX_TRY(try_together(cursors, count, &entry, searcher, &is_stale, error));
        if (LIKELY(!is_stale)) break;
        for (size_t i = 0; i < *count; i++) cursors[i]->next_part--;
        entry.choices = entry.indexes->regular.choices;
    }
    for (size_t i = 0; i < *count; i++)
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
    residue_search_free(&searcher->residue);
}
