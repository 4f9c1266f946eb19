/* Compaction loads a database's live clauses into a new file, which then takes its place. It reads no index, so it
 * repairs damaged ones, and it drops the symbols that nothing uses. */
#pragma once

#include "engine/store/file/transaction.h"

/* `update` holds the lock, and has no changes that are not published. The options have their defaults filled in. */
fdx_status compact(Transaction *update, const fdx_writer_options *options, fdx_error *error);
