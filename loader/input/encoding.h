/* The layer that turns bytes into valid UTF-8. They are UTF-8 already unless a byte-order mark, the user or a Prolog
 * directive says otherwise, in that order, and then iconv converts them. Anything else is an error. */
#pragma once

#include "loader/input/stream.h"
#include "loader/prolog/directives/encoding_directive.h"

/* It outlives the layer. */
typedef struct {
    const char *wanted; /* an iconv name, or NULL */
    bool is_inherited;  /* `wanted` comes from an including file, and yields to a directive */
    fdx_report_fn *report;
    void *context;
    /* Set by the layer: */
    const char *taken; /* the encoding's name; NULL for UTF-8 */
    bool is_imposed;   /* by a mark or the user, so that directives do not count */
    bool has_warned_of_zeros;
    EncodingDirective directive;
} Encoding;

fdx_status encoding_push(Stream **top, Encoding *encoding, fdx_error *error);
