/* Operator precedence. A name is a prefix operator wherever it can be, and turns back into an atom if its operand
 * never comes; this settles every doubtful case as SWI-Prolog does. */
#include "loader/prolog/parser.h"

static PendingTerm *last_pending(const Parser *parser) {
    if (parser->pending.count == parser_bracket(parser)->first_pending) return NULL;
    return &parser->pending.items[parser->pending.count - 1];
}

static Operator operator_of(const PendingTerm *pending) { return pending->name->as[pending->fixity]; }

static bool operands_fit(const Parser *parser, const PendingTerm *pending) {
    Operator definition = operator_of(pending);
    if (pending->fixity == POSTFIX) return parser->operand.priority <= definition.left;
    return parser->operand.priority <= definition.right && pending->left.priority <= definition.left;
}

/* Replaces the operand by the last pending operator's term. */
static bool apply(Parser *parser, const PendingTerm *pending) {
    OperatorChain term;
    if (!chain_start(parser, cell_functor(pending->symbol, pending->fixity == INFIX ? 2 : 1), &term)) return false;
    term.priority = operator_of(pending).priority;
    if (pending->fixity == INFIX) term = chain_join(parser, term, pending->left);
    parser->operand = chain_join(parser, term, parser->operand);
    parser->has_operand = true;
    parser->pending.count--;
    return true;
}

static bool apply_if_fitting(Parser *parser, const PendingTerm *pending) {
    if (operands_fit(parser, pending)) return apply(parser, pending);
    return parser_fail(parser, (Problem){pending->at, "the priority of this operator clashes with its operand's",
                                         "put the operand in parentheses, as in X = (a = b) or X = (\\+ a)"});
}

static bool apply_up_to(Parser *parser, unsigned priority) {
    for (PendingTerm *pending; (pending = last_pending(parser)) && operator_of(pending).priority <= priority;)
        if (!apply_if_fitting(parser, pending)) return false;
    return true;
}

/* An operator below `priority` that is still without its right operand will get none: a prefix operator was an atom,
 * and an infix operator may have been a postfix one. */
static bool give_up_operand(Parser *parser, unsigned priority) {
    PendingTerm *pending = last_pending(parser);
    if (parser->has_operand || !pending || operator_of(pending).priority >= priority) return true;
    if (pending->fixity == PREFIX) {
        parser->pending.count--;
        parser->has_operand = true;
        return chain_start(parser, cell_atom(pending->symbol), &parser->operand);
    }
    if (!pending->name->as[POSTFIX].priority) return true;
    pending->fixity = POSTFIX;
    parser->operand = pending->left;
    return apply(parser, pending);
}

bool parser_end_expression(Parser *parser) {
    if (LIKELY(parser->has_operand && !last_pending(parser))) return true;
    if (!give_up_operand(parser, MAX_PRIORITY + 1)) return false;
    return parser->has_operand ? apply_up_to(parser, MAX_PRIORITY) : parser_fail(parser, explain_unexpected(parser));
}

static bool push_operator(Parser *parser, const OperatorName *name, Fixity fixity) {
    if (!parser_may_nest(parser)) return false;
    PendingTerm pending = {.at = parser->lexer.token.start, .name = name, .fixity = fixity};
    if (fixity == INFIX) pending.left = parser->operand;
    parser->has_operand = false;
    if (!parser_name(parser, &pending.symbol) || !parser_check(parser, array_push(&parser->pending, pending)))
        return false;
    return fixity != POSTFIX || apply_if_fitting(parser, &pending);
}

/* Whether the name is written as the start of a compound term or a dict. */
static bool opens_bracket(const Token *token) {
    if (*token->end != '{') return *token->end == '(';
    CharacterClass class = byte_class(*token->start);
    return class != CLASS_SOLO && (class != CLASS_SYMBOL || token->end[1] != '}');
}

static bool may_be_operator(const Parser *parser) {
    const Token *token = &parser->lexer.token;
    if (token->kind == TOKEN_PUNCTUATION) return *token->start == ',' || (*token->start == '|' && parser->has_operand);
    if (token->kind != TOKEN_NAME && token->kind != TOKEN_QUOTED_NAME) return false;
    return parser->has_operand || !opens_bracket(token);
}

static const OperatorName *find_operator(const Parser *parser) {
    static const OperatorName directive_word = {.as[PREFIX] = {1150, 1150, 1149}};
    const Token *token = &parser->lexer.token;
    const Syntax *syntax = parser->lexer.syntax;
    if (!may_be_operator(parser)) return NULL;
    if (syntax->has_directive_words && (text_is(token->text, "mode") || text_is(token->text, "unordered")))
        return &directive_word;
    const OperatorName *name = operators_find(syntax->operators, token->text);
    /* Quotes that are not needed say that the atom is meant. */
    bool is_shielded = token->kind == TOKEN_QUOTED_NAME && !opens_bracket(token);
    return name && is_shielded && atom_is_bare(token->text) ? NULL : name;
}

bool parser_try_operator(Parser *parser, bool *taken) {
    const OperatorName *name = find_operator(parser);
    if (!name) return true;
    *taken = true;
    if (!parser->has_operand && name->as[PREFIX].priority) return push_operator(parser, name, PREFIX);
    for (Fixity fixity = INFIX; fixity <= POSTFIX; fixity++) {
        Operator definition = name->as[fixity];
        if (!definition.priority) continue;
        if (!give_up_operand(parser, definition.left)) return false;
        if (parser->has_operand) return apply_up_to(parser, definition.left) && push_operator(parser, name, fixity);
    }
    *taken = false;
    return true;
}
