/* What a reading says of its input: notes, warnings, bad clauses, and predicates that it cannot give rightly. */
#include "engine/base/threads.h"
#include "engine/term/indicator.h"
#include "loader/reading_state.h"

#include <inttypes.h>

enum { REPORTED_ERRORS = 20 };

static void note_failure(Reading *reading, const fdx_error *problem) {
    if (reading->failure.status == FDX_OK) reading->failure = *problem;
}

void reading_report(Reading *reading, fdx_severity severity, const fdx_error *report) {
    fdx_error raised;
    if (severity == FDX_WARNING && reading->options.strict) {
        raised = *report;
        raised.status = FDX_ERROR_INPUT;
        report = &raised;
        severity = FDX_ERROR;
    }
    if (severity == FDX_ERROR) note_failure(reading, report);
    if (reading->options.report) reading->options.report(reading->options.context, severity, report);
}

void reading_relay(void *reading, fdx_severity severity, const fdx_error *report) {
    reading_report(reading, severity, report);
}

fdx_status reading_reject_row(Reading *reading, const fdx_error *problem, Text text, fdx_error *error) {
    const fdx_writer_options *options = &reading->options;
    if (is_cancelled(options->cancel)) return error_set(error, FDX_ERROR_CANCELLED, "interrupted");
    while (text.size && (text.bytes[text.size - 1] == '\n' || text.bytes[text.size - 1] == '\r')) text.size--;
    if (options->skip_errors && options->reject && !options->reject(options->context, problem, text.bytes, text.size))
        return error_set(error, FDX_ERROR_IO, "cannot record what is left out");
    if (++reading->rejected <= REPORTED_ERRORS)
        reading_report(reading, options->skip_errors ? FDX_WARNING : FDX_ERROR, problem);
    if (reading->rejected != REPORTED_ERRORS + 1) return FDX_OK;
    fdx_error note;
    error_set(&note, FDX_OK, "there are more errors than these %d", REPORTED_ERRORS);
    reading_report(reading, FDX_NOTE, &note);
    return error_copy(reading->failure.status == FDX_OK ? NULL : error, &reading->failure);
}

fdx_status reading_reject(Reading *reading, const fdx_error *problem, fdx_error *error) {
    return reading_reject_row(reading, problem, text_of(problem->excerpt), error);
}

static void warn_of_refusal(Reading *reading, Cell functor, const fdx_error *cause) {
    if (++reading->refused > REPORTED_ERRORS + 1) return;
    Indicator name = indicator_make(cell_text(reading_symbols(reading), functor), cell_arity(functor));
    const char *outcome = reading->options.skip_errors ? "may give wrong answers" : "cannot be asked";
    fdx_error warning = *cause, words;
    error_set(&words, FDX_OK, "%s %s: %s", name.text, outcome, cause->message);
    memcpy(warning.message, words.message, sizeof words.message);
    warning.status = FDX_OK;
    if (reading->refused > REPORTED_ERRORS)
        error_set(&warning, FDX_OK, "more predicates than these %d %s", REPORTED_ERRORS, outcome);
    reading_report(reading, FDX_WARNING, &warning);
}

fdx_status reading_refuse(Reading *reading, Cell functor, const fdx_error *cause, fdx_error *error) {
    FDX_TRY_MEMORY(functor != NO_CELL, error);
    if (word_map_get(&reading->refused_functors, functor) != WORD_MAP_ABSENT) return FDX_OK;
    FDX_TRY_MEMORY(word_map_put(&reading->refused_functors, functor, 0), error);
    warn_of_refusal(reading, functor, cause);
    if (reading->options.skip_errors) return FDX_OK;
    fdx_error placed = *cause;
    const char *slash = strrchr(cause->file, '/');
    if (cause->line)
        error_set(&placed, FDX_OK, "%s (%s:%" PRIu64 ")", cause->message, slash ? slash + 1 : cause->file, cause->line);
    Symbols *symbols = reading_symbols(reading);
    Cell detail[] = {symbols_functor(symbols, text_of(placed.message), 0),
                     symbols_functor(symbols, text_of(cause->hint), 0)};
    FDX_TRY_MEMORY(detail[0] != NO_CELL && detail[1] != NO_CELL, error);
    return reading_declare(reading, &(Declaration){DECLARE_REFUSED, functor, detail, COUNT_OF(detail)}, error);
}
