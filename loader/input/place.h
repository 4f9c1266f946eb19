/* For messages about a whole line or a whole file, which have no excerpt. */
#pragma once

#include "engine/base/error.h"

#include <stdio.h>

/* A line of 0 is none. */
static inline void error_place_line(fdx_error *error, const char *file, uint64_t line) {
    if (!error) return;
    snprintf(error->file, sizeof error->file, "%s", file);
    error->line = line;
}
