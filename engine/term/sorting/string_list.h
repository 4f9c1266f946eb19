/* A list of strings that is filled, then sorted, then read. The sort is by radix, cell after cell, and keeps the cells
 * that it is working on beside each string's place, so that most passes touch no string. */
#pragma once

#include "engine/term/sorting/cell_string.h"

enum { ENTRY_LENGTH_BITS = 27 };

typedef struct {
    Cell key;
    uint64_t span; /* where the string starts, then its length in ENTRY_LENGTH_BITS */
} StringEntry;

/* All zeros is an empty list. */
typedef struct {
    Cells cells;
    ARRAY(StringEntry) entries;
    CellString *sorted; /* after a sort; they point into `cells` */
    size_t sorted_count;
} StringList;

static inline StringEntry string_entry(size_t start, size_t length) {
    return (StringEntry){0, start << ENTRY_LENGTH_BITS | length};
}

/* Makes a string of the cells from `start` to the end. */
static inline bool list_end_string(StringList *list, size_t start) {
    return array_push(&list->entries, string_entry(start, list->cells.count - start));
}

static inline bool list_add(StringList *list, CellString string) {
    size_t start = list->cells.count;
    if (!array_reserve(&list->cells, string.length + 1)) return false;
    for (size_t i = 0; i < string.length; i++) list->cells.items[start + i] = string.cells[i];
    list->cells.count += string.length;
    return list_end_string(list, start);
}

/* About what sorting it will take. */
static inline size_t list_bytes_for(size_t cells, size_t strings) {
    return cells * sizeof(Cell) + strings * 2 * sizeof(StringEntry);
}
static inline size_t list_bytes(const StringList *list) {
    return list_bytes_for(list->cells.count, list->entries.count);
}

/* Orders cells otherwise than by their values. Distinct cells have distinct ranks, below STRING_END. */
typedef struct {
    Cell (*of)(const void *context, Cell cell);
    const void *context;
} CellRanks;

/* Fills `sorted`, with each string once. `ranks` may be NULL. False if memory runs out, or the call must stop. */
bool list_sort(StringList *list, const CellRanks *ranks, unsigned threads);

/* The same, with the strings left as they were added. */
bool list_keep_order(StringList *list);

void list_free(StringList *list);
