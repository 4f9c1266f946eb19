/* All of the library's memory comes from these three functions, so that a test can make each call fail by linking
 * with --wrap. Large blocks get huge pages. A size of 0 is allowed, and NULL means only failure. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Budget Budget;

enum { HUGE_PAGE_BYTES = 2 << 20 };

/* Each allocates `count` items of `size` bytes, and fails if that overflows. Blocks are aligned to 64 bytes if they
 * are 4096 bytes or more, and otherwise to 16. */
void *memory_allocate(size_t count, size_t size);
void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *block, size_t count, size_t size); /* on failure `block` is untouched */

void memory_free(void *block);

/* A block may be on a budget, which is then charged before it grows, and paid back when it shrinks or is freed. */
Budget *memory_budget_of(void *block); /* NULL for none, and for no block */

/* Moves a block's charge to `budget`, or with NULL takes it off, as for a result that outlasts its call. */
bool memory_charge_to(void *block, Budget *budget);

/* For budget.c, which has charged the new block already. */
void memory_set_budget(void *block, Budget *budget);

/* Half of the least of the machine's memory, the cgroup's limit and the address-space limit. */
uint64_t memory_default_budget(void);
