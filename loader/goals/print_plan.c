/* What `explain` prints: text that keeps to the slowest steps, or all of them as JSON or as a graph. */
#include "engine/base/utf8.h"
#include "engine/context/plan_text.h"
#include "engine/index/methods.h"
#include "loader/goals/reports.h"
#include "loader/output/printer.h"

#include <inttypes.h>

enum { SHOWN_STEPS = 8 /* at the top, of those that have a time */, WIDEST_LABEL = 64, DEEPEST_STEP = 64 };

static const char *const MATCH_NAMES[] = {"unifiable", "instances", "generalizations", "variants", "clauses"};

typedef struct {
    Report *report;
    Bytes *text;
    const Explanation *explanation;
    Bytes goal;
    const char *stop;
} PlanPrinter;

/* With a full stop, whatever the locale. */
static bool append_time(Bytes *text, uint64_t nanoseconds, bool is_json) {
    if (is_json)
        return bytes_format(text, "%" PRIu64 ".%09" PRIu64, nanoseconds / 1000000000, nanoseconds % 1000000000);
    return bytes_format(text, "%" PRIu64 ".%03" PRIu64 " ms", nanoseconds / 1000000, nanoseconds / 1000 % 1000);
}

static bool append_figures(Bytes *text, PlanFigures figures) {
    bool has_estimate = figures.estimated_rows != NO_FIGURE, has_rows = figures.rows != NO_FIGURE;
    return (!has_estimate ||
            bytes_format(text, "estimated %" PRIu64 "%s", figures.estimated_rows, has_rows ? ", " : "")) &&
           (!has_rows || bytes_format(text, "actual %" PRIu64, figures.rows)) &&
           (figures.nanoseconds == NO_FIGURE || ((!(has_estimate || has_rows) || bytes_append_text(text, ", ")) &&
                                                 append_time(text, figures.nanoseconds, false)));
}

static bool has_figures(const PlanLine *line) {
    return (line->figures.estimated_rows & line->figures.rows & line->figures.nanoseconds) != NO_FIGURE;
}

static bool append_methods(Bytes *text, uint32_t kinds, const char *between) {
    const char *names[32];
    size_t count = 0;
    const IndexMethod *method;
    for (size_t row = 0; (method = method_at(row)); row++)
        if (kinds >> method->kind & 1) names[count++] = method->name;
    if (kinds >> INDEX_RANGE & 1) names[count++] = "range";
    if (kinds >> INDEX_TEXT & 1) names[count++] = "text";
    for (size_t i = 0; i < count; i++)
        if (!bytes_format(text, "%s%s", i ? between : "", names[i])) return false;
    return true;
}

/* ---- Text ---- */

/* The least time of a step that is shown. */
static uint64_t find_cutoff(const Bytes *plan) {
    uint64_t slowest[SHOWN_STEPS + 1] = {0};
    PlanLine line;
    for (size_t at = 0; plan_read_line(plan, &at, &line);) {
        if (line.depth || line.figures.nanoseconds == NO_FIGURE) continue;
        size_t place = SHOWN_STEPS;
        for (; place && slowest[place - 1] < line.figures.nanoseconds; place--) slowest[place] = slowest[place - 1];
        slowest[place] = line.figures.nanoseconds;
    }
    return slowest[SHOWN_STEPS - 1];
}

static bool next_shown(const Bytes *plan, uint64_t cutoff, size_t *at, PlanLine *line, PlanFigures *hidden) {
    for (bool is_hidden = false; plan_read_line(plan, at, line);) {
        if (!line->depth) is_hidden = line->figures.nanoseconds < cutoff;
        if (!is_hidden) return true;
        hidden->rows += !line->depth;
        hidden->nanoseconds += line->depth ? 0 : line->figures.nanoseconds;
    }
    return false;
}

static size_t width_of(const PlanLine *line) {
    size_t width = 2 * line->depth;
    for (size_t i = 0; i < line->label.size; i++) width += !utf8_continues(line->label.bytes[i]);
    return width;
}

static bool write_steps(const PlanPrinter *printer) {
    const Bytes *plan = &printer->explanation->plan;
    Bytes *text = printer->text;
    uint64_t cutoff = find_cutoff(plan);
    size_t widest = 0;
    PlanFigures hidden = {0};
    PlanLine line;
    for (size_t at = 0; next_shown(plan, cutoff, &at, &line, &hidden);)
        if (has_figures(&line) && width_of(&line) <= WIDEST_LABEL) widest = GREATER(widest, width_of(&line));
    const char *heading = "plan";
    for (size_t at = 0; next_shown(plan, cutoff, &at, &line, &(PlanFigures){0}); heading = "") {
        int gap = 2 + (int)(widest - LESSER(widest, width_of(&line)));
        if (!bytes_format(text, "%-*s", 12 + 2 * (int)line.depth, heading) || !append_visible(text, line.label) ||
            (has_figures(&line) && !(bytes_format(text, "%*s", gap, "") && append_figures(text, line.figures))) ||
            !array_push(text, '\n'))
            return false;
    }
    return !hidden.rows || (bytes_format(text, "            and %" PRIu64 " quicker step%s, ", hidden.rows,
                                         hidden.rows == 1 ? "" : "s") &&
                            append_time(text, hidden.nanoseconds, false) && array_push(text, '\n'));
}

static bool append_counter(Bytes *text, const char *name, uint64_t value) {
    return value == 0 || bytes_format(text, "            %s: %" PRIu64 "\n", name, value);
}

static bool append_phase(Bytes *text, const char *name, double seconds) {
    return bytes_append_text(text, name) && append_time(text, plan_time(seconds), false);
}

static bool write_text(const PlanPrinter *printer) {
    const Explanation *found = printer->explanation;
    Bytes *text = printer->text;
    if (!bytes_append_text(text, "goal        ") || !bytes_append(text, printer->goal.items, printer->goal.count) ||
        !bytes_format(text, "\nmatch       %s\n", MATCH_NAMES[printer->report->context->options.match]) ||
        !write_steps(printer))
        return false;
    if (!found->has_run) return true;
    return (found->is_look_up ||
            (bytes_append_text(text, "indexes     ") && append_methods(text, found->methods, " ") &&
             bytes_append_text(text, found->methods ? "\n" : "none\n"))) &&
           bytes_format(text, "candidates  %" PRIu64 "%s\n", found->candidates, found->is_exact ? " (exact)" : "") &&
           append_counter(text, "bytes touched", found->counters.bytes_touched) &&
           append_counter(text, "nodes visited", found->counters.nodes_visited) &&
           append_counter(text, "symbols read", found->counters.symbols_read) &&
           append_counter(text, "match phases", found->counters.match_phases) &&
           bytes_format(text, "answers     %" PRIu64 "%s\ntime        ", found->answers,
                        printer->stop ? " so far" : "") &&
           (!found->is_look_up || (append_phase(text, "open indexes ", found->opening) &&
                                   append_phase(text, ", select ", found->selecting))) &&
           append_phase(text, found->is_look_up ? ", match " : "solve ", found->matching) && array_push(text, '\n') &&
           (!printer->stop || (bytes_append_text(text, "stopped     ") &&
                               append_visible(text, text_of(printer->stop)) && array_push(text, '\n')));
}

/* ---- JSON ---- */

static bool append_field(Bytes *text, const char *name, uint64_t value) {
    return value == NO_FIGURE || bytes_format(text, ", \"%s\": %" PRIu64, name, value);
}

static bool append_seconds(Bytes *text, uint64_t nanoseconds) {
    return nanoseconds == NO_FIGURE ||
           (bytes_append_text(text, ", \"seconds\": ") && append_time(text, nanoseconds, true));
}

static bool write_json_steps(const PlanPrinter *printer) {
    Bytes *text = printer->text;
    size_t open = 0;
    bool is_written = true;
    PlanLine line;
    for (size_t at = 0; is_written && plan_read_line(&printer->explanation->plan, &at, &line); open++) {
        bool follows = open > line.depth;
        for (; is_written && open > line.depth; open--) is_written = bytes_append_text(text, "]}");
        is_written = is_written && bytes_format(text, "%s{\"step\": ", follows ? ", " : "") &&
                     json_append_string(text, line.label) &&
                     append_field(text, "estimated_rows", line.figures.estimated_rows) &&
                     append_field(text, "rows", line.figures.rows) && append_seconds(text, line.figures.nanoseconds) &&
                     bytes_append_text(text, ", \"steps\": [");
    }
    for (; is_written && open; open--) is_written = bytes_append_text(text, "]}");
    return is_written;
}

static bool write_json(const PlanPrinter *printer) {
    const Explanation *found = printer->explanation;
    Bytes *text = printer->text;
    const char *quote = found->methods ? "\"" : "";
    return bytes_append_text(text, "{\"goal\": ") &&
           json_append_string(text, (Text){printer->goal.items, printer->goal.count}) &&
           bytes_format(text, ", \"match\": \"%s\", \"plan\": [",
                        MATCH_NAMES[printer->report->context->options.match]) &&
           write_json_steps(printer) && array_push(text, ']') &&
           (!found->has_run ||
            (bytes_format(text, ", \"indexes\": [%s", quote) && append_methods(text, found->methods, "\", \"") &&
             bytes_format(text, "%s]", quote) && append_field(text, "candidates", found->candidates) &&
             append_field(text, "bytes_touched", found->counters.bytes_touched) &&
             append_field(text, "answers", found->answers) &&
             append_seconds(text, plan_time(found->opening + found->selecting + found->matching)))) &&
           (!printer->stop ||
            (bytes_append_text(text, ", \"stopped\": ") && json_append_string(text, text_of(printer->stop)))) &&
           bytes_append_text(text, "}\n");
}

/* ---- A graph ---- */

static bool write_graph(const PlanPrinter *printer) {
    Bytes *text = printer->text;
    size_t above[DEEPEST_STEP + 1] = {0}, count = 0;
    bool is_written = bytes_append_text(text, "digraph plan {\n  rankdir=LR;\n  node [shape=box];\n  n0 [label=\"") &&
                      append_dot_label(text, (Text){printer->goal.items, printer->goal.count}) &&
                      bytes_append_text(text, "\", style=rounded];\n");
    PlanLine line;
    for (size_t at = 0; is_written && plan_read_line(&printer->explanation->plan, &at, &line);) {
        size_t depth = LESSER(line.depth, (size_t)DEEPEST_STEP - 1);
        above[depth + 1] = ++count;
        is_written = bytes_format(text, "  n%zu [label=\"", count) && append_dot_label(text, line.label) &&
                     (!has_figures(&line) || (bytes_append_text(text, "\\n") && append_figures(text, line.figures))) &&
                     bytes_format(text, "\"];\n  n%zu -> n%zu;\n", above[depth], count);
    }
    return is_written && bytes_append_text(text, "}\n");
}

fdx_status print_plan(Report *report, Term goal, const Explanation *explanation, const char *stop, fdx_error *error) {
    static bool (*const writers[])(const PlanPrinter *) = {write_text, write_json, write_graph};
    PlanPrinter printer = {report, &report->text, explanation, .stop = stop};
    /* The plan gives every variable a letter, and the writer only those that occur twice. */
    Cells twice = {0};
    bool is_written = array_append(&twice, goal.cells, goal.length) && array_append(&twice, goal.cells, goal.length) &&
                      prolog_write_part(report->writer, (Term){twice.items, 2 * goal.length, goal.variable_count},
                                        twice.items, &printer.goal) &&
                      writers[report->format](&printer);
    array_free(&twice);
    array_free(&printer.goal);
    FDX_TRY_MEMORY(is_written, error);
    return report_flush(report, true, error);
}
