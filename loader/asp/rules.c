/* Facts and rules, as they are written. */
#include "engine/builtin/builtin.h"
#include "loader/asp/program.h"

/* The name of a comparison, or of its opposite; NULL for any other token. */
static const char *comparison_name(AspToken token, bool is_negated) {
    static const char *const names[][3] = {{"=", "#=", "#!="},  {"==", "#=", "#!="}, {"!=", "#!=", "#="},
                                           {"<>", "#!=", "#="}, {"<", "#<", "#>="},  {"<=", "#<=", "#>"},
                                           {">", "#>", "#<="},  {">=", "#>=", "#<"}};
    for (size_t i = 0; token.kind == ASP_SIGN && i < COUNT_OF(names); i++)
        if (asp_token_is(token, names[i][0])) return names[i][1 + is_negated];
    return NULL;
}

/* Whether every term of the top pool is a name, with or without arguments. */
static bool holds_atoms(const Pools *pools, bool is_called) {
    for (size_t term = pools->firsts.items[pools->firsts.count - 1]; term < pools->ends.count; term++) {
        Cell root = pools->cells.items[pools->ends.items[term] - 1];
        if (!cell_is_callable(root) || cell_symbol(root) == SYMBOL_COMMA) return false;
        Text name = cell_text(pools->symbols, root);
        if (strchr("$#(", name.bytes[0]) || (is_called && builtin_is_reserved(name, cell_arity(root)))) return false;
    }
    return true;
}

static fdx_status apply_named(Pools *pools, const char *name, uint32_t arity) {
    Cell functor = symbols_functor(pools->symbols, text_of(name), arity);
    return functor == NO_CELL ? FDX_ERROR_MEMORY : pools_apply(pools, functor);
}

static fdx_status read_literal(AspParser *parser) {
    Pools *pools = &parser->pools;
    unsigned negations = asp_take(parser, "not");
    negations += negations && asp_take(parser, "not");
    AspToken start = parser->token;
    bool was_undefined = pools->was_undefined;
    FDX_TRY(asp_read_term(parser, true));
    const char *name = comparison_name(parser->token, negations == 1);
    if (!name && !holds_atoms(pools, true)) return FDX_ERROR_GOAL;
    if (!name) return negations ? apply_named(pools, negations == 1 ? "#not" : "#not not", 1) : FDX_OK;
    /* It is no atom after all, so its name may be a constant's. */
    pools_drop(pools);
    pools->was_undefined = was_undefined;
    parser->token = start;
    FDX_TRY(asp_read_term(parser, false));
    asp_advance(parser);
    FDX_TRY(asp_read_term(parser, false));
    return comparison_name(parser->token, false) ? FDX_ERROR_GOAL : apply_named(pools, name, 2);
}

static fdx_status read_body(AspParser *parser) {
    size_t count = 0;
    do {
        FDX_TRY(read_literal(parser));
        count++;
    } while (asp_take(parser, ",") || asp_take(parser, ";"));
    while (--count) FDX_TRY(pools_apply(&parser->pools, CELL_COMMA));
    return pools_apply(&parser->pools, CELL_NECK);
}

/* Whether the statement has a sign that no fact or normal rule has. */
static bool is_more_than_a_rule(AspToken token, const char *end) {
    if (asp_token_is(token, "&") || asp_token_is(token, ":-") || asp_token_is(token, "not")) return true;
    for (; token.kind != ASP_END && !asp_token_is(token, "."); token = asp_next_token(token, end)) {
        if (asp_token_is(token, ":") || asp_token_is(token, "{") || asp_token_is(token, "@")) return true;
        if (token.kind == ASP_DIRECTIVE && !asp_token_is(token, "#inf") && !asp_token_is(token, "#sup")) return true;
    }
    return false;
}

static fdx_status read_clauses(AspParser *parser) {
    AspToken start = parser->token;
    FDX_TRY(asp_read_term(parser, true));
    if (asp_token_is(parser->token, ";") || asp_token_is(parser->token, "|") || asp_token_is(parser->token, ",") ||
        comparison_name(parser->token, false))
        return FDX_ERROR_GOAL;
    if (!holds_atoms(&parser->pools, false)) {
        parser->token = start;
        return asp_fail(parser, "a fact is a name in lower case, with or without arguments");
    }
    if (asp_take(parser, ":-") && !asp_token_is(parser->token, ".")) FDX_TRY(read_body(parser));
    return asp_token_is(parser->token, ".") ? FDX_OK : asp_fail(parser, "a full stop is expected here");
}

fdx_status program_read_clauses(AspProgram *program) {
    AspParser *parser = &program->parser;
    AspToken start = parser->token;
    pools_clear(&parser->pools);
    parser->anonymous_count = 0;
    fdx_status status = read_clauses(parser);
    return status == FDX_ERROR_INPUT && is_more_than_a_rule(start, parser->end) ? FDX_ERROR_GOAL : status;
}

size_t postfix_start(const Cell *postfix, size_t root) {
    for (size_t open = cell_arity(postfix[root]); open; open--) open += cell_arity(postfix[--root]);
    return root;
}
