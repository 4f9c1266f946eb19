/* A Prolog file being read: what its directives have changed, and what it has been warned of. Only a parse in its turn
 * changes it. Each kind of warning needs a turn only the first time, so a file that is full of them is still read on
 * all cores. */
#pragma once

#include "loader/prolog/chunk_reader.h"

typedef enum {
    WARNING_DIGIT_FIRST,
    WARNING_ARROW,
    WARNING_IF,
    WARNING_TABLE_MODES,
    WARNING_SYNTAX_FLAG,
    WARNING_RUNS_ON,
    WARNING_KINDS
} Warning;

/* The ways in which the stored clauses may mean something else than the text does to a Prolog system. */
typedef enum {
    ALTERED_CONDITIONS,
    ALTERED_PREFIXES,
    ALTERED_MODULES,
    ALTERED_TEST_UNITS,
    ALTERED_OPTIONS,
    ALTERED_SYNTAX,
    ALTERATION_KINDS
} Alteration;

enum { LISTED_DIRECTIVES = 8, DIRECTIVE_LABEL_BYTES = 48 };

/* The directives that were not run, for one warning at the end. */
typedef struct {
    char labels[LISTED_DIRECTIVES + 1][DIRECTIVE_LABEL_BYTES]; /* the last only says that there are more */
    size_t count;
    fdx_error first; /* its place */
} PassedOver;

typedef struct {
    Reading *reading;
    Source *source;
    Operators *operators;
    Syntax syntax;
    bool warned[WARNING_KINDS];
    bool altered[ALTERATION_KINDS];
    PassedOver passed_over;
    uint32_t kept_directives;
    bool is_included;
} PrologFile;

/* Each of these returns FDX_DONE, having done nothing, if it needs a turn that this parse does not have. */

/* Warns once in a file. */
fdx_status file_warn(PrologFile *file, ChunkReader *reader, Warning warning, const char *at);

/* Notes that the complete reader's directive, or a part of it, is not run. */
fdx_status file_pass_over(PrologFile *file, ChunkReader *reader, const char *label);

/* Stores the text of the complete reader's directive. `goal` is NULL if it could not be read. */
fdx_status file_keep_directive(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error);

/* Stores, once in a file, why the program cannot be written anew with the same meaning. */
fdx_status file_note_alteration(PrologFile *file, ChunkReader *reader, Alteration alteration, fdx_error *error);

void file_sum_up(PrologFile *file);

/* Honours what it can of the goal of the complete reader's directive. */
fdx_status directive_run(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error);

/* Reads another file in turn, as reading_include does, and takes up its operators. It starts with this file's flags,
 * and unless it is loaded as a unit of its own, it may change them. */
fdx_status file_include(PrologFile *file, const char *path, bool is_unit, fdx_error *error);
