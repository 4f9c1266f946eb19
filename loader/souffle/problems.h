/* What is wrong with a program, and where. */
#pragma once

#include "loader/souffle/program.h"

/* Gives the error the file, line, column and excerpt of a place, which may be NULL. */
void dl_place(const DlProgram *program, DlPlace at, fdx_error *error);

/* These count and report a problem, and return false. */
bool dl_fail(DlProgram *program, DlPlace at, const char *hint, const char *format, ...) PRINTF_LIKE(4);
bool dl_fail_with(DlProgram *program, DlPlace at, fdx_error *problem);

/* For a name that `known` lacks: the hint is the nearest that it has. `what` is as in "relation". */
bool dl_fail_unknown(DlProgram *program, DlPlace at, const char *what, Symbol name, const WordMap *known,
                     const char *hint);

/* After a false: whether to go on to the next statement, and look for more problems. */
bool dl_recovers(DlProgram *program);

void dl_warn(const DlProgram *program, const DlOptions *options, DlPlace at, const char *format, ...) PRINTF_LIKE(4);
