/* Text as constants. */
#pragma once

#include "engine/prolog/machine/machine.h"
#include "engine/term/constant_text.h"

/* The code of an atom or a string of one character; otherwise -1. */
int32_t character_code(const Symbols *symbols, Word word);

/* Reads a number in Prolog's syntax. `number` is NO_CELL for any other text. False with the machine halted. */
bool text_to_number(Solver *solver, Text text, Cell *number);
