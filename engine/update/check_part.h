/* The checks of one part's contents. They note what they find in the database's health. */
#pragma once

#include "engine/store/database.h"

/* Reads every row, and holds it against what the segment says of itself. */
fdx_status check_segment(const Database *database, const Segment *segment, fdx_error *error);

/* Opens an index of a sound segment, and has it find rows spread over the segment. Unknown indexes pass. */
fdx_status check_index(const Database *database, const Segment *segment, const StoredIndex *index, fdx_error *error);
