#include "cli/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/signals.h"

static int first_failure;
static uint64_t bytes_written;

static void note_failure(void) {
    if (first_failure == 0) first_failure = errno != 0 ? errno : EIO;
}

bool output_write(void *context, const char *bytes, size_t size) {
    return !interrupted && output_write_anyway(context, bytes, size);
}

bool output_write_anyway(void *context, const char *bytes, size_t size) {
    (void)context;
    if (size > 0 && fwrite(bytes, 1, size, stdout) != size) note_failure();
    bytes_written += size;
    return first_failure == 0;
}

void output_flush(void) {
    if (fflush(stdout) != 0 || ferror(stdout)) note_failure();
}

uint64_t output_bytes(void) { return bytes_written; }

int output_failure(void) {
    output_flush();
    return first_failure;
}

void output_recover(void) {
    clearerr(stdout);
    first_failure = 0;
}

bool is_capable_terminal(int descriptor) {
    const char *kind = getenv("TERM");
    return kind && strcmp(kind, "dumb") != 0 && isatty(descriptor);
}

void reserve_standard_streams(void) {
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++) {
        /* Opened the wrong way round, so that using the stream still fails. */
        if (fcntl(descriptor, F_GETFD) < 0) (void)open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}
