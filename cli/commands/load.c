#include "cli/call/arguments.h"
#include "cli/change.h"
#include "cli/failure.h"
#include "cli/heap.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static fdx_status summarize(const Change *change, fdx_db *db, const char *path, fdx_error *error) {
    fdx_info info = FDX_INIT(info);
    TRY(fdx_get_info(db, &info, error));
    message_summary("%s: %s in %s, %s from %s of text, in %s", path, counted(info.clauses, "clause").text,
                    counted(info.predicates, "predicate").text, byte_size(info.bytes).text,
                    byte_size(change->done.input_bytes).text, duration(clock_seconds() - change->started).text);
    return FDX_OK;
}

static fdx_status run_load(const Call *call, fdx_error *error) {
    const char *path = call->text[OPTION_OUTPUT];
    if (!path) {
        fail(error, FDX_ERROR_USAGE, "`load` needs the name of a file to write the database to");
        return hint_usage(call, error);
    }
    heap_use_huge_pages();
    Change change;
    TRY(change_create(&change, call, path, error));
    fdx_db *db;
    fdx_status status = change_add_inputs(&change, call->operands, call->operand_count, error);
    if (status == FDX_OK) status = change_end_inputs(&change, error);
    if (status == FDX_OK && change.done.added == 0) message_warning("the input holds no facts or rules");
    TRY(change_finish(&change, status, &db, error));
    status = summarize(&change, db, path, error);
    fdx_close(db);
    return status;
}

const Command load_command = {
    .name = "load",
    .usage = "INPUT... -o DB",
    .summary = "read files into a new database",
    .details =
        "Reads files and folders into a new database, and builds the indexes that the data calls for. An input "
        "is Prolog, a table, RDF, TPTP, answer-set facts or JSON Lines, and may be compressed with gzip or "
        "zstd. `-` is standard input. If an input has errors, the first 20 are listed and nothing is written.\n\n"
        "  factdex load people.pl edges.csv.gz -o my.fdx",
    .fewest_operands = 1,
    .most_operands = ANY_NUMBER,
    .options = TAKES(OUTPUT) | TAKES(FORCE) | TAKES(DISTINCT) | PROFILE_OPTIONS | INPUT_OPTIONS,
    .run = run_load,
};
