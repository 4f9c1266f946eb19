/* The complete reader: any one term, up to its full stop. It is an operator-precedence parser with its own stacks, so
 * depth costs only memory.
 *
 * An infix operator is met after its left operand but comes before it in preorder. So cells are first linked into
 * chains, which join in constant time, and are laid out when the term is whole. */
#pragma once

#include "loader/prolog/lexer.h"
#include "loader/prolog/operators.h"
#include "loader/prolog/variables.h"

typedef struct {
    Cell cell;
    uint32_t next;
} OperatorLink;

/* The links of a term, and the priority of its main operator. */
typedef struct {
    uint32_t first, last;
    uint16_t priority;
} OperatorChain;

/* An operator that waits for the end of its right operand. */
typedef struct {
    const char *at;
    const OperatorName *name;
    Symbol symbol;
    Fixity fixity;
    OperatorChain left;
} PendingTerm;

typedef enum { IN_CLAUSE, IN_PARENTHESES, IN_BRACES, IN_ARGUMENTS, IN_LIST, IN_TAIL } Enclosure;

/* An open bracket. */
typedef struct {
    Enclosure enclosure;
    const char *at;
    OperatorChain chain; /* what it holds so far */
    uint32_t arguments;
    size_t first_pending;
} Bracket;

/* A constant that is one token. */
typedef struct {
    Text token;
    uint32_t link;
} ParsedLeaf;

enum { MAX_PARSED_LEAVES = 64 };

/* All zeros, then parser_attach, makes it ready. */
typedef struct {
    Lexer lexer;
    ClauseBatch *batch;
    bool is_last; /* no more text will follow */
    /* What parser_read found: */
    const char *start;
    ClauseVariables variables;
    Problem problem;
    bool is_cut_short;                    /* the bad term has no end */
    ParsedLeaf leaves[MAX_PARSED_LEAVES]; /* the first of them */
    uint32_t leaf_count;

    ARRAY(OperatorLink) links;
    ARRAY(PendingTerm) pending;
    ARRAY(Bracket) brackets;
    bool has_operand;
    OperatorChain operand;
    const char *previous_end; /* of the token before this one */
} Parser;

typedef enum {
    PARSED_TERM,       /* its cells are appended to the batch, but are no entry yet */
    PARSED_PROBLEM,    /* the bad text has been passed */
    PARSED_NOTHING,    /* only layout remained, and it has been passed */
    PARSED_UNFINISHED, /* it takes more text to tell */
    PARSED_NO_MEMORY
} Parsed;

void parser_free(Parser *parser);

/* The text is followed by a NUL and padding, and outlives the batch. */
void parser_attach(Parser *parser, const Syntax *syntax, Text text, bool is_last, ClauseBatch *batch);

/* Reads on from `at`. The term begins at `start`, and the next one is to be read from `lexer.at`. */
Parsed parser_read(Parser *parser, const char *at);

/* ---- Between the parser's own files. Steps return false on a problem, or when memory runs out. ---- */

static inline bool parser_fail(Parser *parser, Problem problem) {
    parser->problem = problem;
    return false;
}

static inline bool parser_check(Parser *parser, bool succeeded) {
    lexer_check(&parser->lexer, succeeded);
    return succeeded;
}

static inline Bracket *parser_bracket(const Parser *parser) {
    return &parser->brackets.items[parser->brackets.count - 1];
}

static inline OperatorChain chain_join(Parser *parser, OperatorChain front, OperatorChain back) {
    parser->links.items[front.last].next = back.first;
    return (OperatorChain){front.first, back.last, front.priority};
}

/* Fails if one more open bracket or operator would be too many. */
bool parser_may_nest(Parser *parser);

bool chain_start(Parser *parser, Cell cell, OperatorChain *chain);

/* A local symbol for the token's text. */
bool parser_name(Parser *parser, Symbol *symbol);

/* Takes the token as an operator if it can be one here, and says so in `taken`. */
bool parser_try_operator(Parser *parser, bool *taken);

/* Applies the operators that wait inside the innermost bracket, which leaves one operand. */
bool parser_end_expression(Parser *parser);

/* Says why the token cannot come where it does. */
Problem explain_unexpected(const Parser *parser);

/* After a problem, passes the rest of the bad term. */
Parsed parser_recover(Parser *parser);
