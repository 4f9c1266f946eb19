#include "engine/term/unordered/match.h"

#include "engine/term/unordered/search.h"

/* Strings the values of the goal's variables into one term. No declaration can name it. */
#define CELL_LINK CELL_FUNCTOR(NO_SYMBOL, 2)

typedef struct {
    size_t start; /* in `values` */
    uint32_t length, variable_count;
    uint32_t earlier; /* with the same hash, or WORD_MAP_ABSENT */
} Substitution;

typedef struct {
    Unordered unordered;
    Term goal;
    int64_t steps_left;
    UnorderedSearch search, comparison;
    Cells values;
    ARRAY(Substitution) substitutions;
    WordMap latest_by_hash;
    Rows pending, numbers;
    Cells hashes;
} Matching;

static bool push_range(Rows *pending, const GraphNode *nodes, uint32_t node) {
    return array_push(pending, nodes[node].end) && array_push(pending, node);
}

static bool start_numbering(Matching *matching, size_t count) {
    if (!array_reserve(&matching->numbers, count + 1)) return false;
    memset(matching->numbers.items, 0, count * sizeof(uint32_t));
    return true;
}

/* Appends a subterm with the bindings applied. It stops short if the steps run out. */
static bool append_bound(Matching *matching, uint32_t node, Cells *out, uint32_t *variable_count) {
    const TermGraph *graph = &matching->search.graph;
    const GraphNode *nodes = graph->nodes.items;
    Rows *pending = &matching->pending;
    pending->count = 0;
    if (!push_range(pending, nodes, node)) return false;
    while (pending->count && --matching->steps_left >= 0) {
        uint32_t *range = pending->items + pending->count - 2, at = range[1]++;
        if (range[1] == range[0]) pending->count -= 2;
        Cell cell = nodes[at].cell;
        if (cell_is_variable(cell)) {
            uint32_t shape = graph_shape(graph, at), *number = &matching->numbers.items[shape];
            if (!node_is_free(&nodes[shape])) {
                if (!push_range(pending, nodes, shape)) return false;
                continue;
            }
            if (!*number) *number = ++*variable_count;
            cell = cell_variable(*number - 1);
        }
        if (!array_push(out, cell)) return false;
    }
    return true;
}

static bool append_substitution(Matching *matching, Substitution *made) {
    const TermGraph *graph = &matching->search.graph;
    *made = (Substitution){.start = matching->values.count};
    if (!start_numbering(matching, graph->nodes.count)) return false;
    for (uint32_t variable = 0; variable < matching->goal.variable_count; variable++) {
        uint32_t node = graph->variables.items[variable];
        if (node != NO_NODE && !(array_push(&matching->values, CELL_LINK) &&
                                 append_bound(matching, node, &matching->values, &made->variable_count)))
            return false;
    }
    made->length = (uint32_t)(matching->values.count - made->start + 1);
    return array_push(&matching->values, CELL_NIL);
}

static Term term_of(const Matching *matching, Substitution substitution) {
    return (Term){matching->values.items + substitution.start, substitution.length, substitution.variable_count};
}

/* Numbers, from 1, the variables that occur outside all unordered terms, since no rearrangement moves those. */
static void number_fixed_variables(Matching *matching, Term term) {
    uint32_t count = 0, *numbers = matching->numbers.items;
    for (const Cell *at = term.cells; at < term.cells + term.length;) {
        if (cell_is_variable(*at) && !numbers[*at]) numbers[*at] = ++count;
        at = unordered_has(matching->unordered, *at) ? term_end(at) : at + 1;
    }
}

/* A hash that neither rearranging nor renaming changes. */
static bool hash_up_to_order(Matching *matching, Term term, uint64_t *hash) {
    if (!start_numbering(matching, term.variable_count) || !array_reserve(&matching->hashes, term.length)) return false;
    number_fixed_variables(matching, term);
    uint64_t *top = matching->hashes.items;
    for (uint32_t at = term.length; at--;) {
        Cell cell = term.cells[at];
        bool is_unordered = unordered_has(matching->unordered, cell);
        uint64_t sum = hash_word(cell_is_variable(cell) ? matching->numbers.items[cell] : cell);
        for (uint32_t left = cell_arity(cell); left; left--, top--)
            sum = is_unordered ? sum + top[-1] : hash_combine(sum, top[-1]);
        *top++ = hash_word(sum);
    }
    *hash = top[-1];
    return true;
}

static bool is_repeat(Matching *matching, Substitution made) {
    Term term = term_of(matching, made);
    for (uint32_t at = made.earlier; at != WORD_MAP_ABSENT; at = matching->substitutions.items[at].earlier) {
        Term earlier = term_of(matching, matching->substitutions.items[at]);
        if (terms_equal(term, earlier)) return true;
        if ((matching->steps_left -= 8 * (int64_t)term.length) < 0 ||
            !unordered_search_start(&matching->comparison, matching->unordered, FDX_VARIANTS, term, earlier,
                                    &matching->steps_left))
            return false;
        if (unordered_search_next(&matching->comparison)) return true;
    }
    return false;
}

/* Appends the answer of the match just found, unless an earlier one had its substitution. */
static bool keep_if_new(Matching *matching, Cells *answers) {
    Substitution made;
    uint64_t hash;
    if (!append_substitution(matching, &made)) return false;
    if (matching->steps_left < 0) return true;
    if (!hash_up_to_order(matching, term_of(matching, made), &hash)) return false;
    made.earlier = word_map_get(&matching->latest_by_hash, hash);
    if (is_repeat(matching, made)) {
        matching->values.count = made.start;
        return true;
    }
    uint32_t variable_count = 0;
    return word_map_put(&matching->latest_by_hash, hash, (uint32_t)matching->substitutions.count) &&
           array_push(&matching->substitutions, made) &&
           start_numbering(matching, matching->search.graph.nodes.count) &&
           append_bound(matching, 0, answers, &variable_count);
}

static bool find_answers(Matching *matching, fdx_match match, Term head, Cells *answers, size_t *count) {
    UnorderedSearch *search = &matching->search;
    if (!unordered_search_start(search, matching->unordered, match, matching->goal, head, &matching->steps_left))
        return false;
    if (match != FDX_UNIFIABLE) *count = unordered_search_next(search);
    while (match == FDX_UNIFIABLE && unordered_search_next(search)) {
        if (!keep_if_new(matching, answers)) return false;
        *count = matching->substitutions.count;
        if (node_is_rigid(&search->graph.nodes.items[0])) break; /* a ground goal has one substitution */
    }
    return !search->out_of_memory && !matching->comparison.out_of_memory;
}

static void matching_free(Matching *matching) {
    unordered_search_free(&matching->search);
    unordered_search_free(&matching->comparison);
    array_free(&matching->values);
    array_free(&matching->substitutions);
    array_free(&matching->pending);
    array_free(&matching->numbers);
    array_free(&matching->hashes);
    word_map_free(&matching->latest_by_hash);
}

/* Most heads differ from the goal in an ordered place, and finding that takes no memory. */
static bool clash_in_order(Unordered unordered, Term goal, Term head) {
    for (const Cell *left = goal.cells, *right = head.cells; left < goal.cells + goal.length;) {
        bool has_variable = cell_is_variable(*left) || cell_is_variable(*right);
        if (!has_variable && *left != *right) return true;
        bool skips = has_variable || unordered_has(unordered, *left);
        left = skips ? term_end(left) : left + 1;
        right = skips ? term_end(right) : right + 1;
    }
    return false;
}

fdx_status unordered_match(Unordered unordered, fdx_match match, Term goal, Term head, Cells *answers, size_t *count,
                           fdx_error *error) {
    *count = 0;
    if (clash_in_order(unordered, goal, head)) return FDX_OK;
    int64_t steps = UNORDERED_STEPS + UNORDERED_STEPS_PER_CELL * ((int64_t)goal.length + head.length);
    Matching matching = {.unordered = unordered, .goal = goal, .steps_left = LESSER(steps, MAX_TERM_CELLS)};
    size_t old_count = match == FDX_UNIFIABLE ? answers->count : 0;
    bool had_memory = find_answers(&matching, match, head, answers, count);
    matching_free(&matching);
    if (had_memory && matching.steps_left >= 0) return FDX_OK;
    *count = 0;
    if (match == FDX_UNIFIABLE) answers->count = old_count;
    if (!had_memory) return error_memory(error);
    error_set(error, FDX_ERROR_LIMIT, "there are too many ways to pair the unordered arguments of a goal and a clause");
    error_hint(error, "bind more of those arguments, or drop the `unordered` declaration");
    return FDX_ERROR_LIMIT;
}
