/* Classes of bytes that, unlike those of <ctype.h>, do not depend on the host program's locale. */
#pragma once

#include <stdbool.h>

static inline bool is_digit(char byte) { return byte >= '0' && byte <= '9'; }
static inline bool is_line_end(char byte) { return byte == '\n' || byte == '\r'; }
static inline bool is_ascii_letter(char byte) { return (unsigned char)((byte | 0x20) - 'a') < 26; }
