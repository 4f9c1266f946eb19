#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/signals.h"
#include "cli/text.h"

static fdx_status check(fdx_db *db, const char *path, fdx_error *error) {
    TRY(fdx_check(db, message_report, NULL, error));
    fdx_info info = FDX_INIT(info);
    TRY(fdx_get_info(db, &info, error));
    message_summary("%s: ok: %s in %s, %s", path, counted(info.clauses, "clause").text,
                    counted(info.predicates, "predicate").text, byte_size(info.bytes).text);
    return FDX_OK;
}

static fdx_status run_check(const Call *call, fdx_error *error) {
    fdx_db *db;
    signals_end_at_once();
    TRY(fdx_open(call->operands[0], &db, error));
    fdx_status status = check(db, call->operands[0], error);
    fdx_close(db);
    return status;
}

const Command check_command = {
    .name = "check",
    .usage = "DB",
    .summary = "verify a database's checksums and structure",
    .details = "Reads all of DB and verifies every checksum and structure. Each fault is listed, and the exit status "
               "is then 1. `factdex compact` rebuilds a damaged index.",
    .fewest_operands = 1,
    .most_operands = 1,
    .run = run_check,
};
