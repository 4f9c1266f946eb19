#include "loader/goals/reports.h"

#include "loader/output/printer.h"

enum { FLUSHED_BYTES = 1 << 16 };

fdx_status report_start(Report *report, const QueryContext *context, const fdx_output *output, ReportFormat last,
                        fdx_error *error) {
    static const char *const names[] = {"text", "json", "dot", "jsonl"};
    *report = (Report){context, context->searcher.database, .output = *output};
    while (output->format && strcmp(output->format, names[report->format]) != 0) {
        if (report->format++ < last) continue;
        error_set(error, FDX_ERROR_USAGE, "there is no format `%.40s` for a %s", output->format,
                  last == REPORT_LINES ? "proof" : "plan");
        error_hint(error, "the formats are text, json%s and dot", last == REPORT_LINES ? ", jsonl" : "");
        return FDX_ERROR_USAGE;
    }
    FDX_TRY_MEMORY(report->writer = prolog_writer_create(context->symbols, context->options.syntax.operators), error);
    return FDX_OK;
}

void report_end(Report *report) {
    if (report->writer) prolog_writer_destroy(report->writer);
    array_free(&report->text);
}

fdx_status report_flush(Report *report, bool is_last, fdx_error *error) {
    if (!is_last && report->text.count < FLUSHED_BYTES) return FDX_OK;
    FDX_TRY(is_last ? health_check(database_health(report->database), error) : context_poll(report->context, error));
    bool is_written = report->output.write(report->output.context, report->text.items, report->text.count);
    report->text.count = 0;
    return is_written ? FDX_OK : error_set(error, FDX_ERROR_IO, "cannot write the output");
}

bool append_dot_label(Bytes *out, Text text) {
    Bytes visible = {0};
    bool is_written = append_visible(&visible, text);
    for (size_t i = 0; is_written && i < visible.count; i++) {
        char letter = visible.items[i];
        is_written = letter == '&'
                         ? bytes_append_text(out, "&amp;")
                         : ((letter != '"' && letter != '\\') || array_push(out, '\\')) && array_push(out, letter);
    }
    array_free(&visible);
    return is_written;
}
