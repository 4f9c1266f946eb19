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

/* Reads the input that `context` points to into memory. */
fdx_status load_and_digest(void *context, uint64_t *digest, fdx_error *error);
