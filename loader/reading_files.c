/* Leads an input to its readers: one text or file, the files of a folder, and the files that those include. */
#include "loader/formats.h"
#include "loader/reading_state.h"

#include <limits.h>
#include <stdio.h>

/* Each level takes some 22 KB of stack. */
enum { DEEPEST_INCLUDE = 32 };

static fdx_status read_source(Reading *reading, const fdx_input *input, const char *path, fdx_error *error) {
    Source *source;
    FDX_TRY(source_open(input, reading->options.report, reading->options.context, &source, error));
    const char *outer_path = reading->current_path;
    reading->current_path = path;
    fdx_status status = format_read(reading, source, input, error);
    reading->current_path = outer_path;
    source_close(source);
    return status;
}

/* Two files may share a key, and then the later one takes the next that is free. */
static uint64_t key_of(const Reading *reading, const struct stat *file) {
    for (uint64_t key = hash_word(file->st_dev) + file->st_ino;; key++) {
        uint32_t number = word_map_get(&reading->seen_numbers, key);
        if (number == WORD_MAP_ABSENT) return key;
        const SeenFile *seen = &reading->seen.items[number];
        if (seen->device == file->st_dev && seen->inode == file->st_ino) return key;
    }
}

static const SeenFile *find_seen(const Reading *reading, const struct stat *file) {
    uint32_t number = word_map_get(&reading->seen_numbers, key_of(reading, file));
    return number == WORD_MAP_ABSENT ? NULL : &reading->seen.items[number];
}

static fdx_status note_seen(Reading *reading, const struct stat *file, uint32_t *number, fdx_error *error) {
    FDX_TRY_MEMORY(array_reserve(&reading->seen, 1), error);
    *number = word_map_intern(&reading->seen_numbers, key_of(reading, file), (uint32_t)reading->seen.count);
    FDX_TRY_MEMORY(*number != WORD_MAP_ABSENT, error);
    if (*number == reading->seen.count)
        reading->seen.items[reading->seen.count++] = (SeenFile){.device = file->st_dev, .inode = file->st_ino};
    return FDX_OK;
}

static fdx_status read_file(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    if (stat(input->path, &file) != 0) return read_source(reading, input, input->path, error);
    if (database_is_file(input->path)) {
        error_set(error, FDX_ERROR_INPUT, "%s is a database, not text to load", input->path);
        error_hint(error, "query it directly; or to take its clauses, pipe in `factdex dump` of it and write - here");
        return FDX_ERROR_INPUT;
    }
    uint32_t number;
    FDX_TRY(note_seen(reading, &file, &number, error));
    reading->seen.items[number].is_open = true;
    reading->seen.items[number].is_included |= reading->depth != 0;
    fdx_status status = read_source(reading, input, input->path, error);
    reading->seen.items[number].is_open = false;
    return status;
}

static bool was_included(const Reading *reading, const char *path) {
    struct stat file;
    const SeenFile *seen = stat(path, &file) == 0 ? find_seen(reading, &file) : NULL;
    return seen && seen->is_included;
}

static fdx_status read_folder(Reading *reading, const fdx_input *folder, fdx_error *error) {
    Bytes paths = {0};
    fdx_input input = *folder;
    fdx_status status = format_list_folder(reading, folder, &paths, error);
    for (size_t at = 0; status == FDX_OK && at < paths.count; at += strlen(input.path) + 1) {
        input.path = paths.items + at;
        if (!was_included(reading, input.path)) status = read_file(reading, &input, error);
    }
    array_free(&paths);
    return status;
}

fdx_status reading_input(Reading *reading, const fdx_input *input, fdx_error *error) {
    struct stat file;
    if (!input->text && !input->path) return error_set(error, FDX_ERROR_USAGE, "an input needs a path or a text");
    if (input->text || strcmp(input->path, "-") == 0)
        FDX_TRY(read_source(reading, input, NULL, error));
    else if (stat(input->path, &file) == 0 && S_ISDIR(file.st_mode))
        FDX_TRY(read_folder(reading, input, error));
    else
        FDX_TRY(read_file(reading, input, error));
    return reading->rejected && !reading->options.skip_errors ? error_copy(error, &reading->first_problem) : FDX_OK;
}

/* Prolog leaves the ending of a file's name out. */
static bool find_included(const Reading *reading, const char *name, const char *format, char *path, struct stat *file) {
    const char *slash = reading->current_path && name[0] != '/' ? strrchr(reading->current_path, '/') : NULL;
    int folder_size = slash ? (int)(slash - reading->current_path) + 1 : 0;
    for (int with_ending = !format || strcmp(format, "prolog") == 0; with_ending >= 0; with_ending--) {
        int size = snprintf(path, PATH_MAX, "%.*s%s%s", folder_size, slash ? reading->current_path : "", name,
                            with_ending ? ".pl" : "");
        if (size < PATH_MAX && stat(path, file) == 0 && S_ISREG(file->st_mode)) return true;
    }
    return false;
}

fdx_status reading_include(Reading *reading, const char *path, const char *format, bool once, fdx_error *error) {
    char found[PATH_MAX];
    struct stat file;
    if (!find_included(reading, path, format, found, &file)) {
        error_set(error, FDX_ERROR_INPUT, "cannot find the included file %s", found);
        error_hint(error, "a relative path starts from the folder of the file that includes it");
        return FDX_ERROR_INPUT;
    }
    const SeenFile *seen = find_seen(reading, &file);
    if (seen && once) return FDX_OK;
    if (seen && seen->is_open) return error_set(error, FDX_ERROR_INPUT, "%s includes itself", found);
    if (reading->depth == DEEPEST_INCLUDE)
        return error_set(error, FDX_ERROR_INPUT, "includes are nested over %d deep", DEEPEST_INCLUDE);
    reading->depth++;
    fdx_status status =
        read_file(reading, &(fdx_input){.size = sizeof(fdx_input), .path = found, .format = format}, error);
    reading->depth--;
    return status;
}
