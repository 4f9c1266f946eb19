#include "cli/change.h"

#include "cli/call/arguments.h"
#include "cli/call/settings.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/paths.h"
#include "cli/profile.h"
#include "cli/progress.h"
#include "cli/rejects.h"
#include "cli/signals.h"
#include "cli/text.h"

static fdx_writer_options change_start(Change *change, const Call *call) {
    *change = (Change){.call = call, .started = clock_seconds(), .done = FDX_INIT(fdx_changes)};
    return writer_settings(call);
}

static fdx_status check_output(const Call *call, const char *path, fdx_error *error) {
    if (!*path || is_standard_stream(path)) {
        fail(error, FDX_ERROR_USAGE, "-o needs the name of a file to write the database to");
        return hint_usage(call, error);
    }
    for (size_t i = 0; i < call->operand_count; i++) {
        /* A set command may replace a database that it reads. */
        if (!is_same_file(path, call->operands[i]) || fdx_is_database(path)) continue;
        fail(error, FDX_ERROR_USAGE, "%s is both an input and the database to write", path);
        return hint(error, "give -o another name");
    }
    return FDX_OK;
}

fdx_status change_create(Change *change, const Call *call, const char *path, fdx_error *error) {
    if (path) TRY(check_output(call, path, error));
    fdx_writer_options options = change_start(change, call);
    fdx_status status = fdx_create(path, &options, &change->writer, error);
    if (status == FDX_OK && path && is_named_as_text(path))
        message_warning("%s will be a database, not text; `factdex dump` prints a database as text", path);
    if (status != FDX_ERROR_EXISTS) return status;
    if (fdx_is_database(path)) return hint(error, "--force replaces it, and `factdex add` adds to it");
    return hint(error, "it is not a database: give -o another name, or --force to overwrite it with one");
}

bool should_wait(const Call *call, fdx_status status, const char *path, fdx_writer_options *options) {
    if (status != FDX_ERROR_BUSY || call_has(call, OPTION_NO_WAIT)) return false;
    message_summary("waiting for another writer of %s", path);
    options->no_wait = false;
    return true;
}

fdx_status change_update(Change *change, const Call *call, const char *path, fdx_error *error) {
    for (size_t i = 1; i < call->operand_count && !fdx_is_database(path); i++) {
        if (fdx_is_database(call->operands[i])) return refuse_order(call, call->operands[i], path, error);
    }
    fdx_writer_options options = change_start(change, call);
    options.no_wait = true;
    fdx_status status = fdx_update(path, &options, &change->writer, error);
    return should_wait(call, status, path, &options) ? fdx_update(path, &options, &change->writer, error) : status;
}

fdx_status change_extend(Change *change, const Call *call, fdx_db *db, fdx_error *error) {
    fdx_writer_options options = change_start(change, call);
    return fdx_extend(db, &options, &change->writer, error);
}

fdx_status conclude_input(const Call *call, fdx_status status, fdx_error *error) {
    if (status != FDX_ERROR_INPUT || message_error_count() == 0 || call_has(call, OPTION_SKIP_ERRORS)) return status;
    message_failure(error);
    fail(error, FDX_ERROR_INPUT, "nothing was loaded");
    if (call_has(call, OPTION_STRICT)) return hint(error, "mend the input; under --strict a warning is an error too");
    return hint(error, "mend the input, or leave out what is bad with --skip-errors");
}

fdx_status change_add_inputs(Change *change, const char *const *paths, size_t count, fdx_error *error) {
    const Call *call = change->call;
    fdx_group_options group = {.size = sizeof group,
                               .replace = call_has(call, OPTION_REPLACE),
                               .distinct = call_has(call, OPTION_DISTINCT),
                               .key = call->text[OPTION_KEY]};
    if (group.replace || group.distinct || group.key) TRY(fdx_begin_group(change->writer, &group, error));
    InputList list;
    TRY(input_list_make(&list, change->call, paths, count, error));
    fdx_status status = FDX_OK;
    for (size_t i = 0; status == FDX_OK && i < count; i++) {
        progress_begin(paths[i]);
        status = conclude_input(change->call, fdx_add(change->writer, &list.inputs[i], error), error);
    }
    input_list_free(&list);
    return status;
}

fdx_status change_end_inputs(Change *change, fdx_error *error) {
    TRY(conclude_input(change->call, fdx_end_group(change->writer, error), error));
    return fdx_get_changes(change->writer, &change->done, error);
}

fdx_status change_finish(Change *change, fdx_status status, fdx_db **db, fdx_error *error) {
    /* Ctrl-C also ends the program that feeds a pipe, and its early end must not pass for the whole input. */
    if (status == FDX_OK && interrupted) status = fail(error, FDX_ERROR_CANCELLED, "interrupted");
    if (status == FDX_OK) status = change_end_inputs(change, error);
    if (status == FDX_OK) status = check_strictness(error);
    if (status == FDX_OK) status = rejects_save(change->call, error);
    if (status != FDX_OK) {
        fdx_abort(change->writer);
        return status;
    }
    profile_end_stage("read");
    progress_say("indexing and writing");
    status = fdx_commit(change->writer, db, error);
    progress_erase();
    profile_end_stage("index");
    if (status == FDX_OK && change->done.repeated > 0)
        message_summary("left out %s", counted(change->done.repeated, "repeated clause").text);
    if (status == FDX_OK && change->done.skipped > 0) {
        message_warning("left out %s", counted(change->done.skipped, "bad clause").text);
    }
    return status;
}
