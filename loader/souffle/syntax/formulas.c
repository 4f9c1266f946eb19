/* Formulas and the values in them are one grammar of operators, read with a stack. So a parenthesis need not be known
 * for one or the other until it is closed, and nesting has no limit. */
#include "loader/souffle/syntax/parser.h"

static DlOpenNode *innermost(DlParser *parser) {
    return parser->open.count ? &parser->open.items[parser->open.count - 1] : NULL;
}

static DlNode *last_node(DlParser *parser) { return &parser->syntax->nodes.items[parser->syntax->nodes.count - 1]; }

static bool admits_atoms(DlParser *parser) { return !parser->open.count || innermost(parser)->admits_atoms; }

static bool begin(DlParser *parser, DlAwaiting awaiting, DlNode node) {
    bool admits = awaiting == DL_AWAITS_PARENTHESIS ? admits_atoms(parser) : node.kind == DL_NODE_CONNECTIVE;
    return budget_push(&parser->program->budget, &parser->open, (DlOpenNode){awaiting, admits, node});
}

static bool check_role(DlParser *parser, const DlNode *node, bool wants_formula) {
    if ((node->kind >= DL_NODE_ATOM) == wants_formula) return true;
    if (wants_formula)
        return dl_fail(parser->program, node->at, "a rule's body has atoms such as edge(x, y), and tests such as x < y",
                       "expected an atom or a test, but this is a value");
    return dl_fail(parser->program, node->at, "look for a missing comma or parenthesis",
                   "expected a value, but this is a test");
}

static bool check_count(DlParser *parser, const DlNode *node) {
    const DlOperatorInfo *info = &dl_operators[node->op];
    if (!node->op || node->kind == DL_NODE_AGGREGATE || (node->count >= info->fewest && node->count <= info->most))
        return true;
    return dl_fail(parser->program, node->at, "look for a missing or a stray comma",
                   "%s takes %s%u argument%s, and has %u here", info->spelling,
                   info->fewest == info->most   ? ""
                   : node->count < info->fewest ? "at least "
                                                : "at most ",
                   node->count < info->fewest ? info->fewest : info->most, info->most == 1 ? "" : "s", node->count);
}

/* Its children are the last trees. */
static bool add_node(DlParser *parser, DlNode node) {
    DL_TRY(check_count(parser, &node));
    node.size = 1;
    for (uint32_t i = 0; i < node.count; i++) {
        const DlNode *child = last_node(parser) + 1 - node.size;
        DL_TRY(check_role(parser, child, node.kind == DL_NODE_CONNECTIVE || (node.kind == DL_NODE_AGGREGATE && !i)));
        node.size += child->size;
    }
    if (node.op == DL_NEGATE && last_node(parser)->kind == DL_NODE_NUMBER && !last_node(parser)->is_negative) {
        last_node(parser)->is_negative = true;
        return true;
    }
    return budget_push(&parser->program->budget, &parser->syntax->nodes, node);
}

static bool finish(DlParser *parser) { return add_node(parser, parser->open.items[--parser->open.count].node); }

/* Ends the open operators that bind at least so tightly. */
static bool reduce(DlParser *parser, unsigned precedence) {
    for (DlOpenNode *open; (open = innermost(parser)) && open->awaiting == DL_AWAITS_OPERAND;) {
        if (dl_operators[open->node.op].precedence < precedence) break;
        DL_TRY(finish(parser));
    }
    return true;
}

static DlNode operator_node(DlOperator op, DlPlace at, uint32_t count) {
    DlNodeKind kind = dl_is_connective(op) ? DL_NODE_CONNECTIVE : dl_is_test(op) ? DL_NODE_TEST : DL_NODE_OPERATION;
    return (DlNode){.kind = kind, .op = op, .count = count, .at = at};
}

/* In what follows, `has_operand` says that a whole operand has been read, so that an operator may come next. */
static bool begin_arguments(DlParser *parser, DlNode node, bool *has_operand) {
    bool is_record = node.kind == DL_NODE_RECORD;
    DL_TRY(dl_expect(parser, is_record ? "[" : "("));
    *has_operand = dl_accept(parser, is_record ? "]" : ")");
    return *has_operand ? add_node(parser, node) : begin(parser, DL_AWAITS_ARGUMENTS, node);
}

static void begin_body(DlParser *parser) {
    DlOpenNode *aggregate = innermost(parser);
    aggregate->awaiting = dl_accept(parser, "{") ? DL_AWAITS_BRACE : DL_AWAITS_ATOM;
    aggregate->admits_atoms = true;
    aggregate->node.count++;
}

/* Tells min(a, b) from min (a + b) : ... */
static bool starts_list(const DlToken *token) {
    if (!dl_token_is(token, "(")) return false;
    size_t depth = 1;
    for (token++; depth && token->kind != DL_TOKEN_END; token++) {
        if (token->kind != DL_TOKEN_SIGN) continue;
        if (depth == 1 && token->op == DL_AND) return true;
        depth += strchr("([{", *token->at) != NULL;
        depth -= strchr(")]}", *token->at) != NULL;
    }
    return false;
}

static bool read_operator_word(DlParser *parser, bool *has_operand) {
    const DlToken *token = parser->token;
    DlOperator op = token->op == DL_SUBTRACT ? DL_NEGATE : token->op;
    DlNotation notation = dl_operators[op].notation;
    if (notation == DL_INFIX) return dl_fail_expecting(parser, admits_atoms(parser) ? "an atom or a test" : "a value");
    parser->token++;
    if (notation == DL_PREFIX) return begin(parser, DL_AWAITS_OPERAND, operator_node(op, token->at, 1));
    if (notation == DL_CALLED || ((op == DL_MIN || op == DL_MAX) && starts_list(parser->token)))
        return begin_arguments(parser, operator_node(op, token->at, 0), has_operand);
    DlNode aggregate = {.kind = DL_NODE_AGGREGATE, .op = op, .count = op != DL_COUNT, .at = token->at};
    DL_TRY(begin(parser, DL_AWAITS_COLON, aggregate));
    if (op != DL_COUNT) return true;
    DL_TRY(dl_expect(parser, ":"));
    begin_body(parser);
    return true;
}

static bool read_word(DlParser *parser, bool *has_operand) {
    const DlToken *token = parser->token;
    DlNode node = {.kind = DL_NODE_VARIABLE, .name = token->value, .at = token->at};
    if (dl_token_is(token, "_")) node.kind = DL_NODE_ANY;
    if (dl_token_is(token, "nil")) node.kind = DL_NODE_NIL;
    if (dl_token_is(token, "true")) node.kind = DL_NODE_TRUE;
    if (dl_token_is(token, "false")) node.kind = DL_NODE_FALSE;
    bool is_called = dl_token_is(token + 1, "(");
    if (dl_token_is(token, "recursive_iteration_cnt"))
        return dl_fail(parser->program, token->at, "count the steps in a column of the relation",
                       "recursive_iteration_cnt is not supported");
    if (is_called && !admits_atoms(parser))
        return dl_fail(parser->program, token->at, "an atom cannot be an argument, and a branch starts with $",
                       "there is no functor %.*s", DL_NAME(parser->program, node.name));
    if (node.kind == DL_NODE_VARIABLE && admits_atoms(parser) && (is_called || dl_token_is(token + 1, "."))) {
        node.kind = DL_NODE_ATOM;
        return dl_parse_name(parser, &node.name) && begin_arguments(parser, node, has_operand);
    }
    parser->token++;
    *has_operand = true;
    return add_node(parser, node);
}

/* A $ alone is the old spelling of autoinc(), and a branch with no fields may do without its parentheses. */
static bool read_branch(DlParser *parser, bool *has_operand) {
    DlNode node = {.kind = DL_NODE_BRANCH, .at = parser->token++->at};
    *has_operand = true;
    if (parser->token->kind != DL_TOKEN_WORD) return add_node(parser, operator_node(DL_AUTOINC, node.at, 0));
    DL_TRY(dl_parse_name(parser, &node.name));
    return dl_token_is(parser->token, "(") ? begin_arguments(parser, node, has_operand) : add_node(parser, node);
}

static bool refuse_functor(DlParser *parser) {
    const DlToken *name = parser->token + 1;
    name += dl_token_is(name, "@");
    return dl_fail(parser->program, parser->token->at, "factdex runs no C++: compute its values as an input relation",
                   "the user-defined functor @%.*s is not supported", TEXT_ARGUMENTS(dl_token_text(name)));
}

static bool read_operand(DlParser *parser, bool *has_operand) {
    const DlToken *token = parser->token;
    if (token->op) return read_operator_word(parser, has_operand);
    if (token->kind == DL_TOKEN_WORD) return read_word(parser, has_operand);
    if (dl_token_is(token, "$")) return read_branch(parser, has_operand);
    if (dl_token_is(token, "@")) return refuse_functor(parser);
    if (dl_token_is(token, "["))
        return begin_arguments(parser, (DlNode){.kind = DL_NODE_RECORD, .at = token->at}, has_operand);
    if (dl_accept(parser, "(")) return begin(parser, DL_AWAITS_PARENTHESIS, (DlNode){.at = token->at});
    if (token->kind != DL_TOKEN_NUMBER && token->kind != DL_TOKEN_STRING)
        return dl_fail_expecting(parser, admits_atoms(parser) ? "an atom or a test" : "a value");
    DlNode node = {.kind = DL_NODE_SYMBOL, .name = token->value, .at = token->at};
    if (token->kind == DL_TOKEN_NUMBER) {
        Text text = dl_text(parser->program, node.name);
        node.kind = DL_NODE_NUMBER;
        node.is_negative = text.bytes[0] == '-';
        if (node.is_negative) node.name = symbols_intern(parser->program->names, text_skip(text, 1));
    }
    parser->token++;
    *has_operand = true;
    return node.name != NO_SYMBOL && add_node(parser, node);
}

static bool end_argument(DlParser *parser, DlNode *node, bool *has_operand) {
    node->count++;
    if (node->op == DL_CAST)
        return dl_expect(parser, ",") && dl_parse_name(parser, &node->name) && dl_expect(parser, ")") && finish(parser);
    *has_operand = !dl_accept(parser, ",");
    if (!*has_operand) return true;
    bool is_record = node->kind == DL_NODE_RECORD;
    if (dl_accept(parser, is_record ? "]" : ")")) return finish(parser);
    return dl_fail_expecting(parser, is_record ? "`,` or `]`" : "`,` or `)`");
}

static bool read_closing(DlParser *parser, DlOpenNode *open, bool *has_operand) {
    switch (open->awaiting) {
    case DL_AWAITS_ARGUMENTS: return end_argument(parser, &open->node, has_operand);
    case DL_AWAITS_BRACE: return dl_expect(parser, "}") && finish(parser);
    case DL_AWAITS_COLON:
        DL_TRY(dl_expect(parser, ":"));
        begin_body(parser);
        *has_operand = false;
        return true;
    default: parser->open.count--; return dl_expect(parser, ")");
    }
}

/* After an operand. `is_over` says that the formula has ended. */
static bool read_operator(DlParser *parser, bool *has_operand, bool *is_over) {
    const DlToken *token = parser->token;
    const DlOperatorInfo *info = &dl_operators[token->op];
    bool is_infix = info->notation == DL_INFIX;
    if (innermost(parser) && innermost(parser)->awaiting == DL_AWAITS_ATOM) return finish(parser);
    DL_TRY(reduce(parser, is_infix ? info->precedence + (token->op == DL_POWER) : 0));
    DlOpenNode *open = innermost(parser);
    if (is_infix && (!dl_is_connective(token->op) || admits_atoms(parser))) {
        parser->token++;
        *has_operand = false;
        return begin(parser, DL_AWAITS_OPERAND, operator_node(token->op, token->at, 2));
    }
    *is_over = !open;
    return *is_over || read_closing(parser, open, has_operand);
}

static bool parse(DlParser *parser, bool stops_after_operand, uint32_t *root) {
    bool has_operand = false, is_over = false;
    while (!is_over && !(stops_after_operand && has_operand && !parser->open.count))
        DL_TRY(has_operand ? read_operator(parser, &has_operand, &is_over) : read_operand(parser, &has_operand));
    *root = (uint32_t)parser->syntax->nodes.count - 1;
    return check_role(parser, last_node(parser), true);
}

bool dl_parse_formula(DlParser *parser, uint32_t *root) { return parse(parser, false, root); }

bool dl_parse_atom(DlParser *parser, uint32_t *root) {
    const DlToken *token = parser->token;
    if (token->kind != DL_TOKEN_WORD || token->op) return dl_fail_expecting(parser, "a rule, a fact or a directive");
    if (!dl_token_is(token + 1, "(") && !dl_token_is(token + 1, ".")) {
        parser->token++;
        return dl_fail_expecting(parser, "`(`");
    }
    DL_TRY(parse(parser, true, root));
    return last_node(parser)->kind == DL_NODE_ATOM ||
           dl_fail(parser->program, token->at, "a rule starts with its head, as in path(x, y)", "expected an atom");
}
