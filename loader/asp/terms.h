/* Parses a term and grounds it as it goes, with a stack of its own, and leaves its pool on top of the pools. */
#pragma once

#include "engine/base/word_map.h"
#include "loader/asp/pools.h"
#include "loader/asp/tokens.h"

/* An operator that waits for its last operand, or an open bracket. */
typedef struct {
    char sign;          /* as in pools.h, or ( for a bracket */
    uint8_t precedence; /* 0 for a bracket or the bars of an absolute value */
    bool has_choices;   /* a semicolon has come */
    Symbol name;        /* before the bracket, or NO_SYMBOL */
    uint32_t count;     /* of arguments, since the last semicolon */
} AspFrame;

/* What a #const stands for. */
typedef struct {
    size_t start, length; /* in `constant_cells`; the length is 0 until the value is known */
} AspConstant;

typedef struct {
    AspToken token; /* the next one */
    const char *end;
    Pools pools;
    const char *problem; /* at `token`, after FDX_ERROR_INPUT */
    ARRAY(AspFrame) frames;
    Bytes scratch;
    WordMap constant_numbers; /* by name */
    ARRAY(AspConstant) constants;
    Cells constant_cells;
    uint32_t anonymous_count;
} AspParser;

static inline void asp_advance(AspParser *parser) { parser->token = asp_next_token(parser->token, parser->end); }

bool asp_take(AspParser *parser, const char *text);
fdx_status asp_fail(AspParser *parser, const char *problem);

/* A variable's number is the symbol of its name. With `is_atom`, an outermost name is never a constant's. It fails as
 * the pools do, and gives FDX_DONE if it meets a constant whose value is not known yet. */
fdx_status asp_read_term(AspParser *parser, bool is_atom);

void asp_parser_free(AspParser *parser);
