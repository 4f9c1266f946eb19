/* What the two ends of a fact's trip to its shard agree on. These run without the GIL. */
#pragma once

#include "native.h"

/* -1 if the key is not ground. */
Py_ssize_t owner_of(const fdx_term *key, Py_ssize_t shard_count);

/* False if memory runs out. */
bool pack_clause(Buffer *buffer, const fdx_term *node);
