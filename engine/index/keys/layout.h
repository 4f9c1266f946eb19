/* The section of a `keys` index: a 64-bit count, that many KeyHeaders, and their arrays. */
#pragma once

#include "engine/index/method.h"

enum { MAX_FIELDS = 12, MAX_KEYS = 64 };

/* Up to this many, a key's starts stay in cache. */
enum { CACHED_BUCKETS = 1 << 13 };

typedef enum {
    KEY_DIRECT, /* a bucket for each code */
    KEY_HASHED, /* codes are sparse, and share buckets */
    KEY_RUNS,   /* codes ascend, and the starts are rows */
    /* Codes ascend, and nearly all differ: the column itself is searched. The codes are cut into bucket_count + 1 equal
     * steps, whose starts say where to look. */
    KEY_SORTED,
    KEY_FORMS
} KeyForm;

typedef struct {
    uint32_t column;
    uint8_t shift, bits;
    uint8_t is_whole;
    uint8_t unused;
} KeyField;

typedef struct {
    uint32_t column;
    uint32_t bucket_count;
    uint32_t open_count;     /* rows with a variable in this column */
    uint32_t typical_bucket; /* the size of the bucket that a random row is in, on average */
    uint8_t form, entry_width, row_bits, field_count;
    uint16_t partners[MAX_KEY_PATHS - 1]; /* further columns of the key, each plus one; then zeros */
    uint64_t starts_offset;               /* bucket_count + 1, of 32 bits */
    uint64_t entries_offset;              /* one for each row that has the key's paths */
    uint64_t open_offset;                 /* those rows, ascending */
    KeyField fields[MAX_FIELDS];
} KeyHeader;

static inline bool key_has_entries(const KeyHeader *key) { return key->form == KEY_DIRECT || key->form == KEY_HASHED; }

static inline KeyPaths key_paths(const KeyHeader *key) {
    KeyPaths paths = {1, {key->column}};
    for (; paths.count < MAX_KEY_PATHS && key->partners[paths.count - 1]; paths.count++)
        paths.items[paths.count] = key->partners[paths.count - 1] - 1U;
    return paths;
}

/* The code of several columns has their codes as its digits. It may wrap around only in a hashed key. */
static inline uint64_t key_add_code(uint64_t code, const Packed *column, uint64_t next) {
    return code * (column->header.max_code + 1) + next;
}

/* How many such codes there are. */
static inline double key_code_count(const Segment *segment, KeyPaths paths) {
    double count = 1;
    for (uint32_t i = 0; i < paths.count; i++) count *= (double)segment->columns[paths.items[i]].header.max_code + 1;
    return count;
}

/* The most entries that the key can have. */
static inline uint32_t key_rows(const Segment *segment, const KeyHeader *key) {
    return segment->row_count - segment->paths[key->column].gap_count;
}

static inline double key_steps_per_code(const KeyHeader *sorted, const Packed *column) {
    return ((double)sorted->bucket_count + 1) / ((double)column->header.max_code + 1);
}

static inline uint32_t key_bucket(const KeyHeader *key, uint64_t code) {
    return (uint32_t)(key->form == KEY_HASHED ? (hash_word(code) >> 32) * key->bucket_count >> 32 : code);
}

/* The hash is not the bucket's, so that a field still tells apart the codes that share one. */
static inline uint64_t field_multiplier(KeyField field) { return field.is_whole ? 1 : UINT64_C(0xd6e8feb86659fd93); }
static inline unsigned field_dropped_bits(KeyField field) { return field.is_whole ? 0 : 64U - field.bits; }

static inline uint64_t field_value(KeyField field, uint64_t code) {
    return code * field_multiplier(field) >> field_dropped_bits(field) << field.shift;
}

static inline uint64_t field_mask(KeyField field) { return ((UINT64_C(1) << field.bits) - 1) << field.shift; }

/* The first row of an ascending column whose code is not below `code`, galloping out from a guess. */
uint32_t column_first_not_below(const Packed *column, uint64_t code, uint32_t guess);

/* Writes the starts and the entries of a key that has its places in a section of zeros, and its `typical_bucket`. */
fdx_status key_fill(const Segment *segment, KeyHeader *key, char *section, unsigned threads, fdx_error *error);

fdx_status keys_build(const IndexRequest *request, Bytes *section, fdx_error *error);
