#include "cli/source.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/change.h"
#include "cli/failure.h"

/* A file called *.fdx whose start is damaged or gone must not be read as Prolog text. */
bool is_meant_as_database(const Call *call, const char *path) {
    const char *ending = strrchr(path, '.');
    if (ending && strcmp(ending, ".fdx") == 0 && !call_has(call, OPTION_FROM)) return true;
    return strcmp(path, "-") != 0 && fdx_is_database(path);
}

static fdx_status load_in_memory(const Call *call, const char *path, fdx_db **db, fdx_error *error) {
    Change change;
    TRY(change_create(&change, call, NULL, error));
    fdx_status status = change_add_inputs(&change, &path, 1, error);
    if (status == FDX_OK) status = change_add_inputs(&change, call->extras, call->extra_count, error);
    return change_finish(&change, status, db, error);
}

static fdx_status extend(const Call *call, fdx_db *base, fdx_db **db, fdx_error *error) {
    Change change;
    TRY(change_extend(&change, call, base, error));
    return change_finish(&change, change_add_inputs(&change, call->extras, call->extra_count, error), db, error);
}

fdx_status source_open(const Call *call, const char *path, fdx_db **db, fdx_error *error) {
    if (!is_meant_as_database(call, path)) return load_in_memory(call, path, db, error);
    if (call->extra_count == 0) return fdx_open(path, db, error);
    fdx_db *base;
    TRY(fdx_open(path, &base, error));
    fdx_status status = extend(call, base, db, error);
    fdx_close(base);
    return status;
}

static fdx_status refuse_order(const Call *call, fdx_error *error) {
    fail(error, FDX_ERROR_USAGE, "`%s` must come before `%s`", call->operands[call->operand_count - 1],
         call->operands[0]);
    return hint_usage(call, error);
}

bool is_same_file(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static bool exists(const char *path) { return access(path, F_OK) == 0; }

fdx_status source_open_first(const Call *call, fdx_db **db, fdx_error *error) {
    const char *path = call->operands[0];
    if (call->operand_count == 2 && strcmp(path, "-") != 0 && !exists(path) && exists(call->operands[1])) {
        return refuse_order(call, error);
    }
    return source_open(call, path, db, error);
}

fdx_status with_source(const Call *call, SourceUse *use, fdx_error *error) {
    fdx_db *db;
    TRY(source_open_first(call, &db, error));
    fdx_status status = use(call, db, error);
    fdx_close(db);
    return status;
}

fdx_status check_operand_order(const Call *call, fdx_error *error) {
    bool swapped = !fdx_is_database(call->operands[0]) && fdx_is_database(call->operands[call->operand_count - 1]);
    return swapped ? refuse_order(call, error) : FDX_OK;
}
