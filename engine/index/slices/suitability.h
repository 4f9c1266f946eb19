/* Which of the bit-sliced indexes a segment gets unasked. At most one is stored. */
#pragma once

#include "engine/store/segment/segment.h"

/* Large segments whose structures hold keys. A list of rows finds a key at once; slices must all be swept. */
bool segment_suits_selector(const Segment *segment);

/* Any segment that stores no selector and has variables or structures in its heap, and tables whose columns all have
 * few values. */
bool segment_suits_codewords(const Segment *segment);
