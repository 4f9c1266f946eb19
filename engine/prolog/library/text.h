/* Constants as text, and text as constants. Places and lengths are in characters; the bytes are UTF-8. */
#pragma once

#include "engine/base/utf8.h"
#include "engine/prolog/machine/machine.h"
#include "engine/term/number.h"

enum { CONSTANT_TEXT_BYTES = FLOAT_TEXT_BYTES };

/* The text of a constant, or the name of a functor. A number may be written into `digits`. */
Text constant_text(const Symbols *symbols, Cell cell, char digits[CONSTANT_TEXT_BYTES]);

/* Removes the first character of a text that is not empty. */
int32_t text_take_character(Text *text);

size_t text_length(Text text);

/* What follows the first `count` characters. */
Text text_after(Text text, size_t count);

/* The code of an atom or a string of one character; otherwise -1. */
int32_t character_code(const Symbols *symbols, Word word);

/* Reads a number in Prolog's syntax. `number` is NO_CELL for any other text. False with the machine halted. */
bool text_to_number(Solver *solver, Text text, Cell *number);
