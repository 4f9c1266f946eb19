/* Shows output a screen at a time. While it waits for a key the goal waits too, so an endless one is safe to ask. */
#pragma once

#include "factdex.h"

typedef struct {
    size_t page_rows; /* 0 when not paging */
    size_t columns;
    size_t rows_shown, column;
    uint64_t lines;
    double waited_seconds;
    bool stopped; /* the user wants no more */
} Pager;

Pager pager_start(bool paging);

/* Its context is the Pager. */
fdx_write_fn pager_write;
