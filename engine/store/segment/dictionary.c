#include "engine/store/segment/dictionary.h"

enum { FIRST_SLOT_BITS = 8, SPARSE_SLOT_BITS = 16, PREFETCH_DISTANCE = 16 };

static inline size_t home_slot(Cell cell, unsigned slot_bits) {
    return (cell ^ cell >> 29) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - slot_bits);
}

static inline uint32_t *slot_of(const Dictionary *dictionary, Cell cell) {
    size_t at = home_slot(cell, dictionary->slot_bits);
    while (UNLIKELY(dictionary->slots[at] && dictionary->cells.items[dictionary->slots[at] - 1] != cell))
        at = (at + 1) & (((size_t)1 << dictionary->slot_bits) - 1);
    return &dictionary->slots[at];
}

static bool grow(Dictionary *dictionary) {
    unsigned bits = dictionary->slots ? dictionary->slot_bits + 2 : FIRST_SLOT_BITS;
    uint32_t *slots = memory_zeroed((size_t)1 << bits, sizeof *slots);
    if (!slots) return false;
    memory_free(dictionary->slots);
    dictionary->slots = slots;
    dictionary->slot_bits = bits;
    for (uint32_t code = 0; code < dictionary->cells.count; code++)
        *slot_of(dictionary, dictionary->cells.items[code]) = code + 1;
    return true;
}

/* While the table fits in cache, a collision costs more than empty slots do. */
static bool is_crowded(const Dictionary *dictionary) {
    size_t slots_for_each = dictionary->slot_bits < SPARSE_SLOT_BITS ? 16 : 2;
    return dictionary->cells.count * slots_for_each > (size_t)1 << dictionary->slot_bits;
}

static inline void prefetch_ahead(const Dictionary *dictionary, const Cell *cells, size_t at, size_t count) {
    if (dictionary->slot_bits > SPARSE_SLOT_BITS && at + PREFETCH_DISTANCE < count)
        prefetch(&dictionary->slots[home_slot(cells[at + PREFETCH_DISTANCE], dictionary->slot_bits)]);
}

/* Stops at the first cell that is new. */
static size_t encode_known(const Dictionary *shared, Cell *restrict cells, size_t at, size_t count) {
    const Dictionary dictionary = *shared;
    for (; at < count; at++) {
        prefetch_ahead(&dictionary, cells, at, count);
        uint32_t slot = *slot_of(&dictionary, cells[at]);
        if (UNLIKELY(slot == 0)) break;
        cells[at] = slot - 1;
    }
    return at;
}

DictionaryOutcome dictionary_add(Dictionary *dictionary, Cell *cells, size_t count, size_t limit) {
    if (!dictionary->slots && !grow(dictionary)) return DICTIONARY_NO_MEMORY;
    for (size_t at = 0; (at = encode_known(dictionary, cells, at, count)) < count;) {
        if (dictionary->cells.count >= LESSER(limit, (size_t)INT32_MAX)) return DICTIONARY_FULL;
        uint32_t *slot = slot_of(dictionary, cells[at]);
        if (!array_push(&dictionary->cells, cells[at])) return DICTIONARY_NO_MEMORY;
        *slot = (uint32_t)dictionary->cells.count;
        if (is_crowded(dictionary) && !grow(dictionary)) return DICTIONARY_NO_MEMORY;
    }
    return DICTIONARY_OK;
}

void dictionary_encode(const Dictionary *dictionary, Cell *cells, size_t count) {
    encode_known(dictionary, cells, 0, count);
}

void dictionary_clear(Dictionary *dictionary) {
    size_t slot_count = (size_t)1 << dictionary->slot_bits;
    if (dictionary->slot_bits > FIRST_SLOT_BITS && dictionary->cells.count * 256 < slot_count)
        dictionary_free(dictionary);
    if (dictionary->cells.count) memset(dictionary->slots, 0, slot_count * sizeof(uint32_t));
    dictionary->cells.count = 0;
}

void dictionary_free(Dictionary *dictionary) {
    array_free(&dictionary->cells);
    memory_free(dictionary->slots);
    *dictionary = (Dictionary){0};
}
