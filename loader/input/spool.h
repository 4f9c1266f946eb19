/* A layer that keeps what passes through it, so that a pipe can be read a second time. */
#pragma once

#include "loader/input/stream.h"

fdx_status spool_push(Stream **top, fdx_error *error);

/* From now on it gives what it has kept, and then the rest of the layer below. */
void spool_rewind(Stream *stream);
