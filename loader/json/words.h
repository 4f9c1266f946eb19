/* What the reader and the writer of JSON agree on. */
#pragma once

#include "engine/base/array.h"

/* A first line with this one key says that the file's objects may stand for terms. */
#define JSON_MARK_KEY "$factdex"

/* These are atoms, so a JSON string with the same text is a string. */
static inline bool json_is_word(Text text) {
    return (text.size == 4 && (memcmp(text.bytes, "true", 4) == 0 || memcmp(text.bytes, "null", 4) == 0)) ||
           (text.size == 5 && memcmp(text.bytes, "false", 5) == 0);
}
