/* A SOURCE operand: a database file, or an input that is loaded in memory. */
#pragma once

#include "cli/call/options.h"
#include "factdex.h"

bool is_meant_as_database(const Call *call, const char *path);

/* Opens the first operand, with the inputs of each --with added. */
fdx_status open_operand(const Call *call, fdx_db **db, fdx_error *error);

/* Opens it, runs `use` on it, and closes it. */
typedef fdx_status SourceUse(const Call *call, fdx_db *db, fdx_error *error);
fdx_status with_source(const Call *call, SourceUse *use, fdx_error *error);

/* Whether the first operand or a --with is text, which the flags for reading input then describe. */
bool source_has_text(const Call *call);
