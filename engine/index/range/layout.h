/* The section is a header, then an entry for each row that has the path, ascending. An entry is a family, a key and a
 * row. Within a family each value has a string of bytes that sorts as the values do, and the key is a coarse form of
 * the first eight. Entries with one key are sorted by the rest, so equal values lie together.
 *
 * A copy of the last entry of each block follows, for a search to start in cache. If the path has texts, there is then
 * a sequel for each entry: its text's next eight bytes after those that the key holds. Most comparisons need no more.
 */
#pragma once

#include "engine/base/sort.h"
#include "engine/index/range/range.h"

typedef enum { FAMILY_NUMBERS, FAMILY_STRINGS, FAMILY_ATOMS, FAMILY_OTHERS, VALUE_FAMILIES } ValueFamily;

static inline bool family_is_text(ValueFamily family) { return family == FAMILY_STRINGS || family == FAMILY_ATOMS; }

enum { RANGE_BLOCK_ENTRIES = 64 };
enum { RANGE_ROW_BITS = 24, RANGE_KEY_BITS = 38, RANGE_FAMILY_SHIFT = RANGE_ROW_BITS + RANGE_KEY_BITS };

#define LAST_RANGE_KEY ((UINT64_C(1) << RANGE_KEY_BITS) - 1)

/* The words that are spread over the keys; those beyond either end get the first key or the last. */
typedef struct {
    uint64_t least;
    uint64_t shift;
} KeyScale;

typedef struct {
    KeyScale scales[VALUE_FAMILIES];
    uint32_t starts[VALUE_FAMILIES + 1]; /* of each family's entries */
    uint32_t path;
} RangeHeader;

typedef struct {
    const Packed *column;
    const RangeHeader *header;
    const uint64_t *entries, *maxima;
    const uint64_t *sequels; /* only those of texts mean anything */
} RangeIndex;

static inline uint32_t range_entry_row(uint64_t entry) { return (uint32_t)entry & ((1U << RANGE_ROW_BITS) - 1); }

/* The least entry that a value with this first word can have. */
static inline uint64_t range_entry_of(const RangeHeader *header, ValueFamily family, uint64_t word) {
    KeyScale scale = header->scales[family];
    uint64_t key = LESSER((GREATER(word, scale.least) - scale.least) >> scale.shift, LAST_RANGE_KEY);
    return (uint64_t)family << RANGE_FAMILY_SHIFT | key << RANGE_ROW_BITS;
}

/* How many leading bytes a key gives, unless it is at either end. */
static inline size_t range_key_bytes(const RangeHeader *header, ValueFamily family) {
    return (64 - header->scales[family].shift) / 8;
}

static inline uint64_t range_entry_key(uint64_t entry) { return entry >> RANGE_ROW_BITS & LAST_RANGE_KEY; }
static inline bool range_key_is_inner(uint64_t key) { return key > 0 && key < LAST_RANGE_KEY - 1; }

static inline size_t range_sequels_start(uint32_t rows) { return (size_t)rows + rows / RANGE_BLOCK_ENTRIES; }

/* Words that sort as doubles do. The two zeros are one. */
static inline uint64_t double_word(double value) { return sort_key_of_double(value + 0.0); }

/* Eight bytes from `offset` as a number, with zeros beyond the end. */
static inline uint64_t text_word(Text text, size_t offset) {
    uint64_t word = 0;
    if (offset + sizeof word <= text.size)
        memcpy(&word, text.bytes + offset, sizeof word);
    else
        for (size_t at = text.size; at > offset; at--) word = word << 8 | (uint8_t)text.bytes[at - 1];
    return __builtin_bswap64(word);
}

/* A value's family and its first word. A number's word is that of the nearest double, and its cell follows. A NaN and
 * a rational are among the others, and so is `[]`, which does not sort by its text. */
ValueFamily value_family(const Symbols *symbols, Cell cell, uint64_t *word);

fdx_status range_build(const IndexRequest *request, Bytes *section, fdx_error *error);
