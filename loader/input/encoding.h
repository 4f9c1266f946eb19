/* The layer that turns bytes into valid UTF-8.
 *
 * A byte-order mark or the user names the encoding, and UTF-16 and UTF-32 also show by their zeros. Other text is
 * judged where it first leaves ASCII, on the mebibyte that follows: it is UTF-8, or else Windows-1252. A stray byte in
 * UTF-8, however late, is read as Windows-1252 too. Each of these guesses is warned of. */
#pragma once

#include "loader/input/stream.h"

/* It outlives the layer. */
typedef struct {
    const char *wanted; /* an iconv name, or NULL */
    fdx_report_fn *report;
    void *context;
    /* Set by the layer: */
    const char *taken; /* the encoding's name; NULL for UTF-8 */
    bool has_warned, has_warned_of_zeros;
} Encoding;

fdx_status encoding_push(Stream **top, Encoding *encoding, fdx_error *error);
