/* Checking reads a whole database, and says what is wrong with each of its pieces. */
#pragma once

#include "engine/store/database.h"

/* Each fault goes to `report`, which may be NULL, and the first is returned. The health of `database` is left alone, so
 * its sound predicates still answer. */
fdx_status check_database(const Database *database, fdx_report_fn *report, void *context, fdx_error *error);
