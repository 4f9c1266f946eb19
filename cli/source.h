/* A SOURCE operand: a database file, or an input that is loaded in memory. */
#pragma once

#include "cli/options.h"
#include "factdex.h"

bool is_meant_as_database(const Call *call, const char *path);

/* Opens `path`, with the inputs of each --with added. */
fdx_status source_open(const Call *call, const char *path, fdx_db **db, fdx_error *error);

/* Opens the first operand. A usage error if the second is a file and the first is not. */
fdx_status source_open_first(const Call *call, fdx_db **db, fdx_error *error);

/* Opens the first operand, runs `use` on it, and closes it. */
typedef fdx_status SourceUse(const Call *call, fdx_db *db, fdx_error *error);
fdx_status with_source(const Call *call, SourceUse *use, fdx_error *error);

/* For a command whose first operand is a DB: a usage error if the database was given last. */
fdx_status check_operand_order(const Call *call, fdx_error *error);

/* Whether both paths lead to one file that exists. */
bool is_same_file(const char *path, const char *other);
