#include "engine/query/explain.h"

#include "engine/base/calls/call_tree.h"
#include "engine/context/plan_text.h"
#include "engine/index/methods.h"
#include "engine/query/rules.h"
#include "engine/store/segment/path_name.h"

#include <inttypes.h>

enum { LISTED_PARTS = 8, LISTED_PATHS = 16, LISTED_PLACES = 16, LEAST_LISTED_SHARE = 50 };

/* ---- A look-up ---- */

static const char *origin_of(const OpenIndex *index) {
    return index->is_stored ? " (stored)" : index->method->build ? " (built in memory)" : "";
}

static bool describe_layout(Bytes *plan, const Segment *segment) {
    bool ok = path_varying(segment, 0) == NO_PATH ||
              (bytes_append_text(plan, "    columns for the paths") &&
               paths_append_names(segment, LISTED_PATHS, plan) && array_push(plan, '\n'));
    uint32_t odd = segment_residue_count(segment);
    return ok && (!odd || bytes_format(plan, "    a residue of %" PRIu32 " row%s\n", odd, odd == 1 ? "" : "s"));
}

static bool describe_estimates(Bytes *plan, const Choices *choices, const Search *search, Searcher *searcher) {
    Search question = {.goal = search->goal,
                       .match = search->match,
                       .goal_is_linear = search->goal_is_linear,
                       .unordered = search->unordered,
                       .wanted = search->wanted};
    bool ok = true;
    for (size_t i = 0; ok && choices->count > 1 && i < choices->count && choices->items[i].method->estimate; i++) {
        const OpenIndex *index = &choices->items[i];
        ok = bytes_format(plan, "%s%s %.1f us", i ? ", " : "; estimates: ", index->method->name,
                          index->method->estimate(index->view, &question, &searcher->scratch) / 1e3);
    }
    return ok;
}

/* What the advisor says of a segment stands under it. */
static bool describe_opening(Bytes *plan, const Segment *segment, const Searcher *searcher) {
    Bytes lines = {0};
    bool ok = describe_layout(plan, segment) && opener_describe(indexes_opener(searcher->indexes), segment, &lines);
    PlanLine line;
    for (size_t at = 0; ok && plan_read_line(&lines, &at, &line);)
        ok = bytes_append_text(plan, "    ") && bytes_append(plan, line.label.bytes, line.label.size) &&
             array_push(plan, '\n');
    array_free(&lines);
    return ok;
}

static bool describe_part(Bytes *plan, const Candidates *candidates, Searcher *searcher, PlanFigures figures) {
    if (!candidates->index) return bytes_format(plan, "  segment %zu: lacks a constant\n", candidates->next_part);
    IndexCounters counters = searcher->scratch.counters;
    bool ok = bytes_format(plan, "  segment %zu, %" PRIu32 " rows: %s%s", candidates->next_part,
                           candidates->part->segment.row_count, candidates->index->method->name,
                           origin_of(candidates->index)) &&
              describe_estimates(plan, candidates->choices, &candidates->search, searcher) &&
              plan_end_line(plan, figures) && describe_opening(plan, &candidates->part->segment, searcher);
    searcher->scratch.counters = counters;
    return ok;
}

static fdx_status search_part(Cursor *cursor, Explanation *explanation, fdx_error *error) {
    Candidates *candidates = &cursor->own;
    QueryContext *context = &cursor->context;
    size_t one = 1;
    for (bool is_first = true;
         is_first || (!candidates_end_part(candidates) && explanation->answers < context->options.limit);
         is_first = false) {
        double start = clock_seconds();
        FDX_TRY(is_first ? candidates_advance_together(&candidates, &one, &context->searcher, error)
                         : candidates_go_on(candidates, &context->searcher, error));
        double selected = clock_seconds();
        Window window = window_of(candidates);
        FDX_TRY(
            window_count(&window, &cursor->confirmer, context, context->options.limit, &explanation->answers, error));
        explanation->is_exact &= window.next == 0;
        explanation->selecting += selected - start;
        explanation->matching += clock_seconds() - selected;
        FDX_TRY(context_poll(context, error));
    }
    return FDX_OK;
}

static bool list_choices(Bytes *plan, const Predicate *predicate, size_t part, const Choices *choices) {
    const Segment *segment = &predicate->parts[part].segment;
    bool ok = bytes_format(plan, "  segment %zu, %" PRIu32 " rows", part + 1, segment->row_count);
    for (size_t i = 0; ok && i < choices->count; i++)
        ok = bytes_format(plan, "%s%s%s", i ? " or " : ": ", choices->items[i].method->name,
                          origin_of(&choices->items[i]));
    return ok && array_push(plan, '\n') && describe_layout(plan, segment);
}

static fdx_status explain_part(Cursor *cursor, Explanation *explanation, fdx_error *error) {
    Candidates *candidates = &cursor->own;
    Searcher *searcher = &cursor->context.searcher;
    PartIndexes *opened;
    const Choices *choices;
    size_t part = candidates->next_part;
    uint64_t answers = explanation->answers;
    double start = clock_seconds();
    FDX_TRY(
        indexes_of_part(searcher->indexes, candidates->predicate, part, &searcher->options, &opened, &choices, error));
    explanation->opening += clock_seconds() - start;
    if (!explanation->has_run) {
        candidates->next_part++;
        FDX_TRY_MEMORY(part >= LISTED_PARTS || list_choices(&explanation->plan, candidates->predicate, part, choices),
                       error);
        return FDX_OK;
    }
    FDX_TRY(search_part(cursor, explanation, error));
    PlanFigures figures = {NO_FIGURE, explanation->answers - answers, plan_time(clock_seconds() - start)};
    FDX_TRY_MEMORY(part >= LISTED_PARTS || describe_part(&explanation->plan, candidates, searcher, figures), error);
    return FDX_OK;
}

static fdx_status explain_look_up(Cursor *cursor, const Predicate *predicate, Term goal, Explanation *explanation,
                                  fdx_error *error) {
    QueryContext *context = &cursor->context;
    FDX_TRY_MEMORY(bytes_format(&explanation->plan, "look up among %" PRIu64 " clauses in %zu segment%s\n",
                                predicate->clause_count, predicate->part_count, predicate->part_count == 1 ? "" : "s"),
                   error);
    candidates_start(&cursor->own, &context->searcher, predicate, goal, context->options.match, false);
    context_start_goal(context);
    explanation->is_look_up = explanation->is_exact = true;
    while (cursor->own.next_part < predicate->part_count && explanation->answers < context->options.limit)
        FDX_TRY(explain_part(cursor, explanation, error));
    explanation->answers = LESSER(explanation->answers, context->options.limit);
    if (explanation->has_run && explanation->answers == 0) context_hint_at_types(context, predicate, goal);
    return FDX_OK;
}

/* ---- The solver's calls ---- */

/* The places that took longest, each with those above it. */
static void choose_places(const CallTree *tree, const double *totals, uint32_t *chosen, size_t *count) {
    chosen[0] = GOAL_PLACE;
    for (*count = 1; *count < LISTED_PLACES; ++*count) {
        uint32_t best = GOAL_PLACE;
        for (uint32_t place = 1; place < tree->places.count; place++) {
            bool has_parent = false, is_new = true;
            if (totals[place] * LEAST_LISTED_SHARE < totals[GOAL_PLACE] || (best && totals[place] <= totals[best]))
                continue;
            for (size_t i = 0; i < *count; i++) {
                has_parent |= chosen[i] == tree->places.items[place].parent;
                is_new &= chosen[i] != place;
            }
            if (has_parent && is_new) best = place;
        }
        if (!best) return;
        chosen[*count] = best;
    }
}

static bool describe_place(Bytes *plan, const CallTree *tree, uint32_t place, double seconds) {
    const Usage *usage = call_tree_usage(tree, place);
    size_t start = plan->count;
    bool ok = place == GOAL_PLACE
                  ? bytes_append_text(plan, "solve")
                  : bytes_format(plan, "%*s", 2 * (int)tree->places.items[place].depth, "") &&
                        call_tree_write_name(tree, place, plan) &&
                        bytes_format(plan, ": %" PRIu64 " call%s", usage->calls, usage->calls == 1 ? "" : "s");
    for (size_t at = start; at < plan->count; at++)
        if ((unsigned char)plan->items[at] < ' ') plan->items[at] = '?';
    return ok && plan_end_line(plan, (PlanFigures){NO_FIGURE, usage->answers, plan_time(seconds)});
}

static bool describe_calls(Bytes *plan, const CallTree *tree) {
    double *totals = call_tree_totals(tree);
    uint32_t chosen[LISTED_PLACES], stack[LISTED_PLACES] = {GOAL_PLACE};
    size_t count = 0, pending = 1;
    bool ok = totals;
    if (ok) choose_places(tree, totals, chosen, &count);
    while (ok && pending) {
        uint32_t place = stack[--pending];
        ok = describe_place(plan, tree, place, totals[place]);
        for (size_t i = count; i-- > 1;)
            if (tree->places.items[chosen[i]].parent == place) stack[pending++] = chosen[i];
    }
    memory_free(totals);
    return ok;
}

static fdx_status describe_route(Cursor *cursor, Term goal, fdx_error *error) {
    FDX_TRY(cursor_start(cursor, goal, error));
    if (cursor->candidates) FDX_TRY_MEMORY(bytes_append_text(cursor->context.plan, RULES_AMONG_FACTS), error);
    return cursor->candidates || cursor->selected.cells ? FDX_OK : solver_describe(cursor->solver, error);
}

/* A new solver starts with no tables, and counts in a tree of this goal's own. */
static fdx_status explain_solving(Cursor *cursor, Term goal, Explanation *explanation, fdx_error *error) {
    QueryContext *context = &cursor->context;
    cursor_release_memory(cursor);
    CallTree *outer = context->calls, *tree = call_tree_create();
    FDX_TRY_MEMORY(tree, error);
    context->calls = tree;
    context->plan = &explanation->plan;
    double start = clock_seconds();
    fdx_status status = explanation->has_run ? cursor_count(cursor, goal, &explanation->answers, error)
                                             : describe_route(cursor, goal, error);
    explanation->matching = clock_seconds() - start;
    bool has_solved = explanation->has_run && cursor->solver && !solver_was_relieved(cursor->solver);
    if (status == FDX_OK && cursor->solver && solver_was_relieved(cursor->solver))
        status = solver_describe_listing(cursor->solver, error);
    cursor_release_memory(cursor);
    context->plan = NULL;
    context->calls = outer;
    if (has_solved && !describe_calls(&explanation->plan, tree) && status == FDX_OK) status = error_memory(error);
    context_finish_calls(context, tree);
    return status;
}

fdx_status cursor_explain(Cursor *cursor, Term goal, bool runs, Explanation *explanation, fdx_error *error) {
    Searcher *searcher = &cursor->context.searcher;
    const Predicate *predicate;
    *explanation = (Explanation){.has_run = runs};
    searcher->candidates = searcher->methods_used = 0;
    searcher->scratch.counters = (IndexCounters){0};
    FDX_TRY(cursor_route(cursor, goal, &predicate, error));
    fdx_status status = predicate ? explain_look_up(cursor, predicate, goal, explanation, error)
                                  : explain_solving(cursor, goal, explanation, error);
    explanation->methods = searcher->methods_used;
    explanation->candidates = searcher->candidates;
    explanation->is_exact &= searcher->candidates > 0;
    explanation->counters = searcher->scratch.counters;
    return status == FDX_OK ? health_check(database_health(searcher->database), error) : status;
}
