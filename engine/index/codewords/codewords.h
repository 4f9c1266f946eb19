/* Superimposed codewords, after Ramamohanarao and Shepherd, with the position-dependent codes that Stickel proposes.
 *
 * Each symbol of a head sets the bits of its codeword in the row's descriptor, and each position has a mask bit that
 * says "a variable, here or above". Descriptors are stored as bit slices, so a goal reads only the bits of its own
 * symbols, 512 rows at a time. A summary has one bit for each such line of a slice, and skips the empty ones.
 *
 * A symbol that is frequent at a position has a codeword of one bit that nothing else sets, which is exact. Rare
 * symbols share a pool of bits, and set more of them the rarer they are. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod codewords_method;
