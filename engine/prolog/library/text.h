/* Text as constants. */
#pragma once

#include "engine/prolog/machine/machine.h"
#include "engine/term/constant_text.h"

/* The code of an atom or a string of one character; otherwise -1. */
int32_t character_code(const Symbols *symbols, Word word);

/* These return false once the machine has halted or thrown. */
bool text_append(Solver *solver, Bytes *out, Text text);
bool text_append_character(Solver *solver, Bytes *out, int32_t code);

/* The text of a constant or, if lists are allowed, of a list of codes or characters. It may lie in `buffer`. */
bool read_text(Solver *solver, Word word, bool allows_lists, Bytes *buffer, Text *text);
bool unify_text(Solver *solver, Word word, Text text, TextForm form);

/* Reads a number in Prolog's syntax. `number` is NO_CELL for any other text. False with the machine halted. */
bool text_to_number(Solver *solver, Text text, Cell *number);
