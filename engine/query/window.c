#include "engine/query/window.h"

#include "engine/term/unordered/match.h"

enum {
    PREFETCH_ROWS = 16,
    PREFETCH_CELLS = 256,
    PREFETCH_COLUMNS = 16,
    POLL_ROWS = 4096,
    CACHED_CODES = 1 << 14,
    TABLE_CELLS = 256
};

void confirmer_free(Confirmer *confirmer) {
    array_free(&confirmer->clause);
    array_free(&confirmer->answers);
}

/* Whether the answers are the rows as they stand, and all of one shape. */
static inline bool is_table(const Window *window) {
    return window->exact && window->segment->uniform_paths && !window->may_list_residue;
}

/* The cell that all answers of a table have at a place below their name; NO_CELL if it must be read. */
static inline Cell known_cell(const Window *window, uint32_t place) {
    const Segment *segment = window->segment;
    if (window->goal.length == segment->path_count + 1 && !cell_is_variable(window->goal.cells[1 + place]))
        return window->goal.cells[1 + place];
    uint32_t path = segment->uniform_paths[place];
    return segment->paths[path].child_count ? segment->columns[path].header.base : NO_CELL;
}

static inline size_t rows_to_prefetch(const Window *window) { return LESSER(window->count, (size_t)PREFETCH_ROWS); }

static void prefetch_rows(const Window *window) {
    const Segment *segment = window->segment;
    if (!is_table(window)) {
        segment_prefetch(segment, window->rows, rows_to_prefetch(window));
        return;
    }
    for (uint32_t place = 0; place < LESSER(segment->path_count, (uint32_t)PREFETCH_COLUMNS); place++) {
        if (known_cell(window, place) != NO_CELL) continue;
        const Packed *column = &segment->columns[segment->uniform_paths[place]];
        for (size_t i = 0; i < rows_to_prefetch(window); i++) packed_prefetch(column, window->rows[i]);
    }
}

static bool has_rare_texts(const Packed *column) {
    return column->header.max_code >= CACHED_CODES && (packed_has(column, FDX_ATOM) || packed_has(column, FDX_STRING));
}

/* Gathers the cells whose texts are likely to be out of cache. */
static size_t gather_rare_atoms(const Window *window, Cell *cells, size_t room) {
    size_t gathered = 0;
    const Segment *segment = window->segment;
    for (uint32_t place = 0; place < LESSER(segment->path_count, (uint32_t)PREFETCH_COLUMNS); place++) {
        const Packed *column = &segment->columns[is_table(window) ? segment->uniform_paths[place] : place];
        if (!has_rare_texts(column) || gathered == room) continue;
        Cell known = is_table(window) ? known_cell(window, place) : NO_CELL;
        if (known != NO_CELL) cells[gathered++] = known;
        for (size_t i = 0; known == NO_CELL && i < rows_to_prefetch(window) && gathered < room; i++)
            cells[gathered++] = packed_cell(column, window->rows[i]);
    }
    return gathered;
}

void windows_prefetch(const Window *windows, size_t count, const Symbols *symbols) {
    for (const Window *window = windows; window < windows + count; window++)
        if (window->count && (symbols || !window->exact)) prefetch_rows(window);
    if (!symbols) return;
    Cell cells[PREFETCH_CELLS];
    size_t gathered = 0;
    for (const Window *window = windows; window < windows + count; window++)
        if (window->count) gathered += gather_rare_atoms(window, cells + gathered, PREFETCH_CELLS - gathered);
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
        windows_prefetch(&ahead, 1, with_texts && !context->defers_texts ? context->symbols : NULL);
        if (at % POLL_ROWS == POLL_ROWS - PREFETCH_ROWS) FDX_TRY(context_poll(context, error));
    }
    FDX_TRY_MEMORY(segment_read(window->segment, window->rows[at], &confirmer->clause, clause), error);
    return FDX_OK;
}

/* Appends the clause's answers to the confirmer's, where the match is unification. */
static fdx_status count_unordered(const Window *window, Confirmer *confirmer, const QueryContext *context,
                                  Clause clause, size_t *count, fdx_error *error) {
    confirmer_reset(confirmer);
    FDX_TRY(unordered_match(context->searcher.unordered, window->match, window->goal, term_at(clause.cells),
                            &confirmer->answers, count, error));
    if (context->options.match != FDX_CLAUSES) return FDX_OK;
    confirmer_reset(confirmer);
    *count = *count > 0;
    return FDX_OK;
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
    bool binds_goal = context->options.match == FDX_UNIFIABLE;
    while (confirmer->next_answer == confirmer->answers.count) {
        if (window->next == window->count) return FDX_DONE;
        Clause clause;
        FDX_TRY(read_row(window, confirmer, context, true, &clause, error));
        if (UNLIKELY(window->has_unordered)) {
            size_t count;
            FDX_TRY(count_unordered(window, confirmer, context, clause, &count, error));
            if (count && !binds_goal) return stored_clause(confirmer, clause, answer, error);
            continue;
        }
        bool binds_head = binds_goal && clause.variable_count > 0;
        if ((window->exact && !binds_head) || confirm(window, matcher, clause))
            return binds_head ? bound_goal(window, confirmer, matcher, answer, error)
                              : stored_clause(confirmer, clause, answer, error);
        FDX_TRY(matcher_status(matcher, FDX_OK, error));
    }
    *answer = term_at(confirmer->answers.items + confirmer->next_answer);
    confirmer->next_answer += answer->length;
    return FDX_OK;
}

/* The next answer, valid until the confirmer is used again; or FDX_DONE. */
static fdx_status window_next(Window *window, Confirmer *confirmer, QueryContext *context, Term *answer,
                              fdx_error *error) {
    fdx_status status = find_next(window, confirmer, context, answer, error);
    tally_answers(window->tally, status == FDX_OK);
    return status;
}

static void read_table_column(const Window *window, uint32_t place, size_t count, const Symbols *symbols, Cell *cells) {
    uint32_t column = window->segment->uniform_paths[place];
    const Packed *packed = &window->segment->columns[column];
    size_t stride = window->segment->path_count + 1;
    Cell known = known_cell(window, place);
    if (known != NO_CELL) {
        for (size_t i = 0; i < count; i++) cells[i * stride] = known;
        return;
    }
    for (size_t i = window->next + count; i < LESSER(window->next + 2 * count, window->count); i++)
        packed_prefetch(packed, window->rows[i]);
    segment_read_constants(window->segment, column, window->rows + window->next, count, cells, stride);
    if (!symbols || window->next + count <= PREFETCH_ROWS || !has_rare_texts(packed)) return;
    Cell atoms[TABLE_CELLS];
    for (size_t i = 0; i < count; i++) atoms[i] = cells[i * stride];
    symbols_prefetch_texts(symbols, atoms, count);
}

static fdx_status next_instances(Window *window, const Symbols *symbols, uint64_t most, Answers *answers) {
    if (window->next == window->count) return FDX_DONE;
    Term first = window->goal;
    first.cells = window->instances + window->next * first.length;
    *answers = (Answers){first, LESSER(LESSER(window->count - window->next, most), TABLE_CELLS / first.length + 1)};
    symbols_prefetch_texts(symbols, first.cells, answers->count * first.length);
    window->next += answers->count;
    return FDX_OK;
}

fdx_status window_next_answers(Window *window, Confirmer *confirmer, QueryContext *context, uint64_t most,
                               Answers *answers, fdx_error *error) {
    if (window->instances) return next_instances(window, context->symbols, most, answers);
    answers->count = 1;
    if (window->next == window->count || !is_table(window))
        return window_next(window, confirmer, context, &answers->first, error);
    uint32_t length = window->segment->path_count + 1;
    size_t count = LESSER(LESSER(window->count - window->next, most), GREATER(TABLE_CELLS / length, 1U));
    if ((window->next + count) / POLL_ROWS > window->next / POLL_ROWS) FDX_TRY(context_poll(context, error));
    confirmer->clause.count = 0;
    FDX_TRY_MEMORY(array_reserve(&confirmer->clause, count * length), error);
    Cell *cells = confirmer->clause.items;
    for (size_t i = 0; i < count; i++) cells[i * length] = window->segment->functor;
    for (uint32_t column = 0; column + 1 < length; column++)
        read_table_column(window, column, count, context->defers_texts ? NULL : context->symbols, cells + 1 + column);
    window->next += count;
    tally_answers(window->tally, count);
    *answers = (Answers){{cells, length, 0}, count};
    return FDX_OK;
}

fdx_status window_count(Window *window, Confirmer *confirmer, QueryContext *context, uint64_t limit, uint64_t *count,
                        fdx_error *error) {
    if (window->exact) {
        *count += window->count - window->next;
        tally_answers(window->tally, window->count - window->next);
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
