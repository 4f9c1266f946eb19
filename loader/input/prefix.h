/* Looking at the start of a text, and passing over it. */
#pragma once

#include "engine/base/array.h"

static inline bool text_starts_with(Text text, const char *start, size_t size) {
    return text.size >= size && memcmp(text.bytes, start, size) == 0;
}

static inline bool text_starts(Text text, const char *start) { return text_starts_with(text, start, strlen(start)); }

static inline Text text_skip(Text text, size_t size) { return (Text){text.bytes + size, text.size - size}; }
