/* Switches the library between its fast ways and its plain ones, by the linker's --wrap. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* The plain way has no fast path for Prolog, portable kernels, and chunks of a few bytes, whose size `variety` picks.
 */
void read_plainly(bool plainly, size_t variety);

/* While set, no file exists, so that text which includes others stays within the test. */
void hide_files(bool hides);
