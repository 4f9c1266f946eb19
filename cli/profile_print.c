#include "cli/profile_print.h"

#include <inttypes.h>

#include "cli/text.h"

#define STAGE_FORMAT "%-14s %10s %10s %12s %12s %10s\n"
#define PHASE_FORMAT "%-14.*s %11s %10s\n"
#define BUILD_FORMAT "%-15s %10s %10s  "
#define SEARCH_FORMAT "%-15s %11s %11s %13s %13s %10s  "
#define GOAL_FORMAT "%14s %10s %13s  "

/* Moves to the next measure of a kind. `*number` starts at 0. */
static bool next_measure(fdx_profile *profile, fdx_measure_kind kind, size_t *number, fdx_measure *measure) {
    *measure = (fdx_measure)FDX_INIT(*measure);
    while (fdx_get_measure(profile, (*number)++, measure, NULL) == FDX_OK)
        if (measure->kind == kind) return true;
    return false;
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
    fputs("]}\n", out);
}
