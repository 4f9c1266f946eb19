/* flight(Oslo, _) unifies with every flight, and a removal cannot be undone. So a head that was typed as text is
 * refused where one of its variables looks like a value that lacks its quotes. */
#pragma once

#include "engine/base/error.h"
#include "engine/term/symbols.h"
#include "engine/term/term.h"

/* `names` has one for each variable of `head`, and `stored` unifies with it. `values` has room for as many. */
fdx_status check_variables(const Symbols *symbols, Term head, const Text *names, Clause stored, const Cell **values,
                           fdx_error *error);
