#include "engine/query/selection.h"

#include "engine/query/occurrences.h"

enum { BLOCK_ROWS = 64, POLL_ROWS = 4096, MOST_ROW_CELLS = 1 << 16 };

void selection_free(GoalSelection *selection) {
    tested_call_free(&selection->tested);
    candidates_free(&selection->candidates);
    array_free(&selection->answers);
    array_free(&selection->clause);
    array_free(&selection->values);
    array_free(&selection->paths);
    array_free(&selection->subterms);
}

static bool each_row_is_one_answer(const TestedCall *tested) {
    for (uint32_t i = 0; i < tested->access.count; i++)
        if (access_test_reads_text(&tested->access.tests[i]) && !occurs_just_once(&tested->places[i])) return false;
    return true;
}

bool selection_start(GoalSelection *selection, QueryContext *context, Term goal, bool only_counts) {
    TestedCall *tested = &selection->tested;
    Searcher *searcher = &context->searcher;
    if (!context_pushes_tests(context) || context->options.joins != JOINS_WHEN_DUE) return false;
    tested->database = searcher->database;
    tested->symbols = context->symbols;
    if (!tested_call_read(tested, goal) || (!only_counts && tested->goal.variable_count > tested->bound_variables))
        return false;
    selection->only_counts = only_counts;
    selection->is_given_up = false;
    selection->next_row = selection->answer_count = selection->next_answer = 0;
    candidates_start(&selection->candidates, searcher, tested->predicate, tested->call, FDX_UNIFIABLE,
                     only_counts && each_row_is_one_answer(tested));
    candidates_narrow(&selection->candidates, &tested->access);
    return !context->plan || tested_call_describe(tested, context->plan);
}

static fdx_status give_up(GoalSelection *selection) {
    selection->is_given_up = true;
    return FDX_DONE;
}

/* ---- The answers of one row. `values` has the first cell of each variable's value. ---- */

static bool add_answer(GoalSelection *selection, const Cell *values) {
    Term goal = selection->tested.goal;
    Cells *answers = &selection->answers;
    selection->answer_count++;
    if (selection->only_counts) return true;
    if (!array_reserve(answers, goal.length)) return false;
    for (uint32_t i = 0; i < goal.length; i++) {
        Cell cell = goal.cells[i], value = cell_is_variable(cell) ? values[cell] : cell;
        answers->items[answers->count++] = value;
        if (LIKELY(!cell_is_variable(cell) || !cell_is_compound(value))) continue;
        const Cell *below = selection->subterms.items[cell] + 1;
        size_t length = (size_t)(term_end(below - 1) - below);
        if (!array_append(answers, below, length) || !array_reserve(answers, goal.length - i)) return false;
    }
    return true;
}

/* The row has passed the tests. Those of text may hold in several ways, which are gone through as Prolog would. */
static fdx_status add_answers(GoalSelection *selection, Cell *values, fdx_error *error) {
    const TestedCall *tested = &selection->tested;
    size_t resumes[MAX_ACCESS_TESTS + 1];
    uint64_t earlier = selection->answer_count;
    resumes[0] = 0;
    for (uint32_t at = 0; at != UINT32_MAX;) {
        if (at == tested->access.count) {
            if ((selection->answer_count - earlier) * tested->goal.length > MOST_ROW_CELLS) return give_up(selection);
            FDX_TRY_MEMORY(add_answer(selection, values), error);
            at--;
            continue;
        }
        const AccessTest *test = &tested->access.tests[at];
        fdx_status status = access_test_reads_text(test) ? occurrence_next(tested->symbols, test, &tested->places[at],
                                                                           values, &resumes[at], error)
                            : resumes[at]++              ? FDX_DONE
                                                         : FDX_OK;
        if (status == FDX_OK)
            resumes[++at] = 0;
        else if (status == FDX_DONE)
            at--;
        else
            return status;
    }
    return FDX_OK;
}

/* ---- Rows ---- */

/* A row that the index has not confirmed, or that is not wholly in the columns. */
static fdx_status read_row(GoalSelection *selection, QueryContext *context, fdx_error *error) {
    const TestedCall *tested = &selection->tested;
    const Candidates *candidates = &selection->candidates;
    Matcher *matcher = &context->searcher.scratch.matcher;
    Clause clause;
    uint32_t row = candidates->search.rows.items[selection->next_row++];
    FDX_TRY_MEMORY(segment_read(&candidates->part->segment, row, &selection->clause, &clause), error);
    if (!matcher_match(matcher, FDX_UNIFIABLE, tested->call, clause_head(clause))) {
        if (!matcher->out_of_memory) return FDX_OK;
        matcher->out_of_memory = false;
        return error_memory(error);
    }
    if (clause.variable_count || !clause_is_fact(clause)) return give_up(selection);
    Cell *values = selection->values.items;
    term_find_values(tested->call, clause.cells, selection->subterms.items);
    for (uint32_t i = 0; i < tested->call.variable_count; i++) values[i] = *selection->subterms.items[i];
    for (const AccessTest *test = tested->access.tests; test < tested->access.tests + tested->access.count; test++) {
        Verdict verdict = access_test_verdict(tested->symbols, test, values[test->variable]);
        if (verdict == VERDICT_UNDECIDED) return give_up(selection);
        if (verdict == VERDICT_FAILS) return FDX_OK;
    }
    return add_answers(selection, values, error);
}

/* Whether each row of the window is an answer, with a constant in a column for each variable. */
static bool window_is_table(GoalSelection *selection) {
    const Candidates *candidates = &selection->candidates;
    const Segment *segment = &candidates->part->segment;
    Term call = selection->tested.call;
    if (!candidates->search.exact || candidates->may_list_residue || (segment->regular_flags & SEGMENT_HAS_VARIABLES))
        return false;
    segment_find_paths(segment, call, selection->paths.items);
    for (uint32_t i = 1; i < call.length; i++) {
        uint32_t path = selection->paths.items[i];
        if (cell_is_variable(call.cells[i]) && (path == NO_PATH || packed_has(&segment->columns[path], FDX_COMPOUND)))
            return false;
    }
    return true;
}

static bool is_needed(const GoalSelection *selection, Cell variable) {
    const AccessTests *access = &selection->tested.access;
    for (uint32_t i = 0; i < access->count && selection->only_counts; i++)
        if (access->tests[i].variable == variable && access_test_reads_text(&access->tests[i])) return true;
    return !selection->only_counts;
}

static fdx_status read_table(GoalSelection *selection, const QueryContext *context, uint64_t most, fdx_error *error) {
    const Candidates *candidates = &selection->candidates;
    const Segment *segment = &candidates->part->segment;
    Term call = selection->tested.call;
    const uint32_t *rows = candidates->search.rows.items + selection->next_row;
    size_t left = candidates->search.rows.count - selection->next_row, width = selection->tested.bound_variables;
    size_t count = LESSER(LESSER(left, (size_t)BLOCK_ROWS), most);
    Cell *values = selection->values.items;
    memset(values, 0, count * width * sizeof *values);
    for (uint32_t i = 1; i < call.length; i++) {
        if (!cell_is_variable(call.cells[i]) || !is_needed(selection, call.cells[i])) continue;
        uint32_t path = selection->paths.items[i];
        for (size_t ahead = selection->next_row ? count : 0; ahead < LESSER(left, 2 * count); ahead++)
            packed_prefetch(&segment->columns[path], rows[ahead]);
        segment_read_constants(segment, path, rows, count, values + call.cells[i], width);
    }
    if (!context->defers_texts) symbols_prefetch_texts(context->symbols, values, count * width);
    selection->next_row += count;
    bool binds_more = width > call.variable_count || !each_row_is_one_answer(&selection->tested);
    for (size_t i = 0; i < count; i++, values += width)
        FDX_TRY(binds_more                      ? add_answers(selection, values, error)
                : add_answer(selection, values) ? FDX_OK
                                                : error_memory(error));
    return FDX_OK;
}

static fdx_status next_window(GoalSelection *selection, QueryContext *context, fdx_error *error) {
    const TestedCall *tested = &selection->tested;
    if (selection->candidates.part && !candidates_are_last(&selection->candidates))
        FDX_TRY(context_poll(context, error));
    FDX_TRY(candidates_next(&selection->candidates, &context->searcher, error));
    selection->next_row = 0;
    if (selection->candidates.search.rows.count == 0) return FDX_OK;
    FDX_TRY_MEMORY(array_reserve(&selection->paths, tested->call.length) &&
                       array_reserve(&selection->subterms, tested->call.variable_count) &&
                       array_reserve(&selection->values, (size_t)BLOCK_ROWS * tested->bound_variables),
                   error);
    selection->is_table = window_is_table(selection);
    return FDX_OK;
}

/* Replaces the answers by those of the next rows of the window. */
static fdx_status read_rows(GoalSelection *selection, QueryContext *context, uint64_t most, fdx_error *error) {
    size_t first = selection->next_row;
    selection->answers.count = selection->answer_count = selection->next_answer = 0;
    FDX_TRY(selection->is_table ? read_table(selection, context, most, error) : read_row(selection, context, error));
    tally_answers(selection->candidates.tally, selection->answer_count);
    return selection->next_row / POLL_ROWS > first / POLL_ROWS ? context_poll(context, error) : FDX_OK;
}

static bool has_rows(const GoalSelection *selection) {
    return selection->next_row < selection->candidates.search.rows.count;
}

fdx_status selection_next(GoalSelection *selection, QueryContext *context, uint64_t most, Answers *answers,
                          fdx_error *error) {
    while (selection->next_answer == selection->answer_count)
        FDX_TRY(has_rows(selection) ? read_rows(selection, context, context->options.limit, error)
                                    : next_window(selection, context, error));
    size_t length = selection->answers.count / selection->answer_count;
    Term first = {selection->answers.items + selection->next_answer * length, (uint32_t)length, 0};
    *answers = (Answers){first, LESSER(selection->answer_count - selection->next_answer, most)};
    selection->next_answer += answers->count;
    return FDX_OK;
}

static fdx_status count_answers(GoalSelection *selection, QueryContext *context, uint64_t *count, fdx_error *error) {
    uint64_t limit = context->options.limit;
    for (*count = 0; *count < limit;) {
        fdx_status status = next_window(selection, context, error);
        if (status == FDX_DONE) break;
        FDX_TRY(status);
        /* The listed rows may come before those that were counted, so they are all read. */
        for (uint64_t listed = 0; has_rows(selection) && listed < limit; listed += selection->answer_count) {
            FDX_TRY(read_rows(selection, context, limit, error));
            *count += selection->answer_count;
        }
        *count += selection->candidates.search.counted;
    }
    *count = LESSER(*count, limit);
    return FDX_OK;
}

fdx_status selection_count(GoalSelection *selection, QueryContext *context, uint64_t *count, fdx_error *error) {
    fdx_status status = count_answers(selection, context, count, error);
    if (!context->plan) return status;
    const Predicate *predicate = selection->tested.predicate;
    for (size_t i = 0; i < predicate->part_count; i++)
        FDX_TRY_MEMORY(
            opener_describe(indexes_opener(context->searcher.indexes), &predicate->parts[i].segment, context->plan),
            error);
    if (selection->is_given_up)
        FDX_TRY_MEMORY(
            bytes_append_text(
                context->plan,
                "a row is a rule, is open, or has a value that a test must evaluate: the solver starts over\n"),
            error);
    return status;
}
