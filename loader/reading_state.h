/* What the two halves of a reading share: reading_files.c finds the text, and reading.c takes the clauses. */
#pragma once

#include "engine/base/word_map.h"
#include "loader/reading.h"

#include <sys/stat.h>

typedef struct {
    dev_t device;
    ino_t inode;
    bool is_open, is_included;
} SeenFile;

struct Reading {
    Transaction *transaction;
    Builder *builder;
    fdx_writer_options options;
    uint64_t rejected, input_bytes;
    fdx_error first_problem;
    ARRAY(SeenFile) seen;
    WordMap seen_numbers;
    TableGroup *table_group;
    const char *current_path; /* NULL for text and standard input */
    unsigned depth, inherited_flags;
};
