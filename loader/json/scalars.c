#include "loader/json/line.h"

#include "engine/base/utf8.h"

#include <float.h>
#include <math.h>

static fdx_status push_text(JsonLine *line, Text text, bool is_in_chunk) {
    Symbol symbol = is_in_chunk ? batch_name(line->batch, text.bytes, text.size) : batch_copy_name(line->batch, text);
    return value_push(line->batch, atom_or_none(symbol));
}

/* ---- Strings ---- */

/* Reads \uXXXX; false if it is not there. */
static bool take_unit(JsonLine *line, uint32_t *unit) {
    const char *at = line->text + line->offset;
    if (line->size - line->offset < 6 || at[0] != '\\' || at[1] != 'u') return false;
    *unit = 0;
    for (size_t i = 2; i < 6; i++) {
        if (radix_digit(at[i]) >= 16) return false;
        *unit = *unit << 4 | radix_digit(at[i]);
    }
    line->offset += 6;
    return true;
}

static fdx_status read_escape(JsonLine *line, uint32_t *code) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *found = memchr(letters, line->text[line->offset + 1], sizeof letters - 1);
    if (found) {
        *code = (uint32_t)meanings[found - letters];
        line->offset += 2;
        return FDX_OK;
    }
    size_t start = line->offset;
    if (!take_unit(line, code)) return json_fail(line, "JSON has no such escape");
    if (*code >> 11 != 0xd800 >> 11) return FDX_OK;
    uint32_t low;
    if (*code >= 0xdc00 || !take_unit(line, &low) || low >> 10 != 0xdc00 >> 10) {
        line->offset = start;
        return json_fail(line, "this escape is half of a surrogate pair");
    }
    *code = 0x10000 + ((*code & 0x3ff) << 10 | (low & 0x3ff));
    return FDX_OK;
}

static size_t plain_run(const JsonLine *line) {
    size_t at = line->offset;
    while (at < line->size && line->text[at] != '"' && line->text[at] != '\\') at++;
    return at - line->offset;
}

fdx_status json_read_string(JsonLine *line) {
    Text plain;
    if (json_take_plain_string(line, &plain)) return push_text(line, plain, true);
    Bytes *made = &line->values.text;
    made->count = 0;
    for (size_t open = line->offset++;;) {
        Text run = {line->text + line->offset, plain_run(line)};
        line->offset += run.size;
        if (line->offset == line->size) {
            line->offset = open;
            return json_fail(line, "this string is not closed on its line");
        }
        bool is_closed = line->text[line->offset] == '"';
        line->offset += is_closed;
        FDX_TRY_MEMORY(bytes_append(made, run.bytes, run.size) && array_reserve(made, UTF8_MAX_BYTES), NULL);
        if (is_closed) return push_text(line, (Text){made->items, made->count}, false);
        uint32_t code;
        FDX_TRY(read_escape(line, &code));
        made->count += utf8_write(code, made->items + made->count);
    }
}

/* ---- Numbers and words ---- */

/* As Prolog writes them, and as Python does in spite of the standard. */
static bool find_special_float(Text text, double *value) {
    static const struct {
        const char *prolog, *python;
        double value;
    } floats[] = {{"1.0Inf", "Infinity", INFINITY}, {"-1.0Inf", "-Infinity", -INFINITY}, {"1.5NaN", "NaN", NAN}};
    for (size_t i = 0; i < COUNT_OF(floats); i++) {
        *value = floats[i].value;
        if (text_is(text, floats[i].prolog) || text_is(text, floats[i].python)) return true;
    }
    return false;
}

/* Only an exponent or hundreds of digits can make a number too large. */
static bool is_moderate(Text number) {
    bool has_exponent = false;
    for (size_t at = 0; at < number.size; at++) has_exponent |= number.bytes[at] > '9';
    return !has_exponent && number.size < DBL_MAX_10_EXP;
}

fdx_status json_read_word(JsonLine *line) {
    PlainNumber number = json_plain_number(line->text + line->offset, line->size - line->offset);
    line->offset += number.size;
    if (number.size) return value_push(line->batch, plain_number_cell(number, false, line->batch));
    Text word = {line->text + line->offset, 0};
    while (line->offset + word.size < line->size && json_is_in_word(word.bytes[word.size])) word.size++;
    NumberShape shape = number_shape(word, false);
    double special;
    fdx_status status;
    if (line->skims && line->open.count == 1 && shape != SHAPE_TEXT && is_moderate(word))
        status = value_push(line->batch, cell_integer(0));
    else if (shape != SHAPE_TEXT)
        status = value_number(&line->values, word, shape, line->batch);
    else if (text_is(word, "true") || text_is(word, "false") || text_is(word, "null"))
        status = push_text(line, word, true);
    else if (find_special_float(word, &special))
        status = value_push(line->batch, batch_float(line->batch, special));
    else
        return json_fail(line, "a JSON value is expected here");
    if (status == FDX_ERROR_INPUT) return json_fail(line, "this number is too large for a float");
    line->offset += word.size;
    return status;
}

/* ---- What JSON lacks ---- */

static Cell variable_named(JsonLine *line, Text name) {
    uint32_t number = line->variable_count;
    if (!text_is(name, "_")) number = word_map_intern(&line->variables, symbol_hash(name), number);
    if (number == WORD_MAP_ABSENT) return NO_CELL;
    line->variable_count += number == line->variable_count;
    line->has_variables = true;
    return cell_variable(number);
}

/* FDX_ERROR_INPUT if the key is not a tag, or the value does not suit it. */
static fdx_status push_tagged(JsonLine *line, Text tag, Cell value) {
    Text text = batch_text(line->batch, value);
    double special;
    if (text_is(tag, "string")) return value_push(line->batch, cell_boxed(BOX_STRING, cell_symbol(value)));
    if (text_is(tag, "$var")) return value_push(line->batch, variable_named(line, text));
    if (text_is(tag, "rational")) return value_exact(&line->values, text, line->batch);
    if (!text_is(tag, "float") || !find_special_float(text, &special)) return FDX_ERROR_INPUT;
    return value_push(line->batch, batch_float(line->batch, special));
}

fdx_status json_untag(JsonLine *line, size_t start, bool *is_tagged) {
    Cells *cells = &line->batch->cells;
    Cell key = cells->items[cells->count - 2], value = cells->items[cells->count - 1];
    fdx_status status = FDX_ERROR_INPUT;
    if (cell_tag(value) == TAG_ATOM && value != CELL_NIL)
        status = push_tagged(line, batch_text(line->batch, key), value);
    *is_tagged = status == FDX_OK;
    if (!*is_tagged) return status == FDX_ERROR_INPUT ? FDX_OK : status;
    cells->items[start] = cells->items[cells->count - 1];
    cells->count = start + 1;
    return FDX_OK;
}
