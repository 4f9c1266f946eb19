#include "loader/prolog/quick/plain_tokens.h"

#include "engine/term/number.h"
#include "simd/bytes.h"

#define ASIDE __attribute__((noinline))

enum { WORD_DIGITS = 18 };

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

bool mark_words(FastPath *path) {
    static const ByteSet word_bytes = {4, {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}}};
    return classify(path->text, &word_bytes, &path->words);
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
