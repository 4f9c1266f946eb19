#include "engine/base/file_pending.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

enum { LINK_PATH_BYTES = 40, MAX_NAME_ATTEMPTS = 1000, ACCESS_LIST_BYTES = 8192 };

static const char *name_of(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* `path` is shorter than PATH_MAX. */
static void folder_of(const char *path, char folder[PATH_MAX]) {
    int length = (int)(name_of(path) - path);
    snprintf(folder, PATH_MAX, "%.*s", length ? length : 1, length ? path : ".");
}

static fdx_status cannot_create(const char *path, int number, fdx_error *error) {
    if (number != EEXIST) return error_system(error, number, "cannot create %s", path);
    return error_set(error, FDX_ERROR_EXISTS, "%s already exists", path);
}

static fdx_status resolve_target(const char *path, bool replace, char target[PATH_MAX], fdx_error *error) {
    struct stat status;
    if (lstat(path, &status) == 0) {
        if (!realpath(path, target) || stat(target, &status) != 0) return cannot_create(path, errno, error);
        if (!S_ISREG(status.st_mode)) return error_set(error, FDX_ERROR_IO, "%s is not a regular file", path);
        return replace ? FDX_OK : cannot_create(path, EEXIST, error);
    }
    if (errno != ENOENT || !*name_of(path)) return cannot_create(path, errno, error);
    char folder[PATH_MAX];
    folder_of(path, folder);
    if (!realpath(folder, target)) return cannot_create(path, errno, error);
    size_t length = strlen(target), room = PATH_MAX - length;
    bool fits = (size_t)snprintf(target + length, room, "/%s", name_of(path)) < room;
    return fits ? FDX_OK : cannot_create(path, ENAMETOOLONG, error);
}

static bool hidden_name(const char *target, const char *ending, char name[PATH_MAX]) {
    int folder_length = (int)(name_of(target) - target);
    errno = ENAMETOOLONG;
    return snprintf(name, PATH_MAX, "%.*s.%.200s.%s", folder_length, target, name_of(target), ending) < PATH_MAX;
}

static void link_path(const File *file, char path[LINK_PATH_BYTES]) {
    snprintf(path, LINK_PATH_BYTES, "/proc/self/fd/%d", file->descriptor);
}

static bool create_nameless(PendingFile *pending, mode_t mode) {
    char folder[PATH_MAX], handle[LINK_PATH_BYTES];
    folder_of(pending->target, folder);
    if (file_create(&pending->file, folder, O_RDWR | O_TMPFILE, mode, NULL) != FDX_OK) return false;
    /* Without /proc it could never be given a name. */
    link_path(&pending->file, handle);
    if (access(handle, F_OK) == 0) return true;
    file_close(&pending->file);
    return false;
}

static bool create_hidden(PendingFile *pending, mode_t mode) {
    for (int attempt = 0; attempt < MAX_NAME_ATTEMPTS; attempt++) {
        char ending[40];
        snprintf(ending, sizeof ending, "%d-%d.new", (int)getpid(), attempt);
        if (!hidden_name(pending->target, ending, pending->temporary)) break;
        if (file_create(&pending->file, pending->temporary, O_RDWR | O_CREAT | O_EXCL, mode, NULL) == FDX_OK)
            return true;
        if (errno != EEXIST) break;
    }
    pending->temporary[0] = '\0';
    return false;
}

fdx_status pending_create(PendingFile *pending, const char *path, bool replace, fdx_error *error) {
    pending->file = FILE_CLOSED;
    pending->temporary[0] = '\0';
    FDX_TRY(resolve_target(path, replace, pending->target, error));
    /* Under a hidden name others could open it, and read on after it has been given the old file's permissions. */
    mode_t hidden_mode = access(pending->target, F_OK) == 0 ? 0600 : 0666;
    if (!create_nameless(pending, 0666) && !create_hidden(pending, hidden_mode))
        return error_system(error, errno, "cannot create %s", path);
    pending->file.path = path;
    /* No other writer may build on the file before its name is durable. */
    return file_lock(&pending->file, false, error);
}

fdx_status scratch_create(File *file, const char *path, fdx_error *error) {
    PendingFile pending = {.file = FILE_CLOSED};
    errno = ENAMETOOLONG;
    bool is_made = snprintf(pending.target, PATH_MAX, "%s", path) < PATH_MAX &&
                   (create_nameless(&pending, 0600) || create_hidden(&pending, 0600));
    *file = (File){.descriptor = pending.file.descriptor, .path = path};
    if (!is_made) return error_system(error, errno, "cannot create %s", path);
    if (pending.temporary[0]) unlink(pending.temporary);
    return FDX_OK;
}

/* Unlike file_sync, this covers the owner, the permissions and the count of links. Returns 0, or the error's number. */
static int sync_with_metadata(const File *file) {
    while (fsync(file->descriptor) != 0)
        if (errno != EINTR) return errno;
    return 0;
}

static fdx_status sync_whole(const File *file, fdx_error *error) {
    int number = sync_with_metadata(file);
    return number == 0 ? FDX_OK : error_system(error, number, "cannot write %s to the disk", file->path);
}

fdx_status folder_sync(const char *path, fdx_error *error) {
    char resolved[PATH_MAX], folder[PATH_MAX];
    if (!realpath(path, resolved)) return error_system(error, errno, "cannot find %s", path);
    folder_of(resolved, folder);
    File file;
    /* A folder that may be written but not listed cannot be synced by anyone. */
    if (file_open(&file, folder, O_RDONLY | O_DIRECTORY, error) != FDX_OK)
        return errno == EACCES ? FDX_OK : FDX_ERROR_IO;
    int number = sync_with_metadata(&file);
    file_close(&file);
    return number == 0 || number == EINVAL ? FDX_OK : error_system(error, number, "cannot sync the folder of %s", path);
}

static bool link_nameless(const PendingFile *pending, const char *name) {
    char handle[LINK_PATH_BYTES];
    link_path(&pending->file, handle);
    return linkat(AT_FDCWD, handle, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
}

static bool take_free_name(PendingFile *pending) {
    if (!pending->temporary[0]) return link_nameless(pending, pending->target);
    if (renameat2(AT_FDCWD, pending->temporary, AT_FDCWD, pending->target, RENAME_NOREPLACE) != 0)
        return errno != EEXIST && linkat(AT_FDCWD, pending->temporary, AT_FDCWD, pending->target, 0) == 0;
    pending->temporary[0] = '\0';
    return true;
}

static bool take_used_name(PendingFile *pending) {
    if (!pending->temporary[0]) {
        /* The old file's lock guards this name, so whatever has it was left by a kill. */
        char name[PATH_MAX];
        if (!hidden_name(pending->target, "factdex-new", name)) return false;
        unlink(name);
        if (!link_nameless(pending, name)) return false;
        memcpy(pending->temporary, name, PATH_MAX);
    }
    if (rename(pending->temporary, pending->target) != 0) return false;
    pending->temporary[0] = '\0';
    return true;
}

/* Where a file has an access list, the group bits of its mode are only a ceiling for the list's entries. Returns
 * whether those bits mean on `to` what they mean on `from`. */
static bool copy_access_list(const File *to, const File *from) {
    static const char NAME[] = "system.posix_acl_access";
    char list[ACCESS_LIST_BYTES];
    ssize_t size = fgetxattr(from->descriptor, NAME, list, sizeof list);
    if (size >= 0) return fsetxattr(to->descriptor, NAME, list, (size_t)size, 0) == 0;
    if (errno != ENODATA) return errno == ENOTSUP;
    /* The folder may have handed one down. */
    return fremovexattr(to->descriptor, NAME) == 0 || errno == ENODATA || errno == ENOTSUP;
}

static fdx_status copy_permissions(const File *to, const File *from, fdx_error *error) {
    struct stat status;
    FDX_TRY(file_status(from, &status, error));
    /* Only a privileged process may give a file away. Rights meant for one group must not pass to another. */
    bool has_group = fchown(to->descriptor, status.st_uid, status.st_gid) == 0 ||
                     fchown(to->descriptor, (uid_t)-1, status.st_gid) == 0;
    mode_t mode = status.st_mode & (has_group && copy_access_list(to, from) ? 0777 : 0707);
    /* A file system without permissions refuses in one of these ways. */
    if (fchmod(to->descriptor, mode) == 0 || errno == EPERM || errno == ENOTSUP || errno == ENOSYS) return FDX_OK;
    return error_system(error, errno, "cannot set the permissions of %s", to->path);
}

fdx_status pending_publish(PendingFile *pending, const File *old, fdx_error *error) {
    if (old) FDX_TRY(copy_permissions(&pending->file, old, error));
    FDX_TRY(sync_whole(&pending->file, error));
    if (!(old ? take_used_name(pending) : take_free_name(pending)))
        return cannot_create(pending->file.path, errno, error);
    /* A nameless file reached the disk with no links, and syncing the folder need not write its new count. */
    fdx_status status = sync_whole(&pending->file, error);
    if (status == FDX_OK) status = folder_sync(pending->target, error);
    if (status == FDX_OK) return FDX_OK;
    if (old)
        error_hint(error, "the new file is in place, but a power loss may bring back the old one");
    else
        unlink(pending->target);
    return status;
}

static fdx_status sync_file_system(const File *file, fdx_error *error) {
    return syncfs(file->descriptor) == 0 ? FDX_OK
                                         : error_system(error, errno, "cannot write %s to the disk", file->path);
}

fdx_status pending_publish_all(PendingFile *pending, const File *old, size_t count, fdx_error *error) {
    /* A sync of the file system also waits for what others have written. */
    enum { FEW_FILES = 8 };
    for (size_t i = 0; i < count; i++) {
        const File *replaced = old[i].descriptor >= 0 ? &old[i] : NULL;
        if (count <= FEW_FILES)
            FDX_TRY(pending_publish(&pending[i], replaced, error));
        else if (replaced)
            FDX_TRY(copy_permissions(&pending[i].file, replaced, error));
    }
    if (count <= FEW_FILES) return FDX_OK;
    FDX_TRY(sync_file_system(&pending->file, error));
    for (size_t i = 0; i < count; i++)
        if (!(old[i].descriptor >= 0 ? take_used_name(&pending[i]) : take_free_name(&pending[i])))
            return cannot_create(pending[i].file.path, errno, error);
    return sync_file_system(&pending->file, error);
}

void pending_close(PendingFile *pending) {
    if (pending->temporary[0] && !file_is_inherited(&pending->file)) unlink(pending->temporary);
    pending->temporary[0] = '\0';
    file_close(&pending->file);
}
