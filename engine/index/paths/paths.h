/* Stickel's path index, and the coordinate index that it refines. Each keeps, for a place in a head and a symbol, the
 * set of rows that have that symbol there; all variables are one symbol. A goal becomes a formula of unions and
 * intersections over these sets.
 *
 * A coordinate names a place by argument numbers alone: <2,1>. A path also names the functors on the way: <2,g,1>. So
 * its sets are smaller, and a formula needs fewer of them. The arguments of an unordered functor share one path. */
#pragma once

#include "engine/index/method.h"

extern const IndexMethod paths_method, coordinates_method;
