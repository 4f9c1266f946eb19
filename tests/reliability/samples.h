/* Small inputs that reach much of the library. */
#pragma once

#include "tests/support/stored.h"

typedef struct {
    const char *file_name; /* its ending gives the format */
    const char *text;
} Sample;

/* One for each input format in turn, then NULL. */
const Sample *sample_at(size_t number);

/* A compact database with every kind of term, in which p/2 has an index of every method. */
void store_every_index(const char *path);

/* A copy of a file of format 1, whose p/2 and e/2 have structures, rules, open facts and deletions. */
void store_format_1(const char *path);

/* The same, compacted: both are shredded, and the residue of p/2 is large enough to have indexes. */
void store_shredded(const char *path);

/* Reads the input that `context` points to into memory. */
fdx_status load_and_digest(void *context, uint64_t *digest, fdx_error *error);
