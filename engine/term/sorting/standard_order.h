/* Sorts many terms in the standard order. The numbers of symbols tell only when each was first seen, so the symbols
 * are ranked once, and the terms are then sorted by radix. */
#pragma once

#include "engine/term/sorting/string_list.h"
#include "engine/term/symbols.h"

/* As list_sort, for a list of distinct terms. */
fdx_status list_sort_terms(StringList *list, const Symbols *symbols, fdx_error *error);
