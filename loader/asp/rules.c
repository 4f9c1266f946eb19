/* Facts and rules. A rule's atoms come first in its body, then its equations, then its other comparisons, so that each
 * finds its variables bound. */
#include "loader/asp/program.h"

typedef enum { PART_ATOMS, PART_EQUATIONS, PART_TESTS, PART_COUNT } BodyPart;

/* The Prolog name of a comparison; NULL for any other token. */
static const char *comparison_name(AspToken token) {
    static const char *const names[][2] = {{"=", "="},  {"==", "="},   {"!=", "\\=="}, {"<>", "\\=="},
                                           {"<", "@<"}, {"<=", "@=<"}, {">", "@>"},    {">=", "@>="}};
    for (size_t i = 0; token.kind == ASP_SIGN && i < COUNT_OF(names); i++)
        if (asp_token_is(token, names[i][0])) return names[i][1];
    return NULL;
}

/* Whether every term of the top pool is a name, with or without arguments. */
static bool holds_atoms(const Pools *pools) {
    for (size_t term = pools->firsts.items[pools->firsts.count - 1]; term < pools->ends.count; term++) {
        Cell root = pools->cells.items[pools->ends.items[term] - 1];
        if (!cell_is_callable(root) || cell_symbol(root) == SYMBOL_COMMA || cell_symbol(root) == SYMBOL_TRUE)
            return false;
    }
    return true;
}

static fdx_status read_literal(AspParser *parser, BodyPart *part) {
    Pools *pools = &parser->pools;
    AspToken start = parser->token;
    FDX_TRY(asp_read_term(parser, true));
    const char *name = comparison_name(parser->token);
    *part = !name ? PART_ATOMS : name[0] == '=' ? PART_EQUATIONS : PART_TESTS;
    if (!name) return holds_atoms(pools) ? FDX_OK : FDX_ERROR_GOAL;
    pools_drop(pools);
    parser->token = start;
    FDX_TRY(asp_read_term(parser, false));
    asp_advance(parser);
    FDX_TRY(asp_read_term(parser, false));
    return pools_apply(pools, symbols_functor(pools->symbols, text_of(name), 2));
}

static fdx_status read_body(AspParser *parser) {
    AspToken start = parser->token;
    size_t count = 0;
    for (BodyPart wanted = PART_ATOMS; wanted < PART_COUNT; wanted++) {
        parser->token = start;
        do {
            BodyPart part;
            FDX_TRY(read_literal(parser, &part));
            if (part != wanted) pools_drop(&parser->pools);
            count += part == wanted;
        } while (asp_take(parser, ",") || asp_take(parser, ";"));
    }
    while (--count) FDX_TRY(pools_apply(&parser->pools, CELL_COMMA));
    return pools_apply(&parser->pools, CELL_NECK);
}

/* Whether the rest of the statement has a sign that no plain fact has. */
static bool is_more_than_a_fact(AspToken token, const char *end) {
    static const char *const signs[] = {":-", ":~", ":", "{", "@", "not"};
    if (asp_token_is(token, "&")) return true;
    for (; token.kind != ASP_END && !asp_token_is(token, "."); token = asp_next_token(token, end)) {
        for (size_t i = 0; i < COUNT_OF(signs); i++)
            if (asp_token_is(token, signs[i])) return true;
        if (token.kind == ASP_DIRECTIVE && !asp_token_is(token, "#inf") && !asp_token_is(token, "#sup")) return true;
    }
    return false;
}

static fdx_status read_clauses(AspParser *parser) {
    AspToken start = parser->token;
    FDX_TRY(asp_read_term(parser, true));
    if (asp_token_is(parser->token, ";") || asp_token_is(parser->token, "|") || asp_token_is(parser->token, ","))
        return FDX_ERROR_GOAL;
    if (!holds_atoms(&parser->pools)) {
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
    return status == FDX_ERROR_INPUT && is_more_than_a_fact(start, parser->end) ? FDX_ERROR_GOAL : status;
}

/* ---- Safety ---- */

size_t postfix_start(const Cell *postfix, size_t root) {
    for (size_t open = cell_arity(postfix[root]); open; open--) open += cell_arity(postfix[--root]);
    return root;
}

static bool is_bound(const WordMap *bound, const Cell *cells, size_t start, size_t end) {
    for (size_t at = start; at < end; at++)
        if (cell_is_variable(cells[at]) && word_map_get(bound, cells[at]) == WORD_MAP_ABSENT) return false;
    return true;
}

/* An atom binds its variables, and an equation those of one side once the other's are bound. */
static bool binds(const AspProgram *program, const Cell *cells, size_t start, size_t root) {
    char first = cell_text(program->parser.pools.symbols, cells[root]).bytes[0];
    if (first != '=') return first != '@' && first != '\\';
    size_t right = postfix_start(cells, root - 1);
    return is_bound(&program->bound, cells, start, right) || is_bound(&program->bound, cells, right, root);
}

fdx_status program_check_safety(AspProgram *program, const Cell *clause, size_t length) {
    WordMap *bound = &program->bound;
    if (bound->count) word_map_clear(bound);
    for (size_t known = SIZE_MAX; clause[length - 1] == CELL_NECK && known != bound->count;) {
        known = bound->count;
        size_t end = length - 1, body = postfix_start(clause, end - 1);
        while (clause[end - 1] == CELL_COMMA) end--;
        for (size_t start; end > body; end = start) {
            start = postfix_start(clause, end - 1);
            if (!binds(program, clause, start, end - 1)) continue;
            for (size_t at = start; at < end; at++)
                if (cell_is_variable(clause[at])) FDX_TRY_MEMORY(word_map_put(bound, clause[at], 0), NULL);
        }
    }
    return is_bound(bound, clause, 0, length) ? FDX_OK : FDX_ERROR_INPUT;
}
