#include "loader/asp/mentions.h"

typedef struct {
    Symbols *symbols;
    AspParser at;
    Mentions *mentions;
    bool is_in_body, head_has_braces, is_in_braces, has_tuples;
    unsigned colons; /* in the current element */
} MentionScan;

static bool is_one_of(AspToken token, const char *const *texts) {
    while (*texts && !asp_token_is(token, *texts)) texts++;
    return *texts;
}

static bool ends_statement(AspToken token) { return token.kind == ASP_END || asp_token_is(token, "."); }

static bool may_border_atom(AspToken token) {
    static const char *const borders[] = {".", ",", ";", ":", ":-", "{", "}", "|", "not", "#external", NULL};
    return token.kind == ASP_END || is_one_of(token, borders);
}

/* The list for an atom here; NULL where a name is a term: a bound, or a member of an aggregate's tuple. */
static Cells *list_here(const MentionScan *scan, bool is_negated) {
    bool has_tuples = scan->is_in_braces && scan->has_tuples;
    if (has_tuples && scan->colons == 0) return NULL;
    if (!scan->is_in_body && scan->head_has_braces && !scan->is_in_braces) return NULL;
    return scan->is_in_body || is_negated || scan->colons > has_tuples ? &scan->mentions->tested
                                                                       : &scan->mentions->heads;
}

/* Passes a name's arguments, and appends a functor for each list of them. */
static bool pass_arguments(MentionScan *scan, Text name, Cells *functors) {
    AspParser *at = &scan->at;
    if (!asp_take(at, "(")) return array_push(functors, symbols_functor(scan->symbols, name, 0));
    for (uint32_t depth = 1, arity = 0; depth && !ends_statement(at->token); asp_advance(at)) {
        bool closes = asp_token_is(at->token, ")");
        if (depth == 1 && (closes || asp_token_is(at->token, ";"))) {
            if (!array_push(functors, symbols_functor(scan->symbols, name, LESSER(arity, (uint32_t)MAX_ARITY))))
                return false;
            arity = 0;
        } else {
            arity += arity == 0 || (depth == 1 && asp_token_is(at->token, ","));
        }
        depth += (uint32_t)asp_token_is(at->token, "(") - closes;
    }
    return true;
}

/* At a name, after a token that an atom may follow. A minus makes any atom one of -/1. */
static bool take_atom(MentionScan *scan, bool is_negated, bool has_minus) {
    Cells *list = list_here(scan, is_negated), *functors = list ? list : &scan->mentions->tested;
    size_t start = functors->count;
    Text name = scan->at.token.text;
    asp_advance(&scan->at);
    if (!pass_arguments(scan, name, functors)) return false;
    for (size_t i = start; i < functors->count; i++) {
        if (has_minus) functors->items[i] = symbols_functor(scan->symbols, text_of("-"), 1);
        if (functors->items[i] == NO_CELL) return false;
    }
    if (!list || !may_border_atom(scan->at.token) || asp_token_is(scan->at.token, "{")) functors->count = start;
    return true;
}

static void take_sign(MentionScan *scan, AspToken token, AspToken previous) {
    if (asp_token_is(token, "{")) scan->has_tuples = previous.kind == ASP_DIRECTIVE || asp_token_is(previous, "+");
    if (asp_token_is(token, "{") || asp_token_is(token, "}")) scan->is_in_braces = asp_token_is(token, "{");
    scan->is_in_body |= asp_token_is(token, ":-");
    scan->colons = is_one_of(token, (const char *const[]){"{", "}", ";", ":-", NULL})
                       ? 0
                       : scan->colons + asp_token_is(token, ":");
    scan->mentions->has_theory |= asp_token_is(token, "&") && may_border_atom(previous);
}

static bool has_braces_in_head(AspParser at) {
    while (!ends_statement(at.token) && !asp_token_is(at.token, ":-") && !asp_token_is(at.token, "{")) asp_advance(&at);
    return asp_token_is(at.token, "{");
}

bool mentions_find(const AspParser *parser, Mentions *mentions) {
    MentionScan scan = {parser->pools.symbols, {.token = parser->token, .end = parser->end}, .mentions = mentions};
    AspParser *at = &scan.at;
    mentions->heads.count = mentions->tested.count = 0;
    mentions->has_theory = false;
    scan.head_has_braces = has_braces_in_head(*at);
    mentions->has_choice = scan.head_has_braces || asp_token_is(at->token, "#external");
    size_t depth = 0, head_atoms = 0;
    for (AspToken previous = {ASP_SIGN, text_of(".")}; !ends_statement(at->token);) {
        bool may_start = depth == 0 && may_border_atom(previous), has_minus = may_start && asp_take(at, "-");
        AspToken token = at->token;
        if (may_start && token.kind == ASP_NAME && !asp_token_is(token, "not")) {
            size_t heads = mentions->heads.count;
            if (!take_atom(&scan, asp_token_is(previous, "not"), has_minus)) return false;
            head_atoms += mentions->heads.count > heads;
        } else if (!ends_statement(token)) {
            if (depth == 0) take_sign(&scan, token, previous);
            depth += (size_t)asp_token_is(token, "(") - (depth && asp_token_is(token, ")"));
            asp_advance(at);
        }
        previous = token;
    }
    mentions->has_choice |= head_atoms > 1;
    if (mentions->has_theory && asp_token_is(parser->token, "&")) mentions->heads.count = 0;
    return true;
}

void mentions_free(Mentions *mentions) {
    array_free(&mentions->heads);
    array_free(&mentions->tested);
}
