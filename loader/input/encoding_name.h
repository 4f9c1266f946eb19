/* What the first bytes of a text say of its encoding. */
#pragma once

#include "loader/input/stream.h"

/* Gives an iconv name, or NULL if nothing tells. A byte-order mark is taken, and wins over `wanted`. Bytes that are
 * plainly no text are an error, unless they have a mark or `wanted` names their encoding. */
fdx_status encoding_find_name(Stream *stream, const char *wanted, const char **name, fdx_error *error);

/* Shift_JIS is read as Windows and web browsers read it. Under its own name, iconv turns a backslash into a yen sign
 * and a tilde into an overline, which changes escapes and operators. */
const char *encoding_iconv_name(const char *name);
