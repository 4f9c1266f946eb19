/* What the two ends of a fact's trip to its shard agree on. It runs without the GIL. */
#pragma once

#include "packing.h"

/* -1 if the key is not ground. */
Py_ssize_t owner_of(const fdx_term *key, Py_ssize_t shard_count);
