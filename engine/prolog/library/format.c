/* Terms as text: format/3, and both ways of term_to_atom/2. */
#include "engine/prolog/library/format.h"

#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

#include <utf8proc.h>

enum { TAB_WIDTH = 8, POLLED_NAMES = 1 << 14 };

static bool accept_syntax(Solver *solver, fdx_status status) {
    return status == FDX_ERROR_MEMORY ? machine_poll(solver) && halt_for_memory(solver)
                                      : machine_accept(solver, status);
}

static bool append_term(Solver *solver, const Cell *term, unsigned style, Bytes *out) {
    const TermSyntax *syntax = &solver->context->options.syntax;
    size_t start = out->count;
    fdx_status status =
        syntax->write(syntax->operators, solver->symbols, term, style, &solver->budget, out, solver->error);
    machine_spend(solver, (out->count - start) / 4);
    return accept_syntax(solver, status);
}

bool format_refuse(Solver *solver, char letter, Word culprit) {
    return throw_about(solver, "format_argument_type", (char[]){letter, '\0'}, culprit);
}

bool format_repeat(Formatting *formatting, int32_t code, size_t count) {
    if (!machine_reserve(formatting->solver, &formatting->out, count)) return false;
    while (count--)
        if (!text_append_character(formatting->solver, &formatting->out, code)) return false;
    return true;
}

/* ---- Columns ---- */

static void measure(Formatting *formatting) {
    for (; formatting->measured < formatting->out.count; formatting->measured++) {
        char byte = formatting->out.items[formatting->measured];
        formatting->column = byte == '\n' ? 0 : formatting->column + !utf8_continues(byte);
        if (byte == '\t') formatting->column |= TAB_WIDTH - 1;
    }
}

static bool add_fill(Formatting *formatting, int32_t code) {
    if (formatting->fill_count == MAX_FILLS) return throw_named(formatting->solver, "format", "too many fills");
    formatting->fills[formatting->fill_count++] = (Fill){formatting->out.count, code};
    return true;
}

/* Shares the padding out among the fills. The last ones get what is over. */
static bool pad(Formatting *formatting, size_t padding) {
    Solver *solver = formatting->solver;
    Bytes *out = &formatting->out, *cell = &solver->other_text;
    if (!formatting->fill_count) return format_repeat(formatting, ' ', padding);
    size_t count = formatting->fill_count, first = formatting->fills[0].at, end = out->count;
    cell->count = 0;
    if (!machine_reserve(solver, cell, 1) || !text_append(solver, cell, (Text){out->items + first, end - first}))
        return false;
    out->count = first;
    for (size_t i = 0; i < count; i++) {
        Fill fill = formatting->fills[i];
        Text text = {cell->items + fill.at - first, (i + 1 < count ? formatting->fills[i + 1].at : end) - fill.at};
        if (!format_repeat(formatting, fill.code, (padding + i) / count) || !text_append(solver, out, text))
            return false;
    }
    return true;
}

/* As in SWI-Prolog, a text that overruns the stop is taken to end at it, and a new line keeps the last stop. */
static bool reach_column(Formatting *formatting, int64_t wanted) {
    measure(formatting);
    size_t column = wanted == NO_COUNT ? formatting->column : (size_t)wanted;
    if (column > formatting->column && !pad(formatting, column - formatting->column)) return false;
    formatting->stop = formatting->column = column;
    formatting->measured = formatting->out.count;
    formatting->fill_count = 0;
    return true;
}

/* ---- Directives ---- */

/* NULL once it has thrown. */
static const Cell *take_argument(Formatting *formatting, Word *word) {
    const Word *heap = formatting->solver->heap;
    if (formatting->arguments == CELL_NIL)
        return throw_named(formatting->solver, "format", "not enough arguments"), NULL;
    const Cell *cell = formatting->cell + 1;
    formatting->cell = term_end(cell);
    *word = word_argument(heap, formatting->arguments, 0);
    formatting->arguments = word_argument(heap, formatting->arguments, 1);
    return cell;
}

static bool is_character_code(int64_t code) {
    return code >= 0 && code <= INT32_MAX && utf8proc_codepoint_valid((int32_t)code);
}

static bool put_text(Formatting *formatting, char letter, Word word) {
    Solver *solver = formatting->solver;
    bool is_list = word == CELL_NIL || word_is_pair(solver->heap, word);
    if (is_list ? letter == 'a' : !word_is_constant(word) || (letter == 's' && cell_is_number(word)))
        return format_refuse(solver, letter, word);
    Text text;
    return read_text(solver, word, true, &solver->other_text, &text) && text_append(solver, &formatting->out, text);
}

static bool put_argument(Formatting *formatting, char letter, int64_t count) {
    Solver *solver = formatting->solver;
    Word word;
    const Cell *cell = take_argument(formatting, &word);
    if (!cell) return false;
    switch (letter) {
    case 'i': return true;
    case 'w': return append_term(solver, cell, WRITE_NUMBERED_VARIABLES, &formatting->out);
    case 'p':
    case 'q': return append_term(solver, cell, WRITE_QUOTED | WRITE_NUMBERED_VARIABLES, &formatting->out);
    case 'k': return append_term(solver, cell, WRITE_QUOTED | WRITE_WITHOUT_OPERATORS, &formatting->out);
    case 'a':
    case 's': return put_text(formatting, letter, word);
    case 'c':
        if (!word_is_integer(word) || !is_character_code(cell_integer_value(word)))
            return format_refuse(solver, letter, word);
        return format_repeat(formatting, (int32_t)cell_integer_value(word), count == NO_COUNT ? 1 : (size_t)count);
    default: return format_number(formatting, letter, count, word);
    }
}

/* Reads what stands between the tilde and the letter. */
static bool read_count(Formatting *formatting, Text *rest, int64_t *count) {
    Solver *solver = formatting->solver;
    *count = NO_COUNT;
    if (rest->size && rest->bytes[0] == '*') {
        Word word;
        *rest = text_after(*rest, 1);
        if (!take_argument(formatting, &word)) return false;
        if (!word_is_integer(word) || word < cell_integer(0))
            return throw_named(solver, "format", "no or negative integer for `*' argument");
        *count = cell_integer_value(word);
    } else if (rest->size > 1 && rest->bytes[0] == '`') {
        *rest = text_after(*rest, 1);
        *count = text_take_character(rest);
    } else {
        while (rest->size && radix_digit(rest->bytes[0]) < 10 && *count <= MAX_SYMBOL_BYTES)
            *count = GREATER(*count, 0) * 10 + text_take_character(rest) - '0';
    }
    return *count <= MAX_SYMBOL_BYTES || throw_named(solver, "resource_error", "text_size");
}

static bool follow_directive(Formatting *formatting, Text *rest) {
    int64_t count;
    if (!read_count(formatting, rest, &count)) return false;
    const char *start = rest->bytes;
    int32_t letter = rest->size ? text_take_character(rest) : 0;
    switch (letter) {
    case '~': return format_repeat(formatting, '~', 1);
    case 'n': return format_repeat(formatting, '\n', count == NO_COUNT ? 1 : (size_t)count);
    case 'N': return measure(formatting), !formatting->column || format_repeat(formatting, '\n', 1);
    case 't': return add_fill(formatting, is_character_code(count) ? (int32_t)count : ' ');
    case '|': return reach_column(formatting, count);
    case '+': return reach_column(formatting, (int64_t)formatting->stop + (count == NO_COUNT ? TAB_WIDTH : count));
    default: break;
    }
    if (letter && letter < 128 && strchr("iwpqkascdDIrRefg", letter))
        return put_argument(formatting, (char)letter, count);
    Cell culprit = symbols_functor(formatting->solver->symbols, (Text){start, (size_t)(rest->bytes - start)}, 0);
    return throw_about(formatting->solver, "existence_error", "format_character", culprit);
}

static bool follow_format(Formatting *formatting, Text rest) {
    while (rest.size) {
        const char *tilde = memchr(rest.bytes, '~', rest.size);
        Text plain = {rest.bytes, tilde ? (size_t)(tilde - rest.bytes) : rest.size};
        if (!text_append(formatting->solver, &formatting->out, plain)) return false;
        if (!tilde) break;
        rest = (Text){tilde + 1, rest.size - plain.size - 1};
        if (!follow_directive(formatting, &rest)) return false;
    }
    return formatting->arguments == CELL_NIL || throw_named(formatting->solver, "format", "too many arguments");
}

/* '$format'(Format, List, Atom) */
bool native_format(Solver *solver, const Word *arguments) {
    Formatting formatting;
    memset(&formatting, 0, offsetof(Formatting, fills));
    formatting.solver = solver;
    formatting.arguments = arguments[1];
    formatting.cell = store_briefly(solver, arguments + 1, 1).cells;
    Text format;
    Bytes *out = &formatting.out;
    bool is_done = formatting.cell && read_text(solver, arguments[0], true, &solver->text, &format) &&
                   machine_reserve(solver, out, format.size + CONSTANT_TEXT_BYTES) &&
                   follow_format(&formatting, format) &&
                   unify_text(solver, arguments[2], (Text){out->items, out->count}, AS_ATOM);
    array_free(out);
    return is_done;
}

/* ---- Whole terms ---- */

/* '$write_term'(Term, Atom) */
bool native_write_term(Solver *solver, const Word *arguments) {
    Bytes *out = &solver->other_text;
    out->count = 0;
    Term term = store_briefly(solver, arguments, 1);
    return term.cells && machine_reserve(solver, out, 1) && append_term(solver, term.cells, WRITE_QUOTED, out) &&
           unify_text(solver, arguments[1], (Text){out->items, out->count}, AS_ATOM);
}

static bool intern_names(Solver *solver, ClauseBatch *batch) {
    transients_begin(solver);
    for (size_t at = 0; at < batch->names.count; at += POLLED_NAMES) {
        size_t count = LESSER(batch->names.count - at, (size_t)POLLED_NAMES);
        if (!symbols_intern_names(solver->symbols, batch->names.items + at, count)) return halt_for_memory(solver);
        machine_spend(solver, count);
        if (!machine_tick(solver)) return false;
    }
    batch_apply_symbols(batch);
    return true;
}

/* The names are those of the variables, in the order of term_variables/2. An anonymous one has the name ''. */
static bool give_term(Solver *solver, const ClauseBatch *batch, const Word *arguments) {
    if (!unify_result(solver, arguments[1], load_term(solver, batch_term(batch, 0)))) return false;
    solver->items.count = 0;
    for (size_t i = 0; i < batch->variable_names.count; i++) {
        Text name = batch->variable_names.items[i];
        Cell atom = symbols_functor(solver->symbols, name.size ? name : text_of(""), 0);
        if (atom == NO_CELL || !machine_tick(solver) || !machine_push(solver, &solver->items, atom))
            return halt_for_memory(solver);
    }
    return unify_result(solver, arguments[2], make_list(solver, solver->items.items, solver->items.count, CELL_NIL));
}

static bool read_into(Solver *solver, Text text, ClauseBatch *batch, const Word *arguments) {
    const TermSyntax *syntax = &solver->context->options.syntax;
    Budget *budget = &solver->budget;
    if (!batch_init(batch) || !budget_adopt(budget, &batch->cells) || !budget_adopt(budget, &batch->names))
        return halt_for_memory(solver);
    batch->keeps_variable_names = true;
    /* The text is copied, unquoted and interned. */
    if (!machine_afford(solver, 3 * text.size)) return false;
    fdx_error problem;
    fdx_status status = syntax->read(syntax->operators, text, budget, batch, &problem);
    if (status == FDX_ERROR_INPUT) return throw_named(solver, "syntax_error", problem.message);
    if (!accept_syntax(solver, status)) return false;
    if (batch->entries.count) return intern_names(solver, batch) && give_term(solver, batch, arguments);
    return unify_text(solver, arguments[1], text_of("end_of_file"), AS_ATOM) && unify(solver, arguments[2], CELL_NIL);
}

/* '$read_term'(Text, Term, Names) */
bool native_read_term(Solver *solver, const Word *arguments) {
    Text text;
    ClauseBatch batch = {0};
    bool is_read =
        read_text(solver, arguments[0], true, &solver->text, &text) && read_into(solver, text, &batch, arguments);
    batch_free(&batch);
    return is_read;
}
