/* The entries of a term index, numbered from 0 as they were inserted. A removed entry keeps its number and its cells.
 */
#pragma once

#include "engine/term/term.h"

#define NO_ENTRY UINT32_MAX

/* A term with the numbers that the caller gave its variables. */
typedef struct {
    Term term;
    const uint64_t *numbers; /* one for each variable */
} NumberedTerm;

typedef struct {
    size_t start; /* of its cells, which its variables' numbers follow */
    uint32_t length, variable_count;
    uint64_t payload;
    uint64_t serial;    /* ascending, and kept for life */
    uint32_t next_twin; /* an earlier live entry with the same hash of term and payload */
    uint32_t next_in_leaf;
    bool is_removed;
} TermEntry;

typedef struct {
    ARRAY(TermEntry) all;
    Cells words;
    bool has_repeats; /* some entry has had a variable twice */
} Entries;

static inline NumberedTerm entry_term(const Entries *entries, uint32_t number) {
    const TermEntry *entry = &entries->all.items[number];
    const Cell *cells = entries->words.items + entry->start;
    return (NumberedTerm){{cells, entry->length, entry->variable_count}, cells + entry->length};
}

static inline bool numbered_terms_equal(NumberedTerm a, NumberedTerm b) {
    size_t count = a.term.variable_count;
    return terms_equal(a.term, b.term) && (count == 0 || memcmp(a.numbers, b.numbers, count * sizeof(uint64_t)) == 0);
}
