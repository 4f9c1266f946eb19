/* A proof as an indented tree, as nested JSON, as JSON Lines with a line for each step, or as a graph. */
#include "engine/store/clause_numbers.h"
#include "loader/goals/reports.h"
#include "loader/output/printer.h"

#include <inttypes.h>

enum {
    DEEPEST_INDENT = 32,
    MOST_NESTED_STEPS = 1 << 18 /* beyond which JSON refers to a step that it has given, rather than repeat it */
};

typedef struct {
    uint32_t step, next; /* of its premises */
} OpenStep;

typedef struct {
    Report *report;
    const Proof *proof;
    Bytes goal, rule;
    Cells clause;
    ARRAY(OpenStep) open;
    uint32_t *ids, id_count; /* by step, from 1 as they are first met */
    uint64_t *sizes;         /* by step: of its tree, once that is known */
    bool repeats;
} ProofPrinter;

/* Each returns false if memory runs out. `is_repeat`: its premises will not be visited again. */
typedef struct {
    bool (*enter)(ProofPrinter *printer, uint32_t step, bool is_repeat);
    bool (*leave)(ProofPrinter *printer, uint32_t step);
} ProofForm;

static const char *const KIND_NAMES[] = {"tabled",    "rule",    "fact", "built-in", "negation",
                                         "no answer", "attempt", "held", "failed"};

static Text text_in(const Bytes *bytes) { return (Text){bytes->items, bytes->count}; }

static uint32_t premise_of(const ProofPrinter *printer, const ProofStep *step, uint32_t number) {
    return printer->proof->premises.items[step->first_premise + number];
}

static bool spell(ProofPrinter *printer, uint32_t number) {
    const ProofStep *step = proof_step(printer->proof, number);
    Term goal = proof_goal(printer->proof, number);
    PrologWriter *writer = printer->report->writer;
    printer->goal.count = printer->rule.count = 0;
    if (!prolog_write_part(writer, goal, goal.cells, &printer->goal)) return false;
    if (step->rule.size || !step->clause) return bytes_append(&printer->rule, step->rule.bytes, step->rule.size);
    return database_read_clause(printer->report->database, goal.cells[0], step->clause, &printer->clause) &&
           prolog_write_part(writer, term_at(printer->clause.items), printer->clause.items, &printer->rule);
}

/* ---- Text ---- */

static bool enter_text(ProofPrinter *printer, uint32_t number, bool is_repeat) {
    static const char *const remarks[] = {
        [PROOF_TABLED] = "in its table", [PROOF_NO_ANSWER] = "has no answer", [PROOF_FAILED] = "fails"};
    const ProofStep *step = proof_step(printer->proof, number);
    Bytes *text = &printer->report->text;
    size_t depth = printer->open.count;
    if (!spell(printer, number) || !bytes_format(text, "%*s", 2 * (int)LESSER(depth, (size_t)DEEPEST_INDENT), "") ||
        (depth >= DEEPEST_INDENT && !bytes_format(text, "[%zu] ", depth)))
        return false;
    if (step->kind == PROOF_ATTEMPT) return append_visible(text, text_in(&printer->rule)) && array_push(text, '\n');
    const char *remark = is_repeat ? "as above" : remarks[step->kind];
    Text said = remark ? text_of(remark) : text_in(&printer->rule);
    return bytes_append(text, printer->goal.items, printer->goal.count) &&
           (!said.size || (bytes_append_text(text, "  % ") && append_visible(text, said))) && array_push(text, '\n');
}

/* ---- JSON ---- */

static bool write_fields(ProofPrinter *printer, uint32_t number) {
    const ProofStep *step = proof_step(printer->proof, number);
    Bytes *text = &printer->report->text;
    return spell(printer, number) && bytes_append_text(text, "\"goal\": ") &&
           json_append_string(text, text_in(&printer->goal)) &&
           (!printer->rule.count ||
            (bytes_append_text(text, ", \"rule\": ") && json_append_string(text, text_in(&printer->rule)))) &&
           (step->kind == PROOF_RULE || step->kind == PROOF_FACT ||
            bytes_format(text, ", \"kind\": \"%s\"", KIND_NAMES[step->kind]));
}

static bool enter_json(ProofPrinter *printer, uint32_t number, bool is_repeat) {
    Bytes *text = &printer->report->text;
    bool follows = printer->open.count && printer->open.items[printer->open.count - 1].next > 1;
    bool has_id = !printer->repeats && proof_step(printer->proof, number)->premise_count;
    return bytes_append_text(text, follows ? ", {" : "{") && write_fields(printer, number) &&
           (!has_id || bytes_format(text, ", \"%s\": %" PRIu32, is_repeat ? "same_as" : "id", printer->ids[number])) &&
           bytes_append_text(text, is_repeat ? "}" : ", \"from\": [");
}

static bool leave_json(ProofPrinter *printer, uint32_t number) {
    (void)number;
    return bytes_append_text(&printer->report->text, printer->open.count ? "]}" : "]}\n");
}

static bool leave_line(ProofPrinter *printer, uint32_t number) {
    const ProofStep *step = proof_step(printer->proof, number);
    Bytes *text = &printer->report->text;
    bool is_written = bytes_format(text, "{\"id\": %" PRIu32 ", ", printer->ids[number]) &&
                      write_fields(printer, number) && bytes_append_text(text, ", \"from\": [");
    for (uint32_t i = 0; is_written && i < step->premise_count; i++)
        is_written = bytes_format(text, "%s%" PRIu32, i ? ", " : "", printer->ids[premise_of(printer, step, i)]);
    return is_written && bytes_append_text(text, "]}\n");
}

/* ---- A graph ---- */

static bool leave_node(ProofPrinter *printer, uint32_t number) {
    const ProofStep *step = proof_step(printer->proof, number);
    Bytes *text = &printer->report->text;
    bool is_written =
        spell(printer, number) && bytes_format(text, "  n%" PRIu32 " [label=\"", printer->ids[number]) &&
        append_dot_label(text, text_in(&printer->goal)) &&
        (!printer->rule.count || (bytes_append_text(text, "\\n") && append_dot_label(text, text_in(&printer->rule)))) &&
        bytes_format(text, "\"%s];\n",
                     step->kind == PROOF_FAILED ? ", color=red"
                     : step->premise_count      ? ""
                                                : ", style=rounded");
    for (uint32_t i = 0; is_written && i < step->premise_count; i++)
        is_written = bytes_format(text, "  n%" PRIu32 " -> n%" PRIu32 ";\n", printer->ids[number],
                                  printer->ids[premise_of(printer, step, i)]);
    return is_written;
}

/* ---- The walk ---- */

static bool leave_size(ProofPrinter *printer, uint32_t number) {
    const ProofStep *step = proof_step(printer->proof, number);
    uint64_t size = 1;
    for (uint32_t i = 0; i < step->premise_count; i++) size += printer->sizes[premise_of(printer, step, i)];
    printer->sizes[number] = LESSER(size, (uint64_t)MOST_NESTED_STEPS);
    return true;
}

static bool visit(ProofPrinter *printer, ProofForm form, uint32_t number) {
    bool is_known = printer->ids[number] && !printer->repeats;
    bool is_repeat = is_known && (proof_step(printer->proof, number)->premise_count || !form.enter);
    if (!printer->ids[number]) printer->ids[number] = ++printer->id_count;
    return (!form.enter || form.enter(printer, number, is_repeat)) &&
           (is_repeat || array_push(&printer->open, (OpenStep){number, 0}));
}

static fdx_status walk(ProofPrinter *printer, ProofForm form, fdx_error *error) {
    memset(printer->ids, 0, printer->proof->steps.count * sizeof *printer->ids);
    printer->id_count = 0;
    FDX_TRY_MEMORY(visit(printer, form, printer->proof->root), error);
    while (printer->open.count) {
        OpenStep *open = &printer->open.items[printer->open.count - 1];
        const ProofStep *step = proof_step(printer->proof, open->step);
        bool is_over = open->next == step->premise_count;
        printer->open.count -= is_over;
        FDX_TRY_MEMORY(is_over ? !form.leave || form.leave(printer, open->step)
                               : visit(printer, form, premise_of(printer, step, open->next++)),
                       error);
        FDX_TRY(report_flush(printer->report, false, error));
    }
    return FDX_OK;
}

static fdx_status print(ProofPrinter *printer, fdx_error *error) {
    static const ProofForm forms[] = {[REPORT_TEXT] = {enter_text, NULL},
                                      [REPORT_JSON] = {enter_json, leave_json},
                                      [REPORT_DOT] = {NULL, leave_node},
                                      [REPORT_LINES] = {NULL, leave_line}};
    Report *report = printer->report;
    if (report->format == REPORT_JSON) {
        FDX_TRY(walk(printer, (ProofForm){NULL, leave_size}, error));
        printer->repeats = printer->sizes[printer->proof->root] < MOST_NESTED_STEPS;
    }
    bool is_graph = report->format == REPORT_DOT;
    FDX_TRY_MEMORY(!is_graph || bytes_append_text(&report->text, "digraph proof {\n  node [shape=box];\n"), error);
    FDX_TRY(walk(printer, forms[report->format], error));
    FDX_TRY_MEMORY(!is_graph || bytes_append_text(&report->text, "}\n"), error);
    return report_flush(report, true, error);
}

fdx_status print_proof(Report *report, const Proof *proof, fdx_error *error) {
    ProofPrinter printer = {report, proof, .ids = memory_allocate(proof->steps.count, sizeof(uint32_t)),
                            .sizes = memory_zeroed(proof->steps.count, sizeof(uint64_t))};
    fdx_status status = printer.ids && printer.sizes ? print(&printer, error) : error_memory(error);
    array_free(&printer.goal);
    array_free(&printer.rule);
    array_free(&printer.clause);
    array_free(&printer.open);
    memory_free(printer.ids);
    memory_free(printer.sizes);
    return status;
}
