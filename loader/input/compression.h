/* gzip and zstd, told by their first bytes and undone as a stream. */
#pragma once

#include "loader/input/stream.h"

/* Puts a decompressing layer on `*top` if its bytes call for one. Archives, workbooks and other files that hold no
 * text are refused, with a hint. */
fdx_status compression_push(Stream **top, fdx_error *error);
