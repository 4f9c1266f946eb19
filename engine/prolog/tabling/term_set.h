/* A set of cell strings, numbered in order of arrival. Variants have equal strings. All zeros is an empty set. */
#pragma once

#include "engine/base/budget.h"
#include "engine/term/term.h"

typedef struct {
    size_t start;
    uint32_t length, variable_count;
} TermSetEntry;

typedef struct {
    Cells cells;
    ARRAY(TermSetEntry) entries;
    uint64_t *slots; /* the high half of a hash, then a number plus one. A small set has none, and is scanned. */
    unsigned slot_bits;
} TermSet;

#define TERM_SET_FAILED UINT32_MAX

/* The number of `term`, which is the former count if it is new; TERM_SET_FAILED if memory runs out. */
uint32_t term_set_intern(TermSet *set, Budget *budget, Term term);

/* For a set that is only ever used as a list: adds the term even if it is there. */
uint32_t term_set_append(TermSet *set, Budget *budget, Term term);

/* For such a list too. False if the term is longer than the one that it would replace. */
bool term_set_overwrite(TermSet *set, size_t number, Term term);

bool term_set_holds_at(const TermSet *set, size_t number, Term term);

static inline Term term_set_at(const TermSet *set, size_t number) {
    TermSetEntry entry = set->entries.items[number];
    return (Term){entry.length ? set->cells.items + entry.start : NULL, entry.length, entry.variable_count};
}

/* Frees the hash table of a set that will take no more. */
void term_set_seal(TermSet *set);
void term_set_free(TermSet *set);
