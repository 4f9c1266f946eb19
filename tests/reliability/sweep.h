/* A sweep runs something again and again, failing its first call of a kind, then its second, and so on, until it gets
 * through. Each run must give an error that says so, or else the right result, and must hold nothing afterwards. */
#pragma once

#include "tests/reliability/changes.h"

/* Adds all that it produces to `*digest`. */
typedef fdx_status Task(void *context, uint64_t *digest, fdx_error *error);

void sweep_task(Calls calls, const char *name, Task *task, void *context);

/* The same for every change of changes.h. After an error the old state must be intact, with no litter beside it. */
void sweep_changes(Calls calls, bool lasting, const Site *site);
