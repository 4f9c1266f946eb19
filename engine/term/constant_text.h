/* Constants as text. Places and lengths are in characters; the bytes are UTF-8. */
#pragma once

#include "engine/base/utf8.h"
#include "engine/term/number.h"
#include "engine/term/symbols.h"

enum { CONSTANT_TEXT_BYTES = FLOAT_TEXT_BYTES };

/* The text of a constant, or the name of a functor. A number may be written into `digits`. */
Text constant_text(const Symbols *symbols, Cell cell, char digits[CONSTANT_TEXT_BYTES]);

/* Removes the first character of a text that is not empty. */
int32_t text_take_character(Text *text);

size_t text_length(Text text);

/* What follows the first `count` characters. */
Text text_after(Text text, size_t count);

int32_t character_lower(int32_t code);

/* As sub_atom_icasechk/3 compares: a character of `part` matches itself, and any whose lower case it is. */
bool text_starts_caseless(Text text, Text part);

/* The first place where that holds, or NULL. */
const char *text_find_caseless(Text text, Text part);
