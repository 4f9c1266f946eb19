/* Makes the segment that suits its rows, and a plain one again for those who need it. */
#pragma once

#include "engine/store/segment/piece.h"

/* Lays out, in the empty `section`, the segment of one or more pieces with at most MAX_SEGMENT_ROWS rows in all. It is
 * shredded if that pays. The pieces stay as they are, unless the columns hold all their regular rows: then they are
 * freed on the way. */
fdx_status pieces_shred(Cell functor, Pieces *pieces, unsigned threads, Bytes *section, fdx_error *error);

/* Lays out a plain segment with the same rows. */
fdx_status segment_unshred(const Segment *segment, unsigned threads, Bytes *section, fdx_error *error);
