/* What a predicate's declarations mean for building its indexes. */
#pragma once

#include "engine/index/method.h"
#include "engine/store/database.h"

/* Fills in the parts of a request that come from the declarations. `modes` holds what the request points to. */
bool index_request_declare(IndexRequest *request, const Symbols *symbols, const Declaration *declarations,
                           size_t declaration_count, Cells *modes);
