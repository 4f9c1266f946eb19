/* The classes of characters in Prolog text, and so which atoms can be written without quotes. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/ascii.h"
#include "engine/base/bits.h"

/* The first three make words. */
typedef enum {
    CLASS_LOWER, /* starts an atom: any letter that is not a capital */
    CLASS_UPPER, /* starts a variable: a capital or _ */
    CLASS_DIGIT,
    CLASS_MARK, /* continues a word; elsewhere it is an atom by itself */
    CLASS_SYMBOL,
    CLASS_SOLO,
    CLASS_PUNCTUATION,
    CLASS_QUOTE,
    CLASS_BLANK,
    CLASS_PERCENT,
    CLASS_ILLEGAL,
    CLASS_WIDE /* a byte above 127, which has to be decoded */
} CharacterClass;

typedef struct {
    CharacterClass class;
    uint32_t code;
    uint32_t size; /* in bytes */
} Character;

enum { MAX_CODE_POINT = 0x10ffff };

extern const uint8_t BYTE_CLASSES[256];

static inline CharacterClass byte_class(char byte) { return BYTE_CLASSES[(uint8_t)byte]; }
static inline bool byte_is_word(char byte) { return byte_class(byte) <= CLASS_DIGIT; }
static inline bool byte_is_blank(char byte) { return byte_class(byte) == CLASS_BLANK; }

/* A byte that starts no character of UTF-8 is an illegal character of size 1. */
Character wide_character(const char *at, const char *end);

static inline Character character_at(const char *at, const char *end) {
    CharacterClass class = byte_class(*at);
    return LIKELY(class != CLASS_WIDE) ? (Character){class, (uint8_t)*at, 1} : wide_character(at, end);
}

/* Where a run of word characters, or of symbol characters, ends. */
const char *word_end(const char *at, const char *end);
const char *symbols_end(const char *at, const char *end);

/* The value of a character of CLASS_DIGIT, in any script. */
unsigned character_digit(uint32_t code);

/* Whether the text, without quotes, reads as this atom. */
bool atom_is_bare(Text name);
