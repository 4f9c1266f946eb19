/* What the parsers of statements and of formulas share. */
#pragma once

#include "loader/souffle/problems.h"
#include "loader/souffle/syntax/syntax.h"
#include "loader/souffle/syntax/tokens.h"

typedef enum {
    DL_AWAITS_OPERAND, /* an operator */
    DL_AWAITS_PARENTHESIS,
    DL_AWAITS_ARGUMENTS,
    DL_AWAITS_COLON, /* these three are an aggregate */
    DL_AWAITS_BRACE,
    DL_AWAITS_ATOM
} DlAwaiting;

/* A node whose children are still being read. */
typedef struct {
    DlAwaiting awaiting;
    bool admits_atoms;
    DlNode node;
} DlOpenNode;

typedef struct {
    DlProgram *program;
    DlSyntax *syntax;
    const DlToken *token;
    uint32_t owner;
    ARRAY(DlOpenNode) open;
    ARRAY(DlField) fields;
    ARRAY(DlReference) parts;
    Rows heads;
    Bytes text;
} DlParser;

static inline bool dl_accept(DlParser *parser, const char *text) {
    if (!dl_token_is(parser->token, text)) return false;
    parser->token++;
    return true;
}

/* Fails at the current token. `what` is as in "a name". */
bool dl_fail_expecting(DlParser *parser, const char *what);
bool dl_expect(DlParser *parser, const char *text);

bool dl_parse_word(DlParser *parser, Symbol *name);

/* Words with dots between them. */
bool dl_parse_name(DlParser *parser, Symbol *name);

/* Each gives the number of its root among the nodes. */
bool dl_parse_formula(DlParser *parser, uint32_t *root);
bool dl_parse_atom(DlParser *parser, uint32_t *root);

bool dl_add_statement(DlParser *parser, DlStatement statement);

/* These follow their keyword. */
bool dl_parse_type(DlParser *parser, const DlToken *keyword);
bool dl_parse_relation(DlParser *parser);
bool dl_parse_component(DlParser *parser);
bool dl_parse_instance(DlParser *parser);
bool dl_parse_directive(DlParser *parser, DlDirectiveKind kind);
