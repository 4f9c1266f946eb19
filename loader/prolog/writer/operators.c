/* The general writer. It uses an operator only where that reads back beyond doubt, and a space only where two tokens
 * would otherwise run together. */
#include "loader/prolog/writer/writer.h"

/* Where a term stands. */
typedef struct {
    unsigned priority; /* the most that needs no parentheses */
    bool is_operand;
    bool follows_operator;
    bool follows_prefix;
} OperatorPlace;

typedef struct {
    PrologWriter *writer;
    Bytes *out;
    const Cell *in;
    OperatorPlace place;
} Writing;

enum { COMPARISON_PRIORITY = 700 };

static const OperatorPlace ARGUMENT = {.priority = ARGUMENT_PRIORITY};
static const OperatorPlace WHOLE = {.priority = MAX_PRIORITY};

/* Whether an operator that ends in `last` and an operand that starts with `first` have to be kept apart. After a prefix
 * operator, a digit would make a negative number, ( a list of arguments and { a dict. */
static bool needs_space(char last, char first, bool is_prefix) {
    if (last == ' ' || last == ',') return false;
    if (is_prefix && (byte_is_digit(first) || first == '(' || first == '{')) return true;
    return byte_class(last) == CLASS_SYMBOL && (byte_class(first) == CLASS_SYMBOL || byte_class(first) == CLASS_WIDE);
}

/* Parts what has been written from `start` on from the operator before it. */
static inline bool keep_apart(Writing *writing, size_t start) {
    Bytes *out = writing->out;
    if (!writing->place.follows_operator) return true;
    writing->place.follows_operator = false;
    if (!needs_space(out->items[start - 1], out->items[start], writing->place.follows_prefix)) return true;
    if (!array_reserve(out, 1)) return false;
    memmove(out->items + start + 1, out->items + start, out->count++ - start);
    out->items[start] = ' ';
    return true;
}

static bool put_bracket(Writing *writing, char bracket) {
    return array_push(writing->out, bracket) && keep_apart(writing, writing->out->count - 1);
}

static inline bool put_name(Writing *writing, const Functor *functor) {
    Bytes *out = writing->out;
    if (!functor->size) return write_name(writing->writer, cell_symbol(functor->cell), out);
    if (!array_reserve(out, SPELLING_BYTES)) return false;
    memcpy(out->items + out->count, functor->spelling, SPELLING_BYTES);
    out->count += functor->size;
    return true;
}

static bool put_leaf(Writing *writing, Cell cell) {
    size_t start = writing->out->count;
    if (cell_tag(cell) != TAG_ATOM || !writing->place.is_operand)
        return write_leaf(writing->writer, cell, writing->out) && keep_apart(writing, start);
    const Functor *atom = writer_functor(writing->writer, cell);
    if (atom->is_operator_name)
        return put_bracket(writing, '(') && put_name(writing, atom) && array_push(writing->out, ')');
    return put_name(writing, atom) && keep_apart(writing, start);
}

static bool put_prefix(Writing *writing, const Functor *functor) {
    size_t start = writing->out->count;
    if (!put_name(writing, functor) || !keep_apart(writing, start)) return false;
    writing->place = (OperatorPlace){functor->definition.right, true, true, true};
    return !functor->needs_spaces || array_push(writing->out, ' ');
}

static bool put_infix(Writing *writing, const Functor *functor) {
    Bytes *out = writing->out;
    writing->place = (OperatorPlace){functor->definition.right, true, true, false};
    /* The only operators whose names need quotes are the comma and the bar. */
    if (functor->spelling[0] == '\'') return array_push(out, functor->spelling[1]);
    if (functor->needs_spaces) return array_push(out, ' ') && put_name(writing, functor) && array_push(out, ' ');
    if (text_ends_in_symbol(out) && byte_class(functor->spelling[0]) == CLASS_SYMBOL && !array_push(out, ' '))
        return false;
    return put_name(writing, functor);
}

static bool is_comma(Writing *writing, Cell cell) { return cell_has_name(writing->writer->symbols, cell, ",", 2); }

static bool put_spaced_infix(Writing *writing, OpenWrittenTerm *open) {
    const PrologWriter *writer = writing->writer;
    Bytes *out = writing->out;
    bool comma = is_comma(writing, open->cell);
    open->ends_line = writer->open.count == 1 ? open->cell == CELL_NECK && is_comma(writing, *writing->in)
                                              : comma && open[-1].ends_line && !open->is_in_parentheses;
    const Functor *functor = writer_functor(writing->writer, open->cell);
    if (functor->needs_spaces || functor->definition.priority < COMPARISON_PRIORITY) return put_infix(writing, functor);
    if (!(comma || array_push(out, ' ')) || !put_infix(writing, functor)) return false;
    return bytes_append_text(out, open->ends_line ? "\n    " : " ");
}

/* -(1) is no number, and -(a+b) and -(-) are as short as anything else. */
static bool suits_prefix(Writing *writing, Operator prefix) {
    Cell operand = *writing->in;
    if (cell_tag(operand) == TAG_ATOM) return !writer_functor(writing->writer, operand)->is_operator_name;
    if (!cell_is_compound(operand)) return !cell_is_number(operand);
    unsigned priority = writer_functor(writing->writer, operand)->definition.priority;
    return priority <= prefix.right || priority > ARGUMENT_PRIORITY;
}

/* In `a ^ b op c` a yfx operator takes all of a ^ b as its left operand, even where both have the same priority. */
static bool needs_parentheses(Writing *writing, const Functor *functor) {
    const PrologWriter *writer = writing->writer;
    Operator definition = functor->definition;
    if (definition.priority != writing->place.priority) return definition.priority > writing->place.priority;
    if (functor->form != FORM_INFIX || definition.left < definition.priority || !writing->place.is_operand)
        return false;
    const OpenWrittenTerm *parent = &writer->open.items[writer->open.count - 1];
    return parent->remaining == 0 &&
           writer_functor(writing->writer, parent->cell)->definition.priority == definition.priority;
}

static bool begin_compound(Writing *writing, Cell cell) {
    Functor functor = *writer_functor(writing->writer, cell);
    if (functor.form == FORM_PREFIX && !suits_prefix(writing, functor.definition)) functor.form = FORM_ARGUMENTS;
    OpenWrittenTerm open = {cell, cell_arity(cell) - 1, (uint8_t)functor.form,
                            functor.form >= FORM_PREFIX && needs_parentheses(writing, &functor), false};
    if (!array_push(&writing->writer->open, open) || (open.is_in_parentheses && !put_bracket(writing, '(')))
        return false;
    if (functor.form == FORM_PREFIX) return put_prefix(writing, &functor);
    if (functor.form == FORM_INFIX) {
        writing->place.priority = functor.definition.left;
        writing->place.is_operand = true;
        return true;
    }
    size_t start = writing->out->count;
    if (functor.form == FORM_ARGUMENTS && !put_name(writing, &functor)) return false;
    if (!array_push(writing->out, "([{"[functor.form]) || !keep_apart(writing, start)) return false;
    writing->place = functor.form == FORM_BRACES ? WHOLE : ARGUMENT;
    return true;
}

/* Goes on to the open term's next argument. */
static bool put_separator(Writing *writing, OpenWrittenTerm *open) {
    if (open->form == FORM_INFIX) {
        open->remaining--;
        if (writing->writer->lays_out) return put_spaced_infix(writing, open);
        return put_infix(writing, writer_functor(writing->writer, open->cell));
    }
    writing->place = ARGUMENT;
    if (open->form == FORM_LIST && *writing->in == CELL_CONS)
        writing->in++;
    else
        open->remaining--;
    return array_push(writing->out, open->form == FORM_LIST && open->remaining == 0 ? '|' : ',');
}

/* Closes the terms that the last leaf has completed, and goes on to the next argument if there is one. */
static bool finish_argument(Writing *writing) {
    PrologWriter *writer = writing->writer;
    for (; writer->open.count; writer->open.count--) {
        OpenWrittenTerm *open = &writer->open.items[writer->open.count - 1];
        if (open->remaining && (open->form != FORM_LIST || *writing->in != CELL_NIL))
            return put_separator(writing, open);
        writing->in += open->remaining;
        if (open->form >= FORM_PREFIX && !open->is_in_parentheses) continue;
        if (!array_push(writing->out, ")]}))"[open->form])) return false;
    }
    return true;
}

bool write_with_operators(PrologWriter *writer, const Cell *term, Bytes *out) {
    Writing writing = {writer, out, term, WHOLE};
    writer->open.count = 0;
    do {
        Cell cell = *writing.in++;
        bool written = cell_is_compound(cell) ? begin_compound(&writing, cell)
                                              : put_leaf(&writing, cell) && finish_argument(&writing);
        if (!written) return false;
    } while (writer->open.count);
    return true;
}
