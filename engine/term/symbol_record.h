/* How a symbol is laid out, in memory and in a stored run alike: its number, its size, and its bytes, together, so
 * that a hash slot leads to all three in one cache miss. Records start at multiples of four bytes, and a record's
 * place is its offset divided by four. */
#pragma once

#include "engine/term/symbols.h"

enum {
    RECORD_UNIT = 4,
    RECORD_LONG = 255, /* in the size byte: four bytes of size follow */
    RECORD_LONG_HEAD = 9,
    RECORD_PADDING = 16 + 9, /* readable after the last record's start and after its end */
    NAME_GROUP = 2048,       /* names looked up together */
    /* A look-up fetches a slot, then a record, then compares. Each step runs this many names behind the last, so
     * that the comparing hides the cache misses. */
    NAME_LEAD = 64
};

static inline size_t record_bytes(size_t text_size) {
    return round_up((text_size < RECORD_LONG ? 5 : 9) + text_size, RECORD_UNIT);
}

/* Returns where the text starts. */
static inline size_t record_write_head(char *record, Symbol symbol, size_t text_size) {
    uint32_t size = (uint32_t)text_size;
    memcpy(record, &symbol, 4);
    record[4] = (char)LESSER(size, (uint32_t)RECORD_LONG);
    if (size < RECORD_LONG) return 5;
    memcpy(record + 5, &size, 4);
    return RECORD_LONG_HEAD;
}

static inline void record_write(char *record, Symbol symbol, Text text) {
    size_t head_size = record_write_head(record, symbol, text.size);
    if (text.size) memcpy(record + head_size, text.bytes, text.size);
}

static inline Symbol record_symbol(const char *record) {
    Symbol symbol;
    memcpy(&symbol, record, 4);
    return symbol;
}

static inline Text record_text(const char *record) {
    uint32_t size = (uint8_t)record[4];
    if (LIKELY(size < RECORD_LONG)) return (Text){record + 5, size};
    memcpy(&size, record + 5, 4);
    return (Text){record + 9, size};
}

static inline bool name_is(const Name *name, Text text) {
    if (UNLIKELY(name->size != text.size)) return false;
    if (UNLIKELY(text.size > 16)) return memcmp(name->bytes, text.bytes, text.size) == 0;
    uint64_t low, high, other_low, other_high;
    text_words(name->bytes, text.size, &low, &high);
    text_words(text.bytes, text.size, &other_low, &other_high);
    return ((low ^ other_low) | (high ^ other_high)) == 0;
}

/* Puts in `group` up to NAME_GROUP names from `*next` on that have no symbol yet, and returns how many. */
static inline size_t names_gather(Name *names, size_t count, size_t *next, Name **group) {
    size_t gathered = 0, at = *next;
    for (; at < count && gathered < NAME_GROUP; at++) {
        group[gathered] = &names[at];
        gathered += names[at].symbol == NO_SYMBOL;
    }
    *next = at;
    return gathered;
}

/* Keeps the names that still have no symbol, and returns how many. */
static inline size_t names_drop_found(Name **group, size_t size) {
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        group[kept] = group[i];
        kept += group[i]->symbol == NO_SYMBOL;
    }
    return kept;
}
