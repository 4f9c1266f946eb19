/* The bytes of a stored run that is about to be written. Only its tables are held. The records, which are most of it,
 * are copied from the symbols a stretch at a time. */
#pragma once

#include "engine/term/stored_run.h"

typedef struct {
    const Symbols *symbols;
    RunHeader header;
    Bytes tables; /* all that comes before the records */
} RunImage;

/* For the symbols from `first` on, whatever runs they are in. They must not change while it is used. Free it even
 * after a failure. */
fdx_status run_image_make(RunImage *image, const Symbols *symbols, Symbol first, unsigned threads, fdx_error *error);
void run_image_free(RunImage *image);

static inline uint64_t run_image_size(const RunImage *image) {
    return image->header.records_offset + image->header.records_size + RECORD_PADDING;
}

/* `context` is the image. Threads may read together. */
void run_image_read(const void *context, uint64_t offset, size_t size, char *out);

/* Gives all of its bytes. False if memory runs out. */
bool run_image_read_whole(const RunImage *image, Bytes *section);
