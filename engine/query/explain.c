#include "engine/query/explain.h"

#include "engine/base/threads.h"
#include "engine/index/methods.h"
#include "engine/store/segment/path_name.h"

#include <inttypes.h>

enum { LISTED_PARTS = 8, LISTED_PATHS = 16 };

typedef struct {
    Cursor *cursor;
    Term goal;
    Bytes *text, plan;
    double opening, selecting, matching; /* seconds */
    uint64_t answers, confirmed;
} Explanation;

static const char *origin_of(const OpenIndex *index) {
    return index->is_stored ? " (stored)" : index->method->build ? " (built in memory)" : "";
}

static bool describe_layout(Bytes *plan, const Segment *segment) {
    bool ok = path_varying(segment, 0) == NO_PATH ||
              (bytes_append_text(plan, "  columns for the paths") && paths_append_names(segment, LISTED_PATHS, plan) &&
               array_push(plan, '\n'));
    uint32_t odd = segment_residue_count(segment);
    return ok && (!odd || bytes_format(plan, "  a residue of %" PRIu32 " row%s\n", odd, odd == 1 ? "" : "s"));
}

static bool describe_part(Bytes *plan, const Candidates *candidates, Searcher *searcher) {
    if (!candidates->index) return bytes_format(plan, "segment %zu: lacks a constant\n", candidates->next_part);
    const OpenIndex *choices = candidates->choices->items;
    size_t count = candidates->choices->count;
    bool ok = bytes_format(plan, "segment %zu, %" PRIu32 " rows: %s%s", candidates->next_part,
                           candidates->part->segment.row_count, candidates->index->method->name,
                           origin_of(candidates->index));
    Search question = {.goal = candidates->search.goal,
                       .match = candidates->search.match,
                       .goal_is_linear = candidates->search.goal_is_linear,
                       .unordered = candidates->search.unordered,
                       .wanted = candidates->search.wanted};
    for (size_t i = 0; ok && count > 1 && i < count && choices[i].method->estimate; i++)
        ok = bytes_format(plan, "%s%s %.1f us", i ? ", " : "; estimates: ", choices[i].method->name,
                          choices[i].method->estimate(choices[i].view, &question, &searcher->scratch) / 1e3);
    return ok && bytes_append_text(plan, "\n") && describe_layout(plan, &candidates->part->segment) &&
           opener_describe(indexes_opener(searcher->indexes), &candidates->part->segment, plan);
}

static fdx_status explain_part(Explanation *explanation, Candidates *candidates, fdx_error *error) {
    Cursor *cursor = explanation->cursor;
    Searcher *searcher = &cursor->context.searcher;
    PartIndexes *opened;
    const Choices *choices;
    size_t one = 1;
    double start = clock_seconds();
    FDX_TRY(indexes_of_part(searcher->indexes, candidates->predicate, candidates->next_part, &searcher->options,
                            &opened, &choices, error));
    explanation->opening += clock_seconds() - start;
    for (bool is_first = true;
         is_first || (!candidates_end_part(candidates) && explanation->answers < cursor->context.options.limit);
         is_first = false) {
        start = clock_seconds();
        FDX_TRY(is_first ? candidates_advance_together(&candidates, &one, searcher, error)
                         : candidates_go_on(candidates, searcher, error));
        double selected = clock_seconds();
        Window window = window_of(candidates);
        FDX_TRY(window_count(&window, &cursor->confirmer, &cursor->context, cursor->context.options.limit,
                             &explanation->answers, error));
        explanation->confirmed += window.next;
        explanation->selecting += selected - start;
        explanation->matching += clock_seconds() - selected;
        FDX_TRY(context_poll(&cursor->context, error));
    }
    IndexCounters counters = searcher->scratch.counters;
    if (candidates->next_part <= LISTED_PARTS)
        FDX_TRY_MEMORY(describe_part(&explanation->plan, candidates, searcher), error);
    searcher->scratch.counters = counters;
    return FDX_OK;
}

static fdx_status explain_look_up(Explanation *explanation, const Predicate *predicate, fdx_error *error) {
    Cursor *cursor = explanation->cursor;
    QueryContext *context = &cursor->context;
    FDX_TRY_MEMORY(bytes_format(&explanation->plan, "look up among %" PRIu64 " clauses in %zu segment%s\n",
                                predicate->clause_count, predicate->part_count, predicate->part_count == 1 ? "" : "s"),
                   error);
    candidates_start(&cursor->own, &context->searcher, predicate, explanation->goal, context->options.match, false);
    context_start_goal(context);
    while (cursor->own.next_part < predicate->part_count && explanation->answers < context->options.limit)
        FDX_TRY(explain_part(explanation, &cursor->own, error));
    explanation->answers = LESSER(explanation->answers, context->options.limit);
    if (explanation->answers == 0) context_hint_at_types(context, predicate, explanation->goal);
    return FDX_OK;
}

static fdx_status explain_solving(Explanation *explanation, fdx_error *error) {
    Cursor *cursor = explanation->cursor;
    double start = clock_seconds();
    cursor->context.plan = &explanation->plan;
    fdx_status status = cursor_count(cursor, explanation->goal, &explanation->answers, error);
    cursor->context.plan = NULL;
    explanation->matching = clock_seconds() - start;
    return status;
}

static bool append_plan(Bytes *text, const Bytes *plan) {
    bool ok = true;
    for (size_t at = 0, end; ok && at < plan->count; at = end + 1) {
        for (end = at; end < plan->count && plan->items[end] != '\n';) end++;
        ok = bytes_append_text(text, at ? "            " : "plan        ") &&
             bytes_append(text, plan->items + at, end - at) && array_push(text, '\n');
    }
    return ok;
}

static bool append_counter(Bytes *text, const char *name, uint64_t value) {
    return value == 0 || bytes_format(text, "            %s: %" PRIu64 "\n", name, value);
}

static bool append_methods(Bytes *text, uint32_t kinds) {
    bool ok = bytes_append_text(text, "indexes    ");
    const IndexMethod *method;
    for (size_t row = 0; ok && (method = method_at(row)); row++)
        if (kinds >> method->kind & 1) ok = bytes_format(text, " %s", method->name);
    if (kinds >> INDEX_RANGE & 1) ok = ok && bytes_append_text(text, " range");
    if (kinds >> INDEX_TEXT & 1) ok = ok && bytes_append_text(text, " text");
    return ok && bytes_append_text(text, kinds ? "\n" : " none\n");
}

static bool summarize(Explanation *explanation, bool is_look_up) {
    const Searcher *searcher = &explanation->cursor->context.searcher;
    const IndexCounters *counters = &searcher->scratch.counters;
    Bytes *text = explanation->text;
    return append_plan(text, &explanation->plan) && (is_look_up || append_methods(text, searcher->methods_used)) &&
           bytes_format(text, "candidates  %" PRIu64 "%s\n", searcher->candidates,
                        is_look_up && searcher->candidates && !explanation->confirmed ? " (exact)" : "") &&
           append_counter(text, "bytes touched", counters->bytes_touched) &&
           append_counter(text, "nodes visited", counters->nodes_visited) &&
           append_counter(text, "symbols read", counters->symbols_read) &&
           append_counter(text, "match phases", counters->match_phases) &&
           bytes_format(text, "answers     %" PRIu64 "\n", explanation->answers) &&
           (is_look_up
                ? bytes_format(text, "time        open indexes %.3f ms, select %.3f ms, match %.3f ms\n",
                               explanation->opening * 1e3, explanation->selecting * 1e3, explanation->matching * 1e3)
                : bytes_format(text, "time        solve %.3f ms\n", explanation->matching * 1e3));
}

fdx_status cursor_explain(Cursor *cursor, Term goal, Bytes *text, fdx_error *error) {
    static const char *const matches[] = {"unifiable", "instances", "generalizations", "variants", "clauses"};
    Explanation explanation = {.cursor = cursor, .goal = goal, .text = text};
    Searcher *searcher = &cursor->context.searcher;
    const Predicate *predicate;
    searcher->candidates = searcher->methods_used = 0;
    searcher->scratch.counters = (IndexCounters){0};
    FDX_TRY_MEMORY(bytes_format(text, "match       %s\n", matches[cursor->context.options.match]), error);
    FDX_TRY(cursor_route(cursor, goal, &predicate, error));
    fdx_status status =
        predicate ? explain_look_up(&explanation, predicate, error) : explain_solving(&explanation, error);
    if (status == FDX_OK && !summarize(&explanation, predicate != NULL)) status = error_memory(error);
    array_free(&explanation.plan);
    return status == FDX_OK ? health_check(database_health(searcher->database), error) : status;
}
