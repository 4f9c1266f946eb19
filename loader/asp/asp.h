/* Answer-set programs, in gringo's language. Facts are grounded: intervals, pools, arithmetic and #const. A rule whose
 * body has only atoms and comparisons is kept, and tabled. Every other statement is left out, with a warning. */
#pragma once

#include "loader/formats.h"

FormatReader asp_read;
