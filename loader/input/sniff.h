/* Tells a language from the start of a file whose ending does not. */
#pragma once

#include "engine/base/array.h"

/* The name of a format, or NULL if no language shows: the text may then be a table. */
const char *sniff_language(Text start);

/* Whether the text plainly holds clauses, and is not merely in doubt. */
bool sniff_is_clauses(Text start);
