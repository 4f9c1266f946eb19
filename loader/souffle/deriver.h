/* Answers goals on a program's relations. All goals share one evaluation, and take turns at it, so what one has derived
 * serves the next. */
#pragma once

#include "engine/context/deriver.h"
#include "loader/souffle/io/inputs.h"

/* Takes over the program and `inputs.relations`, even when it fails. `options` give the threads and the memory. */
fdx_status dl_deriver_create(DlProgram *program, DlInputs inputs, Database *database, const QueryOptions *options,
                             Deriver **deriver, fdx_error *error);

/* Whether the text is in Souffle's language, and not Prolog: a line starts with one of its directives. */
bool dl_is_program(Text text);
