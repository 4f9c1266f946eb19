#include "engine/query/occurrences.h"

#include "engine/term/constant_text.h"

/* The first place from `from` on, or NULL. */
static const char *find_part(const AccessTest *test, const TextPlaces *places, Text text, Text part, size_t from) {
    if (test->kind == ACCESS_PREFIX) return from ? NULL : text.bytes;
    if (test->kind == ACCESS_SUFFIX) return from ? NULL : text.bytes + text.size - part.size;
    if (cell_tag(places->before) == TAG_INTEGER) {
        Text rest = text_after(text, (size_t)cell_integer_value(places->before));
        bool holds = test->kind == ACCESS_CASELESS ? text_starts_caseless(rest, part)
                                                   : text_starts_with(rest, part.bytes, part.size);
        return holds && !from ? rest.bytes : NULL;
    }
    if (test->kind == ACCESS_CASELESS) return from ? NULL : text_find_caseless(text, part);
    while (from < text.size && utf8_continues(text.bytes[from])) from++;
    return from > text.size ? NULL : memmem(text.bytes + from, text.size - from, part.bytes, part.size);
}

static bool has_length(Cell place, Text text, Cell *values) {
    if (place == NO_CELL) return true;
    Cell length = cell_integer((int64_t)text_length(text));
    if (cell_is_variable(place)) values[place] = length;
    return cell_is_variable(place) || place == length;
}

fdx_status occurrence_next(Symbols *symbols, const AccessTest *test, const TextPlaces *places, Cell *values,
                           size_t *resume, fdx_error *error) {
    if (*resume && places->is_once) return FDX_DONE;
    char digits[CONSTANT_TEXT_BYTES], part_digits[CONSTANT_TEXT_BYTES];
    Text text = constant_text(symbols, values[test->variable], digits);
    Text part = constant_text(symbols, test->constant, part_digits);
    for (const char *found; (found = find_part(test, places, text, part, *resume));) {
        Text before = {text.bytes, (size_t)(found - text.bytes)};
        Text after = {found + part.size, text.size - LESSER(before.size + part.size, text.size)};
        *resume = before.size + 1;
        if (!has_length(places->before, before, values) || !has_length(places->length, part, values) ||
            !has_length(places->after, after, values))
            continue;
        if (places->rest == NO_CELL) return FDX_OK;
        Text rest = test->kind == ACCESS_PREFIX ? after : before;
        values[places->rest] =
            places->rest_is_string ? symbols_box(symbols, BOX_STRING, rest) : symbols_functor(symbols, rest, 0);
        return values[places->rest] == NO_CELL ? error_memory(error) : FDX_OK;
    }
    return FDX_DONE;
}
