/* The built-ins on atoms, strings, and lists of codes or characters. */
#include "engine/prolog/library/text.h"
#include "engine/prolog/machine/errors.h"
#include "engine/prolog/machine/terms.h"

#include <utf8proc.h>

/* Shorter texts are charged to the budget a few thousand at a time. */
enum { AFFORDED_TEXT_BYTES = 256 };

/* ---- Reading and making text ---- */

bool text_append(Solver *solver, Bytes *out, Text text) {
    machine_spend(solver, text.size / 16);
    return machine_tick(solver) && machine_append(solver, out, text.bytes, text.size);
}

bool text_append_character(Solver *solver, Bytes *out, int32_t code) {
    return machine_tick(solver) && machine_reserve(solver, out, 4) && bytes_append_character(out, (uint32_t)code);
}

static bool append_constant(Solver *solver, Word word, Bytes *out) {
    char digits[CONSTANT_TEXT_BYTES];
    if (!word_is_constant(word)) return throw_type(solver, "text", word);
    if (word_is_integer(word))
        return machine_reserve(solver, out, CONSTANT_TEXT_BYTES) && bytes_append_integer(out, cell_integer_value(word));
    word = word_settled(solver, word);
    return word != NO_WORD && text_append(solver, out, constant_text(solver->symbols, word, digits));
}

static bool append_list(Solver *solver, Word list, Bytes *out) {
    solver->items.count = 0;
    if (!list_items(solver, list, &solver->items)) return false;
    for (size_t i = 0; i < solver->items.count; i++) {
        Word item = solver->items.items[i];
        int64_t code = word_is_integer(item) ? cell_integer_value(item) : character_code(solver->symbols, item);
        if (code < 0 || code > 0x10ffff || !utf8proc_codepoint_valid((int32_t)code))
            return throw_type(solver, word_is_integer(item) ? "character_code" : "character", item);
        if (!text_append_character(solver, out, (int32_t)code)) return false;
    }
    return true;
}

static bool has_own_text(Word word) {
    return (cell_tag(word) == TAG_ATOM && word != CELL_NIL) || cell_is_box(word, BOX_STRING);
}

bool read_text(Solver *solver, Word word, bool allows_lists, Bytes *buffer, Text *text) {
    if (has_own_text(word)) {
        *text = cell_text(solver->symbols, word);
        return true;
    }
    buffer->count = 0;
    if (!machine_reserve(solver, buffer, 1)) return false;
    bool is_list = allows_lists && (word == CELL_NIL || word_is_pair(solver->heap, word));
    bool is_read = is_list ? append_list(solver, word, buffer) : append_constant(solver, word, buffer);
    *text = (Text){buffer->items, buffer->count};
    return is_read;
}

static bool read_counted(Solver *solver, Word word, bool allows_lists, Bytes *buffer, CountedText *counted) {
    Text text;
    if (!read_text(solver, word, allows_lists, buffer, &text)) return false;
    if (has_own_text(word))
        return long_texts_count(&solver->long_texts, &solver->budget, cell_symbol(word), text, counted) ||
               halt_for_memory(solver);
    *counted = counted_text(text);
    return true;
}

/* NO_CELL once it has halted or thrown. */
static Cell make_symbol(Solver *solver, Text text, TextForm form) {
    if (text.size > MAX_SYMBOL_BYTES) return throw_named(solver, "resource_error", "text_size"), NO_CELL;
    if (text.size > AFFORDED_TEXT_BYTES && !machine_afford(solver, text.size)) return NO_CELL;
    machine_spend(solver, text.size / 16);
    transients_begin(solver);
    Cell cell =
        form == AS_STRING ? symbols_box(solver->symbols, BOX_STRING, text) : symbols_functor(solver->symbols, text, 0);
    if (cell == NO_CELL) halt_for_memory(solver);
    return cell;
}

static bool push_item(Solver *solver, Cell item) {
    return item != NO_CELL && machine_tick(solver) && machine_push(solver, &solver->items, item);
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

static Text without_leading_space(Text text) {
    while (text.size && text.bytes[0] && strchr(" \t\n\r", text.bytes[0])) text = text_skip(text, 1);
    return text;
}

bool unify_text(Solver *solver, Word word, Text text, TextForm form) {
    if (form == AS_CODES || form == AS_CHARACTERS) return unify_characters(solver, word, text, form);
    Cell cell = NO_CELL;
    if (form >= AS_NUMBER) {
        transients_begin(solver);
        if (!text_to_number(solver, form == AS_NUMBER ? without_leading_space(text) : text, &cell)) return false;
        if (cell == NO_CELL && form == AS_NUMBER) return throw_named(solver, "syntax_error", "illegal_number");
    }
    if (cell == NO_CELL && form != AS_NUMBER_OR_FAIL) cell = make_symbol(solver, text, form);
    return cell != NO_CELL && unify_constant(solver, word, cell);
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
    machine_spend(solver, text.size / 64);
    return read_text(solver, arguments[1], true, &solver->other_text, &given) && text_equal(text, given);
}

bool native_text_length(Solver *solver, const Word *arguments) {
    CountedText counted;
    if (!read_counted(solver, arguments[0], arguments[0] == CELL_NIL, &solver->text, &counted)) return false;
    if (!word_is_variable(arguments[1]) && !word_is_integer(arguments[1]))
        return throw_type(solver, "integer", arguments[1]);
    return unify_constant(solver, arguments[1], cell_integer((int64_t)counted.length));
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
        if (!text_append_character(solver, out, code)) return false;
    }
    return unify_text(solver, arguments[1], out->count ? (Text){out->items, out->count} : text, AS_ATOM);
}

/* Takes the parts, the separator and the whole. */
bool native_join_text(Solver *solver, const Word *arguments) {
    Bytes *joined = &solver->other_text;
    solver->items.count = joined->count = 0;
    if (!machine_reserve(solver, joined, 1) || !list_items(solver, arguments[0], &solver->items)) return false;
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

typedef struct {
    uint64_t ascii[2];
    WordMap others;
} CharacterSet;

static bool read_character_set(Solver *solver, Word string, CharacterSet *set) {
    for (Text text = cell_text(solver->symbols, string); text.size;) {
        int32_t code = text_take_character(&text);
        if (code < 128) bitmap_set(set->ascii, (size_t)code);
        if (!machine_tick(solver) || (code >= 128 && !word_map_put(&set->others, (uint64_t)code, 0)))
            return halt_for_memory(solver);
    }
    return true;
}

/* Takes the first character of a text that is not empty, and tells whether it is in the set. */
static bool take_among(Solver *solver, Text *text, const CharacterSet *set) {
    uint8_t byte = (uint8_t)text->bytes[0];
    if (!machine_tick(solver)) return text->size = 0, false;
    if (byte >= 128) return word_map_get(&set->others, (uint64_t)text_take_character(text)) != WORD_MAP_ABSENT;
    *text = text_skip(*text, 1);
    return bitmap_test(set->ascii, byte);
}

static Text skip_leading(Solver *solver, Text text, const CharacterSet *set) {
    for (Text rest = text; rest.size && take_among(solver, &rest, set);) text = rest;
    return text;
}

static Text skip_trailing(Solver *solver, Text text, const CharacterSet *set) {
    while (text.size) {
        size_t start = text.size - 1;
        while (start && utf8_continues(text.bytes[start])) start--;
        if (!take_among(solver, &(Text){text.bytes + start, text.size - start}, set)) break;
        text.size = start;
    }
    return text;
}

static bool split(Solver *solver, Text rest, const CharacterSet *separators, const CharacterSet *padding) {
    rest = skip_trailing(solver, skip_leading(solver, rest, padding), padding);
    solver->items.count = 0;
    for (bool goes_on = true; goes_on;) {
        Text part = rest = skip_leading(solver, rest, padding);
        const char *end = rest.bytes;
        for (goes_on = false; !goes_on && rest.size; end = goes_on ? end : rest.bytes)
            goes_on = take_among(solver, &rest, separators);
        if (!push_item(solver, make_symbol(solver, skip_trailing(solver, text_until(part, end), padding), AS_STRING)))
            return false;
    }
    return true;
}

/* '$split_string'(Text, Separators, Padding, Parts), where the first three are strings. */
bool native_split_string(Solver *solver, const Word *arguments) {
    CharacterSet separators = {0}, padding = {0};
    bool is_split = read_character_set(solver, arguments[1], &separators) &&
                    read_character_set(solver, arguments[2], &padding) &&
                    split(solver, cell_text(solver->symbols, arguments[0]), &separators, &padding);
    word_map_free(&separators.others);
    word_map_free(&padding.others);
    return is_split && unify_items(solver, arguments[3]);
}

/* sub_atom(Text, Before, Length, After, Part). A count that is not yet known is negative. */
typedef struct {
    CountedText whole;
    Text part;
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
    Text from = counted_text_after(&cutting->whole, (size_t)before);
    Text part = text_until(from, counted_text_after(&cutting->whole, (size_t)(before + length)).bytes);
    machine_spend(solver, part.size / 64);
    bool fits = cutting->part.bytes ? text_equal(part, cutting->part)
                                    : unify_text(solver, arguments[4], part, (TextForm)native_variant(solver));
    return fits && unify_constant(solver, arguments[1], cell_integer(before)) &&
           unify_constant(solver, arguments[2], cell_integer(length)) &&
           unify_constant(solver, arguments[3], cell_integer(cutting->total - before - length));
}

static bool search_part(Solver *solver, const Word *arguments, const Cutting *cutting) {
    if ((int64_t)solver->retry > cutting->total) return false;
    Text rest = counted_text_after(&cutting->whole, solver->retry);
    const char *found = memmem(rest.bytes, rest.size, cutting->part.bytes, cutting->part.size);
    machine_spend(solver, (found ? (size_t)(found - rest.bytes) : rest.size) / 64);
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
    CountedText part = {0};
    /* The whole comes last, as counting one text may displace another. */
    if ((!word_is_variable(arguments[4]) && !read_counted(solver, arguments[4], false, &solver->other_text, &part)) ||
        !read_counted(solver, arguments[0], false, &solver->text, &cutting.whole) ||
        !read_count(solver, arguments[1], &cutting.before) || !read_count(solver, arguments[2], &cutting.length) ||
        !read_count(solver, arguments[3], &cutting.after))
        return false;
    cutting.total = (int64_t)cutting.whole.length;
    cutting.part = part.text;
    if (cutting.part.bytes) cutting.length = (int64_t)part.length;
    if (cutting.length >= 0 && cutting.before >= 0)
        return give_part(solver, arguments, &cutting, cutting.before, cutting.length);
    if (cutting.length >= 0 && cutting.after >= 0)
        return give_part(solver, arguments, &cutting, cutting.total - cutting.length - cutting.after, cutting.length);
    return cutting.part.bytes ? search_part(solver, arguments, &cutting) : enumerate_parts(solver, arguments, &cutting);
}

/* A hash of the lower case rolls over the text, so that a long part is compared only where it is likely. */
static bool search_caseless(Solver *solver, Text text, Text part, Word start) {
    const uint64_t base = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t wanted = 0, found = 0, weight = 1;
    Text ahead = text;
    for (Text rest = part; rest.size; weight *= base) {
        if (!ahead.size || !machine_tick(solver)) return false;
        wanted = wanted * base + (uint64_t)character_lower(text_take_character(&rest));
        found = found * base + (uint64_t)character_lower(text_take_character(&ahead));
    }
    for (int64_t place = 0; machine_tick(solver); place++) {
        if (found == wanted && text_starts_caseless(text, part))
            return unify_constant(solver, start, cell_integer(place));
        if (found == wanted) machine_spend(solver, part.size / 16);
        if (!ahead.size) break;
        found = found * base + (uint64_t)character_lower(text_take_character(&ahead)) -
                weight * (uint64_t)character_lower(text_take_character(&text));
    }
    return false;
}

/* sub_atom_icasechk(Text, Start, Part) */
bool native_sub_text_caseless(Solver *solver, const Word *arguments) {
    CountedText whole;
    Text part;
    int64_t start;
    if (!read_text(solver, arguments[2], false, &solver->other_text, &part) ||
        !read_counted(solver, arguments[0], false, &solver->text, &whole) || !read_count(solver, arguments[1], &start))
        return false;
    if (start >= 0)
        return (size_t)start <= whole.length && text_starts_caseless(counted_text_after(&whole, (size_t)start), part);
    return search_caseless(solver, whole.text, part, arguments[1]);
}
