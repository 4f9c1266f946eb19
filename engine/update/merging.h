/* Keeps each predicate to a few parts with few deleted rows, by the rule of engine/store/tiers.h. */
#pragma once

#include "engine/store/file/transaction.h"

/* Rewrites parts of the predicates that the transaction has changed. Its builder must have been flushed. The options
 * have their defaults filled in. */
fdx_status merge_parts(Transaction *transaction, const fdx_writer_options *options, fdx_error *error);
