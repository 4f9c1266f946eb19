/* Terms as write/1 and writeq/1 show them. The text becomes part of an answer, so each space is SWI-Prolog's. */
#include "loader/prolog/writer/writer.h"

#include "engine/term/constant_text.h"

enum { POLLED_BYTES = 1 << 16, LETTERS = 26 };

static const Character BLANK = {CLASS_BLANK, ' ', 1};

typedef enum { SHOWN_ARGUMENTS, SHOWN_LIST, SHOWN_BRACES, SHOWN_PREFIX, SHOWN_INFIX, SHOWN_POSTFIX } ShownForm;

typedef struct {
    Cell cell;
    uint32_t remaining; /* arguments after the current one */
    uint16_t right;     /* the priority that an operator's last operand may have */
    uint8_t form;
    bool is_in_parentheses;
} ShownTerm;

typedef struct {
    const Operators *operators;
    const Symbols *symbols;
    unsigned style;
    Bytes *out;
    const Cell *in;
    ARRAY(ShownTerm) open;
    /* Where the next term stands: */
    unsigned priority;
    bool is_operand;
    /* What the next token follows. Nothing is set apart from a blank, as at the start or for a string without quotes.
     */
    Character last;
    bool follows_prefix, follows_minus, was_spaced;
} Display;

/* ---- Tokens ---- */

static bool is_in_word(Character character) { return character.class <= CLASS_MARK; }

static bool would_merge(const Display *display, Character next) {
    Character last = display->last;
    if (display->follows_prefix && (next.code == '(' || next.code == '{')) return true;
    if (display->follows_minus && next.class == CLASS_DIGIT) return true;
    if (next.class == CLASS_QUOTE) return next.code == last.code || (next.code == '\'' && last.class == CLASS_DIGIT);
    return (is_in_word(last) && is_in_word(next)) || (last.class == CLASS_SYMBOL && next.class == CLASS_SYMBOL);
}

static bool put_raw(Display *display, char byte) {
    display->last = character_at(&byte, &byte + 1);
    display->follows_prefix = display->follows_minus = false;
    return array_push(display->out, byte);
}

/* `quote` is 0 for none. */
static bool put_token(Display *display, Text text, char quote) {
    display->was_spaced = false;
    if (!text.size && !quote) return true;
    const char *first = quote ? &quote : text.bytes, *end = first + (quote ? 1 : text.size), *last = end - 1;
    display->was_spaced = would_merge(display, character_at(first, end));
    if (display->was_spaced && !array_push(display->out, ' ')) return false;
    while (last > first && utf8_continues(*last)) last--;
    display->last = character_at(last, end);
    display->follows_prefix = display->follows_minus = false;
    return quote ? write_quoted(text, quote, display->out) : bytes_append(display->out, text.bytes, text.size);
}

static bool put_bracket(Display *display, char bracket) { return put_token(display, (Text){&bracket, 1}, 0); }

static bool put_name(Display *display, Cell cell) {
    Text name = cell_text(display->symbols, cell);
    bool is_quoted = display->style & WRITE_QUOTED && cell_symbol(cell) != SYMBOL_NIL && !atom_is_bare(name);
    return put_token(display, name, is_quoted ? '\'' : 0);
}

static const OperatorName *operator_of(const Display *display, Cell cell) {
    if (display->style & WRITE_WITHOUT_OPERATORS || cell_symbol(cell) == SYMBOL_NIL) return NULL;
    const OperatorName *name = operators_find(display->operators, cell_text(display->symbols, cell));
    return name && (name->as[PREFIX].priority | name->as[INFIX].priority | name->as[POSTFIX].priority) ? name : NULL;
}

static bool put_leaf(Display *display, Cell cell) {
    if (cell_is_variable(cell))
        return put_token(display, text_of("_"), 0) && bytes_append_integer(display->out, cell_variable_number(cell));
    if (cell_tag(cell) == TAG_ATOM && display->is_operand && operator_of(display, cell))
        return put_bracket(display, '(') && put_name(display, cell) && put_raw(display, ')');
    if (cell_tag(cell) == TAG_ATOM) return put_name(display, cell);
    char digits[CONSTANT_TEXT_BYTES];
    bool is_quoted = display->style & WRITE_QUOTED && cell_is_box(cell, BOX_STRING);
    if (!is_quoted && cell_is_box(cell, BOX_STRING))
        display->last = BLANK, display->follows_prefix = display->follows_minus = false;
    return put_token(display, constant_text(display->symbols, cell, digits), is_quoted ? '"' : 0);
}

/* ---- '$VAR'(N) ---- */

static bool is_numbered_variable(const Display *display, Cell cell) {
    if (!(display->style & WRITE_NUMBERED_VARIABLES) || cell_arity(cell) != 1 ||
        !text_is(cell_text(display->symbols, cell), "$VAR"))
        return false;
    if (cell_tag(*display->in) != TAG_ATOM) return cell_tag(*display->in) == TAG_INTEGER;
    Text name = cell_text(display->symbols, *display->in);
    const char *end = name.bytes + name.size;
    return name.size && character_at(name.bytes, end).class == CLASS_UPPER && word_end(name.bytes, end) == end;
}

static bool put_numbered_variable(Display *display, Cell cell) {
    if (cell_tag(cell) == TAG_ATOM) return put_token(display, cell_text(display->symbols, cell), 0);
    int64_t number = cell_integer_value(cell);
    if (number < 0) return put_token(display, text_of("S_"), 0) && bytes_append_integer(display->out, -number);
    return put_bracket(display, (char)('A' + number % LETTERS)) &&
           (number < LETTERS || bytes_append_integer(display->out, number / LETTERS));
}

/* ---- Compound terms ---- */

static void expect(Display *display, unsigned priority, bool is_operand) {
    display->priority = priority;
    display->is_operand = is_operand;
}

static ShownForm form_of(const Display *display, Cell cell, Operator *definition) {
    if (cell == CELL_CONS) return SHOWN_LIST;
    if (cell == CELL_FUNCTOR(SYMBOL_CURLY, 1) && !(display->style & WRITE_WITHOUT_OPERATORS)) return SHOWN_BRACES;
    const OperatorName *name = cell_arity(cell) <= 2 ? operator_of(display, cell) : NULL;
    if (!name) return SHOWN_ARGUMENTS;
    Fixity fixity = cell_arity(cell) == 2 ? INFIX : name->as[PREFIX].priority ? PREFIX : POSTFIX;
    *definition = name->as[fixity];
    return definition->priority ? (ShownForm)(SHOWN_PREFIX + fixity) : SHOWN_ARGUMENTS;
}

static bool begin_compound(Display *display, Cell cell) {
    Operator definition = {0};
    ShownForm form = form_of(display, cell, &definition);
    ShownTerm open = {cell, cell_arity(cell) - 1, definition.right, (uint8_t)form,
                      definition.priority > display->priority};
    if (!array_push(&display->open, open) || (open.is_in_parentheses && !put_bracket(display, '('))) return false;
    if (form < SHOWN_PREFIX) {
        expect(display, form == SHOWN_BRACES ? MAX_PRIORITY : ARGUMENT_PRIORITY, false);
        return form == SHOWN_ARGUMENTS ? put_name(display, cell) && put_raw(display, '(')
                                       : put_bracket(display, form == SHOWN_LIST ? '[' : '{');
    }
    expect(display, form == SHOWN_PREFIX ? definition.right : definition.left, true);
    if (form != SHOWN_PREFIX) return true;
    if (!put_name(display, cell)) return false;
    display->follows_prefix = true;
    display->follows_minus = text_is(cell_text(display->symbols, cell), "-");
    return true;
}

/* Goes on to the open term's next argument. */
static bool put_separator(Display *display, ShownTerm *open) {
    if (open->form == SHOWN_INFIX) {
        Text name = cell_text(display->symbols, open->cell);
        open->remaining--;
        expect(display, open->right, true);
        if (text_is(name, ",") || text_is(name, "|")) return put_raw(display, name.bytes[0]);
        return put_name(display, open->cell) && (!display->was_spaced || put_raw(display, ' '));
    }
    expect(display, ARGUMENT_PRIORITY, false);
    if (open->form == SHOWN_LIST && *display->in == CELL_CONS)
        display->in++;
    else
        open->remaining--;
    return put_raw(display, open->form == SHOWN_LIST && !open->remaining ? '|' : ',');
}

/* Closes the terms that the last leaf has completed, and goes on to the next argument if there is one. */
static bool finish_argument(Display *display) {
    for (; display->open.count; display->open.count--) {
        ShownTerm *open = &display->open.items[display->open.count - 1];
        if (open->remaining && (open->form != SHOWN_LIST || *display->in != CELL_NIL))
            return put_separator(display, open);
        display->in += open->remaining;
        if (open->form == SHOWN_POSTFIX && !put_name(display, open->cell)) return false;
        if ((open->form < SHOWN_PREFIX || open->is_in_parentheses) && !put_raw(display, ")]})))"[open->form]))
            return false;
    }
    return true;
}

static bool put_next(Display *display) {
    Cell cell = *display->in++;
    if (!cell_is_compound(cell)) return put_leaf(display, cell) && finish_argument(display);
    if (!is_numbered_variable(display, cell)) return begin_compound(display, cell);
    return put_numbered_variable(display, *display->in++) && finish_argument(display);
}

fdx_status prolog_display(const void *operators, const Symbols *symbols, const Cell *term, unsigned style,
                          Budget *budget, Bytes *out, fdx_error *error) {
    Display display = {operators, symbols, style, out, term, .priority = MAX_PRIORITY, .last = BLANK};
    fdx_status status = !cell_is_compound(*term) || budget_adopt(budget, &display.open) ? FDX_OK : error_memory(error);
    for (size_t polled = out->count; status == FDX_OK && (display.in == term || display.open.count);) {
        if (!put_next(&display)) status = error_memory(error);
        if (status != FDX_OK || out->count - polled < POLLED_BYTES) continue;
        polled = out->count;
        status = budget_poll(budget, error);
    }
    array_free(&display.open);
    return status;
}
