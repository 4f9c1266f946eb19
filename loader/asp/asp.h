/* Answer-set programs, in gringo's language. Facts are grounded: intervals, pools, arithmetic and #const. A rule of
 * atoms, negated atoms, comparisons and arithmetic becomes a clause of a tabled predicate. A predicate that only a
 * solver could settle is refused. */
#pragma once

#include "loader/formats.h"

/* Only adds the text to the reading's program. */
FormatReader asp_read;

/* Each takes NULL. Finishing stores the program's clauses. */
fdx_status asp_program_finish(AspProgram *program, fdx_error *error);
void asp_program_destroy(AspProgram *program);
