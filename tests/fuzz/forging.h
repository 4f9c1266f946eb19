/* Makes damage look deliberate, so that it gets past the checksums to the structural checks. */
#pragma once

#include "engine/base/array.h"
#include "engine/store/file/format.h"

/* Puts right the checksums of the headers, and of every section that can still be found from the first. */
void reseal(Bytes *file);
