/* Leads an input to its readers: one text or file, the files of a folder, and the files that those include. */
#include "loader/formats.h"
#include "loader/reading_state.h"

#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* Each level takes some 22 KB of stack. */
enum { DEEPEST_INCLUDE = 32 };

static fdx_status read_source(Reading *reading, const fdx_input *input, const char *path, fdx_error *error) {
    Source *source;
    FDX_TRY((reading->depth ? source_open_included : source_open)(input, reading->options.cancel, reading_relay,
                                                                  reading, &source, error));
    const char *outer_path = reading->current_path;
    reading->current_path = path;
    fdx_status status = format_read(reading, source, input, error);
    reading->current_path = outer_path;
    source_close(source);
    return status;
}

bool reading_protect(Reading *reading, const char *path) { return file_set_add_path(&reading->outputs, path); }
const FileSet *reading_files(const Reading *reading) { return &reading->seen; }

static fdx_status note_input(Reading *reading, const struct stat *file, const char *name, fdx_error *error) {
    if (!file_set_find(&reading->outputs, file))
        return file_set_add(&reading->seen, file) ? FDX_OK : error_memory(error);
    error_set(error, FDX_ERROR_EXISTS, "%s is both an input and a file to write", name);
    error_hint(error, "give the output another name; not even --force overwrites an input");
    return FDX_ERROR_EXISTS;
}

void reading_use_encoding(Reading *reading, const char *encoding) { reading->encoding = encoding; }

fdx_status reading_open(Reading *reading, const char *path, Source **source, fdx_error *error) {
    struct stat file;
    if (stat(path, &file) == 0) FDX_TRY(note_input(reading, &file, path, error));
    return source_open(&(fdx_input){.path = path, .encoding = reading->encoding}, reading->options.cancel,
                       reading_relay, reading, source, error);
}

static fdx_status read_file(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    if (stat(input->path, &file) != 0) return read_source(reading, input, input->path, error);
    if (database_is_file(input->path)) {
        error_set(error, FDX_ERROR_INPUT, "%s is a database, not text to load", input->path);
        error_hint(error, "query it directly; or to take its clauses, pipe in `factdex dump` of it and write - here");
        return FDX_ERROR_INPUT;
    }
    FDX_TRY(note_input(reading, &file, input->path, error));
    SeenFile *seen = file_set_find(&reading->seen, &file);
    /* A file that another has brought in is not read again for being an input too. */
    if (seen->is_included && reading->depth == 0) return FDX_OK;
    seen->is_open = true;
    seen->is_included |= reading->depth != 0;
    fdx_status status = read_source(reading, input, input->path, error);
    file_set_find(&reading->seen, &file)->is_open = false;
    return status;
}

static fdx_status read_folder(Reading *reading, const fdx_input *folder, fdx_error *error) {
    Bytes paths = {0};
    fdx_input input = *folder;
    fdx_status status = format_list_folder(reading, folder, &paths, error);
    for (size_t at = 0; status == FDX_OK && at < paths.count; at += strlen(input.path) + 1) {
        input.path = paths.items + at;
        status = read_file(reading, &input, error);
    }
    array_free(&paths);
    return status;
}

fdx_status reading_input(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    if (!input->text && !input->path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    if (input->other_count && !input->others) return error_set(error, FDX_ERROR_USAGE, "an input's others are NULL");
    FDX_TRY(reading_survey(reading, input, error));
    reading->encoding = input->encoding;
    bool is_piped = !input->text && strcmp(input->path, "-") == 0;
    if (is_piped && fstat(STDIN_FILENO, &file) == 0) FDX_TRY(note_input(reading, &file, "standard input", error));
    if (input->text || is_piped)
        FDX_TRY(read_source(reading, input, NULL, error));
    else if (stat(input->path, &file) == 0 && S_ISDIR(file.st_mode))
        FDX_TRY(read_folder(reading, input, error));
    else
        FDX_TRY(read_file(reading, input, error));
    return reading->failure.status == FDX_OK ? FDX_OK : error_copy(error, &reading->failure);
}

/* Prolog leaves the ending of a file's name out. */
static bool find_included(const Reading *reading, const char *name, const char *format, char *path, struct stat *file) {
    const char *slash = reading->current_path && name[0] != '/' ? strrchr(reading->current_path, '/') : NULL;
    int folder_size = slash ? (int)(slash - reading->current_path) + 1 : 0;
    static const char *const endings[] = {".pl", ".prolog", ""};
    for (size_t i = !format || strcmp(format, "prolog") == 0 ? 0 : COUNT_OF(endings) - 1; i < COUNT_OF(endings); i++) {
        int size =
            snprintf(path, PATH_MAX, "%.*s%s%s", folder_size, slash ? reading->current_path : "", name, endings[i]);
        if (size < PATH_MAX && stat(path, file) == 0 && S_ISREG(file->st_mode)) return true;
    }
    return false;
}

bool reading_can_include(const Reading *reading, const char *path, const char *format) {
    char found[PATH_MAX];
    struct stat file;
    return find_included(reading, path, format, found, &file);
}

fdx_status reading_include(Reading *reading, const char *path, const char *format, const char *encoding, bool once,
                           fdx_error *error) {
    char found[PATH_MAX];
    struct stat file;
    if (!find_included(reading, path, format, found, &file)) {
        error_set(error, FDX_ERROR_INPUT, "cannot find the included file %s", found);
        error_hint(error, "a relative path starts from the folder of the file that includes it");
        return FDX_ERROR_INPUT;
    }
    const SeenFile *seen = file_set_find(&reading->seen, &file);
    if (seen && (once || (!seen->is_included && !seen->is_open))) return FDX_OK;
    if (seen && seen->is_open) return error_set(error, FDX_ERROR_INPUT, "%s includes itself", found);
    if (reading->depth == DEEPEST_INCLUDE)
        return error_set(error, FDX_ERROR_INPUT, "includes are nested over %d deep", DEEPEST_INCLUDE);
    reading->depth++;
    fdx_input input = {
        .size = sizeof input, .path = found, .format = format, .encoding = encoding ? encoding : reading->encoding};
    fdx_status status = read_file(reading, &input, error);
    reading->depth--;
    return status;
}
