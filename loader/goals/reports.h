/* What is said about a goal, in place of its answers: its plan, or its proof. */
#pragma once

#include "engine/context/proof.h"
#include "engine/query/explain.h"
#include "loader/prolog/prolog.h"

typedef enum { REPORT_TEXT, REPORT_JSON, REPORT_DOT, REPORT_LINES } ReportFormat;

typedef struct {
    const QueryContext *context;
    const Database *database;
    PrologWriter *writer;
    fdx_output output;
    ReportFormat format;
    Bytes text;
} Report;

/* Takes the formats up to `last`. End the report even after a failure. */
fdx_status report_start(Report *report, const QueryContext *context, const fdx_output *output, ReportFormat last,
                        fdx_error *error);
void report_end(Report *report);

/* Writes the text so far, if it is long or the last. */
fdx_status report_flush(Report *report, bool is_last, fdx_error *error);

/* For between the quotes of a label in Graphviz's language. */
bool append_dot_label(Bytes *out, Text text);

fdx_status print_proof(Report *report, const Proof *proof, fdx_error *error);

/* `stop` is why the goal ended early, or NULL. */
fdx_status print_plan(Report *report, Term goal, const Explanation *explanation, const char *stop, fdx_error *error);
