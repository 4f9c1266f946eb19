/* A trie's order follows the numbers of its symbols, which tell only when each was first seen. What people read is
 * sorted again, in the standard order of terms. */
#pragma once

#include "engine/sets/trie/string_list.h"
#include "engine/term/symbols.h"

/* As list_sort, for a list of distinct terms. */
fdx_status list_sort_terms(StringList *list, const Symbols *symbols, fdx_error *error);
