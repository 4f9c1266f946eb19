/* What the first bytes of a text say of its encoding. */
#pragma once

#include "loader/input/encoding.h"

/* Gives an iconv name, or NULL if nothing tells, and takes a byte-order mark. The name holds after the first
 * `plain_bytes`, which are UTF-8. */
fdx_status encoding_find_name(Stream *stream, Encoding *encoding, const char **name, size_t *plain_bytes,
                              fdx_error *error);

/* Shift_JIS is read as Windows and web browsers read it. Under its own name, iconv turns a backslash into a yen sign
 * and a tilde into an overline, which changes escapes and operators. */
const char *encoding_iconv_name(const char *name);
