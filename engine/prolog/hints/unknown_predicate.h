/* What to tell someone whose goal names no predicate. */
#pragma once

#include "engine/store/database.h"

/* FDX_ERROR_GOAL, with the nearest names and arities in the database, which may be NULL, as the hint. */
fdx_status advise_on_unknown(const Database *database, Text name, uint32_t arity, bool may_be_builtin,
                             fdx_error *error);
