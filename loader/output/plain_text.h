/* Most text needs no escape and no quotes, and the writers find that out many bytes at a time. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/ascii.h"

/* Each sets the top bit of some byte if, and only if, a byte of the word is as it says or the word is not ASCII. */
static inline uint64_t bytes_below(uint64_t word, char bound) { return word | (word - EACH_BYTE(bound)); }
static inline uint64_t bytes_equal(uint64_t word, char byte) { return bytes_below(word ^ EACH_BYTE(byte), 1); }

typedef signed char TextBlock __attribute__((vector_size(16)));

/* For text of a block or more. The last block overlaps the one before it. */
static inline __attribute__((always_inline)) bool blocks_are_plain(Text text, const char *signs) {
    TextBlock found = {0}, block;
    for (size_t at = 0; at < text.size; at += sizeof block) {
        memcpy(&block, text.bytes + LESSER(at, text.size - sizeof block), sizeof block);
        found |= (TextBlock)((block < ' ') | (block == 0x7f));
#pragma GCC unroll 16
        for (size_t i = 0; i < strlen(signs); i++) found |= (TextBlock)(block == (signed char)signs[i]);
    }
    uint64_t halves[2];
    memcpy(halves, &found, sizeof halves);
    return !(halves[0] | halves[1]);
}

/* Whether the text is printable ASCII, without any of the signs. Give a literal, so that the tests are unrolled. */
static inline __attribute__((always_inline)) bool text_is_plain(Text text, const char *signs) {
    if (text.size >= sizeof(TextBlock)) return blocks_are_plain(text, signs);
    uint64_t found = 0, word;
    for (size_t at = 0; at < text.size; at += sizeof word) {
        /* The last word overlaps the one before it, and a short text is repeated to fill its word. */
        if (text.size >= sizeof word) {
            memcpy(&word, text.bytes + LESSER(at, text.size - sizeof word), sizeof word);
        } else if (text.size >= sizeof(uint32_t)) {
            uint32_t first, last;
            memcpy(&first, text.bytes, sizeof first);
            memcpy(&last, text.bytes + text.size - sizeof last, sizeof last);
            word = (uint64_t)first << 32 | last;
        } else {
            word = EACH_BYTE(text.bytes[0]) << 16 | (uint64_t)(uint8_t)text.bytes[text.size / 2] << 8 |
                   (uint8_t)text.bytes[text.size - 1];
        }
        found |= bytes_below(word, ' ') | bytes_equal(word, 0x7f);
#pragma GCC unroll 16
        for (size_t i = 0; i < strlen(signs); i++) found |= bytes_equal(word, signs[i]);
    }
    return !(found & EACH_BYTE(0x80));
}

/* Appends the text between two signs. */
static inline bool append_between(Bytes *out, char opening, Text text, char closing) {
    if (!array_reserve(out, text.size + 2)) return false;
    char *at = out->items + out->count;
    at[0] = opening;
    if (text.size) memcpy(at + 1, text.bytes, text.size);
    at[text.size + 1] = closing;
    out->count += text.size + 2;
    return true;
}

/* Appends the text in double quotes, with `escape` before each quote and before itself. */
static inline bool append_quoted(Bytes *out, Text text, char escape) {
    if (!array_push(out, '"')) return false;
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.bytes[at];
        if (((byte == '"' || byte == escape) && !array_push(out, escape)) || !array_push(out, byte)) return false;
    }
    return array_push(out, '"');
}
