#include "loader/prolog/writer/writer.h"

#include "engine/base/ascii.h"

/* The cursor stays in registers only if every function that takes its address is inlined. */
#define STEP static inline __attribute__((always_inline))

enum {
    QUICK_DEPTH = 128,
    SHORT_NAME_BYTES = 16,
    MOST_CALLS = 16,
    STEP_BYTES = SPELLING_BYTES + QUICK_DEPTH + 8, /* a spelling, and the brackets and comma that may follow it */
    LIST_ELEMENTS = -1,
    LIST_TAIL = -2
};

PrologWriter *prolog_writer_create(const Symbols *symbols, const Operators *operators) {
    PrologWriter *writer = memory_zeroed(1, sizeof *writer);
    if (!writer) return NULL;
    writer->symbols = symbols;
    writer->operators = operators;
    return writer;
}

void prolog_writer_destroy(PrologWriter *writer) {
    if (!writer) return;
    array_free(&writer->open);
    array_free(&writer->variable_names);
    memory_free(writer);
}

void prolog_writer_lay_out(PrologWriter *writer) { writer->lays_out = true; }

void prolog_writer_forget(PrologWriter *writer) {
    for (size_t i = 0; i < COUNT_OF(writer->functors); i++) writer->functors[i].cell = 0;
}

/* ---- Functors ---- */

static void spell(Text name, Functor *functor) {
    if (name.size <= SPELLING_BYTES && atom_is_bare(name)) {
        memcpy(functor->spelling, name.bytes, name.size);
        functor->size = (uint16_t)name.size;
        for (size_t i = 0; i < name.size; i++) functor->needs_spaces |= byte_class(name.bytes[i]) == CLASS_WIDE;
        functor->needs_spaces |= byte_is_lower(name.bytes[0]);
    } else if (text_is(name, ",") || text_is(name, "|")) {
        memcpy(functor->spelling, (char[]){'\'', name.bytes[0], '\''}, 3);
        functor->size = 3;
    }
}

/* A name that is also a postfix operator reads in more than one way, so it keeps its arguments in parentheses. */
static void choose_operator(const OperatorName *meaning, Functor *functor) {
    uint32_t arity = cell_arity(functor->cell);
    if (arity == 0 || arity > 2 || !functor->size || meaning->as[POSTFIX].priority) return;
    functor->definition = meaning->as[arity == 1 ? PREFIX : INFIX];
    if (functor->definition.priority) functor->form = arity == 1 ? FORM_PREFIX : FORM_INFIX;
}

void writer_learn_functor(PrologWriter *writer, Cell cell, Functor *functor) {
    *functor = (Functor){.cell = cell};
    if (cell == CELL_CONS) functor->form = FORM_LIST;
    if (cell == CELL_FUNCTOR(SYMBOL_CURLY, 1)) functor->form = FORM_BRACES;
    if (functor->form != FORM_ARGUMENTS || cell_symbol(cell) == SYMBOL_NIL) return;
    Text name = cell_text(writer->symbols, cell);
    const OperatorName *meaning = operators_find(writer->operators, name);
    spell(name, functor);
    functor->is_operator_name = meaning;
    if (meaning && cell_symbol(cell) != SYMBOL_CURLY) choose_operator(meaning, functor);
}

/* ---- The quick loop ---- */

typedef enum { WRITTEN, NOT_PLAIN, NO_MEMORY } WriteOutcome;

typedef struct {
    Bytes *out;
    char *at;
    const char *limit; /* up to here, there is room for one more step */
} WriterCursor;

STEP bool cursor_open(WriterCursor *cursor) {
    Bytes *out = cursor->out;
    if (!array_reserve(out, STEP_BYTES)) return false;
    cursor->at = out->items + out->count;
    cursor->limit = out->items + out->capacity - STEP_BYTES;
    return true;
}

STEP Bytes *cursor_close(WriterCursor *cursor) {
    cursor->out->count = (size_t)(cursor->at - cursor->out->items);
    return cursor->out;
}

/* Whether a text with 16 readable bytes is a bare word of at most that many. */
STEP bool is_short_word(Text text) {
    typedef uint8_t Lanes __attribute__((vector_size(SHORT_NAME_BYTES)));
    static const Lanes positions = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    if (text.size - 1 >= SHORT_NAME_BYTES || !byte_is_lower(text.bytes[0])) return false;
    Lanes bytes;
    memcpy(&bytes, text.bytes, sizeof bytes);
    Lanes good =
        (Lanes)(((bytes | 32) - 'a' < 26) | (bytes - '0' < 10) | (bytes == '_') | (positions >= (uint8_t)text.size));
    uint64_t halves[2];
    memcpy(halves, &good, sizeof halves);
    return (halves[0] & halves[1]) == UINT64_MAX;
}

STEP bool put_leaf(const PrologWriter *writer, Cell cell, WriterCursor *cursor) {
    if (cell_tag(cell) == TAG_ATOM) {
        Text text = cell_text(writer->symbols, cell);
        if (LIKELY(is_short_word(text))) {
            memcpy(cursor->at, text.bytes, SHORT_NAME_BYTES);
            cursor->at += text.size;
            return true;
        }
    } else if (cell - cell_integer(0) < EIGHT_DIGITS) {
        cursor->at = put_eight_digits(cursor->at, cell - cell_integer(0), true);
        return true;
    } else if (cell - cell_integer(0) < (uint64_t)EIGHT_DIGITS * EIGHT_DIGITS) {
        cursor->at = put_eight_digits(cursor->at, (cell - cell_integer(0)) / EIGHT_DIGITS, true);
        cursor->at = put_eight_digits(cursor->at, (cell - cell_integer(0)) % EIGHT_DIGITS, false);
        return true;
    } else if (cell_is_variable(cell) && writer->variable_names.items[cell_variable_number(cell)] <= 26) {
        *cursor->at++ = "_ABCDEFGHIJKLMNOPQRSTUVWXYZ"[writer->variable_names.items[cell_variable_number(cell)]];
        return true;
    }
    return write_leaf(writer, cell, cursor_close(cursor)) && cursor_open(cursor);
}

STEP WriteOutcome put_opening(PrologWriter *writer, Cell cell, WriterCursor *cursor, int32_t *remaining) {
    const Functor *functor = writer_functor(writer, cell);
    if (functor->form == FORM_LIST) {
        *cursor->at++ = '[';
        *remaining = LIST_ELEMENTS;
        return WRITTEN;
    }
    if (UNLIKELY(functor->form != FORM_ARGUMENTS)) return NOT_PLAIN;
    memcpy(cursor->at, functor->spelling, SPELLING_BYTES);
    cursor->at += functor->size;
    if (UNLIKELY(!functor->size) &&
        !(write_name(writer, cell_symbol(cell), cursor_close(cursor)) && cursor_open(cursor)))
        return NO_MEMORY;
    *cursor->at++ = '(';
    *remaining = (int32_t)cell_arity(cell) - 1;
    return WRITTEN;
}

/* Writes what follows an argument of the innermost open term, and says whether that closed the term. */
STEP bool put_separator(WriterCursor *cursor, int32_t *remaining, const Cell **in) {
    char separator = ']';
    if (*remaining >= 0) {
        separator = (*remaining)-- ? ',' : ')';
    } else if (*remaining == LIST_ELEMENTS) {
        separator = **in == CELL_CONS ? ',' : **in == CELL_NIL ? ']' : '|';
        *in += separator != '|';
        if (separator == '|') *remaining = LIST_TAIL;
    }
    *cursor->at++ = separator;
    return separator == ')' || separator == ']';
}

static WriteOutcome write_plain(PrologWriter *writer, const Cell *in, Bytes *out) {
    int32_t remaining[QUICK_DEPTH];
    size_t depth = 0;
    WriterCursor cursor = {.out = out};
    if (!cursor_open(&cursor)) return NO_MEMORY;
    do {
        if (UNLIKELY(cursor.at > cursor.limit) && (cursor_close(&cursor), !cursor_open(&cursor))) return NO_MEMORY;
        Cell cell = *in++;
        if (cell_is_compound(cell)) {
            WriteOutcome outcome =
                depth < QUICK_DEPTH ? put_opening(writer, cell, &cursor, &remaining[depth++]) : NOT_PLAIN;
            if (UNLIKELY(outcome != WRITTEN)) return outcome;
            continue;
        }
        if (!put_leaf(writer, cell, &cursor)) return NO_MEMORY;
        while (depth && put_separator(&cursor, &remaining[depth - 1], &in)) depth--;
    } while (depth);
    cursor_close(&cursor);
    return WRITTEN;
}

/* ---- Terms ---- */

static bool name_variables(PrologWriter *writer, Term term) {
    if (LIKELY(term.variable_count == 0)) return true;
    if (!array_reserve(&writer->variable_names, (size_t)term.variable_count + 1)) return false;
    uint32_t *names = writer->variable_names.items, named = 0;
    memset(names, 0, ((size_t)term.variable_count + 1) * sizeof *names);
    /* Occurrences are counted without a branch: other cells go to a spare counter. */
    for (size_t i = 0; i < term.length; i++) names[LESSER(term.cells[i], term.variable_count)]++;
    for (size_t i = 0; i < term.variable_count; i++) names[i] = names[i] > 1 ? ++named : 0;
    return true;
}

bool prolog_write_part(PrologWriter *writer, Term whole, const Cell *part, Bytes *out) {
    size_t start = out->count;
    if (!cell_is_constant(*part) && !name_variables(writer, whole)) return false;
    WriteOutcome outcome = write_plain(writer, part, out);
    if (LIKELY(outcome != NOT_PLAIN)) return outcome == WRITTEN;
    out->count = start;
    return write_with_operators(writer, part, out);
}

bool prolog_write_clause(PrologWriter *writer, Term term, Bytes *out) {
    if (!prolog_write_part(writer, term, term.cells, out)) return false;
    /* A full stop right after a symbol character would be part of its atom. */
    return text_ends_in_symbol(out) ? bytes_append(out, " .\n", 3) : bytes_append(out, ".\n", 2);
}

/* ---- Many facts, or conjunctions of facts, of one shape ---- */

typedef struct {
    Functor calls[MOST_CALLS]; /* each spelling ends in its bracket */
    size_t count;
} WrittenShape;

static bool find_shape(PrologWriter *writer, Term term, WrittenShape *shape) {
    const Cell *in = term.cells;
    shape->count = 0;
    while (in < term.cells + term.length) {
        in += *in == CELL_COMMA;
        if (!cell_is_compound(*in) || shape->count == MOST_CALLS) return false;
        Functor *call = &shape->calls[shape->count++];
        *call = *writer_functor(writer, *in++);
        if (call->form != FORM_ARGUMENTS || !call->size || call->size >= SPELLING_BYTES) return false;
        call->spelling[call->size++] = '(';
        for (const Cell *end = in + cell_arity(call->cell); in < end; in++)
            if (cell_is_compound(*in)) return false;
    }
    return true;
}

static bool write_shaped(const PrologWriter *writer, const WrittenShape *shape, const Cell *in, size_t count,
                         Bytes *out) {
    const Functor *last = shape->calls + shape->count - 1;
    WriterCursor cursor = {.out = out};
    if (!cursor_open(&cursor)) return false;
    for (; count; count--) {
        for (const Functor *call = shape->calls; call <= last; call++) {
            in += 1 + (call < last);
            memcpy(cursor.at, call->spelling, SPELLING_BYTES);
            cursor.at += call->size;
            for (const Cell *end = in + cell_arity(call->cell); in < end; in++) {
                if (UNLIKELY(cursor.at > cursor.limit) && (cursor_close(&cursor), !cursor_open(&cursor))) return false;
                if (!put_leaf(writer, *in, &cursor)) return false;
                *cursor.at++ = ',';
            }
            memcpy(cursor.at++ - 1, (char[]){')', ','}, 2);
        }
        memcpy(cursor.at++ - 1, (char[]){'.', '\n'}, 2);
    }
    cursor_close(&cursor);
    return true;
}

bool prolog_write_alike(PrologWriter *writer, Term first, size_t count, Bytes *out) {
    WrittenShape shape;
    if (find_shape(writer, first, &shape)) return write_shaped(writer, &shape, first.cells, count, out);
    for (; count; count--, first.cells += first.length)
        if (!prolog_write_clause(writer, first, out)) return false;
    return true;
}

bool prolog_write_term(const void *operators, const Symbols *symbols, Term term, Bytes *out) {
    PrologWriter *writer = prolog_writer_create(symbols, operators);
    bool is_written = writer && prolog_write_part(writer, term, term.cells, out);
    if (writer) prolog_writer_destroy(writer);
    return is_written;
}
