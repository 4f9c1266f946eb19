/* The methods that need no section. Their view is the segment itself. */
#pragma once

#include "engine/index/method.h"

/* Every row is a candidate: the reference that the other methods are tested against. */
extern const IndexMethod scan_method;

/* Compares the goal's constants with whole columns, a vector at a time. It is what `auto` falls back on. */
extern const IndexMethod columns_method;
