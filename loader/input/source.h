/* A source is a stream of UTF-8 text, from a file, a pipe or memory. Compression, byte-order marks and other encodings
 * are undone here, once, for every format. Line ends are left as they are. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/error.h"

typedef struct Source Source;

/* Uses the input's `path`, `text` and `encoding`. `cancel` ends a wait for a pipe, and warnings go to `report`. Either
 * may be NULL. */
fdx_status source_open(const fdx_input *input, const volatile int *cancel, fdx_report_fn *report, void *context,
                       Source **source, fdx_error *error);

/* The same, but a directive in the text wins over the input's `encoding`. */
fdx_status source_open_included(const fdx_input *input, const volatile int *cancel, fdx_report_fn *report,
                                void *context, Source **source, fdx_error *error);
void source_close(Source *source);

/* For messages. */
const char *source_name(const Source *source);

/* Fills `buffer`, stopping short only at the end of the text. It may stop inside a character. */
fdx_status source_read(Source *source, char *buffer, size_t capacity, size_t *size, fdx_error *error);

/* Shows the next `wanted` bytes, or all that remain, without taking them. Valid until the next call. */
fdx_status source_peek(Source *source, size_t wanted, Text *text, fdx_error *error);

/* Takes `size` bytes, or all that remain, and drops them. */
fdx_status source_skip(Source *source, size_t size, fdx_error *error);

/* For reading twice: source_keep comes before anything is taken, and source_rewind then goes back to the start, once.
 * What is taken from a pipe in between is kept, in a temporary file if it is much. */
fdx_status source_keep(Source *source, fdx_error *error);
fdx_status source_rewind(Source *source, fdx_error *error);

/* How many of the stored bytes have been taken, of how many; the total is 0 if unknown. */
void source_progress(const Source *source, uint64_t *done, uint64_t *total);

/* Whether a byte-order mark or the user has settled the encoding. */
bool source_encoding_is_imposed(const Source *source);

/* The name of the text's encoding. */
const char *source_encoding(const Source *source);
