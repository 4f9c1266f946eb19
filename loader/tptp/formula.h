/* Parses a first-order formula into postfix cells, with a stack of its own.
 *
 * Connectives keep their names: ~F, '|'(F, G), F & G, '=>'(F, G) and so on, with | and & nested to the right. S != T is
 * ~(S = T). A quantified formula is !(Variables, F) or ?(Variables, F), and each quantifier has variables of its own. A
 * distinct object is a string. */
#pragma once

#include "engine/base/word_map.h"
#include "loader/table/values.h"
#include "loader/tptp/tokens.h"

typedef enum { OPEN_GROUP, OPEN_NEGATION, OPEN_QUANTIFIER, OPEN_ARGUMENTS } TptpOpening;

/* Something whose operands are being read. */
typedef struct {
    TptpOpening opening;
    TptpToken name; /* in a group, its connective, once that is known */
    size_t count;   /* of operands so far; for a quantifier, the size of `shadowed` before it */
} TptpFrame;

typedef struct {
    Symbol name;
    uint32_t number;
} TptpBinding;

typedef struct {
    TptpToken token; /* the next one */
    const char *end;
    ClauseBatch *batch;
    Cells postfix;
    const char *problem; /* at `token`, after FDX_ERROR_INPUT */
    ARRAY(TptpFrame) frames;
    ValueReader values;
    Symbols *variable_names;
    WordMap variables; /* from a name to its number */
    ARRAY(TptpBinding) shadowed;
    uint32_t variable_count;
} TptpParser;

static inline void tptp_advance(TptpParser *parser) { parser->token = tptp_next_token(parser->token, parser->end); }

static inline bool tptp_take(TptpParser *parser, const char *sign) {
    if (!tptp_is_sign(parser->token, sign)) return false;
    tptp_advance(parser);
    return true;
}

/* Failures have no detail but `problem`. */
fdx_status tptp_fail(TptpParser *parser, const char *problem);
fdx_status tptp_push_name(TptpParser *parser, TptpToken name, size_t arity);

/* Takes a word, a number or a distinct object. */
fdx_status tptp_read_constant(TptpParser *parser);
fdx_status tptp_read_formula(TptpParser *parser);

void tptp_parser_free(TptpParser *parser);
