/* A net knows a symbol by its label: a 30-bit hash that keeps the arity. So it needs no dictionary, and its candidates
 * are never exact. The label's low byte, its mark, is a coarser label of the same kind.
 *
 * A variable's label is its number, so a net sees where variables repeat. Those after the first few share one. */
#pragma once

#include "engine/term/cell.h"

typedef uint32_t Label;

enum {
    /* Only so many symbols of a head are indexed, so no larger arity needs telling from this one. */
    NET_MAX_SYMBOLS = 1023,
    NUMBERED_VARIABLES = 8,
    LABEL_OTHER_VARIABLE = NUMBERED_VARIABLES,
    VARIABLE_LABELS,
    LABEL_ARITY_SHIFT = 20,
    MARK_COMPOUND = 0x80, /* then three bits of the arity less one, and four of hash */
    MARK_MAX_ARITY = 7,
    MARK_UNKNOWN = 0xff, /* a wider compound, or the end of what is indexed */
    LABEL_END = (1 << 30) - 1
};

/* Symbols come in no predictable order, so this chooses with masks rather than branches. */
static inline Label label_of(Cell cell) {
    uint32_t hash = (uint32_t)((cell ^ cell >> 31) * UINT64_C(0x9e3779b97f4a7c15) >> 34);
    uint32_t is_compound = -(uint32_t)cell_is_compound(cell), arity = (uint32_t)(cell >> 32) & MAX_ARITY;
    uint32_t low = VARIABLE_LABELS + ((hash >> 14) * (MARK_COMPOUND - VARIABLE_LABELS) >> 16); /* from the best bits */
    Label constant = (hash << 8 & (LABEL_END - 0xff)) | low;
    uint32_t mark =
        MARK_COMPOUND | ((arity - 1) << 4 & 0x70) | hash >> 26 | (MARK_UNKNOWN & -(uint32_t)(arity > MARK_MAX_ARITY));
    Label compound = LESSER(arity, (uint32_t)NET_MAX_SYMBOLS) << LABEL_ARITY_SHIFT | (hash >> 7 & 0x7ff00) | mark;
    Label symbol = (compound & is_compound) | (constant & ~is_compound);
    Label variable = LESSER(cell_variable_number(cell), (uint32_t)LABEL_OTHER_VARIABLE);
    return symbol ^ ((symbol ^ variable) & -(uint32_t)cell_is_variable(cell));
}

/* It serves for marks too. */
static inline bool label_is_variable(Label label) { return label < VARIABLE_LABELS; }

static inline uint32_t label_arity(Label label) { return label & MARK_COMPOUND ? label >> LABEL_ARITY_SHIFT : 0; }

static inline uint8_t label_mark(Label label) { return (uint8_t)label; }
static inline uint32_t mark_arity(uint8_t mark) { return mark & MARK_COMPOUND ? (mark >> 4 & 7U) + 1 : 0; }
