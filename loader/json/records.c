/* Cuts the text into objects. In JSON Lines a line is one. A file that starts as an array, or with an object that
 * spans lines, is cut by counting brackets. */
#include "engine/base/text.h"
#include "loader/json/line.h"
#include "loader/json/state.h"
#include "loader/table/rows.h"

#define SPACES " \t\r\n"

static Text past_spaces(Text text, size_t start) {
    while (start < text.size && json_is_space(text.bytes[start])) start++;
    return text_skip(text, start);
}

/* The size up to the bracket that closes the first one; 0 if the text ends before it. */
static size_t bracketed_size(Text text) {
    static const bool IS_MARKUP[256] = {
        ['"'] = true, ['\\'] = true, ['{'] = true, ['}'] = true, ['['] = true, [']'] = true};
    bool is_quoted = false;
    for (size_t at = 0, depth = 0; at < text.size; at++) {
        char byte = text.bytes[at];
        if (!IS_MARKUP[(uint8_t)byte]) continue;
        if (byte == '"') is_quoted = !is_quoted;
        if (is_quoted) {
            at += byte == '\\';
        } else if (byte == '{' || byte == '[') {
            depth++;
        } else if ((byte == '}' || byte == ']') && --depth == 0) {
            return at + 1;
        }
    }
    return 0;
}

/* A first line that is merely broken is followed by another object, at the start of its line. */
static bool spans_lines(Text text) {
    size_t end = 0;
    while (end < text.size && text.bytes[end] != '\n' && text.bytes[end] != '\r') end++;
    if (bracketed_size((Text){text.bytes, end})) return false;
    Text next = past_spaces(text, end);
    return next.size && (next.bytes[0] != '{' || next.bytes[-1] == ' ');
}

fdx_status json_find_layout(Json *json, fdx_error *error) {
    enum { JUDGED_BYTES = 1 << 16 };
    Text text;
    FDX_TRY(source_peek(json->source, JUDGED_BYTES, &text, error));
    text = past_spaces(text, 0);
    Text inner = past_spaces(text, text.size != 0);
    json->is_array = inner.size && text.bytes[0] == '[' && (inner.bytes[0] == '{' || inner.bytes[0] == ']');
    json->reads_terms |= text_starts(text, "{") && text_starts(inner, "\"" JSON_MARK_KEY "\"");
    json->is_free_form = json->is_array || (text.size && text.bytes[0] == '{' && spans_lines(text));
    Text first = json->is_array ? inner : text;
    const char *colon = first.size ? memchr(first.bytes, ':', LESSER(first.size, sizeof json->opening)) : NULL;
    json->opening_size = colon ? (size_t)(colon + 1 - first.bytes) : 0;
    if (colon) memcpy(json->opening, first.bytes, json->opening_size);
    return FDX_OK;
}

/* An object of the file mostly opens as the first one does, indentation included, and one inside it does not. */
size_t json_guess_boundary(void *shared, const char *text, size_t size) {
    const Json *json = shared;
    for (const char *at = text + size;
         json->is_free_form && json->opening_size && (at = memrchr(text, '{', (size_t)(at - text)));) {
        if (!text_starts_with((Text){at, (size_t)(text + size - at)}, json->opening, json->opening_size)) continue;
        const char *end = at;
        while (end > text && (end[-1] == ',' || json_is_space(end[-1]))) end--;
        if (end > text && end[-1] == '}') return (size_t)(end - text);
    }
    return rows_guess_boundary(0, text, size);
}

bool json_next_record(const Json *json, Chunk *chunk, Text *record) {
    if (!json->is_free_form) return rows_next_line(chunk, record);
    const char *text = chunk->passage.text;
    size_t start = chunk->consumed + strspn(text + chunk->consumed, json->is_array ? SPACES "[,]" : SPACES ",");
    size_t rest = chunk->passage.size - start, size = strcspn(text + start, "{\r\n");
    size = text[start] == '{' ? bracketed_size((Text){text + start, rest}) : GREATER(size, 1);
    if (rest == 0 || (!chunk->is_last && (size == 0 || (size == rest && text[start] != '{')))) return false;
    chunk->consumed = start;
    *record = (Text){text + start, size ? size : rest};
    return true;
}

fdx_status json_check_end(const Json *json, Chunk *chunk, fdx_error *error) {
    if (!json->is_free_form || !chunk->is_last) return FDX_OK;
    size_t end = chunk->passage.size;
    while (end > chunk->consumed && json_is_space(chunk->passage.text[end - 1])) end--;
    bool is_closed = !json->is_array || (end > chunk->consumed && chunk->passage.text[end - 1] == ']');
    /* With nothing taken, the chunk is parsed again in its turn. */
    chunk->consumed = is_closed || chunk->in_turn ? chunk->passage.size : 0;
    if (is_closed || !chunk->in_turn) return FDX_OK;
    fdx_error problem;
    error_set(&problem, FDX_ERROR_INPUT, "the array is never closed");
    error_hint(&problem, "check that the file is whole");
    error_place(&problem, &chunk->passage, end);
    return reading_reject(json->reading, &problem, error);
}
