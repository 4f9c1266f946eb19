/* Makes one of the library's allocations fail, in a program that is linked with --wrap. */
#pragma once

#include <stdatomic.h>

/* The allocation that finds 0 fails. It starts at -1. */
extern atomic_long allocations_left;
