/* Quoted atoms, strings and their escapes. */
#include "loader/prolog/lexer.h"

#include "engine/base/utf8.h"
#include "engine/term/number.h"

static const char *read_digits(const char *at, unsigned radix, size_t most, uint32_t *code) {
    for (*code = 0; most && radix_digit(*at) < radix; at++, most--)
        *code = LESSER(*code, MAX_CODE_POINT + 1) * radix + radix_digit(*at);
    return at;
}

static const char *read_numeric_escape(const char *at, uint32_t *code, Problem *problem) {
    const char *end;
    if (at[1] == 'u' || at[1] == 'U') {
        size_t digits = at[1] == 'u' ? 4 : 8;
        end = read_digits(at + 2, 16, digits, code);
        if (end != at + 2 + digits)
            *problem = (Problem){at, "too few digits in this escape",
                                 "\\u takes 4 hexadecimal digits and \\U takes 8; write a backslash as \\\\"};
    } else {
        end = at[1] == 'x' ? read_digits(at + 2, 16, SIZE_MAX, code) : read_digits(at + 1, 8, SIZE_MAX, code);
        end += *end == '\\';
    }
    if (*code > MAX_CODE_POINT || (*code >= 0xd800 && *code <= 0xdfff)) {
        *problem = (Problem){at, "this escape names no Unicode character",
                             "write a character above \\uFFFF as one escape, such as \\U0001F600"};
        *code = 0;
    }
    return end;
}

const char *read_escape(const char *at, uint32_t *code, Problem *problem) {
    static const char letters[] = "abefnrstv\\'\"`", meanings[] = "\a\b\033\f\n\r \t\v\\'\"`";
    char letter = at[1];
    const char *found = letter ? strchr(letters, letter) : NULL;
    *code = found ? (uint8_t)meanings[found - letters] : 0;
    if (found) return at + 2;
    if (letter == 'u' || letter == 'U' || radix_digit(letter) < 8 || (letter == 'x' && radix_digit(at[2]) < 16))
        return read_numeric_escape(at, code, problem);
    *problem = (Problem){at, "unknown escape", "write a backslash as \\\\"};
    return at + 1;
}

/* Passes an escape that stands for no character: \c, or a backslash that ends a line. NULL for any other. */
static const char *skip_continuation(const char *at, const char *end) {
    bool passes_lines = at[1] == 'c';
    if (!passes_lines && at[1] != '\n' && at[1] != '\r') return NULL;
    at += at[1] == '\r' && at[2] == '\n' ? 3 : 2;
    for (Character blank; (blank = character_at(at, end)).class == CLASS_BLANK; at += blank.size)
        if (*at == '\n' && !passes_lines) break;
    return at;
}

static const char *decode_escape(Lexer *lexer, const char *at, Problem *first_problem) {
    const char *next = skip_continuation(at, lexer->end);
    if (next) return next;
    uint32_t code;
    Problem problem = {0};
    next = read_escape(at, &code, &problem);
    if (!first_problem->at) *first_problem = problem;
    lexer_check(lexer, bytes_append_character(&lexer->scratch, code));
    return next;
}

static const char *plain_run_end(Lexer *lexer, const char *at) {
    char quote = *lexer->token.start, escape = (char)(lexer->syntax->flags.lacks_escapes ? quote : '\\');
    for (; at < lexer->end && *at != quote && *at != escape; at++)
        if (UNLIKELY(*at == '.') && at[-1] == ')' && (at[1] == '\n' || at[1] == '\r') && !lexer->runaway_quote)
            lexer->runaway_quote = lexer->token.start;
    return at;
}

/* Decodes into the scratch buffer, and returns the closing quote or the end of the text. */
static const char *decode_quoted(Lexer *lexer, Problem *problem) {
    lexer->scratch.count = 0;
    for (const char *at = lexer->token.start + 1;;) {
        const char *run_end = plain_run_end(lexer, at);
        bool is_doubled = run_end < lexer->end && *run_end != '\\' && run_end[1] == *run_end;
        lexer_check(lexer, bytes_append(&lexer->scratch, at, (size_t)(run_end - at) + is_doubled));
        if (!is_doubled && *run_end != '\\') return run_end;
        at = is_doubled ? run_end + 2 : decode_escape(lexer, run_end, problem);
    }
}

Problem unclosed_quote(const char *quote) {
    if (*quote == '\'')
        return (Problem){quote, "quoted atom is never closed", "write a quote inside an atom as '' or \\'"};
    return (Problem){quote, "quoted text is never closed", "write a quote inside it twice, or after a backslash"};
}

void lex_quoted(Lexer *lexer) {
    Token *token = &lexer->token;
    char quote = *token->start;
    Problem problem = {0};
    const char *close = plain_run_end(lexer, token->start + 1);
    token->text = (Text){token->start + 1, (size_t)(close - token->start - 1)};
    if (close < lexer->end && (*close != quote || close[1] == quote)) {
        close = decode_quoted(lexer, &problem);
        token->text = (Text){lexer->scratch.count ? lexer->scratch.items : "", lexer->scratch.count};
        token->is_transient = true;
    }
    if (close == lexer->end)
        lexer_yield_problem(lexer, unclosed_quote(token->start), close);
    else if (problem.at)
        lexer_yield_problem(lexer, problem, close + 1);
    else if (quote == '\'')
        lexer_yield(lexer, TOKEN_QUOTED_NAME, close + 1);
    else
        lexer_yield(lexer, quote == '"' ? TOKEN_DOUBLE_QUOTED : TOKEN_BACK_QUOTED, close + 1);
}
