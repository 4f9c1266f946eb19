#include "engine/prolog/tabling/term_set.h"

enum { SCANNED_ENTRIES = 8, FIRST_SLOT_BITS = 5, MAX_SLOT_BITS = 31 };

static uint64_t hash_of(Term term) { return term_hash(term.cells, term.length) & ~(uint64_t)UINT32_MAX; }

bool term_set_holds_at(const TermSet *set, size_t number, Term term) {
    Term held = term_set_at(set, number);
    if (held.length != term.length) return false;
    for (uint32_t i = 0; i < term.length; i++)
        if (held.cells[i] != term.cells[i]) return false;
    return true;
}

static void place(uint64_t *slots, unsigned bits, uint64_t slot) {
    size_t at = slot >> (64 - bits);
    while (slots[at]) at = (at + 1) & (((size_t)1 << bits) - 1);
    slots[at] = slot;
}

static bool grow(TermSet *set, Budget *budget) {
    unsigned bits = set->slots ? set->slot_bits + 1 : FIRST_SLOT_BITS;
    uint64_t *slots = bits <= MAX_SLOT_BITS ? budget_zeroed(budget, (size_t)1 << bits, sizeof *slots) : NULL;
    if (!slots) return false;
    for (size_t i = 0; !set->slots && i < set->entries.count; i++)
        place(slots, bits, hash_of(term_set_at(set, i)) | (i + 1));
    for (size_t i = 0; set->slots && i < (size_t)1 << set->slot_bits; i++)
        if (set->slots[i]) place(slots, bits, set->slots[i]);
    memory_free(set->slots);
    set->slots = slots;
    set->slot_bits = bits;
    return true;
}

uint32_t term_set_append(TermSet *set, Budget *budget, Term term) {
    TermSetEntry entry = {set->cells.count, term.length, term.variable_count};
    if (!budget_reserve(budget, &set->cells, term.length) || !array_append(&set->cells, term.cells, term.length) ||
        !budget_push(budget, &set->entries, entry))
        return TERM_SET_FAILED;
    return (uint32_t)set->entries.count - 1;
}

uint32_t term_set_intern(TermSet *set, Budget *budget, Term term) {
    if (set->entries.count < SCANNED_ENTRIES) {
        for (uint32_t i = 0; i < set->entries.count; i++)
            if (term_set_holds_at(set, i, term)) return i;
        return term_set_append(set, budget, term);
    }
    if (set->entries.count * 2 >= (size_t)1 << set->slot_bits && !grow(set, budget)) return TERM_SET_FAILED;
    uint64_t hash = hash_of(term);
    size_t at = hash >> (64 - set->slot_bits);
    for (; set->slots[at]; at = (at + 1) & (((size_t)1 << set->slot_bits) - 1)) {
        uint32_t number = (uint32_t)set->slots[at] - 1;
        if ((set->slots[at] ^ hash) >> 32 == 0 && term_set_holds_at(set, number, term)) return number;
    }
    uint32_t number = term_set_append(set, budget, term);
    if (number != TERM_SET_FAILED) set->slots[at] = hash | (number + 1);
    return number;
}

bool term_set_overwrite(TermSet *set, size_t number, Term term) {
    TermSetEntry *entry = &set->entries.items[number];
    if (term.length > entry->length) return false;
    memcpy(set->cells.items + entry->start, term.cells, term.length * sizeof(Cell));
    *entry = (TermSetEntry){entry->start, term.length, term.variable_count};
    return true;
}

void term_set_seal(TermSet *set) {
    memory_free(set->slots);
    set->slots = NULL;
}

void term_set_free(TermSet *set) {
    array_free(&set->cells);
    array_free(&set->entries);
    memory_free(set->slots);
    *set = (TermSet){0};
}
