/* The tokens of a program and of all that it includes, without comments and annotations. */
#pragma once

#include "loader/souffle/program.h"

typedef enum {
    DL_TOKEN_END,
    DL_TOKEN_WORD,
    DL_TOKEN_NUMBER,
    DL_TOKEN_STRING,
    DL_TOKEN_SIGN,
    DL_TOKEN_DIRECTIVE /* with its dot */
} DlTokenKind;

typedef struct {
    DlTokenKind kind;
    DlOperator op; /* that it spells, if any */
    Symbol value;  /* the text of a word, a number in a form for dl_read_constant, or a string without its escapes */
    uint32_t size;
    DlPlace at;
} DlToken;

typedef ARRAY(DlToken) DlTokens;

/* Reads the program's first source. The last token is DL_TOKEN_END. */
bool dl_read_tokens(DlProgram *program, DlTokens *tokens);

static inline Text dl_token_text(const DlToken *token) { return (Text){token->at, token->size}; }
static inline bool dl_token_is(const DlToken *token, const char *text) {
    return *token->at == *text && text_is(dl_token_text(token), text);
}
