#include "loader/tptp/tokens.h"

#include "engine/base/ascii.h"
#include "engine/base/bits.h"

static const char *skip_word(const char *at) {
    while (byte_is_in_name(*at)) at++;
    return at;
}

/* It stops at a comment that is never closed. E, whose output many files are, starts its comments with #. */
static const char *skip_layout(const char *at, const char *end) {
    for (;;) {
        while (byte_is_space(*at)) at++;
        const char *close = at[0] == '/' && at[1] == '*' ? memmem(at + 2, (size_t)(end - at - 2), "*/", 2) : NULL;
        if (close)
            at = close + 2;
        else if (*at == '%' || *at == '#')
            at += strcspn(at, "\r\n");
        else
            return at;
    }
}

static const char *skip_number(const char *at) {
    at = digits_end(at + 1);
    if (at[0] == '/' && byte_is_digit(at[1])) return digits_end(at + 1);
    if (at[0] == '.' && byte_is_digit(at[1])) at = digits_end(at + 1);
    return exponent_end(at);
}

static TptpToken token(TptpKind kind, const char *start, const char *end) {
    return (TptpToken){kind, {start, (size_t)(end - start)}};
}

static TptpToken quoted_token(const char *start, const char *end) {
    const char *at = start + 1;
    while (at < end && *at != *start && *at != '\n' && *at != '\r')
        at += at[0] == '\\' && (at[1] == '\\' || at[1] == *start) ? 2 : 1;
    if (*at != *start) return token(TPTP_UNCLOSED, start, start + 1);
    return token(*start == '"' ? TPTP_DISTINCT : TPTP_QUOTED, start, at + 1);
}

TptpToken tptp_next_token(TptpToken previous, const char *end) {
    static const char *const long_signs[] = {"<=>", "<~>", "=>", "<=", "!=", "~|", "~&"};
    const char *at = skip_layout(previous.text.bytes + previous.text.size, end);
    if (at == end) return token(TPTP_END, at, at);
    if (*at == '(' || *at == ')' || *at == ',') return token(TPTP_SIGN, at, at + 1);
    if (byte_is_lower(*at)) return token(TPTP_WORD, at, skip_word(at));
    if (*at == '$') return token(TPTP_WORD, at, skip_word(at + strspn(at, "$")));
    if (byte_is_upper(*at)) return token(TPTP_VARIABLE, at, skip_word(at));
    if (byte_is_digit(at[*at == '-' || *at == '+'])) return token(TPTP_NUMBER, at, skip_number(at));
    if (*at == '\'' || *at == '"') return quoted_token(at, end);
    if (at[0] == '/' && at[1] == '*') return token(TPTP_UNCLOSED, at, end);
    for (size_t i = 0; i < COUNT_OF(long_signs); i++)
        if (*at == long_signs[i][0] && strncmp(at, long_signs[i], strlen(long_signs[i])) == 0)
            return token(TPTP_SIGN, at, at + strlen(long_signs[i]));
    return token(TPTP_SIGN, at, at + 1);
}

bool tptp_unquote(TptpToken token, Bytes *scratch, Text *name) {
    const char *text = token.text.bytes;
    scratch->count = 0;
    if (!array_reserve(scratch, token.text.size)) return false;
    for (size_t at = 1; at + 1 < token.text.size; at++) {
        at += text[at] == '\\' && (text[at + 1] == '\\' || text[at + 1] == text[0]);
        scratch->items[scratch->count++] = text[at];
    }
    *name = (Text){scratch->items, scratch->count};
    return true;
}
