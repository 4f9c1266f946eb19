#include "cli/profile_print.h"

#include <inttypes.h>
#include <string.h>

#include "cli/text.h"

#define STAGE_FORMAT "%-14s %10s %10s %12s %12s %10s\n"
#define PHASE_FORMAT "%-14.*s %11s %10s\n"
#define BUILD_FORMAT "%-15s %10s %10s  "
#define SEARCH_FORMAT "%-15s %11s %11s %13s %13s %10s  "
#define GOAL_FORMAT "%14s %10s %13s  "
#define PREDICATE_FORMAT "%10s %10s %13s %13s  "
#define TABLE_FORMAT "%10s %24s %13s  "

/* JSON has them all. */
enum { LISTED_PREDICATES = 20, LISTED_RULES = 5, RULE_CHARACTERS = 72 };

/* Moves to the next measure of a kind. `*number` starts at 0. */
static bool next_measure(fdx_profile *profile, fdx_measure_kind kind, size_t *number, fdx_measure *measure) {
    *measure = (fdx_measure)FDX_INIT(*measure);
    while (fdx_get_measure(profile, (*number)++, measure, NULL) == FDX_OK) {
        if (measure->kind == kind) return true;
        if (measure->kind == FDX_MEASURE_STACK || kind == FDX_MEASURE_RULE) break;
    }
    return false;
}

static void print_predicate_name(FILE *out, const fdx_measure *row) {
    print_visible(out, row->name, row->name_length);
    bool is_goal = row->name_length == strlen("(goal)") && memcmp(row->name, "(goal)", row->name_length) == 0;
    if (!is_goal) fprintf(out, "/%" PRIu32, row->arity);
    fputc('\n', out);
}

static void print_usage(FILE *out, const fdx_measure *row) {
    fprintf(out, PREDICATE_FORMAT, duration(row->seconds).text, duration(row->total_seconds).text,
            grouped(row->goals).text, grouped(row->answers).text);
}

static void print_rules(FILE *out, fdx_profile *profile, size_t number) {
    fdx_measure rule;
    for (size_t rows = 0; rows < LISTED_RULES && next_measure(profile, FDX_MEASURE_RULE, &number, &rule); rows++) {
        const char *text = rule.rule ? rule.rule : "";
        size_t size = prefix_bytes(text, RULE_CHARACTERS);
        print_usage(out, &rule);
        fprintf(out, "  %" PRIu64 ": ", rule.clause);
        print_visible(out, text, size);
        fputs(text[size] ? "...\n" : "\n", out);
    }
}

static void print_predicates(FILE *out, fdx_profile *profile) {
    fdx_measure row;
    size_t rows = 0;
    for (size_t number = 0; next_measure(profile, FDX_MEASURE_PREDICATE, &number, &row); rows++) {
        if (rows == 0)
            fprintf(out, "\n" PREDICATE_FORMAT "predicate, and its rules\n", "self", "total", "calls", "answers");
        if (rows >= LISTED_PREDICATES) continue;
        print_usage(out, &row);
        print_predicate_name(out, &row);
        print_rules(out, profile, number);
    }
    if (rows > LISTED_PREDICATES) fprintf(out, "and %s\n", counted(rows - LISTED_PREDICATES, "quicker predicate").text);
    rows = 0;
    for (size_t number = 0; rows < LISTED_PREDICATES && next_measure(profile, FDX_MEASURE_PREDICATE, &number, &row);) {
        if (!row.derived_rows && !row.rounds) continue;
        if (rows++ == 0) fprintf(out, "\n" TABLE_FORMAT "table\n", "rounds", "rows derived", "rows new");
        fprintf(out, TABLE_FORMAT, row.rounds ? grouped(row.rounds).text : "-", grouped(row.derived_rows).text,
                grouped(row.new_rows).text);
        print_predicate_name(out, &row);
    }
    rows = 0;
    for (size_t number = 0; rows < LISTED_PREDICATES && next_measure(profile, FDX_MEASURE_REFUSAL, &number, &row);) {
        if (rows++ == 0) fputc('\n', out);
        print_visible(out, row.name, row.name_length);
        if (row.goals > 1) fprintf(out, " (%s)", counted(row.goals, "time").text);
        fputc('\n', out);
    }
}

static void print_heading(FILE *out, fdx_measure_kind kind) {
    fputc('\n', out);
    if (kind == FDX_MEASURE_PHASE) fprintf(out, PHASE_FORMAT, 14, "phase", "all threads", "bytes");
    if (kind == FDX_MEASURE_BUILD) fprintf(out, BUILD_FORMAT "predicate\n", "index built", "time", "size");
    if (kind == FDX_MEASURE_SEARCH)
        fprintf(out, SEARCH_FORMAT "predicate\n", "index searched", "all threads", "goals", "candidates", "answers",
                "touched");
    if (kind == FDX_MEASURE_GOAL) fprintf(out, GOAL_FORMAT "goal\n", "slowest goals", "time", "answers");
}

static void print_row(FILE *out, const fdx_measure *row) {
    CountPhrase time = duration(row->seconds), bytes = byte_size(row->bytes), goals = grouped(row->goals),
                answers = grouped(row->answers);
    if (row->kind == FDX_MEASURE_PHASE) {
        fprintf(out, PHASE_FORMAT, (int)row->name_length, row->name, time.text, row->bytes ? bytes.text : "-");
        return;
    }
    if (row->kind == FDX_MEASURE_BUILD) fprintf(out, BUILD_FORMAT, row->method, time.text, bytes.text);
    if (row->kind == FDX_MEASURE_SEARCH)
        fprintf(out, SEARCH_FORMAT, row->method, time.text, goals.text, grouped(row->candidates).text, answers.text,
                bytes.text);
    if (row->kind == FDX_MEASURE_GOAL) fprintf(out, GOAL_FORMAT, goals.text, time.text, answers.text);
    print_visible(out, row->name, row->name_length);
    if (row->method) fprintf(out, "/%" PRIu32, row->arity);
    fputc('\n', out);
}

void profile_print_tables(FILE *out, const ProfileStage *stages, size_t stage_count, fdx_profile *profile) {
    fprintf(out, STAGE_FORMAT, "stage", "time", "CPU time", "page faults", "peak memory", "output");
    for (const ProfileStage *stage = stages; stage < stages + stage_count; stage++)
        fprintf(out, STAGE_FORMAT, stage->name, duration(stage->seconds).text, duration(stage->cpu_seconds).text,
                grouped(stage->page_faults).text, byte_size(stage->peak_bytes).text,
                byte_size(stage->output_bytes).text);
    for (fdx_measure_kind kind = FDX_MEASURE_PHASE; kind <= FDX_MEASURE_GOAL; kind++) {
        fdx_measure measure;
        for (size_t number = 0, rows = 0; next_measure(profile, kind, &number, &measure); rows++) {
            if (rows == 0) print_heading(out, kind);
            print_row(out, &measure);
        }
    }
    print_predicates(out, profile);
}

static void print_object(FILE *out, const fdx_measure *row) {
    fprintf(out, "{\"%s\": ", row->method ? "predicate" : row->kind == FDX_MEASURE_GOAL ? "goal" : "name");
    print_json_string(out, row->name, row->name_length);
    if (row->method) fprintf(out, ", \"arity\": %" PRIu32 ", \"method\": \"%s\"", row->arity, row->method);
    fprintf(out, ", \"seconds\": %.9f", row->seconds);
    if (row->kind == FDX_MEASURE_SEARCH)
        fprintf(out, ", \"goals\": %" PRIu64 ", \"candidates\": %" PRIu64 ", \"answers\": %" PRIu64, row->goals,
                row->candidates, row->answers);
    if (row->kind == FDX_MEASURE_GOAL)
        fprintf(out, ", \"number\": %" PRIu64 ", \"answers\": %" PRIu64 "}", row->goals, row->answers);
    else
        fprintf(out, ", \"bytes\": %" PRIu64 "}", row->bytes);
}

static void print_usage_fields(FILE *out, const fdx_measure *row) {
    fprintf(out, ", \"calls\": %" PRIu64 ", \"answers\": %" PRIu64 ", \"self_seconds\": %.9f, \"total_seconds\": %.9f",
            row->goals, row->answers, row->seconds, row->total_seconds);
    if (row->derived_rows || row->rounds) fprintf(out, ", \"derived_rows\": %" PRIu64, row->derived_rows);
    if (row->kind == FDX_MEASURE_PREDICATE && (row->derived_rows || row->rounds))
        fprintf(out, ", \"new_rows\": %" PRIu64 ", \"rounds\": %" PRIu64, row->new_rows, row->rounds);
}

static void print_predicate_objects(FILE *out, fdx_profile *profile) {
    fdx_measure row;
    fputs("], \"predicates\": [", out);
    for (size_t number = 0, rows = 0; next_measure(profile, FDX_MEASURE_PREDICATE, &number, &row); rows++) {
        fputs(rows ? ", {\"name\": " : "{\"name\": ", out);
        print_json_string(out, row.name, row.name_length);
        fprintf(out, ", \"arity\": %" PRIu32, row.arity);
        print_usage_fields(out, &row);
        fputs(", \"rules\": [", out);
        for (size_t next = number, rules = 0; next_measure(profile, FDX_MEASURE_RULE, &next, &row); rules++) {
            fprintf(out, "%s{\"clause\": %" PRIu64 ", \"rule\": ", rules ? ", " : "", row.clause);
            print_json_string(out, row.rule ? row.rule : "", row.rule ? strlen(row.rule) : 0);
            print_usage_fields(out, &row);
            fputc('}', out);
        }
        fputs("]}", out);
    }
    fputs("], \"refusals\": [", out);
    for (size_t number = 0, rows = 0; next_measure(profile, FDX_MEASURE_REFUSAL, &number, &row); rows++) {
        fputs(rows ? ", {\"reason\": " : "{\"reason\": ", out);
        print_json_string(out, row.name, row.name_length);
        fprintf(out, ", \"count\": %" PRIu64 "}", row.goals);
    }
}

void profile_print_json(FILE *out, const ProfileStage *stages, size_t stage_count, fdx_profile *profile) {
    static const char *const lists[] = {"phases", "builds", "searches", "slowest_goals"};
    fprintf(out, "{\"stages\": [");
    for (const ProfileStage *stage = stages; stage < stages + stage_count; stage++)
        fprintf(out,
                "%s{\"name\": \"%s\", \"seconds\": %.9f, \"cpu_seconds\": %.6f, \"page_faults\": %" PRIu64
                ", \"peak_bytes\": %" PRIu64 ", \"output_bytes\": %" PRIu64 "}",
                stage > stages ? ", " : "", stage->name, stage->seconds, stage->cpu_seconds, stage->page_faults,
                stage->peak_bytes, stage->output_bytes);
    for (fdx_measure_kind kind = FDX_MEASURE_PHASE; kind <= FDX_MEASURE_GOAL; kind++) {
        fprintf(out, "], \"%s\": [", lists[kind]);
        fdx_measure measure;
        for (size_t number = 0, rows = 0; next_measure(profile, kind, &number, &measure); rows++) {
            if (rows > 0) fputs(", ", out);
            print_object(out, &measure);
        }
    }
    print_predicate_objects(out, profile);
    fputs("]}\n", out);
}

static void print_stack(FILE *out, const char *stack, size_t size, double seconds) {
    if (seconds < 0.5e-6) return;
    print_visible(out, stack, size);
    fprintf(out, " %.0f\n", seconds * 1e6);
}

/* A command that ran no rules has only its stages. */
void profile_print_stacks(FILE *out, const ProfileStage *stages, size_t stage_count, fdx_profile *profile) {
    fdx_measure row;
    size_t rows = 0;
    for (size_t number = 0; next_measure(profile, FDX_MEASURE_STACK, &number, &row); rows++)
        print_stack(out, row.name, row.name_length, row.seconds);
    for (size_t i = 0; rows == 0 && i + 1 < stage_count; i++)
        print_stack(out, stages[i].name, strlen(stages[i].name), stages[i].seconds);
}
