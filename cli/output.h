/* Standard output, which carries only results. The first failed write is remembered, and decides how the program
 * ends: a closed pipe is quiet, and anything else is an error. Printing to `stdout` directly is also safe. */
#pragma once

#include "factdex.h"

/* Needs no context. Also refuses once the program is interrupted. */
fdx_write_fn output_write;

/* The same, even after an interrupt. */
bool output_write_anyway(void *context, const char *bytes, size_t size);

void output_flush(void);
uint64_t output_bytes(void);

/* Flushes, and gives the errno of the first write that failed, or 0. */
int output_failure(void);

/* Forgets a write that Ctrl-C broke off. */
void output_recover(void);

/* Whether the descriptor is a terminal that understands escape sequences. */
bool is_capable_terminal(int descriptor);

/* Keeps a closed standard stream's number from going to a database, into which messages would then be written. */
void reserve_standard_streams(void);
