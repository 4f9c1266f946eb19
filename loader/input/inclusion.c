#include "loader/input/inclusion.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

enum { MAX_INCLUDE_DEPTH = 32 };

static bool identify(Inclusion *inclusion, const char *path) {
    struct stat found;
    inclusion->is_file = stat(path, &found) == 0 && S_ISREG(found.st_mode);
    inclusion->device = inclusion->is_file ? found.st_dev : 0;
    inclusion->inode = inclusion->is_file ? found.st_ino : 0;
    return inclusion->is_file;
}

Inclusion inclusion_of_input(const fdx_input *input) {
    Inclusion inclusion = {0};
    if (!input->text && strcmp(input->path, "-") != 0) identify(&inclusion, input->path);
    return inclusion;
}

static bool find_file(Inclusion *inclusion, Text name, const char *const *folders, char path[PATH_MAX]) {
    const Inclusion *includer = inclusion->includer;
    const char *slash = includer->is_file ? strrchr(includer->name, '/') : NULL;
    bool is_absolute = name.size && name.bytes[0] == '/';
    for (; *folders && name.size < PATH_MAX && !memchr(name.bytes, 0, name.size); folders++) {
        bool is_anchored = is_absolute || strcmp(*folders, CURRENT_FOLDER) == 0;
        const char *folder = is_anchored ? "" : *folders;
        int own_size = slash && !is_anchored && folder[0] != '/' ? (int)(slash + 1 - includer->name) : 0;
        int size = snprintf(path, PATH_MAX, "%.*s%s%s%.*s", own_size, includer->name, folder, folder[0] ? "/" : "",
                            (int)name.size, name.bytes);
        if (size < PATH_MAX && identify(inclusion, path)) return true;
    }
    return false;
}

static const char *include_problem(const Inclusion *inclusion) {
    size_t depth = 0;
    for (const Inclusion *outer = inclusion->includer; outer; outer = outer->includer, depth++)
        if (inclusion_is_same_file(outer, inclusion)) return "includes itself";
    return depth > MAX_INCLUDE_DEPTH ? "is nested too deeply" : NULL;
}

fdx_status inclusion_open(Reading *reading, const Inclusion *includer, Text name, const char *const *folders,
                          Inclusion *included, Source **source, fdx_error *error) {
    *included = (Inclusion){.includer = includer};
    char path[PATH_MAX];
    const char *problem = find_file(included, name, folders, path) ? include_problem(included) : "cannot be found";
    if (!problem) return reading_open(reading, path, source, error);
    error_set(error, FDX_ERROR_INPUT, "the included file %.*s %s", TEXT_ARGUMENTS(name), problem);
    if (!included->is_file)
        error_hint(error, "a relative path starts from the including file's folder, or for TPTP from $TPTP");
    return FDX_DONE;
}
