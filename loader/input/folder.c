/* Which files of a folder are read: those with a known ending or plainly of clauses, or all of them if the user names
 * the format. A folder that has none of its own stands for its subfolders, and one that is a single
 * table includes them. */
#include "loader/formats.h"

#include "loader/input/place.h"
#include "loader/input/sniff.h"
#include "loader/table/file_name.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { SHOWN_NAMES_BYTES = 200, SNIFFED_BYTES = 1 << 16 };

typedef struct {
    Reading *reading;
    const fdx_input *input;
    Bytes *paths;
    Bytes folders; /* still to list, each with its NUL */
    Bytes entries; /* the paths in one folder, likewise */
    ARRAY(const char *) sorted;
    Bytes passed_names;
    size_t passed_count;
} FolderWalk;

static int compare_paths(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static fdx_status read_entries(FolderWalk *walk, const char *path, DIR *folder, fdx_error *error) {
    const char *slash = path[strlen(path) - 1] == '/' ? "" : "/";
    for (;;) {
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry) return errno ? error_system(error, errno, "cannot list %s", path) : FDX_OK;
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        FDX_TRY_MEMORY(bytes_format(&walk->entries, "%s%s%s", path, slash, entry->d_name) &&
                           array_push(&walk->entries, '\0'),
                       error);
    }
}

static fdx_status list_sorted(FolderWalk *walk, const char *path, fdx_error *error) {
    DIR *folder = opendir(path);
    if (!folder) return error_system(error, errno, "cannot list %s", path);
    walk->entries.count = walk->sorted.count = 0;
    fdx_status status = read_entries(walk, path, folder, error);
    closedir(folder);
    FDX_TRY(status);
    for (size_t at = 0; at < walk->entries.count; at += strlen(walk->entries.items + at) + 1)
        FDX_TRY_MEMORY(array_push(&walk->sorted, walk->entries.items + at), error);
    if (walk->sorted.count) qsort(walk->sorted.items, walk->sorted.count, sizeof(char *), compare_paths);
    return FDX_OK;
}

static bool is_hidden(const char *path) { return strrchr(path, '/')[1] == '.'; }

/* A file that cannot be looked into is left for the reader to report. */
static bool may_hold_clauses(const FolderWalk *walk, const char *path) {
    Source *source;
    Text start;
    if (source_open(&(fdx_input){.path = path, .encoding = walk->input->encoding}, NULL, NULL, NULL, &source, NULL) !=
        FDX_OK)
        return true;
    bool may_hold = source_peek(source, SNIFFED_BYTES, &start, NULL) != FDX_OK || sniff_is_clauses(start);
    source_close(source);
    return may_hold;
}

static bool is_to_read(const FolderWalk *walk, const char *path) {
    struct stat found;
    /* A link that leads nowhere is left for the reader to report. */
    if (is_hidden(path) || (stat(path, &found) == 0 && !S_ISREG(found.st_mode))) return false;
    Text ending;
    file_name_split(path, &ending);
    /* Programs that write a table in parts put their own notes, such as _SUCCESS, beside them. */
    if (walk->input->is_one_table && strrchr(path, '/')[1] == '_' && !format_has_ending(path)) return false;
    if (walk->input->format || format_has_ending(path)) return true;
    if (walk->input->is_one_table) return text_is(ending, "json");
    if (text_is(ending, "pro") || text_is(ending, "kb") || text_is(ending, "P")) return true;
    return (text_is(ending, "txt") || text_is(ending, "b")) && may_hold_clauses(walk, path);
}

/* Links are not followed, so no folder is met twice. */
static bool is_subfolder(const char *path) {
    struct stat found;
    return !is_hidden(path) && lstat(path, &found) == 0 && S_ISDIR(found.st_mode);
}

static bool pass_over(FolderWalk *walk, const char *path) {
    const char *name = path + strlen(walk->input->path);
    Bytes *names = &walk->passed_names;
    walk->passed_count++;
    if (names->count > SHOWN_NAMES_BYTES) return true;
    return bytes_format(names, "%s%s", names->count ? ", " : "", name + (name[0] == '/')) &&
           (names->count <= SHOWN_NAMES_BYTES || bytes_append_text(names, ", ..."));
}

static bool sort_entries(FolderWalk *walk) {
    bool has_files = false;
    for (size_t i = 0; i < walk->sorted.count && !has_files; i++) has_files = is_to_read(walk, walk->sorted.items[i]);
    for (size_t i = 0; i < walk->sorted.count; i++) {
        const char *path = walk->sorted.items[i];
        Bytes *list = is_to_read(walk, path)                                            ? walk->paths
                      : (!has_files || walk->input->is_one_table) && is_subfolder(path) ? &walk->folders
                                                                                        : NULL;
        if (!(list ? bytes_append(list, path, strlen(path) + 1) : pass_over(walk, path))) return false;
    }
    return true;
}

static fdx_status list_folders(FolderWalk *walk, fdx_error *error) {
    const char *top = walk->input->path,
               *hint = "name a file to read it whatever its ending, or give the format with --from";
    FDX_TRY_MEMORY(bytes_append(&walk->folders, top, strlen(top) + 1), error);
    for (size_t at = 0; at < walk->folders.count; at += strlen(walk->folders.items + at) + 1) {
        FDX_TRY(list_sorted(walk, walk->folders.items + at, error));
        FDX_TRY_MEMORY(sort_entries(walk), error);
    }
    if (walk->paths->count == 0) {
        error_set(error, FDX_ERROR_INPUT, "the folder %s has no file with a known ending", top);
        error_hint(error, "%s", hint);
        return FDX_ERROR_INPUT;
    }
    if (walk->passed_count == 0) return FDX_OK;
    fdx_error warning;
    error_set(&warning, FDX_OK, "%zu of the folder's entries %s not read: %.*s", walk->passed_count,
              walk->passed_count == 1 ? "is" : "are", (int)walk->passed_names.count, walk->passed_names.items);
    error_hint(&warning, "name a file or a subfolder to read it too");
    error_place_line(&warning, top, 0);
    reading_report(walk->reading, FDX_WARNING, &warning);
    return FDX_OK;
}

fdx_status format_list_folder(Reading *reading, const fdx_input *folder, Bytes *paths, fdx_error *error) {
    FolderWalk walk = {.reading = reading, .input = folder, .paths = paths};
    fdx_status status = list_folders(&walk, error);
    array_free(&walk.folders);
    array_free(&walk.entries);
    array_free(&walk.sorted);
    array_free(&walk.passed_names);
    return status;
}
