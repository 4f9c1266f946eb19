/* Reading option lists that the Prolog side has checked. Each call leaves `*value` alone if the option is absent. */
#pragma once

#include "common.h"

/* The text lasts until the foreign predicate returns. */
bool option_text(term_t options, const char *name, const char **value);
bool option_flag(term_t options, const char *name, bool *value);
bool option_resources(term_t options, uint32_t *threads, uint64_t *memory);

/* The position of the atom `term` among `names`, which end with NULL. */
bool get_choice(term_t term, const char *const *names, unsigned *position);
bool option_choice(term_t options, const char *name, const char *const *names, unsigned *position);

/* Its `poll` lets Prolog's signals stop the query. */
bool get_query_options(term_t list, fdx_query_options *options);
