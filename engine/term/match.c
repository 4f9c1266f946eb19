#include "engine/term/match.h"

#define UNNUMBERED UINT32_MAX

void matcher_free(Matcher *matcher) {
    array_free(&matcher->bindings);
    array_free(&matcher->pending);
    array_free(&matcher->walk);
}

static bool ran_out(Matcher *matcher) {
    matcher->out_of_memory = true;
    return false;
}

bool matcher_start(Matcher *matcher, uint32_t goal_variables, uint32_t head_variables) {
    size_t count = (size_t)goal_variables + head_variables;
    matcher->bindings.count = 0;
    if (!array_reserve(&matcher->bindings, count)) return ran_out(matcher);
    for (size_t i = 0; i < count; i++) matcher->bindings.items[i] = (Binding){.number = UNNUMBERED};
    matcher->first_binding[SIDE_HEAD] = goal_variables;
    matcher->visit = 0;
    matcher->has_bound[SIDE_GOAL] = matcher->has_bound[SIDE_HEAD] = false;
    return true;
}

static inline Binding *binding_of(const Matcher *matcher, Cell variable, Side side) {
    return &matcher->bindings.items[matcher->first_binding[side] + cell_variable_number(variable)];
}

/* Follows bindings to an unbound variable or a symbol. Returns the last variable on the way, or NULL. */
static inline Binding *resolve(const Matcher *matcher, Subterm *term) {
    Binding *last = NULL;
    while (cell_is_variable(*term->cells)) {
        last = binding_of(matcher, *term->cells, term->side);
        if (!last->value.cells) break;
        *term = last->value;
    }
    return last;
}

static bool is_free_of(Matcher *matcher, Subterm term, const Binding *variable) {
    matcher->walk.count = 0;
    matcher->visit++;
    for (;;) {
        for (size_t open = 1; open; open--) {
            Cell cell = *term.cells++;
            open += cell_arity(cell);
            if (!cell_is_variable(cell)) continue;
            Binding *found = binding_of(matcher, cell, term.side);
            if (found == variable) return false;
            if (!found->value.cells || found->visit == matcher->visit) continue;
            found->visit = matcher->visit;
            MatchFrame later = {.left = found->value.cells, .left_side = found->value.side};
            if (!array_push(&matcher->walk, later)) return ran_out(matcher);
        }
        if (matcher->walk.count == 0) return true;
        MatchFrame next = matcher->walk.items[--matcher->walk.count];
        term = (Subterm){next.left, next.left_side};
    }
}

static bool bind(Matcher *matcher, Binding *variable, Side side, Subterm value) {
    /* A term reaches the other side only through a bound variable of its own. */
    bool may_hold_it = value.side == side || matcher->has_bound[value.side];
    if (may_hold_it && cell_is_compound(*value.cells) && !is_free_of(matcher, value, variable)) return false;
    matcher->has_bound[side] = true;
    variable->value = value;
    return true;
}

/* Two compounds met through a variable are unified next. Afterwards a frame with nothing open points that variable at
 * the other compound, so that shared subterms are not compared again, which could take exponential time. */
static bool descend(Matcher *matcher, MatchFrame *frame, Subterm variable, Subterm value, Subterm other) {
    MatchFrame shortcut = {variable.cells, other.cells, variable.side, other.side, 0};
    if (frame->open && !array_push(&matcher->pending, *frame)) return ran_out(matcher);
    if (!array_push(&matcher->pending, shortcut)) return ran_out(matcher);
    *frame = (MatchFrame){value.cells, other.cells, value.side, other.side, 1};
    return true;
}

/* Takes the frame's next pair of subterms, of which one at least is a variable. */
static bool unify_variable(Matcher *matcher, MatchFrame *frame) {
    const Subterm first = {frame->left, frame->left_side}, second = {frame->right, frame->right_side};
    if (--frame->open) {
        frame->left = term_end(frame->left);
        frame->right = term_end(frame->right);
    }
    Subterm left = first, right = second;
    Binding *left_variable = resolve(matcher, &left), *right_variable = resolve(matcher, &right);
    if (left_variable == right_variable) return true;
    if (cell_is_variable(*right.cells)) return bind(matcher, right_variable, right.side, left);
    if (cell_is_variable(*left.cells)) return bind(matcher, left_variable, left.side, right);
    if (*left.cells != *right.cells) return false;
    if (!cell_is_compound(*left.cells) || (left.cells == right.cells && left.side == right.side)) return true;
    return left_variable ? descend(matcher, frame, first, left, right) : descend(matcher, frame, second, right, left);
}

static void take_shortcut(Matcher *matcher, MatchFrame frame) {
    Subterm variable = {frame.left, frame.left_side};
    resolve(matcher, &variable)->value = (Subterm){frame.right, frame.right_side};
}

bool matcher_unify(Matcher *matcher, Subterm left, Subterm right) {
    MatchFrame frame = {left.cells, right.cells, left.side, right.side, 1};
    matcher->pending.count = 0;
    for (;;) {
        while (frame.open) {
            Cell a = *frame.left, b = *frame.right;
            if (cell_is_variable(a) || cell_is_variable(b)) {
                if (!unify_variable(matcher, &frame)) return false;
                continue;
            }
            if (a != b) return false;
            frame.open += (size_t)cell_arity(a) - 1;
            frame.left++;
            frame.right++;
        }
        if (matcher->pending.count == 0) return true;
        frame = matcher->pending.items[--matcher->pending.count];
        if (frame.open == 0) take_shortcut(matcher, frame);
    }
}

static bool same_term(const Cell *a, const Cell *b, const Cell *b_end) {
    /* No term is a proper prefix of another, so a difference comes before the end of `a`. */
    for (; b < b_end; a++, b++)
        if (*a != *b) return false;
    return true;
}

/* One-way matching: the variables of `instance` are constants here. */
static bool subsumes(Matcher *matcher, Term pattern, Side side, const Cell *instance) {
    matcher->has_bound[side] = true;
    for (uint32_t i = 0; i < pattern.length; i++) {
        Cell cell = pattern.cells[i];
        if (!cell_is_variable(cell)) {
            if (cell != *instance++) return false;
            continue;
        }
        Binding *variable = binding_of(matcher, cell, side);
        const Cell *end = term_end(instance);
        if (!variable->value.cells)
            variable->value = (Subterm){instance, side == SIDE_GOAL ? SIDE_HEAD : SIDE_GOAL};
        else if (!same_term(variable->value.cells, instance, end))
            return false;
        instance = end;
    }
    return true;
}

bool matcher_match(Matcher *matcher, fdx_match match, Term goal, Term head) {
    if (match == FDX_VARIANTS && !terms_equal(goal, head)) return false;
    if (!matcher_start(matcher, goal.variable_count, head.variable_count)) return false;
    if (match == FDX_VARIANTS) return true;
    if (match == FDX_INSTANCES) return subsumes(matcher, goal, SIDE_GOAL, head.cells);
    if (match == FDX_GENERALIZATIONS) return subsumes(matcher, head, SIDE_HEAD, goal.cells);
    /* With one side ground there is no cycle to look for. */
    if (head.variable_count == 0) return subsumes(matcher, goal, SIDE_GOAL, head.cells);
    if (goal.variable_count == 0) return subsumes(matcher, head, SIDE_HEAD, goal.cells);
    return matcher_unify(matcher, (Subterm){goal.cells, SIDE_GOAL}, (Subterm){head.cells, SIDE_HEAD});
}

fdx_status matcher_apply(Matcher *matcher, Subterm term, Cells *out, uint32_t *variable_count, fdx_error *error) {
    size_t limit = out->count + MAX_TERM_CELLS;
    MatchFrame frame = {.left = term.cells, .left_side = term.side, .open = 1};
    matcher->walk.count = 0;
    while (frame.open || matcher->walk.count) {
        if (!frame.open) frame = matcher->walk.items[--matcher->walk.count];
        Cell cell = *frame.left++;
        frame.open += (size_t)cell_arity(cell) - 1;
        if (cell_is_variable(cell)) {
            Binding *variable = binding_of(matcher, cell, frame.left_side);
            if (variable->value.cells) {
                if (frame.open) FDX_TRY_MEMORY(array_push(&matcher->walk, frame), error);
                frame = (MatchFrame){.left = variable->value.cells, .left_side = variable->value.side, .open = 1};
                continue;
            }
            if (variable->number == UNNUMBERED) variable->number = (*variable_count)++;
            cell = cell_variable(variable->number);
        }
        if (out->count == limit)
            return error_set(error, FDX_ERROR_LIMIT, "an answer has over %d symbols", MAX_TERM_CELLS);
        FDX_TRY_MEMORY(array_push(out, cell), error);
    }
    return FDX_OK;
}

bool unordered_occurs(Unordered unordered, Term term) {
    if (unordered.count == 0) return false;
    for (uint32_t i = 0; i < term.length; i++)
        if (cell_is_compound(term.cells[i]) && unordered_has(unordered, term.cells[i])) return true;
    return false;
}
