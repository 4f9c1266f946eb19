/* Adds an index that someone asks for to a stored predicate. */
#pragma once

#include "engine/index/method.h"
#include "engine/store/file/transaction.h"

/* Builds it for each part of the predicate, as `snapshot` has it, and declares it so that later parts get it too. The
 * snapshot is the transaction's latest, and the options have their defaults filled in. */
fdx_status index_predicate(Transaction *transaction, const Database *snapshot, size_t number, const IndexMethod *method,
                           uint64_t arguments, const fdx_writer_options *options, fdx_error *error);
