/* Operands and brackets. */
#include "loader/prolog/parser.h"

void parser_free(Parser *parser) {
    lexer_free(&parser->lexer);
    variables_free(&parser->variables);
    array_free(&parser->links);
    array_free(&parser->pending);
    array_free(&parser->brackets);
}

void parser_attach(Parser *parser, const Syntax *syntax, Text text, bool is_last, ClauseBatch *batch) {
    parser->lexer.syntax = syntax;
    parser->lexer.end = text.bytes + text.size;
    parser->is_last = is_last;
    parser->batch = batch;
}

bool chain_start(Parser *parser, Cell cell, OperatorChain *chain) {
    uint32_t link = (uint32_t)parser->links.count;
    if (link == MAX_TERM_CELLS)
        return parser_fail(parser, (Problem){parser->start, "this term has more than 33,554,432 symbols",
                                             "split it into several clauses"});
    *chain = (OperatorChain){link, link, 0};
    return parser_check(parser, cell != NO_CELL && array_push(&parser->links, (OperatorLink){cell, 0}));
}

static bool chain_extend(Parser *parser, Cell cell, OperatorChain *chain) {
    OperatorChain added;
    if (!chain_start(parser, cell, &added)) return false;
    *chain = chain_join(parser, *chain, added);
    return true;
}

static bool name_text(Parser *parser, Text text, bool is_transient, Symbol *symbol) {
    if (text.size > MAX_SYMBOL_BYTES)
        return parser_fail(parser, (Problem){parser->lexer.token.start, "this text is longer than 128 MiB",
                                             "split it into several atoms or strings"});
    *symbol = is_transient ? batch_copy_name(parser->batch, text) : batch_name(parser->batch, text.bytes, text.size);
    return parser_check(parser, *symbol != NO_SYMBOL);
}

bool parser_name(Parser *parser, Symbol *symbol) {
    const Token *token = &parser->lexer.token;
    return name_text(parser, token->text, token->is_transient, symbol);
}

static bool take_cell(Parser *parser, Cell cell) {
    const Token *token = &parser->lexer.token;
    if (cell_is_constant(cell) && parser->leaf_count < MAX_PARSED_LEAVES)
        parser->leaves[parser->leaf_count++] =
            (ParsedLeaf){{token->start, (size_t)(token->end - token->start)}, (uint32_t)parser->links.count};
    parser->has_operand = true;
    return chain_start(parser, cell, &parser->operand);
}

bool parser_may_nest(Parser *parser) {
    enum { MAX_NESTING = (1 << 24) - 1 };
    if (parser->brackets.count + parser->pending.count <= MAX_NESTING) return true;
    return parser_fail(parser, (Problem){parser->start, "this term is nested more than 16,777,215 deep",
                                         "split it into several clauses"});
}

static bool open_bracket(Parser *parser, Enclosure enclosure, Cell first_cell) {
    if (!parser_may_nest(parser)) return false;
    Bracket bracket = {.enclosure = enclosure, .at = parser->lexer.at - 1, .first_pending = parser->pending.count};
    if (first_cell != NO_CELL && !chain_start(parser, first_cell, &bracket.chain)) return false;
    return parser_check(parser, array_push(&parser->brackets, bracket));
}

static bool take_atom_or_functor(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    Symbol name = SYMBOL_NIL;
    if (lexer->token.kind != TOKEN_NIL && !parser_name(parser, &name)) return false;
    if (*lexer->at != '(') return take_cell(parser, cell_atom(name));
    lexer->token.end = ++lexer->at;
    return open_bracket(parser, IN_ARGUMENTS, CELL_FUNCTOR(name, 0));
}

static bool take_variable(Parser *parser) {
    const Token *token = &parser->lexer.token;
    if (parser->lexer.syntax->is_goal && *token->end == '(' && *token->start != '_')
        return take_atom_or_functor(parser);
    return take_cell(parser, variables_cell(&parser->variables, token->text.bytes, token->text.size));
}

static bool take_number(Parser *parser) {
    const Token *token = &parser->lexer.token;
    Symbol bytes;
    if (token->cell != NO_CELL) return take_cell(parser, token->cell);
    return name_text(parser, token->text, true, &bytes) && take_cell(parser, cell_boxed(token->box, bytes));
}

static bool take_characters(Parser *parser, bool as_codes) {
    const char *at = parser->lexer.token.text.bytes, *end = at + parser->lexer.token.text.size;
    if (!take_cell(parser, at < end ? CELL_CONS : CELL_NIL)) return false;
    while (at < end) {
        Character character = character_at(at, end);
        Symbol name = SYMBOL_NIL;
        if (!as_codes && !name_text(parser, (Text){at, character.size}, true, &name)) return false;
        at += character.size;
        if (!chain_extend(parser, as_codes ? cell_integer(character.code) : cell_atom(name), &parser->operand) ||
            !chain_extend(parser, at < end ? CELL_CONS : CELL_NIL, &parser->operand))
            return false;
    }
    return true;
}

static bool take_quoted(Parser *parser, QuoteMeaning meaning) {
    Symbol text;
    if (meaning == QUOTES_CODES || meaning == QUOTES_CHARS) return take_characters(parser, meaning == QUOTES_CODES);
    if (!parser_name(parser, &text)) return false;
    return take_cell(parser, meaning == QUOTES_ATOM ? cell_atom(text) : cell_boxed(BOX_STRING, text));
}

static bool take_operand(Parser *parser) {
    const Token *token = &parser->lexer.token;
    const SyntaxFlags *flags = &parser->lexer.syntax->flags;
    switch (token->kind) {
    case TOKEN_NAME:
    case TOKEN_QUOTED_NAME:
    case TOKEN_NIL: return take_atom_or_functor(parser);
    case TOKEN_VARIABLE: return take_variable(parser);
    case TOKEN_NUMBER: return take_number(parser);
    case TOKEN_DOUBLE_QUOTED: return take_quoted(parser, flags->double_quotes);
    case TOKEN_BACK_QUOTED: return take_quoted(parser, flags->has_back_quotes ? flags->back_quotes : QUOTES_CODES);
    default:
        if (*token->start == '(') return open_bracket(parser, IN_PARENTHESES, NO_CELL);
        if (*token->start == '[') return open_bracket(parser, IN_LIST, CELL_CONS);
        if (*token->start == '{') return open_bracket(parser, IN_BRACES, CELL_FUNCTOR(SYMBOL_CURLY, 1));
        return parser_fail(parser, explain_unexpected(parser));
    }
}

/* Whether the token ends what the innermost bracket holds, or one argument or element of it. */
static bool is_separator(const Parser *parser) {
    const Token *token = &parser->lexer.token;
    Enclosure enclosure = parser_bracket(parser)->enclosure;
    if (token->kind == TOKEN_FULL_STOP) return enclosure == IN_CLAUSE;
    if (token->kind == TOKEN_END_OF_TEXT) return enclosure == IN_CLAUSE && parser->lexer.syntax->stop_is_optional;
    if (token->kind != TOKEN_PUNCTUATION) return false;
    switch (*token->start) {
    case ',': return enclosure >= IN_ARGUMENTS;
    case ')': return enclosure == IN_ARGUMENTS || enclosure == IN_PARENTHESES;
    case '}': return enclosure == IN_BRACES;
    case ']':
    case '|': return enclosure >= IN_LIST;
    default: return false;
    }
}

static bool close_bracket(Parser *parser, OperatorChain chain) {
    parser->brackets.count--;
    parser->operand = (OperatorChain){chain.first, chain.last, 0};
    parser->has_operand = true;
    return true;
}

static bool end_argument(Parser *parser, Bracket *bracket, char separator) {
    if (bracket->arguments++ == MAX_ARITY)
        return parser_fail(parser,
                           (Problem){bracket->at, "this term has more than 4,194,303 arguments", "put them in a list"});
    Cell *functor = &parser->links.items[bracket->chain.first].cell;
    *functor = cell_functor(cell_symbol(*functor), bracket->arguments);
    return separator == ',' || close_bracket(parser, bracket->chain);
}

static bool end_element(Parser *parser, Bracket *bracket, char separator) {
    if (separator == '|') {
        bracket->enclosure = IN_TAIL;
        return true;
    }
    if (!chain_extend(parser, separator == ',' ? CELL_CONS : CELL_NIL, &bracket->chain)) return false;
    return separator == ',' || close_bracket(parser, bracket->chain);
}

static bool take_separator(Parser *parser) {
    if (!parser_end_expression(parser)) return false;
    Bracket *bracket = parser_bracket(parser);
    const char *separator = parser->lexer.token.start;
    if (bracket->enclosure <= IN_PARENTHESES) return close_bracket(parser, parser->operand);
    bracket->chain = chain_join(parser, bracket->chain, parser->operand);
    parser->has_operand = false;
    if (bracket->enclosure == IN_ARGUMENTS) return end_argument(parser, bracket, *separator);
    if (bracket->enclosure == IN_LIST) return end_element(parser, bracket, *separator);
    if (*separator == ',' || *separator == '|')
        return parser_fail(parser, (Problem){separator, "a list goes on after its tail",
                                             "one term comes after |, and then ], as in [a,b|Tail]"});
    return close_bracket(parser, bracket->chain);
}

static bool take_token(Parser *parser) {
    const Token *token = &parser->lexer.token;
    bool is_operator = false;
    if (token->kind == TOKEN_BAD) return parser_fail(parser, token->problem);
    if (is_separator(parser)) return take_separator(parser);
    if (!parser_try_operator(parser, &is_operator)) return false;
    if (is_operator) return true;
    return parser->has_operand ? parser_fail(parser, explain_unexpected(parser)) : take_operand(parser);
}

static bool take_term(Parser *parser) {
    Lexer *lexer = &parser->lexer;
    parser->links.count = parser->pending.count = parser->brackets.count = parser->leaf_count = 0;
    parser->has_operand = false;
    parser->previous_end = parser->start;
    variables_start(&parser->variables);
    if (!parser_check(parser, array_push(&parser->brackets, (Bracket){.enclosure = IN_CLAUSE, .at = parser->start})))
        return false;
    for (uint16_t tokens = 1; !lexer->out_of_memory && take_token(parser); tokens++) {
        if (parser->brackets.count == 0) return true;
        if (UNLIKELY(!tokens)) lexer_check(lexer, budget_poll(lexer->syntax->budget, NULL) == FDX_OK);
        parser->previous_end = lexer->token.end;
        lexer_next(lexer, !parser->has_operand);
    }
    return false;
}

static bool lay_out(Parser *parser) {
    Cells *cells = &parser->batch->cells;
    if (!array_reserve(cells, parser->links.count)) return false;
    const OperatorLink *links = parser->links.items;
    for (uint32_t at = parser->operand.first;; at = links[at].next) {
        cells->items[cells->count++] = links[at].cell;
        if (at == parser->operand.last) return true;
    }
}

Parsed parser_read(Parser *parser, const char *at) {
    Lexer *lexer = &parser->lexer;
    lexer->at = at;
    lexer->digit_first = lexer->runaway_quote = NULL;
    lexer_next(lexer, true);
    parser->start = lexer->token.start;
    if (lexer->token.kind == TOKEN_END_OF_TEXT)
        return parser->is_last || parser->start == lexer->end ? PARSED_NOTHING : PARSED_UNFINISHED;
    Parsed parsed = take_term(parser) ? PARSED_TERM : parser_recover(parser);
    if (lexer->out_of_memory) return PARSED_NO_MEMORY;
    /* What follows could turn a final full stop into part of another token. */
    if (lexer->at == lexer->end && !parser->is_last) return PARSED_UNFINISHED;
    return parsed != PARSED_TERM || lay_out(parser) ? parsed : PARSED_NO_MEMORY;
}
