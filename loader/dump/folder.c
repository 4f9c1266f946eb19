/* A file for each predicate. Each appears whole or not at all, and never outside the folder. */
#include "loader/dump/dump.h"

#include "engine/base/file_pending.h"
#include "engine/base/word_map.h"
#include "loader/output/output.h"
#include "loader/table/file_name.h"

#include <errno.h>
#include <fcntl.h>

/* Each holds two descriptors until its group is published. */
enum { GROUP_FILES = 96 };

typedef struct {
    PendingFile pending[GROUP_FILES];
    File old[GROUP_FILES];
    Bytes paths[GROUP_FILES];
    size_t count;
} FileGroup;

typedef struct {
    File *file;
    uint64_t size;
    fdx_error failure;
} DumpTarget;

static bool write_to_target(void *context, const char *bytes, size_t size) {
    DumpTarget *target = context;
    target->size += size;
    return file_write_at(target->file, target->size - size, bytes, size, &target->failure) == FDX_OK;
}

static fdx_status open_old_file(const char *path, FileGroup *group, fdx_error *error) {
    File *old = &group->old[group->count];
    struct stat found;
    if (lstat(path, &found) != 0) return FDX_OK;
    /* Two names of one file must not wait for each other's lock. */
    for (const File *earlier = group->old; earlier < old; earlier++) {
        struct stat held;
        if (earlier->descriptor >= 0 && found.st_nlink > 1 && fstat(earlier->descriptor, &held) == 0 &&
            held.st_ino == found.st_ino)
            return file_open(old, path, O_RDONLY, error);
    }
    if (S_ISREG(found.st_mode)) return file_open_locked(old, path, true, error);
    error_set(error, FDX_ERROR_EXISTS, "%s is there already, and is not a plain file", path);
    error_hint(error, "remove it, or dump to another folder");
    return FDX_ERROR_EXISTS;
}

static fdx_status check_not_input(const DumpSource *source, const char *path, fdx_error *error) {
    if (!file_set_has_path(source->inputs, path)) return FDX_OK;
    error_set(error, FDX_ERROR_EXISTS, "%s is both an input and a file to write", path);
    error_hint(error, "dump to another folder");
    return FDX_ERROR_EXISTS;
}

/* Its path is the group's next. */
static fdx_status dump_file(const DumpSource *source, size_t predicate, FileGroup *group, fdx_output output,
                            fdx_error *error) {
    const char *path = group->paths[group->count].items;
    PendingFile *pending = &group->pending[group->count];
    group->old[group->count] = FILE_CLOSED;
    FDX_TRY(open_old_file(path, group, error));
    group->count++;
    DumpTarget target = {.file = &pending->file};
    output.write = write_to_target;
    output.context = &target;
    output.terminal = false;
    fdx_status status = pending_create(pending, path, true, error);
    if (status == FDX_OK) status = dump_predicates(source, &predicate, 1, false, &output, error);
    return target.failure.status != FDX_OK ? error_copy(error, &target.failure) : status;
}

static fdx_status end_group(FileGroup *group, fdx_status status, fdx_error *error) {
    if (status == FDX_OK) status = pending_publish_all(group->pending, group->old, group->count, error);
    while (group->count) {
        pending_close(&group->pending[--group->count]);
        file_close(&group->old[group->count]);
    }
    return status;
}

/* Counts the database's predicates by name, so that a file's name does not depend on which of them are dumped. */
static bool count_names(const Database *database, WordMap *counts) {
    for (size_t i = 0; i < database_predicate_count(database); i++) {
        uint64_t name = symbol_hash(cell_text(database_symbols(database), database_functor(database, i)));
        if (!word_map_put(counts, name, word_map_get(counts, name) == WORD_MAP_ABSENT ? 1 : 2)) return false;
    }
    return true;
}

static bool make_path(const char *folder, Text name, uint32_t arity, const WordMap *counts, const char *ending,
                      Bytes *path) {
    path->count = 0;
    return bytes_format(path, "%s/", folder) && file_name_of_predicate(name, path) &&
           (word_map_get(counts, symbol_hash(name)) == 1 || bytes_format(path, "@%u", arity)) &&
           bytes_format(path, ".%s", ending) && array_push(path, '\0');
}

fdx_status dump_folder(const DumpSource *source, const PredicateNumbers *predicates, const char *folder,
                       const fdx_output *output, fdx_error *error) {
    const char *ending;
    FDX_TRY(output_file_ending(output, &ending, error));
    if (mkdir(folder, 0777) != 0 && errno != EEXIST)
        return error_system(error, errno, "cannot make the folder %s", folder);
    WordMap counts = {0};
    FileGroup *group = memory_zeroed(1, sizeof *group);
    FDX_TRY_MEMORY(group, error);
    fdx_status status = count_names(source->database, &counts) ? FDX_OK : error_memory(error);
    /* Every path is checked before any file is written. */
    for (size_t step = 0; status == FDX_OK && step < 2 * predicates->count; step++) {
        size_t predicate = predicates->items[step % predicates->count];
        Cell functor = database_functor(source->database, predicate);
        Text name = cell_text(database_symbols(source->database), functor);
        Bytes *path = &group->paths[group->count];
        if (!make_path(folder, name, cell_arity(functor), &counts, ending, path))
            status = error_memory(error);
        else if (step < predicates->count)
            status = check_not_input(source, path->items, error);
        else
            status = dump_file(source, predicate, group, *output, error);
        if (group->count == GROUP_FILES) status = end_group(group, status, error);
    }
    status = end_group(group, status, error);
    word_map_free(&counts);
    for (size_t i = 0; i < GROUP_FILES; i++) array_free(&group->paths[i]);
    memory_free(group);
    return status;
}
