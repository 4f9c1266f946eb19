#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "cli/call/settings.h"
#include "cli/commands/commands.h"
#include "cli/failure.h"
#include "cli/output.h"
#include "cli/signals.h"
#include "cli/source.h"

enum { SIGNAL_CHECK_MILLISECONDS = 200 };

typedef struct {
    const Call *call;
    int read_failure;
} Serving;

static fdx_status open_source(void *context, fdx_db **db, fdx_error *error) {
    return open_operand(((Serving *)context)->call, db, error);
}

/* A signal breaks poll, whereas a read would go on waiting. */
static bool read_requests(void *context, char *bytes, size_t room, size_t *size) {
    while (!interrupted) {
        if (poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, SIGNAL_CHECK_MILLISECONDS) <= 0) continue;
        ssize_t got = read(STDIN_FILENO, bytes, room);
        *size = (size_t)got;
        if (got >= 0) return true;
        if (errno == EINTR || errno == EAGAIN) continue;
        ((Serving *)context)->read_failure = errno;
        break;
    }
    return false;
}

static bool write_replies(void *context, const char *bytes, size_t size) {
    return output_write(context, bytes, size) && output_failure() == 0;
}

static fdx_status run_serve(const Call *call, fdx_error *error) {
    if (call_standard_inputs(call) > 0)
        return fail(error, FDX_ERROR_USAGE,
                    "`serve` reads requests from standard input, so no source can come from there");
    Serving serving = {.call = call};
    fdx_service service = {.size = sizeof service,
                           .path = is_meant_as_database(call, call->operands[0]) ? call->operands[0] : NULL,
                           .open = open_source,
                           .read = read_requests,
                           .write = write_replies,
                           .context = &serving};
    fdx_query_options options = query_settings(call);
    fdx_status status = fdx_serve(&service, &options, error);
    return serving.read_failure ? fail(error, status, "cannot read standard input: %s", strerror(serving.read_failure))
                                : status;
}

const Command serve_command = {
    .name = "serve",
    .usage = "SOURCE",
    .summary = "answer JSON requests on standard input, a line each",
    .details =
        "Reads a JSON object from each line of standard input, and at once writes one line in reply. A request has "
        "a `goal`, and may have an `id`, which is given back, values to `bind`, a `limit`, a `timeout` and "
        "`count`. A bad request gets an error in reply, and the server goes on. A request sees every commit to "
        "the database that ended before it was sent.\n\n"
        "  {\"id\": 1, \"goal\": \"parent(P, C)\", \"bind\": {\"P\": \"ada\"}}\n"
        "  {\"id\":1,\"answers\":[{\"C\":\"byron\"},{\"C\":\"ralph\"}]}",
    .fewest_operands = 1,
    .most_operands = 1,
    .options = GOAL_OPTIONS | PROFILE_OPTIONS | INPUT_OPTIONS,
    .run = run_serve,
};
