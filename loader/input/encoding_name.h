/* What the first bytes of a text say of its encoding. */
#pragma once

#include "loader/input/stream.h"

/* Gives an iconv name, or NULL if nothing tells. A byte-order mark is taken, and wins over `wanted`. */
fdx_status encoding_find_name(Stream *stream, const char *wanted, const char **name, fdx_error *error);
