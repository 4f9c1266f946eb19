/* Reads a Souffle program and runs it twice, the fast way and the plain way, which must agree on the results. What
 * follows a form feed is standard input, so that IO=stdin reaches the reader of facts. No file is read or written. */
#include "tests/fuzz/digest.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/fuzz/plain.h"

#include <errno.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MEMORY_BYTES = 16 << 20 };
static const double SECONDS = 0.25;

__typeof__(posix_spawnp) __wrap_posix_spawnp;
int __wrap_posix_spawnp(pid_t *child, const char *file, const posix_spawn_file_actions_t *actions,
                        const posix_spawnattr_t *attributes, char *const arguments[], char *const environment[]) {
    (void)child, (void)file, (void)actions, (void)attributes, (void)arguments, (void)environment;
    return ENOENT;
}

static void check_report(void *context, fdx_severity severity, const fdx_error *report) {
    (void)context, (void)severity;
    REQUIRE(report->message[0]);
}

static fdx_status run(const fdx_input *program, uint32_t threads, uint64_t *digest) {
    fdx_query_options limits = {
        .size = sizeof limits, .threads = threads, .memory = MEMORY_BYTES, .timeout = SECONDS, .report = check_report};
    fdx_db *results;
    fdx_error error = {0};
    REQUIRE(lseek(STDIN_FILENO, 0, SEEK_SET) == 0);
    fdx_status status = fdx_run(program, NULL, &limits, &results, &error);
    if (getenv("FACTDEX_FUZZ_SHOW")) fprintf(stderr, "%d:%d: %s\n", (int)error.line, (int)error.column, error.message);
    if (status != FDX_OK) {
        REQUIRE(error.status == status && error.message[0] && !results);
        /* What passes the checks must not be refused by the evaluator, which knows no place. */
        REQUIRE(status != FDX_ERROR_GOAL || error.line);
        return status;
    }
    REQUIRE(digest_dump(results, "prolog", digest, &error) == FDX_OK);
    fdx_close(results);
    return FDX_OK;
}

static bool is_limit(fdx_status status) { return status == FDX_ERROR_LIMIT || status == FDX_ERROR_MEMORY; }

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const uint8_t *facts = size ? memchr(data, '\f', size) : NULL;
    fdx_input program = {.size = sizeof program,
                         .path = "program.dl",
                         .text = size ? (const char *)data : "",
                         .text_size = facts ? (size_t)(facts - data) : size};
    size_t fact_bytes = facts ? size - program.text_size - 1 : 0;
    int input = memfd_create("facts", 0);
    REQUIRE(input > STDIN_FILENO && (!facts || write(input, facts + 1, fact_bytes) == (ssize_t)fact_bytes));
    REQUIRE(dup2(input, STDIN_FILENO) == STDIN_FILENO && close(input) == 0);
    uint64_t plain_digest = 0, fast_digest = 0;
    hide_files(true);
    read_plainly(true, size);
    fdx_status plain = run(&program, 2, &plain_digest);
    read_plainly(false, 0);
    fdx_status fast = run(&program, 1, &fast_digest);
    hide_files(false);
    REQUIRE(is_limit(plain) || is_limit(fast) || (plain == fast && plain_digest == fast_digest));
    return 0;
}
