#include "cli/messages.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/failure.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "cli/text.h"

static struct {
    bool quiet, coloured, is_strict, has_raised_warning;
    uint64_t error_count;
    fdx_error first_error;
} messages;

void messages_start(void) {
    static char buffer[BUFSIZ];
    setvbuf(stderr, buffer, _IOFBF, sizeof buffer);
    const char *no_colour = getenv("NO_COLOR");
    messages.coloured = is_capable_terminal(STDERR_FILENO) && !(no_colour && *no_colour);
}

void messages_quieten(void) { messages.quiet = true; }
bool messages_are_quiet(void) { return messages.quiet; }

void messages_be_strict(void) { messages.is_strict = true; }

fdx_status check_strictness(fdx_error *error) {
    return messages.has_raised_warning ? fail(error, FDX_ERROR_INPUT, "under --strict, a warning is an error") : FDX_OK;
}

static void print_text(const char *text) { print_visible(stderr, text, strlen(text)); }

static void print_label(const char *label, int colour) {
    if (messages.coloured) {
        fprintf(stderr, "\033[1;%dm%s:\033[0m ", colour, label);
    } else {
        fprintf(stderr, "%s: ", label);
    }
}

/* Results come out first, so that the two streams stay in order when they go to one place. */
static void begin_message(void) {
    output_flush();
    progress_erase();
}

static void print_place(const fdx_error *report) {
    print_text(report->file[0] ? report->file : "factdex");
    if (report->line) fprintf(stderr, ":%" PRIu64, report->line);
    if (report->line && report->column) fprintf(stderr, ":%" PRIu64, report->column);
    fputs(": ", stderr);
}

static void print_excerpt(const fdx_error *report) {
    int margin = fprintf(stderr, "  %" PRIu64, report->line);
    fputs(" | ", stderr);
    print_text(report->excerpt);
    size_t before = print_visible(NULL, report->excerpt, prefix_bytes(report->excerpt, report->caret));
    fprintf(stderr, "\n%*s | %*s^\n", margin, "", (int)before, "");
}

static void print_report(fdx_severity severity, const fdx_error *report) {
    static const struct {
        const char *label;
        int colour;
    } styles[] = {[FDX_NOTE] = {"note", 36}, [FDX_WARNING] = {"warning", 35}, [FDX_ERROR] = {"error", 31}};
    if (severity == FDX_WARNING && messages.is_strict) {
        messages.has_raised_warning = true;
        severity = FDX_ERROR;
    }
    begin_message();
    print_place(report);
    print_label(styles[severity].label, styles[severity].colour);
    print_text(report->message);
    fputc('\n', stderr);
    if (report->excerpt[0]) print_excerpt(report);
    if (report->hint[0]) {
        print_label("hint", styles[FDX_NOTE].colour);
        print_text(report->hint);
        fputc('\n', stderr);
    }
    fflush(stderr);
}

void message_report(void *context, fdx_severity severity, const fdx_error *report) {
    (void)context;
    if (severity == FDX_NOTE && messages.quiet) return;
    if (severity == FDX_ERROR && messages.error_count++ == 0) messages.first_error = *report;
    print_report(severity, report);
}

static bool was_reported(const fdx_error *error) {
    const fdx_error *first = &messages.first_error;
    return messages.error_count > 0 && error->line == first->line && strcmp(error->message, first->message) == 0 &&
           strcmp(error->file, first->file) == 0;
}

void message_failure(const fdx_error *error) {
    if (!was_reported(error)) print_report(FDX_ERROR, error);
    messages.error_count = 0;
}

uint64_t message_error_count(void) { return messages.error_count; }

void message_summary(const char *format, ...) {
    if (messages.quiet) return;
    char line[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    begin_message();
    print_text(line);
    fputc('\n', stderr);
    fflush(stderr);
}

void message_warning(const char *format, ...) {
    fdx_error warning = {.status = FDX_OK};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(warning.message, sizeof warning.message, format, arguments);
    va_end(arguments);
    print_report(FDX_WARNING, &warning);
}
