/* The scanner for tables: it lists the bytes at which a cell may end, so that a reader steps from one to the next and
 * never looks at the bytes between. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "simd/dispatch.h"

typedef struct {
    /* Writes `first` + i for each text[i] that is `delimiter`, `quote`, a line feed or a carriage return, ascending,
     * and returns how many. `stops` has room for `size`. */
    size_t (*find)(const char *text, size_t size, char delimiter, char quote, uint32_t first, uint32_t *stops);
} DelimiterKernels;

SIMD_FAMILY(DelimiterKernels, delimiter_kernels)
