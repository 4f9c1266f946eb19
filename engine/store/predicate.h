/* Opens the parts that the catalog lists for a predicate. Their rows and indexes are not read. */
#pragma once

#include "engine/store/database.h"

fdx_status predicate_open(const Catalog *catalog, size_t number, Predicate **predicate, fdx_error *error);
void predicate_close(Predicate *predicate);
