#include "cli/source.h"

#include <stdlib.h>
#include <sys/stat.h>

#include "cli/call/arguments.h"
#include "cli/call/settings.h"
#include "cli/change.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/paths.h"

/* A file called *.fdx whose start is damaged or gone must not be read as Prolog text. */
bool is_meant_as_database(const Call *call, const char *path) {
    if (has_ending(path, ".fdx") && !call_has(call, OPTION_FROM)) return true;
    return !is_standard_stream(path) && fdx_is_database(path);
}

bool source_has_text(const Call *call) {
    return call->extra_count > 0 || !is_meant_as_database(call, call->operands[0]);
}

static fdx_status load_in_memory(const Call *call, const char *path, fdx_db **db, fdx_error *error) {
    const char **paths = calloc(call->extra_count + 1, sizeof *paths);
    if (!paths) return fail_for_memory(error);
    paths[0] = path;
    for (size_t i = 0; i < call->extra_count; i++) paths[i + 1] = call->extras[i];
    Change change;
    fdx_status status = change_create(&change, call, NULL, error);
    if (status == FDX_OK)
        status = change_finish(&change, change_add_inputs(&change, paths, call->extra_count + 1, error), db, error);
    free(paths);
    return status;
}

static fdx_status extend(const Call *call, fdx_db *base, fdx_db **db, fdx_error *error) {
    Change change;
    TRY(change_extend(&change, call, base, error));
    return change_finish(&change, change_add_inputs(&change, call->extras, call->extra_count, error), db, error);
}

static fdx_status open_with_extras(const Call *call, const char *path, fdx_db **db, fdx_error *error) {
    if (!is_meant_as_database(call, path)) return load_in_memory(call, path, db, error);
    if (call->extra_count == 0) return fdx_open(path, db, error);
    fdx_db *base;
    TRY(fdx_open(path, &base, error));
    fdx_status status = extend(call, base, db, error);
    fdx_close(base);
    return status;
}

/* A folder alone is read by the program's own .input directives, with their types. Anything else is loaded first. */
static fdx_status open_with_program(const Call *rest, const char *program, fdx_db **db, fdx_error *error) {
    const char *path = rest->operands[0];
    fdx_input input = {.size = sizeof input, .path = program};
    fdx_run_options options = run_settings(rest);
    fdx_query_options limits = query_settings(rest);
    struct stat found;
    if (!rest->extra_count && !rest->table_count && stat(path, &found) == 0 && S_ISDIR(found.st_mode))
        options.facts_folder = path;
    else
        TRY(open_with_extras(rest, path, &options.facts, error));
    fdx_status status = fdx_open_program(&input, &options, &limits, db, error);
    fdx_close(options.facts);
    return status;
}

static fdx_status open_all(const Call *call, fdx_db **db, fdx_error *error) {
    Call rest = *call;
    const char *program = NULL;
    rest.extras = calloc(call->extra_count + 1, sizeof *rest.extras);
    if (!rest.extras) return fail_for_memory(error);
    rest.extra_count = 0;
    for (size_t i = 0; i < call->extra_count; i++) {
        if (!program && fdx_is_program(call->extras[i]))
            program = call->extras[i];
        else
            rest.extras[rest.extra_count++] = call->extras[i];
    }
    fdx_status status =
        program ? open_with_program(&rest, program, db, error) : open_with_extras(call, call->operands[0], db, error);
    free(rest.extras);
    return status;
}

static void warn_of_idle_flags(const Call *call) {
    OptionSet idle = INPUT_OPTIONS & ~TAKES(STRICT) & ~(call_batch(call) ? TAKES(ENCODING) : 0);
    if (call_has(call, OPTION_PARAMETERS))
        idle &= ~(TAKES(FROM) | TAKES(ENCODING) | TAKES(DELIMITER) | TAKES(QUOTE) | TAKES(HEADER) | TAKES(TYPES));
    for (OptionId id = 0; id < OPTION_END; id++) {
        if ((idle >> id & 1) && call_has(call, id) && !source_has_text(call))
            message_warning("--%s has no effect, since %s is already a database", option_table[id].name,
                            call->operands[0]);
    }
}

fdx_status open_operand(const Call *call, fdx_db **db, fdx_error *error) {
    TRY(open_all(call, db, error));
    warn_of_idle_flags(call);
    return FDX_OK;
}

fdx_status with_source(const Call *call, SourceUse *use, fdx_error *error) {
    const char *path = call->operands[0];
    if (call->operand_count == 2 && !is_standard_stream(path) && !path_exists(path) && path_exists(call->operands[1])) {
        return refuse_order(call, call->operands[1], path, error);
    }
    fdx_db *db;
    TRY(open_operand(call, &db, error));
    fdx_status status = check_strictness(error);
    if (status == FDX_OK) status = use(call, db, error);
    fdx_close(db);
    return status;
}
