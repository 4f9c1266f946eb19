/* A term is its preorder string of cells: f(a, g(X)) is f/2, a, g/1, X. A cell is one word whose top three bits are a
 * tag. Each constant has exactly one cell, so under one symbol table equal cells are equal symbols.
 *
 * The tag is on top so that cells of one kind lie close together: a column stores only each cell's distance from its
 * least, and small integers keep their order. This layout is part of the file format. */
#pragma once

#include "engine/base/array.h"
#include "engine/base/bits.h"

typedef uint64_t Cell;
typedef ARRAY(Cell) Cells;

typedef enum {
    TAG_VARIABLE, /* its number in the clause, from 0 in order of first appearance */
    TAG_INTEGER,  /* 61 bits, biased */
    TAG_FLOAT,    /* zero, or a magnitude from 2^-126 to below 2^129: the exponent is cut to 8 bits */
    TAG_ATOM,     /* a symbol */
    TAG_BOXED,    /* a BoxKind and a symbol, whose bytes are the value */
    TAG_FUNCTOR   /* an arity of 1 or more and the symbol of the name */
    /* 6 and 7 are never stored: a module may use them privately. */
} Tag;

typedef enum {
    BOX_STRING,   /* UTF-8 */
    BOX_INTEGER,  /* beyond 61 bits: decimal, with no leading zero or plus sign */
    BOX_RATIONAL, /* as in -1r3: lowest terms, denominator above 1 */
    BOX_FLOAT     /* any other double: its 8 bytes */
} BoxKind;

/* A symbol numbers a run of bytes. These have the same number in every table. */
typedef uint32_t Symbol;
enum {
    SYMBOL_NIL, /* reads as [], and differs from the atom '[]' */
    SYMBOL_CONS,
    SYMBOL_TRUE,
    SYMBOL_COMMA,
    SYMBOL_NECK,
    SYMBOL_CURLY,
    KNOWN_SYMBOLS
};
#define KNOWN_SYMBOL_TEXTS \
    { "[]", "[|]", "true", ",", ":-", "{}" }
#define NO_SYMBOL UINT32_MAX

/* A term at any of these limits can be loaded in 4 GB. */
enum { TAG_SHIFT = 61, MAX_ARITY = (1 << 22) - 1, MAX_TERM_CELLS = 1 << 25, MAX_SYMBOL_BYTES = 1 << 27 };

#define CELL_PAYLOAD ((UINT64_C(1) << TAG_SHIFT) - 1)
#define SMALL_INTEGER_MAX ((INT64_C(1) << 60) - 1)
#define SMALL_INTEGER_MIN (-(INT64_C(1) << 60))

#define CELL_ATOM(symbol) ((Cell)TAG_ATOM << TAG_SHIFT | (Cell)(symbol))
#define CELL_FUNCTOR(symbol, arity) ((Cell)TAG_FUNCTOR << TAG_SHIFT | (Cell)(arity) << 32 | (Cell)(symbol))
#define CELL_NIL CELL_ATOM(SYMBOL_NIL)
#define CELL_TRUE CELL_ATOM(SYMBOL_TRUE)
#define CELL_CONS CELL_FUNCTOR(SYMBOL_CONS, 2)
#define CELL_COMMA CELL_FUNCTOR(SYMBOL_COMMA, 2)
#define CELL_NECK CELL_FUNCTOR(SYMBOL_NECK, 2)
#define NO_CELL UINT64_MAX

static inline Tag cell_tag(Cell cell) { return (Tag)(cell >> TAG_SHIFT); }
static inline bool cell_is_variable(Cell cell) { return cell_tag(cell) == TAG_VARIABLE; }
static inline bool cell_is_compound(Cell cell) { return cell_tag(cell) == TAG_FUNCTOR; }
static inline bool cell_is_callable(Cell cell) { return cell_tag(cell) == TAG_ATOM || cell_is_compound(cell); }
static inline bool cell_is_constant(Cell cell) { return !cell_is_variable(cell) && !cell_is_compound(cell); }
static inline bool cell_has_symbol(Cell cell) { return cell_tag(cell) >= TAG_ATOM; }

static inline Cell cell_variable(uint32_t number) { return number; }
static inline uint32_t cell_variable_number(Cell cell) { return (uint32_t)cell; }

static inline Symbol cell_symbol(Cell cell) { return (Symbol)cell; }
static inline Cell cell_with_symbol(Cell cell, Symbol symbol) { return (cell & ~(Cell)UINT32_MAX) | symbol; }

static inline Cell cell_atom(Symbol name) { return CELL_ATOM(name); }

/* With an arity of 0 it is the atom. The first cell of a head names its predicate. */
static inline Cell cell_functor(Symbol name, uint32_t arity) {
    return arity ? CELL_FUNCTOR(name, arity) : CELL_ATOM(name);
}
static inline uint32_t cell_arity(Cell cell) {
    return cell_is_compound(cell) ? (uint32_t)((cell & CELL_PAYLOAD) >> 32) : 0;
}

/* Whether a stored word is a cell at all. */
static inline bool cell_is_valid(Cell cell) {
    return (cell_tag(cell) < TAG_FUNCTOR) | ((cell >> 32) - (CELL_FUNCTOR(0, 1) >> 32) < MAX_ARITY);
}

static inline Cell cell_boxed(BoxKind kind, Symbol value) {
    return (Cell)TAG_BOXED << TAG_SHIFT | (Cell)kind << 32 | value;
}
static inline BoxKind cell_box_kind(Cell cell) { return (BoxKind)(cell >> 32 & 3); }
static inline bool cell_is_box(Cell cell, BoxKind kind) { return cell >> 32 == cell_boxed(kind, 0) >> 32; }
static inline bool cell_is_float(Cell cell) { return cell_tag(cell) == TAG_FLOAT || cell_is_box(cell, BOX_FLOAT); }

static inline bool cell_is_number(Cell cell) {
    Tag tag = cell_tag(cell);
    return tag == TAG_INTEGER || tag == TAG_FLOAT || (tag == TAG_BOXED && cell_box_kind(cell) != BOX_STRING);
}

static inline bool integer_is_small(int64_t value) { return value >= SMALL_INTEGER_MIN && value <= SMALL_INTEGER_MAX; }
static inline Cell cell_integer(int64_t small) {
    return (Cell)TAG_INTEGER << TAG_SHIFT | (Cell)(small - SMALL_INTEGER_MIN);
}
static inline int64_t cell_integer_value(Cell cell) { return (int64_t)(cell & CELL_PAYLOAD) + SMALL_INTEGER_MIN; }

#define FLOAT_EXPONENT_OFFSET (UINT64_C(896) << 52)

/* NO_CELL if the value needs a box. */
static inline Cell cell_float(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    uint64_t sign = bits >> 63, magnitude = bits << 1 >> 1;
    if (magnitude) {
        magnitude -= FLOAT_EXPONENT_OFFSET;
        if ((magnitude >> 52) - 1 >= 255) return NO_CELL;
    }
    return (Cell)TAG_FLOAT << TAG_SHIFT | sign << 60 | magnitude;
}

static inline double cell_float_value(Cell cell) {
    uint64_t magnitude = cell << 4 >> 4, bits = (cell >> 60 & 1) << 63;
    if (magnitude) bits |= magnitude + FLOAT_EXPONENT_OFFSET;
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* A number that needs no box. */
static inline bool cell_is_small_number(Cell cell) {
    return cell_tag(cell) == TAG_INTEGER || cell_tag(cell) == TAG_FLOAT;
}
static inline double cell_nearest_double(Cell small_number) {
    return cell_tag(small_number) == TAG_INTEGER ? (double)cell_integer_value(small_number)
                                                 : cell_float_value(small_number);
}

/* -1 or 1 for two such numbers whose nearest doubles differ, which settles any comparison; otherwise 0. */
static inline int cells_rough_order(Cell a, Cell b) {
    if (!cell_is_small_number(a) || !cell_is_small_number(b)) return 0;
    double left = cell_nearest_double(a), right = cell_nearest_double(b);
    return (left > right) - (left < right);
}
