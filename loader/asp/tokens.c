#include "loader/asp/tokens.h"

#include "engine/base/ascii.h"
#include "engine/base/bits.h"

static const char *skip_word(const char *at) {
    while (byte_is_in_name(*at) || *at == '\'') at++;
    return at;
}

/* Block comments nest, and hold line comments. NULL if it is never closed. */
static const char *skip_block_comment(const char *at, const char *end) {
    for (size_t depth = 0; at < end;) {
        bool opens = at[0] == '%' && at[1] == '*', closes = at[0] == '*' && at[1] == '%';
        depth += (size_t)opens - closes;
        at += opens || closes ? 2 : *at == '%' ? strcspn(at, "\r\n") : 1;
        if (depth == 0) return at;
    }
    return NULL;
}

static const char *skip_layout(const char *at, const char *end) {
    for (;;) {
        while (byte_is_space(*at)) at++;
        if (at[0] != '%' && !(at[0] == '#' && at[1] == '!')) return at;
        const char *next = at[1] == '*' ? skip_block_comment(at, end) : at + strcspn(at, "\r\n");
        if (!next) return at;
        at = next;
    }
}

static AspToken token(AspKind kind, const char *start, const char *end) {
    return (AspToken){kind, {start, (size_t)(end - start)}};
}

static AspToken string_token(const char *start, const char *end) {
    const char *at = start + 1;
    while (at < end && *at != '"' && *at != '\n' && *at != '\r')
        at += at[0] == '\\' && (at[1] == '\\' || at[1] == '"') ? 2 : 1;
    return *at == '"' ? token(ASP_STRING, start, at + 1) : token(ASP_UNCLOSED, start, start + 1);
}

static AspToken directive_token(const char *start, const char *end) {
    AspToken word = token(ASP_DIRECTIVE, start, skip_word(start + 1));
    if (!text_is(word.text, "#script")) return word;
    const char *close = memmem(start, (size_t)(end - start), "#end", 4);
    return close ? token(ASP_DIRECTIVE, start, close + 4) : token(ASP_UNCLOSED, start, end);
}

AspToken asp_next_token(AspToken previous, const char *end) {
    static const char long_signs[][3] = {"..", ":-", ":~", "**", "!=", "<>", "<=", ">=", "=="};
    const char *at = skip_layout(previous.text.bytes + previous.text.size, end), *letter = at;
    if (at == end) return token(ASP_END, at, at);
    while (*letter == '_' || *letter == '\'') letter++;
    if (byte_is_lower(*letter)) return token(ASP_NAME, at, skip_word(letter));
    if (byte_is_upper(*letter)) return token(ASP_VARIABLE, at, skip_word(letter));
    if (*at == '_') return token(letter == at + 1 ? ASP_VARIABLE : ASP_SIGN, at, letter);
    if (byte_is_digit(*at)) return token(ASP_NUMBER, at, skip_word(at));
    if (*at == '"') return string_token(at, end);
    if (*at == '#') return directive_token(at, end);
    if (*at == '%') return token(ASP_UNCLOSED, at, end);
    for (size_t i = 0; i < COUNT_OF(long_signs); i++)
        if (at[0] == long_signs[i][0] && at[1] == long_signs[i][1]) return token(ASP_SIGN, at, at + 2);
    return token(ASP_SIGN, at, at + 1);
}

bool asp_string_text(AspToken token, Bytes *scratch, Text *text) {
    const char *bytes = token.text.bytes;
    scratch->count = 0;
    if (!array_reserve(scratch, token.text.size)) return false;
    for (size_t at = 1; at + 1 < token.text.size; at++) {
        bool is_escape = bytes[at] == '\\' && (bytes[at + 1] == '\\' || bytes[at + 1] == '"' || bytes[at + 1] == 'n');
        at += is_escape;
        scratch->items[scratch->count++] = is_escape && bytes[at] == 'n' ? '\n' : bytes[at];
    }
    *text = (Text){scratch->items, scratch->count};
    return true;
}
