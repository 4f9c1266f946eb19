/* The writer's state. Most terms hold no operator, and are written by a quick loop that never asks what came before.
 * A term in which that loop meets an operator is written again by the general one. */
#pragma once

#include "engine/base/utf8.h"
#include "loader/prolog/characters.h"
#include "loader/prolog/operators.h"

enum { SPELLING_BYTES = 32, FUNCTOR_CACHE_BITS = 8 };

/* How a compound term is written. */
typedef enum { FORM_ARGUMENTS, FORM_LIST, FORM_BRACES, FORM_PREFIX, FORM_INFIX } WrittenForm;

/* How a functor, or an atom among operators, is written. */
typedef struct {
    Cell cell;
    WrittenForm form;
    Operator definition;           /* for the last two forms */
    bool is_operator_name;         /* now, or under an earlier table */
    bool needs_spaces;             /* as an operator */
    uint16_t size;                 /* of the spelling; 0 if there is none */
    char spelling[SPELLING_BYTES]; /* the name, if it is short and has nothing to escape */
} Functor;

/* A compound term that has been begun. */
typedef struct {
    Cell cell;
    uint32_t remaining; /* arguments after the current one */
    uint8_t form;
    bool is_in_parentheses;
    bool ends_line; /* when laying out: the neck, or a comma between the goals, of a rule with several */
} OpenWrittenTerm;

struct PrologWriter {
    const Symbols *symbols;
    const Operators *operators;
    bool lays_out;
    ARRAY(OpenWrittenTerm) open;
    ARRAY(uint32_t) variable_names; /* by variable: 0 for _, and otherwise from 1 for A */
    Functor functors[1 << FUNCTOR_CACHE_BITS];
};

/* Fills the cache's entry. */
void writer_learn_functor(PrologWriter *writer, Cell cell, Functor *functor);

/* Valid until the next call. */
static inline const Functor *writer_functor(PrologWriter *writer, Cell cell) {
    Functor *functor = &writer->functors[cell * UINT64_C(0x9e3779b97f4a7c15) >> (64 - FUNCTOR_CACHE_BITS)];
    if (UNLIKELY(functor->cell != cell)) writer_learn_functor(writer, cell, functor);
    return functor;
}

/* Each returns false if memory runs out. */

bool write_quoted(Text text, char quote, Bytes *out);

/* The name of an atom or a functor. */
bool write_name(const PrologWriter *writer, Symbol name, Bytes *out);

/* Any cell but a functor. */
bool write_leaf(const PrologWriter *writer, Cell cell, Bytes *out);

/* Any term, as a whole clause or argument. */
bool write_with_operators(PrologWriter *writer, const Cell *term, Bytes *out);

static inline bool text_ends_in_symbol(const Bytes *text) {
    if (text->count == 0) return false;
    const char *end = text->items + text->count, *last = end - 1;
    if (LIKELY(byte_class(*last) != CLASS_WIDE)) return byte_class(*last) == CLASS_SYMBOL;
    while (last > text->items && utf8_continues(*last)) last--;
    return symbols_end(last, end) == end;
}
