#include "loader/prolog/quick/fast_path.h"

#include "engine/term/number.h"
#include "engine/term/plain_number.h"
#include "loader/prolog/clauses.h"
#include "loader/prolog/lexer.h"
#include "loader/prolog/operators.h"
#include "simd/bytes.h"

/* The scan stays in registers only if every function that takes its address is inlined. */
#define STEP static inline __attribute__((always_inline))
#define ASIDE static __attribute__((noinline))

enum {
    MAX_DEPTH = 256,
    CELL_ROOM = 4096, /* a clause of this many cells always fits; a longer one may be left to the complete reader */
    WINDOW_BITS = 56, /* as many as one unaligned load gives from any bit */
    WORD_DIGITS = 18,
    WARMING_CLAUSES = 128,
    SAMPLED_CLAUSES = 64
};

typedef enum { AT_TOP, AT_ARGUMENT, AT_ELEMENT, AT_TAIL, AT_RIGHT_OPERAND } FastPosition;

/* A term that has been begun. */
typedef struct {
    Cell *first;
    FastPosition position;
} FastLevel;

typedef struct {
    const char *text;
    size_t at;
    Cell *first, *out;
    FastLevel *level;
} Scan;

typedef enum { NEXT_OPERAND, NEXT_SEPARATOR, CLAUSE_READ, NOT_PLAIN, NO_MEMORY } FastOutcome;

void fast_path_free(FastPath *path) {
    array_free(&path->words);
    array_free(&path->quote_stops);
    variables_free(&path->variables);
    phrases_free(&path->phrases);
}

/* The NUL after the text is classified too, and a spare word lets a window start at any bit. */
static bool classify(Text text, const ByteSet *set, Bitmap *bitmap) {
    size_t words = bitmap_words(text.size + 1);
    bitmap->count = 0;
    if (!array_reserve(bitmap, words + 1)) return false;
    byte_kernels()->classify(text.bytes, text.size + 1, set, 1, &bitmap->items);
    bitmap->items[words] = 0;
    bitmap->count = words;
    return true;
}

static bool open_phrases(FastPath *path) {
    return phrases_open(&path->phrases, path->text, path->words.items, path->batch, &path->variables);
}

bool fast_path_attach(FastPath *path, const Syntax *syntax, Text text, ClauseBatch *batch) {
    static const ByteSet word_bytes = {4, {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}}};
    path->syntax = syntax;
    path->text = text;
    path->batch = batch;
    path->quote_stops.count = path->rare_places = 0;
    memset(path->plain_heads, 0, sizeof path->plain_heads);
    memset(path->short_words, 0, sizeof path->short_words);
    /* What suited the last chunk is likely to suit this one. */
    bool keeps_phrases = path->phrases.is_open;
    path->phrases.is_open = false;
    return classify(text, &word_bytes, &path->words) && (!keeps_phrases || open_phrases(path));
}

/* How many bits from `at` on differ from the bits of `stop`, which is all zeros or all ones. */
STEP size_t run_length(const Bitmap *bitmap, size_t at, uint64_t stop) {
    for (size_t length = 0;; length += WINDOW_BITS) {
        uint64_t window;
        memcpy(&window, (const char *)bitmap->items + (at + length) / 8, sizeof window);
        size_t run = (size_t)__builtin_ctzll((~window ^ stop) >> at % 8 | UINT64_C(1) << WINDOW_BITS);
        if (LIKELY(run < WINDOW_BITS)) return length + run;
    }
}

STEP size_t word_size(const FastPath *path, size_t at) { return run_length(&path->words, at, 0); }

/* ---- Numbers ---- */

/* The value of a word of 1 to 8 digits, all at once; UINT64_MAX if it holds anything else. */
STEP uint64_t short_digits_value(const char *digits, size_t size) {
    uint64_t word;
    memcpy(&word, digits, sizeof word);
    word = (word ^ UINT64_C(0x3030303030303030)) << (64 - 8 * size);
    return UNLIKELY(word & UINT64_C(0xf0f0f0f0f0f0f0f0)) ? UINT64_MAX : eight_digits_value(word);
}

static Constant read_float(FastPath *path, const char *start, const char *point) {
    const char *end = exponent_end(digits_end(point + 1));
    double value;
    if (!float_from_text((Text){start, (size_t)(end - start)}, &value)) return (Constant){0};
    return (Constant){batch_float(path->batch, value), (size_t)(end - start)};
}

ASIDE Constant read_any_number(FastPath *path, size_t at) {
    const char *start = path->text.bytes + at, *digits = start + (*start == '-');
    PlainNumber number = plain_number_at(start);
    if (number.size && word_size(path, at + number.size) == 0)
        return (Constant){plain_number_cell(number, false, path->batch), number.size};
    uint64_t value = 0;
    size_t size = take_digits(digits, &value);
    if (size == 0 || size > WORD_DIGITS || size != word_size(path, at + (*start == '-'))) return (Constant){0};
    if (digits[size] == '.' && byte_is_digit(digits[size + 1])) return read_float(path, start, digits + size);
    return (Constant){cell_integer(*start == '-' ? -(int64_t)value : (int64_t)value), (size_t)(digits - start) + size};
}

STEP FastOutcome put_constant(Scan *scan, Constant constant) {
    if (UNLIKELY(constant.size == 0)) return NOT_PLAIN;
    if (UNLIKELY(constant.cell == NO_CELL)) return NO_MEMORY;
    *scan->out++ = constant.cell;
    scan->at += constant.size;
    return NEXT_SEPARATOR;
}

STEP FastOutcome read_number(FastPath *path, Scan *scan) {
    const char *digits = scan->text + scan->at;
    size_t size = word_size(path, scan->at);
    uint64_t value = LIKELY(size <= 8 && digits[size] != '.') ? short_digits_value(digits, size) : UINT64_MAX;
    if (UNLIKELY(value == UINT64_MAX)) return put_constant(scan, read_any_number(path, scan->at));
    *scan->out++ = cell_integer((int64_t)value);
    scan->at += size;
    return NEXT_SEPARATOR;
}

/* ---- Other operands ---- */

STEP FastOutcome begin_term(Scan *scan, Cell first, FastPosition position) {
    *++scan->level = (FastLevel){scan->out, position};
    *scan->out++ = first;
    scan->at++;
    return NEXT_OPERAND;
}

STEP FastOutcome put_atom_or_functor(Scan *scan, Symbol name) {
    if (UNLIKELY(name == NO_SYMBOL)) return NO_MEMORY;
    if (scan->text[scan->at] == '(') return begin_term(scan, CELL_FUNCTOR(name, 1), AT_ARGUMENT);
    *scan->out++ = cell_atom(name);
    return NEXT_SEPARATOR;
}

/* Functors are few and short, so one multiplication finds them, where the batch's hash takes three. */
STEP Symbol word_symbol(FastPath *path, const char *word, size_t size, size_t place) {
    uint64_t bytes;
    if (path->rare_places >> place % 64 & 1) return batch_rare_name(path->batch, word, size);
    if (word[size] != '(' || size > sizeof bytes) return batch_name(path->batch, word, size);
    memcpy(&bytes, word, sizeof bytes);
    bytes <<= 64 - 8 * size;
    ShortWord *known = &path->short_words[bytes * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SHORT_WORD_BITS)];
    if (UNLIKELY(known->bytes != bytes)) *known = (ShortWord){bytes, batch_name(path->batch, word, size)};
    return known->local;
}

STEP FastOutcome read_name(FastPath *path, Scan *scan) {
    size_t size = word_size(path, scan->at);
    if (UNLIKELY(size > MAX_SYMBOL_BYTES)) return NOT_PLAIN;
    Symbol name = word_symbol(path, scan->text + scan->at, size, (size_t)(scan->out - scan->first));
    scan->at += size;
    return put_atom_or_functor(scan, name);
}

STEP FastOutcome read_variable(FastPath *path, Scan *scan) {
    const char *name = scan->text + scan->at;
    size_t size = word_size(path, scan->at);
    if (UNLIKELY(name[size] == '(')) return path->syntax->is_goal && *name != '_' ? read_name(path, scan) : NOT_PLAIN;
    return put_constant(scan, (Constant){variables_cell(&path->variables, name, size), size});
}

/* Quoted text with nothing to undo, as an atom. */
ASIDE Constant read_quoted(FastPath *path, size_t at) {
    static const ByteSet stops = {4, {{0, 0}, {'"', '"'}, {'\'', '\''}, {'\\', '\\'}}};
    if (!path->quote_stops.count && !classify(path->text, &stops, &path->quote_stops)) return (Constant){NO_CELL, 1};
    const char *text = path->text.bytes;
    size_t close = at;
    do close += 1 + run_length(&path->quote_stops, close + 1, UINT64_MAX);
    while (text[close] != text[at] && byte_class(text[close]) == CLASS_QUOTE);
    if (text[close] != text[at] || close - at > MAX_SYMBOL_BYTES) return (Constant){0};
    Symbol name = batch_name(path->batch, text + at + 1, close - at - 1);
    return (Constant){name == NO_SYMBOL ? NO_CELL : cell_atom(name), close - at + 1};
}

STEP FastOutcome read_quoted_name(FastPath *path, Scan *scan) {
    Constant atom = read_quoted(path, scan->at);
    scan->at += atom.size;
    return atom.size ? put_atom_or_functor(scan, cell_symbol(atom.cell)) : NOT_PLAIN;
}

STEP Constant string_constant(FastPath *path, size_t at) {
    if (path->syntax->flags.double_quotes != QUOTES_STRING) return (Constant){0};
    Constant string = read_quoted(path, at);
    if (string.cell != NO_CELL) string.cell = cell_boxed(BOX_STRING, cell_symbol(string.cell));
    return string;
}

STEP FastOutcome read_operand(FastPath *path, Scan *scan) {
    char first = scan->text[scan->at];
    if (byte_is_lower(first)) return read_name(path, scan);
    if (byte_is_digit(first)) return read_number(path, scan);
    if (byte_class(first) == CLASS_UPPER) return read_variable(path, scan);
    if (first == '[' && scan->text[scan->at + 1] == ']') return put_constant(scan, (Constant){CELL_NIL, 2});
    if (first == '[') return begin_term(scan, CELL_CONS, AT_ELEMENT);
    if (first == '\'') return read_quoted_name(path, scan);
    if (first == '"') return put_constant(scan, string_constant(path, scan->at));
    if (first == '-') return put_constant(scan, read_any_number(path, scan->at));
    scan->at++;
    return byte_is_blank(first) ? NEXT_OPERAND : NOT_PLAIN;
}

Constant fast_path_constant(FastPath *path, size_t at) {
    const char *start = path->text.bytes + at;
    if (byte_is_digit(*start) || *start == '-') return read_any_number(path, at);
    if (*start == '"') return string_constant(path, at);
    Constant atom = {0};
    if (*start == '\'') atom = read_quoted(path, at);
    if (byte_is_lower(*start) && (atom.size = word_size(path, at)) <= MAX_SYMBOL_BYTES) {
        Symbol name = batch_name(path->batch, start, atom.size);
        atom.cell = name == NO_SYMBOL ? NO_CELL : cell_atom(name);
    }
    if (atom.cell == NO_CELL) return atom;
    bool is_plain =
        cell_tag(atom.cell) == TAG_ATOM && !operators_find(path->syntax->operators, batch_text(path->batch, atom.cell));
    return is_plain ? atom : (Constant){0};
}

/* ---- What follows an operand ---- */

/* The functor of an infix operator of symbol characters, if it can be nothing else after the operand `left`. */
ASIDE Constant read_infix(FastPath *path, size_t at, Cell left) {
    const Operators *operators = path->syntax->operators;
    Text text = {path->text.bytes + at, 0};
    while (byte_class(text.bytes[text.size]) == CLASS_SYMBOL) text.size++;
    if (text.size == 0 || text.bytes[0] == '.' || memcmp(text.bytes, "/*", 2) == 0) return (Constant){0};
    const OperatorName *name = operators_find(operators, text);
    if (!name || !name->as[INFIX].priority || name->as[POSTFIX].priority) return (Constant){0};
    if (cell_tag(left) == TAG_ATOM && operators_find(operators, batch_text(path->batch, left))) return (Constant){0};
    Symbol symbol = batch_name(path->batch, text.bytes, text.size);
    return (Constant){symbol == NO_SYMBOL ? NO_CELL : CELL_FUNCTOR(symbol, 2), text.size};
}

STEP FastOutcome read_operator(FastPath *path, Scan *scan, Cell *operand) {
    if (scan->level->position == AT_RIGHT_OPERAND) return NOT_PLAIN;
    Constant functor = read_infix(path, scan->at, *operand);
    FastOutcome outcome = put_constant(scan, functor);
    if (outcome != NEXT_SEPARATOR) return outcome;
    for (Cell *cell = scan->out - 1; cell > operand; cell--) cell[0] = cell[-1];
    *operand = functor.cell;
    *++scan->level = (FastLevel){operand, AT_RIGHT_OPERAND};
    return NEXT_OPERAND;
}

STEP FastOutcome pass_comma(Scan *scan) {
    scan->at++;
    if (scan->text[scan->at] == ' ') scan->at++;
    return NEXT_OPERAND;
}

STEP FastOutcome end_term(Scan *scan, Cell **operand) {
    *operand = scan->level--->first;
    scan->at++;
    return NEXT_SEPARATOR;
}

STEP FastOutcome read_rare_separator(FastPath *path, Scan *scan, Cell **operand) {
    char separator = scan->text[scan->at];
    FastPosition position = scan->level->position;
    if (position == AT_TOP) return separator == '.' && byte_is_blank(scan->text[++scan->at]) ? CLAUSE_READ : NOT_PLAIN;
    if (separator == ']' && position == AT_ELEMENT) *scan->out++ = CELL_NIL;
    if (separator == ']' && (position == AT_ELEMENT || position == AT_TAIL)) return end_term(scan, operand);
    if (separator == '|' && position == AT_ELEMENT) {
        scan->level->position = AT_TAIL;
        return pass_comma(scan);
    }
    if (byte_class(separator) == CLASS_PUNCTUATION && position == AT_RIGHT_OPERAND) {
        scan->level--;
        return NEXT_SEPARATOR;
    }
    if (!byte_is_blank(separator)) return read_operator(path, scan, *operand);
    scan->at++;
    return NEXT_SEPARATOR;
}

/* `operand` is the first cell of the term that has just ended. */
STEP FastOutcome read_separator(FastPath *path, Scan *scan, Cell **operand) {
    char separator = scan->text[scan->at];
    if (LIKELY(scan->level->position == AT_ARGUMENT)) {
        if (separator == ')') return end_term(scan, operand);
        if (LIKELY(separator == ',')) {
            *scan->level->first += CELL_FUNCTOR(0, 2) - CELL_FUNCTOR(0, 1);
            return pass_comma(scan);
        }
    } else if (separator == ',' && scan->level->position == AT_ELEMENT) {
        *scan->out++ = CELL_CONS;
        return pass_comma(scan);
    }
    return read_rare_separator(path, scan, operand);
}

/* ---- Clauses ---- */

/* Between two operands come at most one cell and one level more than the closing brackets account for. */
STEP FastOutcome read_clause(FastPath *path, Scan *scan, const Cell *out_end, const FastLevel *levels_end) {
    FastOutcome outcome = NEXT_OPERAND;
    while (outcome == NEXT_OPERAND) {
        if (UNLIKELY(scan->out >= out_end || scan->level >= levels_end)) return NOT_PLAIN;
        Cell *operand = scan->out;
        outcome = read_operand(path, scan);
        while (outcome == NEXT_SEPARATOR) outcome = read_separator(path, scan, &operand);
    }
    return outcome;
}

STEP bool read_by_phrases(FastPath *path, Scan *scan) {
    size_t at = scan->at;
    Cell *end = phrases_read_clause(&path->phrases, &at, scan->out, &path->variables);
    scan->at = at;
    if (end) scan->out = end;
    return end;
}

STEP bool is_plain_head(FastPath *path, Cell head) {
    Cell *known = &path->plain_heads[cell_symbol(head) % PLAIN_HEAD_SLOTS];
    if (UNLIKELY(!cell_is_callable(head))) return false;
    if (LIKELY(*known == head) || path->syntax->is_goal) return true;
    if (!head_is_ordinary(path->batch, head)) return false;
    *known = head;
    return true;
}

size_t fast_path_next_clause(const FastPath *path, size_t at) {
    const char *text = path->text.bytes;
    while (byte_is_blank(text[at])) at++;
    if (LIKELY(text[at] != '%' && text[at] != '/')) return at;
    return (size_t)(skip_layout(path->syntax, text + at, text + path->text.size) - text);
}

/* A name is new if its local symbol is above all before it. */
static uint64_t find_rare_places(const ClauseBatch *batch) {
    uint8_t recurring[64] = {0}, fresh[64] = {0};
    Symbol newest = 0;
    for (size_t entry = 0; entry < batch->entries.count; entry++) {
        Term term = batch_term(batch, entry);
        for (size_t place = 0; place < term.length; place++) {
            if (!cell_has_symbol(term.cells[place])) continue;
            uint8_t *count = &(cell_symbol(term.cells[place]) > newest ? fresh : recurring)[place % 64];
            *count = (uint8_t)(*count + (entry >= WARMING_CLAUSES && *count < UINT8_MAX));
            newest = GREATER(newest, cell_symbol(term.cells[place]));
        }
    }
    uint64_t places = 0;
    for (size_t place = 1; place < 64; place++)
        places |= (uint64_t)(fresh[place] > 16 * (recurring[place] + 1)) << place;
    return places;
}

/* False if memory runs out. */
ASIDE bool adapt(FastPath *path) {
    path->rare_places = find_rare_places(path->batch);
    return path->phrases.is_open || !phrases_suit(path->batch) || open_phrases(path);
}

bool fast_path_read(FastPath *path, const char **at, size_t most) {
    FastLevel levels[MAX_DEPTH + 1];
    Cells *cells = &path->batch->cells;
    Scan scan = {.text = path->text.bytes, .at = (size_t)(*at - path->text.bytes)};
    levels[0] = (FastLevel){NULL, AT_TOP};
    for (; most; most--, scan.at++) {
        size_t offset = scan.at = fast_path_next_clause(path, scan.at), start = cells->count;
        if (!array_reserve(cells, CELL_ROOM + 2 * MAX_DEPTH)) return false;
        scan.first = scan.out = cells->items + start;
        scan.level = levels;
        variables_start(&path->variables);
        size_t room = LESSER(cells->capacity - start - 2 * MAX_DEPTH, MAX_ARITY);
        FastOutcome outcome = path->phrases.is_open && read_by_phrases(path, &scan)
                                  ? CLAUSE_READ
                                  : read_clause(path, &scan, scan.out + room, levels + MAX_DEPTH);
        if (UNLIKELY(outcome != CLAUSE_READ || !is_plain_head(path, cells->items[start]))) {
            *at = scan.text + offset;
            return outcome != NO_MEMORY;
        }
        cells->count = (size_t)(scan.out - cells->items);
        if (!variables_add_entry(&path->variables, path->batch, start, offset)) return false;
        if (UNLIKELY(path->batch->entries.count == WARMING_CLAUSES + SAMPLED_CLAUSES) && !adapt(path)) return false;
    }
    *at = scan.text + scan.at;
    return true;
}
