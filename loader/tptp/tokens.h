/* The tokens of TPTP. */
#pragma once

#include "engine/base/array.h"

typedef enum {
    TPTP_END,
    TPTP_WORD, /* in lower case, or with a dollar in front */
    TPTP_VARIABLE,
    TPTP_QUOTED,
    TPTP_DISTINCT, /* in double quotes */
    TPTP_NUMBER,
    TPTP_SIGN,
    TPTP_UNCLOSED /* a quote or a comment */
} TptpKind;

typedef struct {
    TptpKind kind;
    Text text; /* with its quotes */
} TptpToken;

/* The token after `previous`, in text that a NUL follows at `end`. */
TptpToken tptp_next_token(TptpToken previous, const char *end);

static inline bool tptp_is_sign(TptpToken token, const char *sign) {
    return token.kind == TPTP_SIGN && text_is(token.text, sign);
}

bool tptp_unquote(TptpToken token, Bytes *scratch, Text *name);

/* A token's text without quotes and escapes, for which it may use `scratch`. False if memory runs out. */
static inline bool tptp_token_name(TptpToken token, Bytes *scratch, Text *name) {
    *name = token.text;
    return (token.kind != TPTP_QUOTED && token.kind != TPTP_DISTINCT) || tptp_unquote(token, scratch, name);
}
