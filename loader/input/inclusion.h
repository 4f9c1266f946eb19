/* Finds the files that TPTP and answer-set programs include. */
#pragma once

#include "loader/reading.h"

#include <sys/types.h>

/* Among the folders for an include, the one that the process is in. */
#define CURRENT_FOLDER "./"

/* A text that is being read, and how it was reached. */
typedef struct Inclusion Inclusion;
struct Inclusion {
    const Inclusion *includer;
    const char *name; /* as messages give it; its reader sets this */
    bool is_file;
    dev_t device;
    ino_t inode;
};

Inclusion inclusion_of_input(const fdx_input *input);

static inline bool inclusion_is_same_file(const Inclusion *a, const Inclusion *b) {
    return a->is_file && b->is_file && a->device == b->device && a->inode == b->inode;
}

/* Opens the first of the files that exists: `name` in each of the folders, which are relative to the includer's. A file
 * that is missing or includes itself gives FDX_DONE, and a problem with no place in `error`. */
fdx_status inclusion_open(Reading *reading, const Inclusion *includer, Text name, const char *const *folders,
                          Inclusion *included, Source **source, fdx_error *error);
