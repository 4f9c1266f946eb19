/* Kernels on text, taken as bytes. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

enum { BYTE_SET_RANGES = 8 };

/* A set of bytes, as inclusive ranges: {2, {{'0', '9'}, {'_', '_'}}}. Each range costs about one
 * comparison for each vector of text. */
typedef struct {
    unsigned count;
    struct {
        uint8_t low, high;
    } ranges[BYTE_SET_RANGES];
} ByteSet;

typedef struct {
    size_t line_ends; /* each an LF, a CRLF or a lone CR */
    bool is_plain;    /* no byte is 0 or above 127 */
} TextCensus;

typedef struct {
    /* Sets bit i of bitmaps[s] if text[i] is in sets[s], and clears it otherwise. Each bitmap has
     * (size + 63) / 64 words; the bits past `size` are cleared. */
    void (*classify)(const char *text, size_t size, const ByteSet *sets, size_t set_count, uint64_t *const *bitmaps);
    /* How often `byte` occurs. */
    size_t (*count)(const char *text, size_t size, char byte);
    TextCensus (*census)(const char *text, size_t size);
    /* The number of bytes before the first one above 127; `size` if there is none. */
    size_t (*ascii_prefix)(const char *text, size_t size);
    /* Whether the text holds `part`, which is not empty. */
    bool (*holds)(const char *text, size_t size, const char *part, size_t part_size);
} ByteKernels;

SIMD_FAMILY(ByteKernels, byte_kernels)
