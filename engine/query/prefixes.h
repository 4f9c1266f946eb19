/* In a call of rdf/3 or rdf/4 that RDF files fed, and where a variable of such a call is compared, prefix:local is an
 * IRI. It is written out before the call is run, so the indexes and the evaluator see an atom like any other. */
#pragma once

#include "engine/store/database.h"

/* Writes out, in place, the names in a goal, or in the body of a rule. It leaves those that it cannot, for
 * prefixes_check. `symbols` is the term's table. False if memory runs out. */
bool prefixes_expand(const Database *database, Symbols *symbols, Cell *cells, uint32_t *length);

/* FDX_ERROR_GOAL if a name is left: its prefix is unknown or has two meanings, or its local part is a variable. */
fdx_status prefixes_check(const Database *database, const Symbols *symbols, const Cell *cells, fdx_error *error);
