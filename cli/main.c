#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "cli/call/arguments.h"
#include "cli/call/help.h"
#include "cli/call/mistakes.h"
#include "cli/failure.h"
#include "cli/messages.h"
#include "cli/output.h"
#include "cli/profile.h"
#include "cli/progress.h"
#include "cli/signals.h"

enum { EXIT_USAGE = 2 };

/* The library falls back to the best set; someone who forces one must not be left believing that it ran. */
static fdx_status check_instruction_set(fdx_error *error) {
    const char *request = getenv("FACTDEX_SIMD");
    if (!request || !*request || strcmp(request, fdx_simd()) == 0) return FDX_OK;
    fail(error, FDX_ERROR_USAGE, "FACTDEX_SIMD is `%s`, which is not an instruction set of this processor", request);
    return hint(error, "the names are avx512, avx2, sse2, neon and portable; the best one here is %s", fdx_simd());
}

static fdx_status show_commands(const Call *call, fdx_error *error) {
    help_overview(call_has(call, OPTION_HELP) ? stdout : stderr);
    return call_has(call, OPTION_HELP) ? FDX_OK : fail(error, FDX_ERROR_USAGE, "no command was given");
}

static fdx_status run(const Call *call, fdx_error *error) {
    if (!call->command) return show_commands(call, error);
    if (call_has(call, OPTION_HELP)) {
        help_command(stdout, call->command);
        return FDX_OK;
    }
    TRY(profile_start(call, error));
    fdx_status status = call->command->run(call, error);
    profile_finish(call);
    if (status != FDX_OK) hint_at_mistake(call, error);
    return status;
}

static fdx_status parse_and_run(int argc, char **argv, fdx_error *error) {
    TRY(check_instruction_set(error));
    if (argc == 2 && (strcmp(argv[1], "--version") == 0 || strcmp(argv[1], "-V") == 0)) {
        printf("factdex %s (%s)\n", fdx_version(), fdx_simd());
        return FDX_OK;
    }
    Call call;
    fdx_status status = call_parse(&call, argc, argv, error);
    if (call_has(&call, OPTION_QUIET)) messages_quieten();
    if (call_has(&call, OPTION_STRICT)) messages_be_strict();
    if (status == FDX_OK) status = run(&call, error);
    if (status == FDX_OK) status = check_strictness(error);
    call_free(&call);
    return status;
}

/* Prints what went wrong, if anything did, and gives the exit status. */
static int conclude(fdx_status status, fdx_error *error) {
    progress_erase();
    int failure = output_failure();
    if (status != FDX_OK) signals_pass_on();
    /* The reader has had all that it wants. */
    if (failure == EPIPE && (status == FDX_OK || status == FDX_ERROR_IO)) return EXIT_SUCCESS;
    if (failure != 0 && failure != EPIPE) {
        status = fail(error, FDX_ERROR_IO, "cannot write to standard output: %s", strerror(failure));
    }
    if (status == FDX_OK) return EXIT_SUCCESS;
    message_failure(error);
    return status == FDX_ERROR_USAGE ? EXIT_USAGE : EXIT_FAILURE;
}

int main(int argc, char **argv) {
    reserve_standard_streams();
    signals_start();
    messages_start();
    fdx_error error = {.status = FDX_OK};
    return conclude(parse_and_run(argc, argv, &error), &error);
}
