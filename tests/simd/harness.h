/* What the kernel tests share: a run under every instruction set, seeded random data, and buffers
 * that end where a read or a write would fault. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* Runs the tests once for each set that this machine has. Returns the number of failures. */
#define run_with_every_set(tests) run_tests_with_every_set(tests, sizeof(tests) / sizeof((tests)[0]))
int run_tests_with_every_set(const struct CMUnitTest *tests, size_t count);

uint64_t noise(void);
size_t noise_below(size_t limit);

enum { GUARDED_BUFFERS = 12, GUARDED_BYTES = 1 << 16 };

/* The last `size` bytes of one of the buffers, filled with noise. An unreadable page follows. */
void *guarded(size_t buffer, size_t size);
