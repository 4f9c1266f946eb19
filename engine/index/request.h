/* What a predicate's declarations mean for building its indexes. */
#pragma once

#include "engine/index/method.h"
#include "engine/store/database.h"

/* Fills in the parts of a request that come from the declarations. It points into them, and into `modes`. */
bool index_request_declare(IndexRequest *request, const Symbols *symbols, const DeclarationTable *declarations,
                           Cells *modes);
