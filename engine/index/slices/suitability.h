/* Which of the bit-sliced indexes a segment gets unasked: at most one. */
#pragma once

#include "engine/store/segment.h"

/* Large segments whose structures hold keys. A list of rows finds a key at once; slices must all be swept. */
bool segment_suits_selector(const Segment *segment);

/* Any other segment with structures or variables, and tables whose columns all have few values. */
bool segment_suits_codewords(const Segment *segment);
