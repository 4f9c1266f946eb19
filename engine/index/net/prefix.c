#include "engine/index/net/prefix.h"

/* A token is a variable's place among the values (the head's, then the goal's), or ANYTHING, or else a symbol's arity
 * and mark. */
enum { ANYTHING = PREFIX_VARIABLES, TOKEN_SYMBOL = 0x100, TOKEN_ARITY_SHIFT = 9 };

/* Beyond these a unification is taken to succeed. */
enum { LONGEST_GOAL = 1 << 15, MOST_STEPS = 512, MOST_PENDING = 32 };

static inline PrefixToken symbol_token(uint8_t mark, uint32_t arity) {
    return arity << TOKEN_ARITY_SHIFT | TOKEN_SYMBOL | mark;
}

static inline uint32_t token_arity(PrefixToken token) { return token >> TOKEN_ARITY_SHIFT; }

static inline uint32_t tokens_end(const PrefixToken *tokens, uint32_t at) {
    for (uint32_t open = 1; open; open--) open += token_arity(tokens[at++]);
    return at;
}

/* A bit for each of the first 64 variables that occurs twice. */
static uint64_t repeated_variables(const Cell *cells, uint32_t length) {
    uint64_t seen = 0, repeated = 0;
    for (uint32_t i = 0; i < length; i++) {
        uint64_t bit = (uint64_t)(cells[i] < 64) << cells[i] % 64;
        repeated |= seen & bit;
        seen |= bit;
    }
    return repeated;
}

static PrefixToken goal_token(Cell cell, Label label, uint64_t repeated) {
    if (!cell_is_variable(cell)) return symbol_token(label_mark(label), cell_arity(cell));
    if (cell >= 64 || !(repeated >> cell & 1)) return ANYTHING;
    uint32_t earlier = (uint32_t)__builtin_popcountll(repeated & ((UINT64_C(1) << cell) - 1));
    return LESSER(NUMBERED_VARIABLES + earlier, (uint32_t)ANYTHING);
}

Prefix prefix_start(PrefixGoal *goal, const Cell *cells, uint32_t length, bool heads_repeat) {
    uint64_t repeated = repeated_variables(cells, length);
    goal->unifies = length < LONGEST_GOAL && (repeated || (heads_repeat && goal->binds_head));
    goal->token_limit = goal->unifies ? (uint32_t)prefix_token_count(length) : 0;
    if (!goal->unifies) return (Prefix){0};
    for (uint32_t i = 0; i < length; i++) goal->tokens[i] = goal_token(cells[i], goal->symbols[i].label, repeated);
    return (Prefix){.top = (uint16_t)(length + 1)};
}

/* ---- Unification ---- */

static inline uint32_t follow(const PrefixToken *tokens, const uint16_t *values, uint32_t at) {
    while (tokens[at] < ANYTHING && values[tokens[at]]) at = values[tokens[at]] - 1U;
    return at;
}

/* Each variable's value is looked through once. */
static bool occurs(const PrefixToken *tokens, const uint16_t *values, PrefixToken variable, uint32_t at) {
    for (uint32_t met = 0, done = 0;;) {
        for (uint32_t open = 1; open; open--, at++) {
            open += token_arity(tokens[at]);
            met |= (uint32_t)(tokens[at] < ANYTHING) << tokens[at] % 32;
        }
        if (met >> variable & 1) return true;
        uint32_t next;
        do {
            if (met == done) return false;
            next = lowest_bit(met & ~done);
            done |= 1U << next;
        } while (!values[next]);
        at = values[next] - 1U;
    }
}

static inline bool bind_token(const PrefixToken *tokens, uint16_t *values, PrefixToken variable, uint32_t value) {
    if (token_arity(tokens[value]) && occurs(tokens, values, variable, value)) return false;
    values[variable] = (uint16_t)(value + 1);
    return true;
}

typedef struct {
    uint32_t left, right, count;
} TokenPairs;

static bool unify_tokens(const PrefixToken *tokens, uint16_t *values, uint32_t left, uint32_t right) {
    TokenPairs pending[MOST_PENDING], pairs = {left, right, 1};
    for (unsigned step = 0, depth = 0; step < MOST_STEPS; step++) {
        if (!pairs.count && !depth) break;
        if (!pairs.count) pairs = pending[--depth];
        left = follow(tokens, values, pairs.left), right = follow(tokens, values, pairs.right);
        if (--pairs.count) pairs.left = tokens_end(tokens, pairs.left), pairs.right = tokens_end(tokens, pairs.right);
        PrefixToken a = tokens[left], b = tokens[right];
        if (a == ANYTHING || b == ANYTHING || left == right || (a == b && !token_arity(a))) continue;
        if (a < ANYTHING || b < ANYTHING) {
            if (!(b < ANYTHING ? bind_token(tokens, values, b, left) : bind_token(tokens, values, a, right)))
                return false;
            continue;
        }
        if (a != b) return false;
        if (depth == MOST_PENDING) continue;
        if (pairs.count) pending[depth++] = pairs;
        pairs = (TokenPairs){left + 1, right + 1, token_arity(a)};
    }
    return true;
}

/* ---- Reading a head ---- */

static inline PrefixToken head_token(const PrefixGoal *goal, uint8_t mark, uint32_t arity) {
    if (!label_is_variable(mark) || !goal->binds_head) return symbol_token(mark, arity);
    return mark < NUMBERED_VARIABLES ? mark : ANYTHING;
}

static inline void meet_variable(const PrefixGoal *goal, Prefix *prefix) {
    prefix->start = goal->unifies && goal->tokens[prefix->symbol] != ANYTHING ? prefix->top : 0;
    prefix->symbol++;
    prefix->unread = 1;
}

static inline bool read_symbol(const PrefixGoal *goal, Prefix *prefix, Label stored, uint32_t arity, Label wanted) {
    if (!prefix->unread) {
        if (wanted == LABEL_END) return true;
        if (label_is_variable(wanted)) {
            meet_variable(goal, prefix);
        } else if (!label_is_variable(stored)) {
            prefix->symbol++;
            return stored == wanted;
        } else {
            uint32_t part = prefix->symbol;
            prefix->symbol = goal->symbols[part].end;
            if (!goal->binds_head || prefix->top >= goal->token_limit) return goal->binds_head;
            goal->tokens[prefix->top] = head_token(goal, (uint8_t)stored, 0);
            return unify_tokens(goal->tokens, prefix->values, part, prefix->top++);
        }
    }
    prefix->unread += arity - 1;
    if (prefix->top >= goal->token_limit) prefix->start = 0;
    if (!prefix->start) return true;
    goal->tokens[prefix->top++] = head_token(goal, label_mark(stored), arity);
    return prefix->unread || unify_tokens(goal->tokens, prefix->values, prefix->symbol - 1, prefix->start);
}

bool prefix_read_label(const PrefixGoal *goal, Prefix *prefix, Label label) {
    return read_symbol(goal, prefix, label, label_arity(label), goal->symbols[prefix->symbol].label);
}

bool prefix_read_marks(const PrefixGoal *goal, Prefix prefix, uint64_t marks, unsigned count) {
    for (; count && (uint8_t)marks != MARK_UNKNOWN; count--, marks >>= 8) {
        Label wanted = goal->symbols[prefix.symbol].label;
        if (!read_symbol(goal, &prefix, (uint8_t)marks, mark_arity((uint8_t)marks),
                         wanted == LABEL_END ? wanted : label_mark(wanted)))
            return false;
    }
    if (!prefix.unread || !prefix.start || prefix.unread > goal->token_limit - prefix.top) return true;
    for (; prefix.unread; prefix.unread--) goal->tokens[prefix.top++] = ANYTHING;
    return unify_tokens(goal->tokens, prefix.values, prefix.symbol - 1, prefix.start);
}

bool prefix_skip(const PrefixGoal *goal, Prefix *prefix) {
    if (!prefix->unread) meet_variable(goal, prefix);
    prefix->unread -= !prefix->start;
    return !prefix->start;
}
