/* The tokens that the fast path and the forms both read, each at an offset in the text. */
#pragma once

#include "engine/term/plain_number.h"
#include "loader/prolog/lexer.h"
#include "loader/prolog/operators.h"
#include "loader/prolog/quick/fast_path.h"

/* A reader's state stays in registers only if every function that takes its address is inlined. */
#define STEP static inline __attribute__((always_inline))

enum {
    WINDOW_BITS = 56, /* as many as one unaligned load gives from any bit */
    CLAUSES_BEFORE_ADAPTING = 192
};

/* A constant and the size of its text; a size of 0 if it is not plain, and NO_CELL if memory runs out. */
typedef struct {
    Cell cell;
    size_t size;
} Constant;

/* Fills `words`. False if memory runs out. */
bool mark_words(FastPath *path);

Constant read_any_number(FastPath *path, size_t at);

/* Quoted text with nothing to undo, as an atom. */
Constant read_quoted(FastPath *path, size_t at);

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

/* The same from the bits at an earlier offset, which can be fetched before the word's own is known. */
STEP size_t word_size_after(const FastPath *path, size_t earlier, size_t at) {
    uint64_t window;
    memcpy(&window, (const char *)path->words.items + earlier / 8, sizeof window);
    size_t skipped = at - earlier / 8 * 8, size = lowest_bit(~window >> skipped % 64 | UINT64_C(1) << 63);
    return LIKELY(skipped + size < 63) ? size : word_size(path, at);
}

/* The value of a word of 1 to 8 digits, all at once; UINT64_MAX if it holds anything else. */
STEP uint64_t short_digits_value(const char *digits, size_t size) {
    uint64_t word;
    memcpy(&word, digits, sizeof word);
    word = (word ^ UINT64_C(0x3030303030303030)) << (64 - 8 * size);
    return UNLIKELY(word & UINT64_C(0xf0f0f0f0f0f0f0f0)) ? UINT64_MAX : eight_digits_value(word);
}

/* For a number whose first word, of `size` bytes, starts with a digit. */
STEP Constant read_number(FastPath *path, size_t at, size_t size) {
    const char *digits = path->text.bytes + at;
    uint64_t value = LIKELY(size <= 8 && (digits[size] != '.' || !byte_is_digit(digits[size + 1])))
                         ? short_digits_value(digits, size)
                         : UINT64_MAX;
    return LIKELY(value != UINT64_MAX) ? (Constant){cell_integer((int64_t)value), size} : read_any_number(path, at);
}

STEP Constant read_string(FastPath *path, size_t at) {
    if (path->syntax->flags.double_quotes != QUOTES_STRING) return (Constant){0};
    Constant string = read_quoted(path, at);
    if (string.cell != NO_CELL) string.cell = cell_boxed(BOX_STRING, cell_symbol(string.cell));
    return string;
}

/* `place` is the number of a cell in its clause. */
STEP bool has_rare_names(const FastPath *path, size_t place) { return path->rare_places >> place % 64 & 1; }

/* The offset after any layout. */
STEP size_t next_clause(const FastPath *path, size_t at) {
    const char *text = path->text.bytes;
    while (byte_is_blank(text[at])) at++;
    if (LIKELY(text[at] != '%' && text[at] != '/')) return at;
    return (size_t)(skip_layout(path->syntax, text + at, text + path->text.size) - text);
}

/* Makes an entry of the cells from `start` on. False if memory runs out. */
STEP bool add_plain_entry(FastPath *path, const ClauseVariables *variables, size_t start, size_t offset) {
    return variables_add_entry(variables, path->batch, start, offset) &&
           (LIKELY(path->batch->entries.count != CLAUSES_BEFORE_ADAPTING) || fast_path_adapt(path));
}
