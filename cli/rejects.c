#include "cli/rejects.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "cli/failure.h"
#include "cli/text.h"

static FILE *lines;

bool rejects_add(void *context, const fdx_error *problem, const char *text, size_t size) {
    (void)context;
    if (!lines) lines = tmpfile();
    if (!lines) return false;
    fputs("{\"file\":", lines);
    print_json_string(lines, problem->file, strlen(problem->file));
    fprintf(lines, ",\"line\":%" PRIu64 ",\"message\":", problem->line);
    print_json_string(lines, problem->message, strlen(problem->message));
    fputs(",\"text\":", lines);
    print_json_string(lines, text, size);
    fputs("}\n", lines);
    return !ferror(lines);
}

static bool copy_lines(FILE *out) {
    if (!lines) return true;
    char buffer[BUFSIZ];
    if (fseek(lines, 0, SEEK_SET) != 0) return false;
    for (size_t size = sizeof buffer; size == sizeof buffer;) {
        size = fread(buffer, 1, sizeof buffer, lines);
        if (ferror(lines) || fwrite(buffer, 1, size, out) != size) return false;
    }
    return true;
}

fdx_status rejects_save(const Call *call, fdx_error *error) {
    const char *path = call->text[OPTION_REJECTS];
    if (!path) return FDX_OK;
    FILE *out = fopen(path, "w");
    bool is_saved = out && copy_lines(out);
    if (out && fclose(out) != 0) is_saved = false;
    return is_saved ? FDX_OK : fail(error, FDX_ERROR_IO, "cannot write %s: %s", path, strerror(errno));
}
