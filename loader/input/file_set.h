/* A set of files, each known by its device and inode, so that every path and link to one finds it. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/word_map.h"

#include <sys/stat.h>

typedef struct {
    dev_t device;
    ino_t inode;
    bool is_open;     /* it is being read */
    bool is_included; /* another file has brought it in */
} SeenFile;

/* All zeros is empty. */
typedef struct {
    ARRAY(SeenFile) files;
    WordMap numbers;
} FileSet;

/* Each is valid until the set grows. NULL if the file is absent, or if memory runs out. */
SeenFile *file_set_find(const FileSet *set, const struct stat *file);
SeenFile *file_set_add(FileSet *set, const struct stat *file);

/* A path that leads to no regular file is in no set, and adding it does nothing. */
bool file_set_has_path(const FileSet *set, const char *path);
bool file_set_add_path(FileSet *set, const char *path);

bool file_set_add_all(FileSet *set, const FileSet *more);
void file_set_free(FileSet *set);
