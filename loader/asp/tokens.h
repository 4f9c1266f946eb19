/* The tokens of gringo's language. */
#pragma once

#include "engine/base/array.h"

typedef enum {
    ASP_END,
    ASP_NAME,
    ASP_VARIABLE,
    ASP_NUMBER,
    ASP_STRING,
    ASP_DIRECTIVE, /* a word after #; a whole script is one */
    ASP_SIGN,
    ASP_UNCLOSED /* a string or a comment */
} AspKind;

typedef struct {
    AspKind kind;
    Text text;
} AspToken;

/* The token after `previous`, in text that a NUL follows at `end`. */
AspToken asp_next_token(AspToken previous, const char *end);

static inline bool asp_token_is(AspToken token, const char *text) {
    return token.text.bytes[0] == text[0] && text_is(token.text, text);
}

/* A string's text. False if memory runs out. */
bool asp_string_text(AspToken token, Bytes *scratch, Text *text);
