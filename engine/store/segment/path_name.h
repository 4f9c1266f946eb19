/* Paths as people read them: 2.1 is the first argument of the second argument. */
#pragma once

#include "engine/store/segment/segment.h"

/* The middle of a deep one is left out. False if memory runs out. */
bool path_append_name(const Segment *segment, uint32_t path, Bytes *text);

/* The paths below the arguments whose values vary, in turn from 0; then NO_PATH. */
uint32_t path_varying(const Segment *segment, size_t number);

/* Appends the names of at most `most` of those, each after a space. */
bool paths_append_names(const Segment *segment, uint32_t most, Bytes *text);
