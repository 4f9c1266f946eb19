/* The texts of a program. One that has a line starting with #, or is given macros, goes through the preprocessor. */
#pragma once

#include "loader/souffle/program.h"

/* Appends to the program's sources. `at` is what asked for it, or NULL. */
bool dl_add_source(DlProgram *program, const fdx_input *input, DlPlace at);

/* The same for `.include`: it looks beside the source `includer`, and then in the include folders. */
bool dl_include_source(DlProgram *program, size_t includer, Text name, DlPlace at);

/* Replaces the source's text by what mcpp, or else cpp, makes of it. */
fdx_status dl_preprocess(DlSource *source, const DlOptions *options, fdx_error *error);
