#include "cli/shell/session.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/call/settings.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/output.h"
#include "cli/progress.h"
#include "cli/shell/pager.h"
#include "cli/signals.h"
#include "cli/text.h"

static fdx_status solve(Session *session, const char *goal, Show show, Pager *pager, fdx_error *error) {
    fdx_query_options options = query_settings(&session->call);
    fdx_query *query;
    TRY(fdx_prepare(session->db, goal, &options, &query, error));
    fdx_output output = output_settings(&session->call);
    output.count = show == SHOW_COUNT;
    output.write = pager_write;
    output.context = pager;
    if (show == SHOW_PLAN || show == SHOW_PROOF) output.format = NULL;
    fdx_status status = show == SHOW_PLAN    ? fdx_print_plan(query, true, &output, error)
                        : show == SHOW_PROOF ? fdx_why(query, &output, error)
                                             : fdx_print(query, &output, error);
    fdx_query_free(query);
    return status == FDX_DONE ? FDX_OK : status;
}

static void report_time(const Session *session, Show show, const Pager *pager, double started) {
    const char *format = session->call.text[OPTION_FORMAT];
    bool lines_are_answers = !format || strcmp(format, "prolog") == 0 || strcmp(format, "jsonl") == 0;
    CountPhrase time = duration(clock_seconds() - started - pager->waited_seconds);
    if (show == SHOW_ANSWERS && (lines_are_answers || pager->lines == 0)) {
        message_summary("%% %s in %s", counted(pager->lines, "answer").text, time.text);
    } else if (show != SHOW_PLAN) {
        message_summary("%% %s", time.text);
    }
}

static bool is_meant_for_the_shell(const char *goal) {
    return strcmp(goal, "help.") == 0 || strcmp(goal, "quit.") == 0 || strcmp(goal, "exit.") == 0;
}

void session_solve(Session *session, const char *goal, Show show) {
    double started = clock_seconds();
    Pager pager = pager_start(session->interactive);
    fdx_error error;
    fdx_status status = solve(session, goal, show, &pager, &error);
    if (session->interactive && (interrupted || pager.stopped)) {
        output_recover();
        if (interrupted) fputc('\n', stdout);
        message_summary("%% stopped");
    } else if (output_failure() != 0 || interrupted) {
        session->finished = true;
    } else if (status != FDX_OK) {
        if (is_meant_for_the_shell(goal)) hint(&error, ".help lists the commands, and .quit leaves");
        session_fail(session, &error);
    } else if (session->interactive) {
        report_time(session, show, &pager, started);
    }
}

static bool discard(void *context, const char *bytes, size_t size) {
    (void)context, (void)bytes, (void)size;
    return true;
}

/* Only the library knows the methods and formats, so they are tried on a batch of no goals. */
fdx_status session_try_settings(fdx_db *db, const Call *call, fdx_error *error) {
    fdx_input nothing = {.size = sizeof nothing, .path = "settings", .text = ""};
    fdx_query_options options = query_settings(call);
    fdx_output output = output_settings(call);
    output.write = discard;
    return fdx_print_batch(db, &nothing, &options, &output, error);
}

void session_fail(Session *session, fdx_error *error) {
    if (!session->interactive && (!error->file[0] || strcmp(error->file, GOAL_FILE) == 0)) {
        snprintf(error->file, sizeof error->file, "<stdin>");
        /* The library counts from the start of the goal, which need not start its line. */
        if (error->line <= 1) error->column = 0;
        error->line = session->line + (error->line > 0 ? error->line - 1 : 0);
    }
    message_failure(error);
    session->failures++;
}

void session_free(Session *session) {
    for (OptionId option = 0; option < OPTION_END; option++) free(session->owned[option]);
}
