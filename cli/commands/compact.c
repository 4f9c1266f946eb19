#include <sys/stat.h>

#include "cli/call/settings.h"
#include "cli/change.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/progress.h"
#include "cli/text.h"

static CountPhrase file_size(const char *path) {
    struct stat status;
    return byte_size(stat(path, &status) == 0 ? (uint64_t)status.st_size : 0);
}

static fdx_status run_compact(const Call *call, fdx_error *error) {
    const char *path = call->operands[0];
    double started = clock_seconds();
    CountPhrase before = file_size(path);
    fdx_writer_options options = writer_settings(call);
    options.no_wait = true;
    progress_begin(path);
    fdx_status status = fdx_compact(path, &options, error);
    if (should_wait(call, status, path, &options)) status = fdx_compact(path, &options, error);
    TRY(status);
    message_summary("%s: compacted from %s to %s in %s", path, before.text, file_size(path).text,
                    duration(clock_seconds() - started).text);
    return FDX_OK;
}

const Command compact_command = {
    .name = "compact",
    .usage = "DB",
    .summary = "rewrite a database without its dead space",
    .details = "Rewrites DB with its segments merged, removed clauses gone and every index rebuilt, damaged ones "
               "included. The old file stays in place until the new one is whole.",
    .fewest_operands = 1,
    .most_operands = 1,
    .options = TAKES(NO_WAIT),
    .run = run_compact,
};
