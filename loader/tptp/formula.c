#include "loader/tptp/formula.h"

/* A name that no quantifier binds at present, and that has not occurred free. */
enum { UNBOUND = INT32_MAX };

void tptp_parser_free(TptpParser *parser) {
    array_free(&parser->postfix);
    array_free(&parser->frames);
    value_reader_free(&parser->values);
    if (parser->variable_names) symbols_destroy(parser->variable_names);
    word_map_free(&parser->variables);
    array_free(&parser->shadowed);
}

fdx_status tptp_fail(TptpParser *parser, const char *problem) {
    parser->problem = parser->token.kind == TPTP_UNCLOSED ? "this quote or comment is never closed"
                      : parser->token.kind == TPTP_END    ? "the file ends inside a statement"
                                                          : problem;
    return FDX_ERROR_INPUT;
}

static fdx_status push(TptpParser *parser, Cell cell) {
    return cell != NO_CELL && array_push(&parser->postfix, cell) ? FDX_OK : FDX_ERROR_MEMORY;
}

fdx_status tptp_push_name(TptpParser *parser, TptpToken name, size_t arity) {
    Text text;
    if (arity > MAX_ARITY) return tptp_fail(parser, "the term has too many arguments");
    FDX_TRY_MEMORY(tptp_token_name(name, &parser->values.text, &text), NULL);
    if (name.kind == TPTP_DISTINCT) return push(parser, batch_box(parser->batch, BOX_STRING, text));
    /* Any other lies in the chunk, which outlasts the batch. */
    Symbol symbol = name.kind == TPTP_QUOTED ? batch_copy_name(parser->batch, text)
                                             : batch_name(parser->batch, text.bytes, text.size);
    return push(parser, symbol == NO_SYMBOL ? NO_CELL : cell_functor(symbol, (uint32_t)arity));
}

static fdx_status push_sign(TptpParser *parser, const char sign[16], size_t arity) {
    return tptp_push_name(parser, (TptpToken){TPTP_SIGN, text_of(sign)}, arity);
}

static fdx_status open_frame(TptpParser *parser, TptpOpening opening, TptpToken name, size_t count) {
    return array_push(&parser->frames, (TptpFrame){opening, name, count}) ? FDX_OK : FDX_ERROR_MEMORY;
}

static TptpFrame *innermost(const TptpParser *parser) { return &parser->frames.items[parser->frames.count - 1]; }

/* ---- Terms ---- */

static fdx_status push_number(TptpParser *parser) {
    Text text = parser->token.text;
    if (text.bytes[0] == '+') text = text_skip(text, 1);
    Bytes *copy = &parser->values.text;
    copy->count = 0;
    FDX_TRY_MEMORY(bytes_append(copy, text.bytes, text.size), NULL);
    char *slash = memchr(copy->items, '/', copy->count);
    if (slash) *slash = 'r';
    text.bytes = copy->items;
    fdx_status status = slash ? value_exact(&parser->values, text, parser->batch)
                              : value_any_number(&parser->values, text, false, false, parser->batch);
    if (status == FDX_ERROR_INPUT) return tptp_fail(parser, "this number has no value");
    FDX_TRY(status);
    return push(parser, parser->batch->cells.items[--parser->batch->cells.count]);
}

fdx_status tptp_read_constant(TptpParser *parser) {
    TptpKind kind = parser->token.kind;
    if (kind != TPTP_WORD && kind != TPTP_QUOTED && kind != TPTP_DISTINCT && kind != TPTP_NUMBER)
        return tptp_fail(parser, "a term is expected here");
    FDX_TRY(kind == TPTP_NUMBER ? push_number(parser) : tptp_push_name(parser, parser->token, 0));
    tptp_advance(parser);
    return FDX_OK;
}

static fdx_status read_variable(TptpParser *parser, bool is_binding) {
    if (parser->token.kind != TPTP_VARIABLE) return tptp_fail(parser, "a variable is expected here");
    Symbol name = symbols_intern(parser->variable_names, parser->token.text);
    uint32_t number = name == NO_SYMBOL ? WORD_MAP_ABSENT : word_map_intern(&parser->variables, name, UNBOUND);
    FDX_TRY_MEMORY(number != WORD_MAP_ABSENT, NULL);
    if (is_binding) FDX_TRY_MEMORY(array_push(&parser->shadowed, (TptpBinding){name, number}), NULL);
    if (is_binding || number == UNBOUND)
        FDX_TRY_MEMORY(word_map_put(&parser->variables, name, number = parser->variable_count++), NULL);
    tptp_advance(parser);
    return push(parser, cell_variable(number));
}

static fdx_status read_to_leaf(TptpParser *parser) {
    for (;;) {
        TptpToken name = parser->token;
        if (name.kind == TPTP_VARIABLE) return read_variable(parser, false);
        if (name.kind != TPTP_WORD && name.kind != TPTP_QUOTED) return tptp_read_constant(parser);
        tptp_advance(parser);
        if (!tptp_take(parser, "(")) return tptp_push_name(parser, name, 0);
        FDX_TRY(open_frame(parser, OPEN_ARGUMENTS, name, 0));
    }
}

static fdx_status read_term(TptpParser *parser) {
    do {
        FDX_TRY(read_to_leaf(parser));
        for (TptpFrame *frame; (frame = innermost(parser))->opening == OPEN_ARGUMENTS; parser->frames.count--) {
            frame->count++;
            if (tptp_take(parser, ",")) break;
            if (!tptp_take(parser, ")")) return tptp_fail(parser, "a comma or a closing bracket is expected here");
            FDX_TRY(tptp_push_name(parser, frame->name, frame->count));
        }
    } while (innermost(parser)->opening == OPEN_ARGUMENTS);
    return FDX_OK;
}

/* ---- Formulas ---- */

static fdx_status read_atom(TptpParser *parser) {
    FDX_TRY(read_term(parser));
    bool is_negated = tptp_take(parser, "!=");
    if (!is_negated && !tptp_take(parser, "=")) return FDX_OK;
    FDX_TRY(read_term(parser));
    static const char equals[16] = "=", tilde[16] = "~";
    FDX_TRY(push_sign(parser, equals, 2));
    return is_negated ? push_sign(parser, tilde, 1) : FDX_OK;
}

static fdx_status open_quantifier(TptpParser *parser, TptpToken sign) {
    FDX_TRY(open_frame(parser, OPEN_QUANTIFIER, sign, parser->shadowed.count));
    if (!tptp_take(parser, "[")) return tptp_fail(parser, "a list of variables is expected here");
    do FDX_TRY(read_variable(parser, true));
    while (tptp_take(parser, ","));
    if (!tptp_take(parser, "]") || !tptp_take(parser, ":"))
        return tptp_fail(parser, "the variables must end with ] and a colon");
    FDX_TRY(push(parser, CELL_NIL));
    for (size_t i = innermost(parser)->count; i < parser->shadowed.count; i++) FDX_TRY(push(parser, CELL_CONS));
    return FDX_OK;
}

static fdx_status read_to_atom(TptpParser *parser) {
    for (;;) {
        TptpToken sign = parser->token;
        if (tptp_take(parser, "("))
            FDX_TRY(open_frame(parser, OPEN_GROUP, sign, 0));
        else if (tptp_take(parser, "~"))
            FDX_TRY(open_frame(parser, OPEN_NEGATION, sign, 0));
        else if (tptp_take(parser, "!") || tptp_take(parser, "?"))
            FDX_TRY(open_quantifier(parser, sign));
        else
            return read_atom(parser);
    }
}

static fdx_status close_prefixes(TptpParser *parser) {
    for (const TptpFrame *frame; (frame = innermost(parser))->opening != OPEN_GROUP; parser->frames.count--) {
        FDX_TRY(tptp_push_name(parser, frame->name, frame->opening == OPEN_NEGATION ? 1 : 2));
        while (frame->opening == OPEN_QUANTIFIER && parser->shadowed.count > frame->count) {
            TptpBinding outer = parser->shadowed.items[--parser->shadowed.count];
            FDX_TRY_MEMORY(word_map_put(&parser->variables, outer.name, outer.number), NULL);
        }
    }
    return FDX_OK;
}

static bool is_associative(TptpToken token) { return tptp_is_sign(token, "|") || tptp_is_sign(token, "&"); }

static bool is_connective(TptpToken token) {
    return is_associative(token) || (token.kind == TPTP_SIGN && token.text.size > 1 && !text_is(token.text, "!="));
}

/* Closes groups until a connective calls for another operand, or none is open. */
static fdx_status read_to_connective(TptpParser *parser) {
    while (parser->frames.count) {
        FDX_TRY(close_prefixes(parser));
        TptpFrame *group = innermost(parser);
        if (is_connective(parser->token)) {
            if (group->count++ && !(is_associative(group->name) && text_equal(group->name.text, parser->token.text)))
                return tptp_fail(parser, "TPTP has no precedence, so brackets must part this connective from the last");
            group->name = parser->token;
            tptp_advance(parser);
            return FDX_OK;
        }
        for (; group->count; group->count--) FDX_TRY(tptp_push_name(parser, group->name, 2));
        if (--parser->frames.count && !tptp_take(parser, ")"))
            return tptp_fail(parser, "a connective or a closing bracket is expected here");
    }
    return FDX_OK;
}

fdx_status tptp_read_formula(TptpParser *parser) {
    if (!parser->variable_names) FDX_TRY_MEMORY(parser->variable_names = symbols_create(NULL), NULL);
    word_map_clear(&parser->variables);
    parser->frames.count = parser->shadowed.count = parser->variable_count = 0;
    FDX_TRY(open_frame(parser, OPEN_GROUP, parser->token, 0));
    while (parser->frames.count) {
        FDX_TRY(read_to_atom(parser));
        FDX_TRY(read_to_connective(parser));
    }
    return FDX_OK;
}
