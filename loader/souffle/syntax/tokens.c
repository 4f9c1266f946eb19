#include "loader/souffle/syntax/tokens.h"

#include "engine/base/ascii.h"
#include "engine/base/ticks.h"
#include "engine/term/number.h"
#include "loader/souffle/problems.h"
#include "loader/souffle/syntax/sources.h"

#include <stdlib.h>

enum { MOST_INCLUDE_DEPTH = 64 };

typedef struct {
    DlProgram *program;
    DlTokens *tokens;
    size_t source;
    const char *at, *start, *end;
    struct {
        size_t source;
        const char *at;
    } includers[MOST_INCLUDE_DEPTH];
    size_t depth;
    Bytes text;
} DlLexer;

static const char *const DIRECTIVES[] = {
    ".decl",     ".functor", ".input", ".output", ".printsize",   ".limitsize",   ".type",    ".comp",   ".init",
    ".override", ".pragma",  ".plan",  ".once",   ".number_type", ".symbol_type", ".lattice", ".include"};
/* A preprocessor passes on that of an included file. */
static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";
static const char *const LONG_SIGNS[] = {":-", "<:", "<=", ">=", "!=", "->"};

static bool is_letter(char byte) { return byte_is_letter(byte) || byte == '_' || byte == '?'; }

static const char *word_end(const char *at) {
    while (is_letter(*at) || byte_is_digit(*at)) at++;
    return at;
}

static const char *radix_digits_end(const char *at, unsigned radix) {
    while (radix_digit(*at) < radix) at++;
    return at;
}

static void enter(DlLexer *lexer, size_t source, const char *at) {
    const Bytes *text = &lexer->program->sources.items[source].text;
    lexer->source = source;
    lexer->start = text->items;
    lexer->end = text->items + text->count;
    lexer->at = at ? at : lexer->start;
}

static bool skip_layout(DlLexer *lexer) {
    bool has_markers = lexer->program->sources.items[lexer->source].is_preprocessed;
    for (;;) {
        const char *at = lexer->at;
        if (byte_is_space(*at)) {
            lexer->at++;
        } else if (*at == '\xef' && strncmp(at, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)) == 0) {
            lexer->at += strlen(BYTE_ORDER_MARK);
        } else if ((at[0] == '/' && at[1] == '/') || (*at == '#' && has_markers)) {
            lexer->at += strcspn(at, "\r\n");
        } else if (at[0] == '/' && at[1] == '*') {
            const char *close = strstr(at + 2, "*/");
            if (!close) return dl_fail(lexer->program, at, "end it with */", "this comment is never closed");
            lexer->at = close + 2;
        } else {
            return true;
        }
    }
}

static bool set_value(DlLexer *lexer, DlToken *token, Text value) {
    token->value = symbols_intern(lexer->program->names, value);
    return token->value != NO_SYMBOL;
}

/* An address such as 10.0.0.1 is the number of its four bytes. */
static const char *address_end(const char *at, uint32_t *address) {
    for (int part = 0; part < 4; part++) {
        if ((part && *at++ != '.') || !byte_is_digit(*at)) return NULL;
        char *end;
        unsigned long byte = strtoul(at, &end, 10);
        if (byte > UINT8_MAX) return NULL;
        *address = *address << 8 | (uint32_t)byte;
        at = end;
    }
    return at;
}

static bool read_number(DlLexer *lexer, DlToken *token) {
    const char *at = lexer->at;
    uint32_t address = 0;
    token->kind = DL_TOKEN_NUMBER;
    lexer->at = address_end(at, &address);
    if (lexer->at) {
        lexer->text.count = 0;
        DL_TRY(bytes_append_integer(&lexer->text, (int32_t)address));
        return set_value(lexer, token, (Text){lexer->text.items, lexer->text.count});
    }
    unsigned radix = at[0] != '0' ? 10 : at[1] == 'x' ? 16 : at[1] == 'b' ? 2 : 10;
    if (radix != 10 && radix_digit(at[2]) >= radix) radix = 10;
    const char *end = radix_digits_end(radix == 10 ? at : at + 2, radix);
    if (radix == 10 && end[0] == '.' && byte_is_digit(end[1]))
        end = digits_end(end + 1);
    else if (*end == 'u')
        end++;
    lexer->at = end;
    return set_value(lexer, token, (Text){at, (size_t)(end - at)});
}

static bool read_string(DlLexer *lexer, DlToken *token) {
    static const char escapes[] = "\"'\\abfnrtv", meanings[] = "\"'\\\a\b\f\n\r\t\v";
    token->kind = DL_TOKEN_STRING;
    lexer->text.count = 0;
    for (lexer->at++; *lexer->at != '"'; lexer->at++) {
        char byte = *lexer->at;
        if (lexer->at == lexer->end)
            return dl_fail(lexer->program, token->at, "write a quote inside a string as \\\"",
                           "this string is never closed");
        if (byte == '\\') {
            const char *escape = lexer->at[1] ? strchr(escapes, lexer->at[1]) : NULL;
            if (!escape) return dl_fail(lexer->program, lexer->at, "write a backslash as \\\\", "unknown escape");
            byte = meanings[escape - escapes];
            lexer->at++;
        }
        DL_TRY(array_push(&lexer->text, byte));
    }
    lexer->at++;
    return set_value(lexer, token, (Text){lexer->text.count ? lexer->text.items : "", lexer->text.count});
}

/* __FILE__ and __LINE__ mean the same with and without the preprocessor. */
static bool read_position(DlLexer *lexer, DlToken *token, bool is_line) {
    fdx_error place = {0};
    dl_place(lexer->program, token->at, &place);
    token->kind = is_line ? DL_TOKEN_NUMBER : DL_TOKEN_STRING;
    lexer->text.count = 0;
    DL_TRY(bytes_append_integer(&lexer->text, (int64_t)place.line));
    return set_value(lexer, token, is_line ? (Text){lexer->text.items, lexer->text.count} : text_of(place.file));
}

static bool read_word(DlLexer *lexer, DlToken *token) {
    static const char choice[] = "choice-domain";
    lexer->at =
        strncmp(token->at, choice, sizeof choice - 1) == 0 ? token->at + sizeof choice - 1 : word_end(token->at);
    Text word = {token->at, (size_t)(lexer->at - token->at)};
    if (text_is(word, "__LINE__") || text_is(word, "__FILE__"))
        return read_position(lexer, token, word.bytes[2] == 'L');
    token->kind = DL_TOKEN_WORD;
    token->op = dl_operator_spelled(word);
    return set_value(lexer, token, word);
}

static size_t directive_size(const DlLexer *lexer) {
    const char *at = lexer->at, *end = word_end(at + 1);
    if ((*end && !byte_is_space(*end)) || (at > lexer->start && is_letter(at[-1]))) return 0;
    for (size_t i = 0; end > at + 1 && i < COUNT_OF(DIRECTIVES); i++)
        if (text_is((Text){at, (size_t)(end - at)}, DIRECTIVES[i])) return (size_t)(end - at);
    return 0;
}

static bool read_sign(DlLexer *lexer, DlToken *token) {
    const char *at = lexer->at;
    size_t size = *at == '.' ? directive_size(lexer) : 0;
    token->kind = size ? DL_TOKEN_DIRECTIVE : DL_TOKEN_SIGN;
    for (size_t i = 0; !size && i < COUNT_OF(LONG_SIGNS); i++)
        if (at[0] == LONG_SIGNS[i][0] && at[1] == LONG_SIGNS[i][1]) size = 2;
    if (!size && *at && strchr("|[]$+-(),:;.=!*/^%{}<>@", *at)) size = 1;
    if (!size)
        return dl_fail(lexer->program, at, "a symbol is written in plain double quotes, as in \"text\"",
                       "this character cannot stand here");
    token->op = dl_operator_spelled((Text){at, size});
    lexer->at += size;
    return true;
}

static bool read_token(DlLexer *lexer, DlToken *token) {
    DL_TRY(skip_layout(lexer));
    *token = (DlToken){.at = lexer->at};
    if (lexer->at == lexer->end) return true;
    char byte = *lexer->at;
    DL_TRY(is_letter(byte)       ? read_word(lexer, token)
           : byte_is_digit(byte) ? read_number(lexer, token)
           : byte == '"'         ? read_string(lexer, token)
                                 : read_sign(lexer, token));
    token->size = (uint32_t)(lexer->at - token->at);
    return true;
}

static bool skip_annotation(DlLexer *lexer, DlPlace at) {
    DlToken token;
    size_t depth = 0;
    do {
        DL_TRY(read_token(lexer, &token));
        if (token.kind == DL_TOKEN_END) return dl_fail(lexer->program, at, "end it with ]", "this is never closed");
        depth += dl_token_is(&token, "[");
    } while (!dl_token_is(&token, "]") || --depth);
    return true;
}

static bool include(DlLexer *lexer, DlPlace at) {
    DlProgram *program = lexer->program;
    DlToken name;
    DL_TRY(read_token(lexer, &name));
    if (name.kind != DL_TOKEN_STRING)
        return dl_fail(program, name.at, "write .include \"file.dl\"", "expected a file's name in quotes");
    if (lexer->depth == MOST_INCLUDE_DEPTH)
        return dl_fail(program, at, "start a file that includes itself with .once", "includes are nested too deeply");
    DL_TRY(dl_include_source(program, lexer->source, dl_text(program, name.value), name.at));
    lexer->includers[lexer->depth].source = lexer->source;
    lexer->includers[lexer->depth++].at = lexer->at;
    enter(lexer, program->sources.count - 1, NULL);
    return true;
}

static bool was_read_before(const DlLexer *lexer) {
    const DlSource *sources = lexer->program->sources.items, *own = &sources[lexer->source];
    for (size_t i = 0; own->is_file && i < lexer->source; i++)
        if (sources[i].is_file && sources[i].device == own->device && sources[i].inode == own->inode) return true;
    return false;
}

static bool read_all(DlLexer *lexer) {
    for (DlToken token;;) {
        DL_TRY(tick(1) && read_token(lexer, &token));
        if (token.kind == DL_TOKEN_END && lexer->depth) {
            lexer->depth--;
            enter(lexer, lexer->includers[lexer->depth].source, lexer->includers[lexer->depth].at);
        } else if (dl_token_is(&token, ".include")) {
            DL_TRY(include(lexer, token.at));
        } else if (dl_token_is(&token, ".once")) {
            if (was_read_before(lexer)) lexer->at = lexer->end;
        } else if (dl_token_is(&token, "@") && lexer->at[*lexer->at == '!'] == '[') {
            DL_TRY(skip_annotation(lexer, token.at));
        } else {
            DlTokens *tokens = lexer->tokens;
            /* What is missing at the end belongs after the last token, not after the comments. */
            if (token.kind == DL_TOKEN_END && tokens->count)
                token.at = tokens->items[tokens->count - 1].at + tokens->items[tokens->count - 1].size;
            DL_TRY(budget_push(&lexer->program->budget, tokens, token));
            if (token.kind == DL_TOKEN_END) return true;
        }
    }
}

bool dl_read_tokens(DlProgram *program, DlTokens *tokens) {
    DlLexer lexer = {.program = program, .tokens = tokens};
    enter(&lexer, 0, NULL);
    bool is_read = read_all(&lexer);
    array_free(&lexer.text);
    return is_read;
}
