#include "loader/asp/terms.h"

#include "engine/base/ascii.h"

enum { UNARY_PRECEDENCE = 8, POWER_PRECEDENCE = 7 };

void asp_parser_free(AspParser *parser) {
    if (parser->pools.symbols) symbols_destroy(parser->pools.symbols);
    pools_free(&parser->pools);
    array_free(&parser->frames);
    array_free(&parser->scratch);
    word_map_free(&parser->constant_numbers);
    array_free(&parser->constants);
    array_free(&parser->constant_cells);
}

bool asp_take(AspParser *parser, const char *text) {
    if (!asp_token_is(parser->token, text)) return false;
    asp_advance(parser);
    return true;
}

fdx_status asp_fail(AspParser *parser, const char *problem) {
    parser->problem = parser->token.kind == ASP_UNCLOSED ? "this string or comment is never closed"
                      : parser->token.kind == ASP_END    ? "the file ends inside a statement"
                                                         : problem;
    return FDX_ERROR_INPUT;
}

static fdx_status open_frame(AspParser *parser, char sign, uint8_t precedence, Symbol name) {
    return array_push(&parser->frames, (AspFrame){sign, precedence, false, name, 0}) ? FDX_OK : FDX_ERROR_MEMORY;
}

static AspFrame *innermost(const AspParser *parser) {
    return parser->frames.count ? &parser->frames.items[parser->frames.count - 1] : NULL;
}

/* ---- Leaves ---- */

static fdx_status number_cell(AspParser *parser, Cell *cell) {
    Text text = parser->token.text;
    const char *radixes = "box", *radix = text.size > 2 && text.bytes[0] == '0' ? strchr(radixes, text.bytes[1]) : NULL;
    int64_t base = !radix ? 10 : *radix == 'b' ? 2 : *radix == 'o' ? 8 : 16, value = 0;
    bool is_large = false;
    for (size_t at = radix ? 2 : 0; at < text.size; at++) {
        int64_t digit = radix_digit(text.bytes[at]);
        if (digit >= base || (!radix && at && text.bytes[0] == '0')) return asp_fail(parser, "this is not an integer");
        is_large =
            is_large || __builtin_mul_overflow(value, base, &value) || __builtin_add_overflow(value, digit, &value);
    }
    if (is_large && radix) return asp_fail(parser, "this integer is too large");
    *cell = is_large ? symbols_box(parser->pools.symbols, BOX_INTEGER, text)
                     : symbols_integer(parser->pools.symbols, value);
    return FDX_OK;
}

static Cell variable_cell(AspParser *parser) {
    if (text_is(parser->token.text, "_")) return cell_variable(INT32_MAX - parser->anonymous_count++);
    Symbol name = symbols_intern(parser->pools.symbols, parser->token.text);
    return name == NO_SYMBOL ? NO_CELL : cell_variable(name);
}

static fdx_status read_leaf(AspParser *parser) {
    AspToken token = parser->token;
    Cell cell = NO_CELL;
    Text text;
    if (token.kind == ASP_NUMBER)
        FDX_TRY(number_cell(parser, &cell));
    else if (token.kind == ASP_VARIABLE)
        cell = variable_cell(parser);
    else if (asp_token_is(token, "#inf") || asp_token_is(token, "#sup"))
        cell = symbols_functor(parser->pools.symbols, token.text, 0);
    else if (token.kind != ASP_STRING)
        return asp_fail(parser, "a term is expected here");
    else if (asp_string_text(token, &parser->scratch, &text))
        cell = symbols_box(parser->pools.symbols, BOX_STRING, text);
    parser->pools.has_odd_order |= token.kind == ASP_STRING || token.kind == ASP_DIRECTIVE;
    parser->pools.has_infimum |= asp_token_is(token, "#inf");
    asp_advance(parser);
    return pools_push(&parser->pools, &cell, 1);
}

static fdx_status push_name(AspParser *parser, Symbol name, bool may_be_constant) {
    uint32_t number = may_be_constant ? word_map_get(&parser->constant_numbers, name) : WORD_MAP_ABSENT;
    if (number == WORD_MAP_ABSENT) return pools_apply(&parser->pools, cell_atom(name));
    AspConstant constant = parser->constants.items[number];
    return constant.length ? pools_push(&parser->pools, parser->constant_cells.items + constant.start, constant.length)
                           : FDX_DONE;
}

/* ---- Brackets ---- */

/* A tuple is a chain of commas, as Prolog reads it. With a comma after its only item, it is ','(Item). */
static fdx_status apply_bracket(AspParser *parser, const AspFrame *bracket, bool ends_in_comma) {
    Pools *pools = &parser->pools;
    if (bracket->count > MAX_ARITY) return FDX_ERROR_LIMIT;
    if (bracket->name != NO_SYMBOL) return pools_apply(pools, cell_functor(bracket->name, bracket->count));
    pools->has_odd_order |= bracket->count != 1 || ends_in_comma;
    if (bracket->count > 1) FDX_TRY(pools_unary(pools, TUPLE_TAIL_SIGN));
    if (bracket->count == 0) return pools_apply(pools, symbols_functor(pools->symbols, text_of("()"), 0));
    if (bracket->count == 1 && ends_in_comma) return pools_apply(pools, CELL_FUNCTOR(SYMBOL_COMMA, 1));
    for (uint32_t i = 1; i < bracket->count; i++) FDX_TRY(pools_apply(pools, CELL_COMMA));
    return FDX_OK;
}

static bool is_at_end_of_choice(const AspParser *parser) {
    return asp_token_is(parser->token, ";") || asp_token_is(parser->token, ")");
}

/* At a semicolon or a closing bracket. A semicolon parts whole lists of arguments. */
static fdx_status end_choice(AspParser *parser, bool lacks_item, bool *needs_operand) {
    AspFrame *bracket = innermost(parser);
    if (lacks_item && bracket->count && bracket->name != NO_SYMBOL) return asp_fail(parser, "a term is expected here");
    FDX_TRY(apply_bracket(parser, bracket, lacks_item));
    if (bracket->has_choices) pools_join(&parser->pools);
    bracket->has_choices = true;
    bracket->count = 0;
    *needs_operand = asp_token_is(parser->token, ";");
    parser->frames.count -= !*needs_operand;
    asp_advance(parser);
    return FDX_OK;
}

/* ---- Operators ---- */

static fdx_status read_operand(AspParser *parser, bool is_atom, bool *needs_operand) {
    AspToken token = parser->token;
    const AspFrame *frame = innermost(parser);
    if (frame && frame->sign == '(' && is_at_end_of_choice(parser)) return end_choice(parser, true, needs_operand);
    if (asp_take(parser, "(") || asp_take(parser, "|")) return open_frame(parser, token.text.bytes[0], 0, NO_SYMBOL);
    if (asp_take(parser, "-") || asp_take(parser, "~"))
        return open_frame(parser, token.text.bytes[0], UNARY_PRECEDENCE, NO_SYMBOL);
    *needs_operand = false;
    if (token.kind != ASP_NAME || asp_token_is(token, "not")) return read_leaf(parser);
    Symbol name = symbols_intern(parser->pools.symbols, token.text);
    FDX_TRY_MEMORY(name != NO_SYMBOL, NULL);
    asp_advance(parser);
    if ((*needs_operand = asp_take(parser, "(") && !asp_take(parser, ")"))) return open_frame(parser, '(', 0, name);
    return push_name(parser, name, !is_atom || parser->frames.count > (size_t)(frame && frame->sign == '-'));
}

static uint8_t precedence_of(AspToken token) {
    static const char signs[] = "^?&+-*/\\";
    static const uint8_t precedences[] = {2, 3, 4, 5, 5, 6, 6, 6};
    if (token.kind != ASP_SIGN) return 0;
    if (token.text.size > 1) return asp_token_is(token, "..") ? 1 : asp_token_is(token, "**") ? POWER_PRECEDENCE : 0;
    const char *found = memchr(signs, token.text.bytes[0], sizeof precedences);
    return found ? precedences[found - signs] : 0;
}

static fdx_status reduce(AspParser *parser, uint8_t least_precedence) {
    for (const AspFrame *frame; (frame = innermost(parser)) && frame->precedence >= least_precedence;
         parser->frames.count--) {
        fdx_status status = frame->precedence == UNARY_PRECEDENCE ? pools_unary(&parser->pools, frame->sign)
                                                                  : pools_binary(&parser->pools, frame->sign);
        if (status == FDX_ERROR_INPUT) parser->problem = "the arithmetic before this goes beyond 60 bits";
        FDX_TRY(status);
    }
    return FDX_OK;
}

static fdx_status read_operator(AspParser *parser, bool *needs_operand, bool *has_ended) {
    uint8_t precedence = precedence_of(parser->token);
    char sign = precedence == POWER_PRECEDENCE ? 'p' : parser->token.text.bytes[0];
    FDX_TRY(reduce(parser, precedence == POWER_PRECEDENCE ? UNARY_PRECEDENCE : GREATER(precedence, 1)));
    AspFrame *bracket = innermost(parser);
    if ((*needs_operand = precedence != 0)) {
        asp_advance(parser);
        return open_frame(parser, sign, precedence, NO_SYMBOL);
    }
    if ((*has_ended = !bracket)) return FDX_OK;
    if (bracket->sign == '|') {
        if (bracket->has_choices) pools_join(&parser->pools);
        if ((*needs_operand = bracket->has_choices = asp_take(parser, ";"))) return FDX_OK;
        if (!asp_take(parser, "|")) return asp_fail(parser, "a closing bar is expected here");
        bracket->precedence = UNARY_PRECEDENCE;
        return FDX_OK;
    }
    bracket->count++;
    if (is_at_end_of_choice(parser)) return end_choice(parser, false, needs_operand);
    return (*needs_operand = asp_take(parser, ",")) ? FDX_OK
                                                    : asp_fail(parser, "a comma or a closing bracket is expected here");
}

fdx_status asp_read_term(AspParser *parser, bool is_atom) {
    parser->frames.count = 0;
    for (bool needs_operand = true, has_ended = false; !has_ended;)
        FDX_TRY(needs_operand ? read_operand(parser, is_atom, &needs_operand)
                              : read_operator(parser, &needs_operand, &has_ended));
    return FDX_OK;
}
