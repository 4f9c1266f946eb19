/* Tells a language from the start of a file whose ending does not. */
#pragma once

#include "engine/base/array.h"

/* The name of a format, or NULL if no language shows: the text may then be a table. */
const char *sniff_language(Text start);
