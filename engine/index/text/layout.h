/* The section is a header, the slices, the values, where each value's rows start, and the rows. */
#pragma once

#include "engine/index/text/trigrams.h"
#include "engine/term/constant_text.h"
#include "simd/sieve.h"

typedef struct {
    uint32_t value_count;
    uint32_t row_count;
    uint32_t signature_bits; /* a signature has 2 to this power */
    uint32_t path;
    uint32_t unused[12]; /* so that a line of a slice is one of the cache */
} TrigramHeader;

/* All that a search needs of most values, in one line of the cache. */
typedef struct {
    const char *bytes; /* of an atom or a string, among the database's symbols; otherwise NULL */
    uint32_t size;
    uint32_t row; /* its first, with MORE_ROWS if there are others */
} IndexedText;

enum { MORE_ROWS = MAX_SEGMENT_ROWS };

typedef struct {
    TrigramHeader header;
    size_t slice_words;
    uint64_t *slices;
    IndexedText *values;
    uint32_t *starts, *rows;
    const Packed *column;
} TrigramIndex;

/* Returns the section's size. With NULL for the section only that is of use. */
size_t trigrams_lay_out(TrigramIndex *index, const TrigramHeader *header, char *section);

/* The slice of the three low bytes of `bytes`. The letters of ASCII hash alike in either case. */
static inline uint32_t trigram_slice(uint32_t bytes, unsigned signature_bits) {
    return ((bytes & 0xffffffU) | 0x202020U) * 0x9e3779b1U >> (32 - signature_bits);
}

static inline uint32_t trigram_at(const char *bytes) {
    return (uint32_t)(uint8_t)bytes[0] | (uint32_t)(uint8_t)bytes[1] << 8 | (uint32_t)(uint8_t)bytes[2] << 16;
}

static inline Cell indexed_cell(const TrigramIndex *index, const IndexedText *value) {
    return packed_cell(index->column, value->row % MORE_ROWS);
}

/* Puts a text that is not all ASCII in lower case, in `buffer`. False if memory runs out. */
bool trigrams_fold(Text *text, Bytes *buffer);

fdx_status trigrams_build(const IndexRequest *request, Bytes *section, fdx_error *error);
