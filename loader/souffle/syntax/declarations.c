/* The grammar of types, relations, components and directives. */
#include "loader/souffle/syntax/parser.h"

static bool take_fields(DlParser *parser, DlFields *fields) {
    fields->count = (uint32_t)parser->fields.count;
    parser->fields.count = 0;
    if (fields->count)
        fields->items = pool_copy(&parser->program->pool, parser->fields.items, fields->count * sizeof(DlField));
    return !fields->count || fields->items;
}

static bool take_parts(DlParser *parser, DlReferences *parts) {
    parts->count = (uint32_t)parser->parts.count;
    parser->parts.count = 0;
    if (parts->count)
        parts->items = pool_copy(&parser->program->pool, parser->parts.items, parts->count * sizeof(DlReference));
    return !parts->count || parts->items;
}

/* After the opening bracket: name: type, name: type */
static bool parse_fields(DlParser *parser, const char *closing, DlFields *fields) {
    if (dl_accept(parser, closing)) return true;
    do {
        DlField field = {.at = parser->token->at};
        DL_TRY(dl_parse_word(parser, &field.name) && dl_expect(parser, ":") && dl_parse_name(parser, &field.type_name));
        if (dl_token_is(parser->token, "<"))
            return dl_fail(parser->program, field.at, "a subsumptive rule keeps the best rows without a C++ functor",
                           "a lattice is not supported");
        DL_TRY(array_push(&parser->fields, field));
    } while (dl_accept(parser, ","));
    return dl_expect(parser, closing) && take_fields(parser, fields);
}

/* Each name is both a field's name and its type's. */
static bool parse_names(DlParser *parser, bool is_list, DlFields *fields) {
    do {
        DlField field = {.at = parser->token->at};
        DL_TRY(dl_parse_name(parser, &field.name));
        field.type_name = field.name;
        DL_TRY(array_push(&parser->fields, field));
    } while (is_list && dl_accept(parser, ","));
    return take_fields(parser, fields);
}

static bool parse_alternatives(DlParser *parser, DlStatement *type) {
    do {
        DlReference part = {.at = parser->token->at};
        DL_TRY(dl_parse_name(parser, &part.name));
        if (!parser->parts.count && type->kind == DL_SAYS_UNION && dl_token_is(parser->token, "{"))
            type->kind = DL_SAYS_ALGEBRAIC;
        if (type->kind == DL_SAYS_ALGEBRAIC) DL_TRY(dl_expect(parser, "{") && parse_fields(parser, "}", &part.fields));
        DL_TRY(array_push(&parser->parts, part));
    } while (type->kind != DL_SAYS_SUBTYPE && dl_accept(parser, "|"));
    return true;
}

bool dl_parse_type(DlParser *parser, const DlToken *keyword) {
    DlStatement type = {.kind = DL_SAYS_SUBTYPE, .at = parser->token->at};
    DL_TRY(dl_parse_word(parser, &type.name));
    if (dl_accept(parser, "<:")) {
        DL_TRY(parse_alternatives(parser, &type));
    } else if (dl_accept(parser, "=")) {
        type.kind = dl_accept(parser, "[") ? DL_SAYS_RECORD : DL_SAYS_UNION;
        DL_TRY(type.kind == DL_SAYS_RECORD ? parse_fields(parser, "]", &type.fields)
                                           : parse_alternatives(parser, &type));
    } else {
        Text base = text_of(dl_token_is(keyword, ".number_type") ? "number" : "symbol");
        DlReference part = {.name = symbols_intern(parser->program->names, base), .at = type.at};
        DL_TRY(part.name != NO_SYMBOL && array_push(&parser->parts, part));
    }
    return take_parts(parser, &type.parts) && dl_add_statement(parser, type);
}

static const struct {
    const char *word;
    unsigned group; /* of those that exclude each other; the first three are the kinds of directive */
    unsigned meaning;
} QUALIFIERS[] = {{"input", DL_INPUT, 0},
                  {"output", DL_OUTPUT, 0},
                  {"printsize", DL_PRINTSIZE, 0},
                  {"btree", 3, 0},
                  {"btree_delete", 3, 0},
                  {"brie", 3, 0},
                  {"eqrel", 3, DL_IS_EQUIVALENCE},
                  {"inline", 4, DL_IS_INLINE},
                  {"no_inline", 7, DL_IS_NOT_INLINE},
                  {"magic", 5, DL_IS_MAGIC},
                  {"no_magic", 8, 0},
                  {"overridable", 6, DL_IS_OVERRIDABLE}};

static bool parse_qualifiers(DlParser *parser, DlStatement *relation, unsigned *groups) {
    for (;; parser->token++) {
        size_t i = 0;
        while (i < COUNT_OF(QUALIFIERS) && !dl_token_is(parser->token, QUALIFIERS[i].word)) i++;
        if (i == COUNT_OF(QUALIFIERS) || dl_token_is(parser->token + 1, "(")) return true;
        if (*groups >> QUALIFIERS[i].group & 1)
            return dl_fail(parser->program, parser->token->at, "keep one of them",
                           "%s repeats or contradicts an earlier qualifier", QUALIFIERS[i].word);
        *groups |= 1U << QUALIFIERS[i].group;
        relation->qualifiers |= QUALIFIERS[i].meaning;
    }
}

static bool parse_choices(DlParser *parser, DlReferences *domains) {
    do {
        DlReference domain = {.at = parser->token->at};
        bool is_list = dl_accept(parser, "(");
        DL_TRY(parse_names(parser, is_list, &domain.fields) && (!is_list || dl_expect(parser, ")")));
        DL_TRY(array_push(&parser->parts, domain));
    } while (dl_accept(parser, ","));
    return take_parts(parser, domains);
}

bool dl_parse_relation(DlParser *parser) {
    DlStatement relation = {.kind = DL_SAYS_RELATION};
    DlFields names = {0};
    unsigned groups = 0;
    DL_TRY(parse_names(parser, true, &names));
    if (dl_token_is(parser->token, "=") && dl_token_is(parser->token + 1, "debug_delta"))
        return dl_fail(parser->program, parser->token[1].at, "count the steps in a column of the relation",
                       "debug_delta is not supported");
    DL_TRY(dl_expect(parser, "(") && parse_fields(parser, ")", &relation.fields));
    DL_TRY(parse_qualifiers(parser, &relation, &groups));
    if (dl_accept(parser, "choice-domain")) DL_TRY(parse_choices(parser, &relation.parts));
    for (uint32_t i = 0; i < names.count; i++) {
        relation.name = names.items[i].name;
        relation.at = names.items[i].at;
        DL_TRY(dl_add_statement(parser, relation));
        for (DlDirectiveKind kind = DL_INPUT; kind <= DL_PRINTSIZE; kind++) {
            DlStatement directive = {
                .kind = DL_SAYS_DIRECTIVE, .directive = kind, .name = relation.name, .at = relation.at};
            if (groups >> kind & 1) DL_TRY(dl_add_statement(parser, directive));
        }
    }
    return true;
}

static bool parse_component_name(DlParser *parser, DlReference *name) {
    *name = (DlReference){.at = parser->token->at};
    DL_TRY(dl_parse_word(parser, &name->name));
    return !dl_accept(parser, "<") || (parse_names(parser, true, &name->fields) && dl_expect(parser, ">"));
}

bool dl_parse_component(DlParser *parser) {
    DlReference name, base;
    DL_TRY(parse_component_name(parser, &name));
    DlStatement component = {.kind = DL_SAYS_COMPONENT, .name = name.name, .at = name.at, .fields = name.fields};
    while (dl_accept(parser, ":") || dl_accept(parser, ","))
        DL_TRY(parse_component_name(parser, &base) && array_push(&parser->parts, base));
    DL_TRY(take_parts(parser, &component.parts) && dl_expect(parser, "{") && dl_add_statement(parser, component));
    parser->owner = (uint32_t)parser->syntax->statements.count - 1;
    return true;
}

bool dl_parse_instance(DlParser *parser) {
    DlStatement instance = {.kind = DL_SAYS_INSTANCE, .at = parser->token->at};
    DlReference component;
    DL_TRY(dl_parse_word(parser, &instance.name) && dl_expect(parser, "=") && parse_component_name(parser, &component));
    return array_push(&parser->parts, component) && take_parts(parser, &instance.parts) &&
           dl_add_statement(parser, instance);
}

static bool parse_parameters(DlParser *parser, DlFields *parameters) {
    if (dl_accept(parser, ")")) return true;
    do {
        DlField parameter = {.at = parser->token->at};
        DL_TRY(dl_parse_word(parser, &parameter.name) && dl_expect(parser, "="));
        DlTokenKind kind = parser->token->kind;
        if (kind != DL_TOKEN_WORD && kind != DL_TOKEN_STRING && kind != DL_TOKEN_NUMBER)
            return dl_fail_expecting(parser, "a word, a number or a string");
        parameter.type_name = parser->token++->value;
        DL_TRY(array_push(&parser->fields, parameter));
    } while (dl_accept(parser, ","));
    return dl_expect(parser, ")") && take_fields(parser, parameters);
}

bool dl_parse_directive(DlParser *parser, DlDirectiveKind kind) {
    DlStatement directive = {.kind = DL_SAYS_DIRECTIVE, .directive = kind};
    DlFields names = {0};
    DL_TRY(parse_names(parser, true, &names));
    if (dl_accept(parser, "(")) DL_TRY(parse_parameters(parser, &directive.fields));
    for (uint32_t i = 0; i < names.count; i++) {
        directive.name = names.items[i].name;
        directive.at = names.items[i].at;
        DL_TRY(dl_add_statement(parser, directive));
    }
    return true;
}
