/* union, intersect, difference and symdiff. */
#include "cli/call/settings.h"
#include "cli/change.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/rejects.h"
#include "cli/source.h"
#include "cli/text.h"

static fdx_status load_input(const Call *call, const char *path, fdx_set *empty, fdx_set **set, fdx_error *error) {
    fdx_input input = input_settings(call, path);
    fdx_input sides[] = {input_settings(call, call->operands[0]), input_settings(call, call->operands[1])};
    input.others = (const fdx_input *const[]){&sides[0], &sides[1]};
    input.other_count = 2;
    fdx_writer_options options = writer_settings(call);
    progress_begin(path);
    fdx_status status = fdx_set_load(empty, &input, NULL, &options, set, error);
    progress_erase();
    return conclude_input(call, status, error);
}

static fdx_status load_source(const Call *call, const char *path, fdx_set *empty, fdx_set **set, fdx_error *error) {
    if (!is_meant_as_database(call, path)) return load_input(call, path, empty, set, error);
    fdx_db *db;
    TRY(fdx_open(path, &db, error));
    fdx_writer_options options = writer_settings(call);
    fdx_status status = fdx_set_load_db(empty, db, NULL, &options, set, error);
    fdx_close(db);
    return status;
}

/* Freeing millions of clauses would add a tenth to the time, so these stay until the program ends. */
static struct { fdx_set *empty, *left, *right, *result; } sets;

static fdx_status combine_sources(const Call *call, fdx_set_operation operation, fdx_error *error) {
    fdx_writer_options options = writer_settings(call);
    TRY(fdx_set_create_for_sources(&options, &sets.empty, error));
    TRY(load_source(call, call->operands[0], sets.empty, &sets.left, error));
    TRY(load_source(call, call->operands[1], sets.empty, &sets.right, error));
    return fdx_set_combine(operation, sets.left, sets.right, &sets.result, error);
}

static fdx_status print_result(const Call *call, fdx_set_operation operation, fdx_error *error) {
    fdx_output output = output_settings(call);
    TRY(combine_sources(call, operation, error));
    TRY(rejects_save(call, error));
    return fdx_set_print(sets.result, &output, error);
}

static fdx_status save_result(const Call *call, fdx_set_operation operation, const char *path, fdx_error *error) {
    Change change;
    TRY(change_create(&change, call, path, error));
    fdx_status status = combine_sources(call, operation, error);
    if (status == FDX_OK) status = fdx_add_set(change.writer, sets.result, error);
    TRY(change_finish(&change, status, NULL, error));
    message_summary("%s: %s, in %s", path, counted(change.done.added, "clause").text,
                    duration(clock_seconds() - change.started).text);
    return FDX_OK;
}

static fdx_status run(const Call *call, fdx_set_operation operation, fdx_error *error) {
    const char *path = call->text[OPTION_OUTPUT];
    return path ? save_result(call, operation, path, error) : print_result(call, operation, error);
}

#define SET_COMMAND(word, operation, which)                                                                           \
    static fdx_status run_##word(const Call *call, fdx_error *error) { return run(call, operation, error); }          \
    const Command word##_command = {                                                                                  \
        .name = #word,                                                                                                \
        .usage = "SOURCE SOURCE [-o DB]",                                                                             \
        .summary = "the clauses " which,                                                                              \
        .details =                                                                                                    \
            "Prints the clauses " which ", in the standard order of terms, or with -o writes them to a new "          \
            "database. Each source is taken as a set: order, repeats, spelling and the names of variables "           \
            "do not count. Rules keep their order and their tables. Tables are compared as the predicate that their " \
            "file names, so give two files of one table the same --name.\n\n"                                         \
            "  factdex " #word " new.pl old.pl\n"                                                                     \
            "  factdex " #word " new.csv old.csv --name row -o rows.fdx",                                             \
        .fewest_operands = 2,                                                                                         \
        .most_operands = 2,                                                                                           \
        .options = TAKES(OUTPUT) | TAKES(FORCE) | INPUT_OPTIONS,                                                      \
        .run = run_##word,                                                                                            \
    }

SET_COMMAND(union, FDX_SET_UNION, "that either of two sources has");
SET_COMMAND(intersect, FDX_SET_INTERSECTION, "that both of two sources have");
SET_COMMAND(difference, FDX_SET_DIFFERENCE, "that the first source has and the second lacks");
SET_COMMAND(symdiff, FDX_SET_SYMMETRIC_DIFFERENCE, "that just one of two sources has");
