/* Reads the clauses that define built-ins. They are constants of this library, in a small part of Prolog's syntax: no
 * quotes, comments or floats, and a fixed set of operators. A name may start with $. */
#pragma once

#include "engine/term/symbols.h"
#include "engine/term/term.h"

enum { MAX_DEFINITION_CLAUSES = 16 };

/* Reads one clause into `cells`, and moves `text` past it. False if memory runs out or the text is malformed. */
bool definition_read(Symbols *symbols, const char **text, Cells *cells, Term *clause);
