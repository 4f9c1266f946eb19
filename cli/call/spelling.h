/* Finds, among the names that it is offered, the one that a mistyped or shortened word most likely meant. */
#pragma once

#include <stddef.h>

typedef struct {
    const char *word;
    const char *nearest; /* NULL while none is near enough */
    size_t distance;
} Spelling;

Spelling spelling_start(const char *word);
void spelling_offer(Spelling *spelling, const char *name);
