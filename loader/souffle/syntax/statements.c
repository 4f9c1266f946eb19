/* The top of the grammar: which statement comes next, and rules. */
#include "engine/base/ticks.h"
#include "loader/souffle/syntax/parser.h"

bool dl_fail_expecting(DlParser *parser, const char *what) {
    const DlToken *token = parser->token;
    if (token->kind == DL_TOKEN_END)
        return dl_fail(parser->program, token->at, "a rule ends with a full stop, and brackets come in pairs",
                       "expected %s, but the program ends here", what);
    const char *hint = token->op == DL_MODULO ? "a comment starts with //"
                       : token->op && token->kind == DL_TOKEN_WORD
                           ? "that word is reserved: give a relation or a variable another name"
                           : "look for a missing comma, bracket or full stop before this place";
    return dl_fail(parser->program, token->at, hint, "expected %s, but found `%.*s`", what,
                   TEXT_ARGUMENTS(dl_token_text(token)));
}

bool dl_expect(DlParser *parser, const char *text) {
    const char quoted[] = {'`', text[0], '`', '\0'};
    return dl_accept(parser, text) || dl_fail_expecting(parser, quoted);
}

bool dl_parse_word(DlParser *parser, Symbol *name) {
    if (parser->token->kind != DL_TOKEN_WORD) return dl_fail_expecting(parser, "a name");
    *name = parser->token++->value;
    return true;
}

bool dl_parse_name(DlParser *parser, Symbol *name) {
    DL_TRY(dl_parse_word(parser, name));
    if (!dl_token_is(parser->token, ".") || parser->token[1].kind != DL_TOKEN_WORD) return true;
    Bytes *text = &parser->text;
    text->count = 0;
    DL_TRY(bytes_append(text, parser->token[-1].at, parser->token[-1].size));
    for (; dl_token_is(parser->token, ".") && parser->token[1].kind == DL_TOKEN_WORD; parser->token += 2)
        DL_TRY(array_push(text, '.') && bytes_append(text, parser->token[1].at, parser->token[1].size));
    *name = symbols_intern(parser->program->names, (Text){text->items, text->count});
    return *name != NO_SYMBOL;
}

bool dl_add_statement(DlParser *parser, DlStatement statement) {
    statement.owner = parser->owner;
    statement.end = (uint32_t)parser->syntax->statements.count + 1;
    return budget_push(&parser->program->budget, &parser->syntax->statements, statement);
}

static bool skip_number(DlParser *parser) {
    if (parser->token->kind != DL_TOKEN_NUMBER) return dl_fail_expecting(parser, "a number");
    parser->token++;
    return true;
}

/* The evaluator orders each join by itself. */
static bool skip_plan(DlParser *parser) {
    do {
        DL_TRY(skip_number(parser) && dl_expect(parser, ":") && dl_expect(parser, "("));
        if (dl_accept(parser, ")")) continue;
        do DL_TRY(skip_number(parser));
        while (dl_accept(parser, ","));
        DL_TRY(dl_expect(parser, ")"));
    } while (dl_accept(parser, ","));
    return true;
}

/* The tokens from `first` on that have been read. */
static bool spell_tokens(DlParser *parser, const DlToken *first, Text *text) {
    parser->text.count = 0;
    for (const DlToken *token = first; token < parser->token; token++)
        DL_TRY((token == first || token[-1].at + token[-1].size == token->at || array_push(&parser->text, ' ')) &&
               bytes_append(&parser->text, token->at, token->size));
    *text = (Text){pool_copy(&parser->program->pool, parser->text.items, parser->text.count), parser->text.count};
    return text->bytes;
}

static bool parse_rule(DlParser *parser) {
    const DlToken *first = parser->token;
    DlStatement rule = {.kind = DL_SAYS_RULE, .better = DL_NONE, .body = DL_NONE};
    parser->heads.count = 0;
    do DL_TRY(dl_parse_atom(parser, &rule.head) && array_push(&parser->heads, rule.head));
    while (dl_accept(parser, ","));
    if (parser->heads.count == 1 && dl_accept(parser, "<=")) DL_TRY(dl_parse_atom(parser, &rule.better));
    bool may_be_fact = parser->heads.count == 1 && rule.better == DL_NONE;
    if (!may_be_fact || !dl_accept(parser, ".")) {
        if (!dl_accept(parser, ":-")) return dl_fail_expecting(parser, may_be_fact ? "`.` or `:-`" : "`:-`");
        DL_TRY(dl_parse_formula(parser, &rule.body) && spell_tokens(parser, first, &rule.text));
        if (!dl_accept(parser, ".")) return dl_fail_expecting(parser, "`,` or `.`");
        if (dl_accept(parser, ".plan")) DL_TRY(skip_plan(parser));
    }
    for (size_t i = 0; i < parser->heads.count; i++) {
        rule.head = parser->heads.items[i];
        rule.name = parser->syntax->nodes.items[rule.head].name;
        rule.at = parser->syntax->nodes.items[rule.head].at;
        DL_TRY(dl_add_statement(parser, rule));
    }
    return true;
}

/* Most pragmas only tune Souffle's own evaluation. */
static bool parse_pragma(DlParser *parser) {
    DlProgram *program = parser->program;
    if (parser->token->kind != DL_TOKEN_STRING) return dl_fail_expecting(parser, "an option in quotes");
    Text key = dl_text(program, parser->token++->value), value = {0};
    if (parser->token->kind == DL_TOKEN_STRING) value = dl_text(program, parser->token++->value);
    if (text_is(key, "fact-dir")) program->fact_folder = value;
    if (text_is(key, "output-dir")) program->output_folder = value;
    if (text_is(key, "magic-transform")) program->wants_demand = true;
    if (text_is(key, "legacy")) program->is_legacy = true;
    return true;
}

/* Only a use of a functor is refused, so that a program may include the declarations of some that it does without. */
static bool skip_functor(DlParser *parser) {
    Symbol name;
    DL_TRY(dl_parse_word(parser, &name) && dl_expect(parser, "("));
    while (!dl_accept(parser, ")")) {
        DL_TRY(dl_parse_name(parser, &name));
        if (!dl_accept(parser, ":")) dl_accept(parser, ",");
    }
    DL_TRY(dl_expect(parser, ":") && dl_parse_name(parser, &name));
    dl_accept(parser, "stateful");
    return true;
}

static bool parse_override(DlParser *parser) {
    DlStatement statement = {.kind = DL_SAYS_OVERRIDE, .at = parser->token->at};
    if (parser->owner == DL_NONE)
        return dl_fail(parser->program, statement.at, "write it inside the .comp that inherits the relation",
                       ".override belongs in a component");
    return dl_parse_word(parser, &statement.name) && dl_add_statement(parser, statement);
}

static bool parse_statement(DlParser *parser) {
    const DlToken *token = parser->token;
    if (parser->owner != DL_NONE && dl_accept(parser, "}")) {
        DlStatement *component = &parser->syntax->statements.items[parser->owner];
        component->end = (uint32_t)parser->syntax->statements.count;
        parser->owner = component->owner;
        return true;
    }
    if (token->kind != DL_TOKEN_DIRECTIVE) return parse_rule(parser);
    if (dl_accept(parser, ".decl")) return dl_parse_relation(parser);
    if (dl_accept(parser, ".input")) return dl_parse_directive(parser, DL_INPUT);
    if (dl_accept(parser, ".output")) return dl_parse_directive(parser, DL_OUTPUT);
    if (dl_accept(parser, ".printsize")) return dl_parse_directive(parser, DL_PRINTSIZE);
    if (dl_accept(parser, ".limitsize")) return dl_parse_directive(parser, DL_LIMITSIZE);
    if (dl_accept(parser, ".type") || dl_accept(parser, ".number_type") || dl_accept(parser, ".symbol_type"))
        return dl_parse_type(parser, token);
    if (dl_accept(parser, ".comp")) return dl_parse_component(parser);
    if (dl_accept(parser, ".init")) return dl_parse_instance(parser);
    if (dl_accept(parser, ".override")) return parse_override(parser);
    if (dl_accept(parser, ".pragma")) return parse_pragma(parser);
    if (dl_accept(parser, ".functor")) return skip_functor(parser);
    if (dl_token_is(token, ".plan"))
        return dl_fail(parser->program, token->at, "take it away: the order of joins is chosen while the program runs",
                       ".plan must follow a rule");
    return dl_fail(parser->program, token->at, "a subsumptive rule keeps the best rows without a C++ functor",
                   ".lattice is not supported");
}

static bool parse_all(DlParser *parser) {
    while (parser->token->kind != DL_TOKEN_END) DL_TRY(tick(DL_CLAUSE_TICKS) && parse_statement(parser));
    return parser->owner == DL_NONE || dl_fail_expecting(parser, "`}`");
}

bool dl_parse(DlProgram *program, DlSyntax *syntax) {
    DlTokens tokens = {0};
    DlParser parser = {.program = program, .syntax = syntax, .owner = DL_NONE};
    bool is_parsed = dl_read_tokens(program, &tokens);
    parser.token = tokens.items;
    is_parsed = is_parsed && parse_all(&parser);
    array_free(&tokens);
    array_free(&parser.open);
    array_free(&parser.fields);
    array_free(&parser.parts);
    array_free(&parser.heads);
    array_free(&parser.text);
    return is_parsed;
}

void dl_syntax_free(DlSyntax *syntax) {
    array_free(&syntax->nodes);
    array_free(&syntax->statements);
}
