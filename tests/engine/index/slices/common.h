/* The tests that every bit-sliced method must pass. */
#pragma once

#include "tests/engine/index/slices/fixture.h"

/* Returns the number of failures. */
int run_common_tests(const IndexMethod *method);
