#include "loader/souffle/syntax/sources.h"

#include "loader/input/source.h"
#include "loader/souffle/problems.h"

#include <sys/stat.h>
#include <unistd.h>

enum { READ_BYTES = 1 << 16, MOST_BYTES = 1 << 30, MOST_SOURCES = 1 << 14 };

static fdx_status read_all(Source *from, Bytes *text, fdx_error *error) {
    for (size_t size = READ_BYTES; size == READ_BYTES; text->count += size) {
        if (text->count > MOST_BYTES) return error_set(error, FDX_ERROR_LIMIT, "%s is over 1 GB", source_name(from));
        FDX_TRY_MEMORY(array_reserve(text, READ_BYTES + 1), error);
        FDX_TRY(source_read(from, text->items + text->count, READ_BYTES, &size, error));
    }
    text->items[text->count] = '\0';
    return FDX_OK;
}

static bool needs_preprocessor(const char *text) {
    for (const char *line = text; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        if (*line == '#') return true;
    }
    return strstr(text, "RAM_DOMAIN_SIZE") != NULL;
}

static fdx_status read_source(DlProgram *program, const fdx_input *input, DlSource *source, fdx_error *error) {
    const DlOptions *options = &program->options;
    Source *from;
    FDX_TRY(source_open(input, options->cancel, options->report, options->context, &from, error));
    source->name = pool_copy(&program->pool, source_name(from), strlen(source_name(from)) + 1);
    fdx_status status = source->name ? read_all(from, &source->text, error) : error_memory(error);
    source_close(from);
    FDX_TRY(status);
    struct stat found;
    source->is_file =
        !input->text && strcmp(input->path, "-") != 0 && stat(input->path, &found) == 0 && S_ISREG(found.st_mode);
    if (source->is_file) source->device = found.st_dev, source->inode = found.st_ino;
    source->is_verbatim = source->is_file && (size_t)found.st_size == source->text.count;
    if (!options->macro_count && !needs_preprocessor(source->text.items)) return FDX_OK;
    /* A preprocessor takes a lone carriage return for a part of its line. */
    for (char *end = source->text.items; (end = strchr(end, '\r')); end++)
        if (end[1] != '\n') *end = '\n', source->is_verbatim = false;
    return dl_preprocess(source, options, error);
}

bool dl_add_source(DlProgram *program, const fdx_input *input, DlPlace at) {
    DlSource source = {0};
    fdx_error problem;
    DL_TRY(array_reserve(&program->sources, 1) && budget_adopt(&program->budget, &source.text));
    if (read_source(program, input, &source, &problem) == FDX_OK) return array_push(&program->sources, source);
    array_free(&source.text);
    return problem.status != FDX_ERROR_MEMORY && dl_fail_with(program, at, &problem);
}

static bool join_path(Bytes *path, Text folder, Text name) {
    path->count = 0;
    bool is_relative = folder.size && name.bytes[0] != '/';
    return (!is_relative || (bytes_append(path, folder.bytes, folder.size) && array_push(path, '/'))) &&
           bytes_append(path, name.bytes, name.size) && array_push(path, '\0');
}

static bool include_first(DlProgram *program, Text beside, Text name, DlPlace at, Bytes *path) {
    const DlOptions *options = &program->options;
    for (size_t i = 0; name.size && i <= options->include_folder_count; i++) {
        DL_TRY(join_path(path, i ? text_of(options->include_folders[i - 1]) : beside, name));
        fdx_input input = {.size = sizeof input, .path = path->items};
        if (access(path->items, F_OK) == 0) return dl_add_source(program, &input, at);
    }
    return dl_fail(program, at, "name its folder with -I", "cannot find the file %.*s", TEXT_ARGUMENTS(name));
}

bool dl_include_source(DlProgram *program, size_t includer, Text name, DlPlace at) {
    if (program->sources.count == MOST_SOURCES)
        return dl_fail(program, at, "start a file that is included twice with .once", "too many files are included");
    const char *path = program->sources.items[includer].name, *slash = strrchr(path, '/');
    Bytes joined = {0};
    Text beside = {path, slash ? GREATER((size_t)(slash - path), (size_t)1) : 0};
    bool is_read = include_first(program, beside, name, at, &joined);
    array_free(&joined);
    return is_read;
}
