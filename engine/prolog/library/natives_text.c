/* The built-ins on atoms, strings, and lists of codes or characters. */
#include "engine/prolog/library/text.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

#include <utf8proc.h>

/* ---- Reading and making text ---- */

static bool append_constant(Solver *solver, Word word, Bytes *out) {
    char digits[CONSTANT_TEXT_BYTES];
    if (!word_is_constant(word)) return throw_type(solver, "text", word);
    Text text = constant_text(solver->symbols, word, digits);
    solver->fuel -= (int32_t)LESSER(text.size / 16, (size_t)1 << 16);
    if (out->capacity - out->count < text.size && !machine_afford(solver, 2 * (out->count + text.size))) return false;
    return bytes_append(out, text.bytes, text.size) || halt_for_memory(solver);
}

static bool append_list(Solver *solver, Word list, Bytes *out) {
    solver->items.count = 0;
    if (!list_items(solver, list, &solver->items)) return false;
    for (size_t i = 0; i < solver->items.count; i++) {
        Word item = solver->items.items[i];
        int64_t code = word_is_integer(item) ? cell_integer_value(item) : character_code(solver->symbols, item);
        if (code < 0 || code > 0x10ffff || !utf8proc_codepoint_valid((int32_t)code))
            return throw_type(solver, word_is_integer(item) ? "character_code" : "character", item);
        if (!bytes_append_character(out, (uint32_t)code)) return halt_for_memory(solver);
    }
    return true;
}

/* The text of a constant or, if lists are allowed, of a list of codes or characters. It lies in `buffer`. */
static bool read_text(Solver *solver, Word word, bool allows_lists, Bytes *buffer, Text *text) {
    buffer->count = 0;
    if (!array_reserve(buffer, 1)) return halt_for_memory(solver);
    bool is_list = allows_lists && (word == CELL_NIL || word_is_pair(solver->heap, word));
    bool is_read = is_list ? append_list(solver, word, buffer) : append_constant(solver, word, buffer);
    *text = (Text){buffer->items, buffer->count};
    return is_read;
}

static Cell make_symbol(Solver *solver, Text text, TextForm form) {
    return form == AS_STRING ? symbols_box(solver->symbols, BOX_STRING, text)
                             : symbols_functor(solver->symbols, text, 0);
}

static bool push_item(Solver *solver, Cell item) {
    return (item != NO_CELL && array_push(&solver->items, item)) || halt_for_memory(solver);
}

static bool unify_items(Solver *solver, Word word) {
    return unify_result(solver, word, make_list(solver, solver->items.items, solver->items.count, CELL_NIL));
}

static bool unify_characters(Solver *solver, Word word, Text text, TextForm form) {
    for (solver->items.count = 0; text.size;) {
        const char *start = text.bytes;
        Cell item = cell_integer(text_take_character(&text));
        if (form == AS_CHARACTERS) item = make_symbol(solver, (Text){start, (size_t)(text.bytes - start)}, AS_ATOM);
        if (!push_item(solver, item)) return false;
    }
    return unify_items(solver, word);
}

static bool is_among(Text set, int32_t code) {
    while (set.size)
        if (text_take_character(&set) == code) return true;
    return false;
}

static Text skip_leading(Text text, Text set) {
    for (Text rest = text; rest.size && is_among(set, text_take_character(&rest));) text = rest;
    return text;
}

static bool unify_text(Solver *solver, Word word, Text text, TextForm form) {
    if (form == AS_CODES || form == AS_CHARACTERS) return unify_characters(solver, word, text, form);
    Cell number = NO_CELL;
    Text digits = form == AS_NUMBER ? skip_leading(text, text_of(" \t\n\r")) : text;
    if (form >= AS_NUMBER && !text_to_number(solver, digits, &number)) return false;
    if (number != NO_CELL) return unify_constant(solver, word, number);
    if (form == AS_NUMBER) return throw_named(solver, "syntax_error", "illegal_number");
    return form != AS_NUMBER_OR_FAIL && unify_result(solver, word, make_symbol(solver, text, form));
}

/* ---- Whole texts ---- */

/* Makes the second argument from the first, or the first from the second. */
bool native_convert_text(Solver *solver, const Word *arguments) {
    TextForm first = (TextForm)(native_variant(solver) >> 4), second = (TextForm)(native_variant(solver) & 15);
    bool goes_back = word_is_variable(arguments[0]) || (first == AS_NUMBER && !has_variables(solver, arguments[1]));
    Text text;
    if (goes_back)
        return read_text(solver, arguments[1], true, &solver->text, &text) &&
               unify_text(solver, arguments[0], text, first);
    if (!read_text(solver, arguments[0], first == AS_STRING, &solver->text, &text)) return false;
    /* Any text will do in place of the form that would be made. */
    Text given;
    if (second >= AS_NUMBER || has_variables(solver, arguments[1]))
        return unify_text(solver, arguments[1], text, second);
    return read_text(solver, arguments[1], true, &solver->other_text, &given) && text_equal(text, given);
}

bool native_text_length(Solver *solver, const Word *arguments) {
    Text text;
    if (!read_text(solver, arguments[0], arguments[0] == CELL_NIL, &solver->text, &text)) return false;
    if (!word_is_variable(arguments[1]) && !word_is_integer(arguments[1]))
        return throw_type(solver, "integer", arguments[1]);
    return unify_constant(solver, arguments[1], cell_integer((int64_t)text_length(text)));
}

/* Unicode gives ß no simple upper case, but utf8proc does. */
static int32_t upper_case(int32_t code) { return code == 0xdf ? code : utf8proc_toupper(code); }

/* To upper case if the variant is set, and otherwise to lower. */
bool native_change_case(Solver *solver, const Word *arguments) {
    Text text;
    Bytes *out = &solver->other_text;
    if (!read_text(solver, arguments[0], false, &solver->text, &text)) return false;
    for (out->count = 0; text.size;) {
        int32_t code = text_take_character(&text);
        code = native_variant(solver) ? upper_case(code) : utf8proc_tolower(code);
        if (!bytes_append_character(out, (uint32_t)code)) return halt_for_memory(solver);
    }
    return unify_text(solver, arguments[1], out->count ? (Text){out->items, out->count} : text, AS_ATOM);
}

/* Takes the parts, the separator and the whole. */
bool native_join_text(Solver *solver, const Word *arguments) {
    Bytes *joined = &solver->other_text;
    solver->items.count = joined->count = 0;
    if (!(array_reserve(joined, 1) || halt_for_memory(solver)) || !list_items(solver, arguments[0], &solver->items))
        return false;
    for (size_t i = 0; i < solver->items.count; i++)
        if ((i && !append_constant(solver, arguments[1], joined)) ||
            !append_constant(solver, solver->items.items[i], joined))
            return false;
    Text text = {joined->items, joined->count}, given;
    if (word_is_variable(arguments[2])) return unify_text(solver, arguments[2], text, (TextForm)native_variant(solver));
    return read_text(solver, arguments[2], false, &solver->text, &given) && text_equal(text, given);
}

/* ---- Parts of texts ---- */

static Text text_until(Text text, const char *end) { return (Text){text.bytes, (size_t)(end - text.bytes)}; }

/* Takes the parts, the separator and the whole. */
bool native_split_text(Solver *solver, const Word *arguments) {
    Text separator, text;
    if (!read_text(solver, arguments[1], false, &solver->other_text, &separator) ||
        !read_text(solver, arguments[2], false, &solver->text, &text))
        return false;
    if (!separator.size) return throw_domain(solver, "non_empty_atom", arguments[1]);
    solver->items.count = 0;
    for (const char *end; (end = memmem(text.bytes, text.size, separator.bytes, separator.size));) {
        Text part = text_until(text, end);
        if (!push_item(solver, make_symbol(solver, part, AS_ATOM))) return false;
        text = (Text){end + separator.size, text.size - part.size - separator.size};
    }
    return push_item(solver, make_symbol(solver, text, AS_ATOM)) && unify_items(solver, arguments[0]);
}

static Text without_padding(Text text, Text padding) {
    text = skip_leading(text, padding);
    const char *end = text.bytes;
    for (Text rest = text; rest.size;)
        if (!is_among(padding, text_take_character(&rest))) end = rest.bytes;
    return text_until(text, end);
}

/* '$split_string'(Text, Separators, Padding, Parts), where the first three are strings. */
bool native_split_string(Solver *solver, const Word *arguments) {
    Text separators = cell_text(solver->symbols, arguments[1]), padding = cell_text(solver->symbols, arguments[2]);
    Text rest = without_padding(cell_text(solver->symbols, arguments[0]), padding);
    solver->items.count = 0;
    for (bool goes_on = true; goes_on;) {
        Text part = rest = skip_leading(rest, padding);
        const char *end = rest.bytes;
        for (goes_on = false; !goes_on && rest.size; end = goes_on ? end : rest.bytes)
            goes_on = is_among(separators, text_take_character(&rest));
        if (!push_item(solver, make_symbol(solver, without_padding(text_until(part, end), padding), AS_STRING)))
            return false;
    }
    return unify_items(solver, arguments[3]);
}

/* sub_atom(Text, Before, Length, After, Part). A count that is not yet known is negative. */
typedef struct {
    Text text, part;
    int64_t total, before, length, after;
} Cutting;

static bool read_count(Solver *solver, Word word, int64_t *count) {
    *count = word_is_integer(word) ? cell_integer_value(word) : -1;
    if (word_is_variable(word) || *count >= 0) return true;
    return word_is_integer(word) ? throw_domain(solver, "not_less_than_zero", word)
                                 : throw_type(solver, "integer", word);
}

static bool give_part(Solver *solver, const Word *arguments, const Cutting *cutting, int64_t before, int64_t length) {
    if (before < 0 || length < 0 || before + length > cutting->total) return false;
    Text from = text_after(cutting->text, (size_t)before);
    Text part = text_until(from, text_after(from, (size_t)length).bytes);
    bool fits = cutting->part.bytes ? text_equal(part, cutting->part)
                                    : unify_text(solver, arguments[4], part, (TextForm)native_variant(solver));
    return fits && unify_constant(solver, arguments[1], cell_integer(before)) &&
           unify_constant(solver, arguments[2], cell_integer(length)) &&
           unify_constant(solver, arguments[3], cell_integer(cutting->total - before - length));
}

static bool search_part(Solver *solver, const Word *arguments, const Cutting *cutting) {
    if ((int64_t)solver->retry > cutting->total) return false;
    Text rest = text_after(cutting->text, solver->retry);
    const char *found = memmem(rest.bytes, rest.size, cutting->part.bytes, cutting->part.size);
    if (!found) return false;
    size_t before = solver->retry + text_length(text_until(rest, found));
    return native_leave_choice(solver, before + 1) &&
           give_part(solver, arguments, cutting, (int64_t)before, cutting->length);
}

/* The state is the next start in its high half, and the next length in its low half. */
static bool enumerate_parts(Solver *solver, const Word *arguments, const Cutting *cutting) {
    int64_t before = cutting->before >= 0 ? cutting->before : (int64_t)(solver->retry >> 32);
    int64_t length = cutting->length >= 0 ? cutting->length : (int64_t)(uint32_t)solver->retry;
    if (cutting->after >= 0) length = cutting->total - before - cutting->after;
    if (length < 0 || before + length > cutting->total) return false;
    bool grows = cutting->length < 0 && cutting->after < 0 && before + length < cutting->total;
    uint64_t next = grows ? solver->retry + 1 : (uint64_t)(before + 1) << 32;
    if ((grows || cutting->before < 0) && !native_leave_choice(solver, next)) return false;
    return give_part(solver, arguments, cutting, before, length);
}

bool native_sub_text(Solver *solver, const Word *arguments) {
    Cutting cutting = {0};
    if (!read_text(solver, arguments[0], false, &solver->text, &cutting.text) ||
        !read_count(solver, arguments[1], &cutting.before) || !read_count(solver, arguments[2], &cutting.length) ||
        !read_count(solver, arguments[3], &cutting.after) ||
        (!word_is_variable(arguments[4]) &&
         !read_text(solver, arguments[4], false, &solver->other_text, &cutting.part)))
        return false;
    cutting.total = (int64_t)text_length(cutting.text);
    if (cutting.part.bytes) cutting.length = (int64_t)text_length(cutting.part);
    if (cutting.length >= 0 && cutting.before >= 0)
        return give_part(solver, arguments, &cutting, cutting.before, cutting.length);
    if (cutting.length >= 0 && cutting.after >= 0)
        return give_part(solver, arguments, &cutting, cutting.total - cutting.length - cutting.after, cutting.length);
    return cutting.part.bytes ? search_part(solver, arguments, &cutting) : enumerate_parts(solver, arguments, &cutting);
}
