/* Calls of the public API whose output goes into a digest. They allocate nothing of their own. */
#pragma once

#include "factdex.h"

/* An fdx_write_fn for a uint64_t. How the bytes are split between calls makes no difference. */
bool digest_write(void *digest, const char *bytes, size_t size);
fdx_output digest_output(const char *format, uint64_t *digest);

fdx_status load_in_memory(const fdx_input *input, const fdx_writer_options *options, fdx_db **db, fdx_error *error);

fdx_status digest_dump(fdx_db *db, const char *format, uint64_t *digest, fdx_error *error);
fdx_status digest_batch(fdx_db *db, const char *goals, const fdx_query_options *options, const char *format,
                        uint64_t *digest, fdx_error *error);

/* The predicates, with their columns and indexes. */
fdx_status digest_description(fdx_db *db, uint64_t *digest, fdx_error *error);
