/* What the word before the cursor could become: a predicate's name, or a dot command. */
#pragma once

#include "factdex.h"

typedef struct {
    char *words; /* each ends in a NUL; a predicate's is as a goal starts, such as `parent(` */
    size_t size, count;
    size_t shared; /* the bytes that all of them start with */
} Completions;

/* Finds those that start with the `length` bytes of `prefix`. The caller frees `words`. */
Completions completions_find(fdx_db *db, const char *prefix, size_t length);

/* Where the word that ends at `cursor` starts. */
const char *word_start(const char *line, const char *cursor);
