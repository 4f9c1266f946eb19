/* Where the rows of a program's .input relations come from. Files are loaded, by their declared types, into a database
 * in memory, which may lie on top of one that the user has given. */
#pragma once

#include "loader/reading.h"
#include "loader/souffle/io/values.h"

typedef struct {
    const Predicate *read;   /* from files; or NULL */
    const Predicate *stored; /* in the user's database, with values of any kind; or NULL */
} DlInput;

typedef struct {
    const DlProgram *program;
    const char *folder;   /* NULL for the program's pragma, or else the current folder */
    const char *encoding; /* of the files; or NULL */
    bool has_database;    /* it stands for the folder */
    bool wants_all;       /* also the relations that no output needs */
    DlInput *relations;   /* once found */
} DlInputs;

fdx_status dl_read_inputs(const DlInputs *inputs, Reading *reading, fdx_error *error);

/* For the database that the reading has made. Free `relations` with memory_free, even after a failure. */
fdx_status dl_find_inputs(DlInputs *inputs, const Database *database, fdx_error *error);

/* Replaces `path` by that of a directive's file, with a NUL. `folder` is as above. */
bool dl_path_of(const DlProgram *program, const DlDirective *directive, const char *folder, Bytes *path);

/* facts_file.c: reads the rest of a source as facts of the predicate `name`. */
fdx_status dl_read_facts(const DlProgram *program, const DlDirective *directive, Text name, Reading *reading,
                         Source *source, fdx_error *error);
