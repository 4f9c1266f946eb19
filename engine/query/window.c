#include "engine/query/window.h"

#include "engine/term/unordered_match.h"

enum { PREFETCH_ROWS = 16, PREFETCH_CELLS = 256, PREFETCH_COLUMNS = 8, POLL_ROWS = 4096, CACHED_CODES = 1 << 14 };

void confirmer_free(Confirmer *confirmer) {
    array_free(&confirmer->clause);
    array_free(&confirmer->answers);
}

/* Gathers the cells whose texts are likely to be out of cache. */
static size_t gather_rare_atoms(const Segment *segment, const uint32_t *rows, size_t count, Cell *cells, size_t room) {
    size_t gathered = 0;
    for (uint32_t number = 0; number < LESSER(segment->arity, (uint32_t)PREFETCH_COLUMNS); number++) {
        const Packed *column = &segment->columns[number];
        if (column->header.max_code < CACHED_CODES || !(packed_has(column, FDX_ATOM) || packed_has(column, FDX_STRING)))
            continue;
        for (size_t i = 0; i < count && gathered < room; i++) cells[gathered++] = packed_cell(column, rows[i]);
    }
    return gathered;
}

void windows_prefetch(const Window *windows, size_t count, const Symbols *symbols) {
    for (const Window *window = windows; window < windows + count; window++)
        if (window->count && (symbols || !window->exact))
            segment_prefetch(window->segment, window->rows, LESSER(window->count, (size_t)PREFETCH_ROWS));
    if (!symbols) return;
    Cell cells[PREFETCH_CELLS];
    size_t gathered = 0;
    for (const Window *window = windows; window < windows + count; window++)
        if (window->count)
            gathered += gather_rare_atoms(window->segment, window->rows, LESSER(window->count, (size_t)PREFETCH_ROWS),
                                          cells + gathered, PREFETCH_CELLS - gathered);
    symbols_prefetch_texts(symbols, cells, gathered);
}

/* Reads the next row, and now and then looks ahead. */
static inline fdx_status read_row(Window *window, Confirmer *confirmer, const QueryContext *context, bool with_texts,
                                  Clause *clause, fdx_error *error) {
    size_t at = window->next++;
    if (at % PREFETCH_ROWS == 0 && at + PREFETCH_ROWS < window->count) {
        Window ahead = *window;
        ahead.rows += at + PREFETCH_ROWS;
        ahead.count -= at + PREFETCH_ROWS;
        windows_prefetch(&ahead, 1, with_texts ? context->symbols : NULL);
        if (at % POLL_ROWS == POLL_ROWS - PREFETCH_ROWS) FDX_TRY(context_poll(context, error));
    }
    FDX_TRY_MEMORY(segment_read(window->segment, window->rows[at], &confirmer->clause, clause), error);
    return FDX_OK;
}

/* Appends the clause's answers to the confirmer's, where the match is unification. */
static fdx_status count_unordered(const Window *window, Confirmer *confirmer, const QueryContext *context,
                                  Clause clause, size_t *count, fdx_error *error) {
    confirmer_reset(confirmer);
    return unordered_match(context->searcher.unordered, window->match, window->goal, term_at(clause.cells),
                           &confirmer->answers, count, error);
}

static fdx_status stored_clause(Confirmer *confirmer, Clause clause, Term *answer, fdx_error *error) {
    *answer = (Term){clause.cells, clause.length, clause.variable_count};
    if (LIKELY(clause_is_fact(clause))) return FDX_OK;
    confirmer_reset(confirmer);
    FDX_TRY_MEMORY(clause_append_as_term(clause, &confirmer->answers), error);
    confirmer->next_answer = confirmer->answers.count;
    *answer = (Term){confirmer->answers.items, clause.length + 1, clause.variable_count};
    return FDX_OK;
}

static fdx_status bound_goal(const Window *window, Confirmer *confirmer, Matcher *matcher, Term *answer,
                             fdx_error *error) {
    uint32_t variable_count = 0;
    confirmer_reset(confirmer);
    fdx_status status =
        matcher_apply(matcher, (Subterm){window->goal.cells, SIDE_GOAL}, &confirmer->answers, &variable_count, error);
    confirmer->next_answer = confirmer->answers.count;
    *answer = (Term){confirmer->answers.items, (uint32_t)confirmer->answers.count, variable_count};
    return status;
}

static fdx_status matcher_status(Matcher *matcher, fdx_status otherwise, fdx_error *error) {
    if (LIKELY(!matcher->out_of_memory)) return otherwise;
    matcher->out_of_memory = false;
    return error_memory(error);
}

/* The index has compared all that lies between these subterms. */
static bool unify_substitutions(Window *window, Matcher *matcher, Clause clause) {
    const uint32_t *found = window->substitutions;
    while (found[0] != window->rows[window->next - 1]) found += 2 + 2 * (size_t)found[1];
    window->substitutions = found;
    if (!matcher_start(matcher, window->goal.variable_count, clause.variable_count)) return false;
    for (const uint32_t *pair = found + 2; pair < found + 2 + 2 * (size_t)found[1]; pair += 2)
        if (pair[1] >= clause.head_length || !matcher_unify(matcher, (Subterm){window->goal.cells + pair[0], SIDE_GOAL},
                                                            (Subterm){clause.cells + pair[1], SIDE_HEAD}))
            return false;
    return true;
}

static inline bool confirm(Window *window, Matcher *matcher, Clause clause) {
    return window->substitutions ? unify_substitutions(window, matcher, clause)
                                 : matcher_match(matcher, window->match, window->goal, clause_head(clause));
}

static inline fdx_status find_next(Window *window, Confirmer *confirmer, QueryContext *context, Term *answer,
                                   fdx_error *error) {
    Matcher *matcher = &context->searcher.scratch.matcher;
    while (confirmer->next_answer == confirmer->answers.count) {
        if (window->next == window->count) return FDX_DONE;
        Clause clause;
        FDX_TRY(read_row(window, confirmer, context, true, &clause, error));
        if (UNLIKELY(window->has_unordered)) {
            size_t count;
            FDX_TRY(count_unordered(window, confirmer, context, clause, &count, error));
            if (count && window->match != FDX_UNIFIABLE) return stored_clause(confirmer, clause, answer, error);
            continue;
        }
        bool binds_head = window->match == FDX_UNIFIABLE && clause.variable_count > 0;
        if ((window->exact && !binds_head) || confirm(window, matcher, clause))
            return binds_head ? bound_goal(window, confirmer, matcher, answer, error)
                              : stored_clause(confirmer, clause, answer, error);
        FDX_TRY(matcher_status(matcher, FDX_OK, error));
    }
    *answer = term_at(confirmer->answers.items + confirmer->next_answer);
    confirmer->next_answer += answer->length;
    return FDX_OK;
}

fdx_status window_next(Window *window, Confirmer *confirmer, QueryContext *context, Term *answer, fdx_error *error) {
    fdx_status status = find_next(window, confirmer, context, answer, error);
    tally_answers(window->tally, status == FDX_OK);
    return status;
}

fdx_status window_count(Window *window, Confirmer *confirmer, QueryContext *context, uint64_t limit, uint64_t *count,
                        fdx_error *error) {
    if (window->exact) {
        *count += window->count;
        tally_answers(window->tally, window->count);
        return FDX_OK;
    }
    Matcher *matcher = &context->searcher.scratch.matcher;
    while (window->next < window->count && *count < limit) {
        Clause clause;
        size_t found;
        FDX_TRY(read_row(window, confirmer, context, false, &clause, error));
        if (UNLIKELY(window->has_unordered))
            FDX_TRY(count_unordered(window, confirmer, context, clause, &found, error));
        else
            found = matcher_match(matcher, window->match, window->goal, clause_head(clause));
        *count += found;
        tally_answers(window->tally, found);
    }
    return matcher_status(matcher, FDX_OK, error);
}
