#include "loader/prolog/quick/fast_path.h"

#include "loader/prolog/clauses.h"
#include "loader/prolog/quick/plain_tokens.h"

enum {
    MAX_DEPTH = 256,
    CELL_ROOM = 4096, /* a clause of this many cells always fits; a longer one may be left to the complete reader */
    WARMING_CLAUSES = 128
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

static bool open_phrases(FastPath *path) {
    return phrases_open(&path->phrases, path->text, path->words.items, path->batch, &path->variables);
}

bool fast_path_attach(FastPath *path, const Syntax *syntax, Text text, ClauseBatch *batch) {
    path->syntax = syntax;
    path->text = text;
    path->batch = batch;
    path->quote_stops.count = path->rare_places = 0;
    memset(path->plain_heads, 0, sizeof path->plain_heads);
    memset(path->short_words, 0, sizeof path->short_words);
    /* What suited the last chunk is likely to suit this one. */
    bool keeps_phrases = path->phrases.is_open;
    path->phrases.is_open = false;
    return mark_words(path) && (!keeps_phrases || open_phrases(path));
}

/* ---- Operands ---- */

STEP FastOutcome put_constant(Scan *scan, Constant constant) {
    if (UNLIKELY(constant.size == 0)) return NOT_PLAIN;
    if (UNLIKELY(constant.cell == NO_CELL)) return NO_MEMORY;
    *scan->out++ = constant.cell;
    scan->at += constant.size;
    return NEXT_SEPARATOR;
}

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
    if (has_rare_names(path, place)) return batch_rare_name(path->batch, word, size);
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

STEP FastOutcome read_quoted_name(FastPath *path, Scan *scan) {
    Constant atom = read_quoted(path, scan->at);
    scan->at += atom.size;
    return atom.size ? put_atom_or_functor(scan, cell_symbol(atom.cell)) : NOT_PLAIN;
}

STEP FastOutcome read_operand(FastPath *path, Scan *scan) {
    char first = scan->text[scan->at];
    if (byte_is_lower(first)) return read_name(path, scan);
    if (byte_is_digit(first)) return put_constant(scan, read_number(path, scan->at, word_size(path, scan->at)));
    if (byte_class(first) == CLASS_UPPER) return read_variable(path, scan);
    if (first == '[' && scan->text[scan->at + 1] == ']') return put_constant(scan, (Constant){CELL_NIL, 2});
    if (first == '[') return begin_term(scan, CELL_CONS, AT_ELEMENT);
    if (first == '\'') return read_quoted_name(path, scan);
    if (first == '"') return put_constant(scan, read_string(path, scan->at));
    if (first == '-') return put_constant(scan, read_any_number(path, scan->at));
    scan->at++;
    return byte_is_blank(first) ? NEXT_OPERAND : NOT_PLAIN;
}

/* ---- What follows an operand ---- */

/* The functor of an infix operator of symbol characters, if it can be nothing else after the operand `left`. */
static __attribute__((noinline)) Constant read_infix(FastPath *path, size_t at, Cell left) {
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

bool fast_path_adapt(FastPath *path) {
    path->rare_places = find_rare_places(path->batch);
    return path->phrases.is_open || !phrases_suit(path->batch) || open_phrases(path);
}

bool fast_path_read(FastPath *path, const char **at, size_t most) {
    FastLevel levels[MAX_DEPTH + 1];
    Cells *cells = &path->batch->cells;
    Scan scan = {.text = path->text.bytes, .at = (size_t)(*at - path->text.bytes)};
    levels[0] = (FastLevel){NULL, AT_TOP};
    for (; most; most--, scan.at++) {
        size_t offset = scan.at = next_clause(path, scan.at), start = cells->count;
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
        if (!add_plain_entry(path, &path->variables, start, offset)) return false;
    }
    *at = scan.text + scan.at;
    return true;
}
