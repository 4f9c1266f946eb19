#include "loader/asp/translation.h"

#include "loader/asp/program.h"

/* Named variables are numbered by their symbols, and anonymous ones down from the top. */
enum { FIRST_NEW_VARIABLE = 1 << 30, FIRST_ANONYMOUS_VARIABLE = 3 << 29 };

static void check(RuleTranslation *translation, bool succeeded) { translation->is_out_of_memory |= !succeeded; }
static Cell new_variable(RuleTranslation *translation) {
    return cell_variable(FIRST_NEW_VARIABLE + translation->new_variables++);
}

static Text name_of(const RuleTranslation *translation, Cell cell) {
    return cell_is_compound(cell) ? cell_text(translation->symbols, cell) : text_of("");
}

static bool is_marked(const RuleTranslation *translation, Cell cell, char mark) {
    return name_of(translation, cell).bytes[0] == mark;
}

/* ---- Steps ---- */

static void add_step(RuleTranslation *translation, AspStepKind kind, Cell functor, const Cell *cells, size_t count) {
    size_t start = translation->terms.count;
    check(translation, array_append(&translation->terms, cells, count) &&
                           array_push(&translation->steps, (AspStep){kind, false, functor, start, start + count}));
}

/* Leaves the cells on the stack, with a new variable for each operation. An operand is always a single cell. */
static void flatten(RuleTranslation *translation, const Cell *cells, size_t count) {
    Cells *stack = &translation->stack;
    stack->count = 0;
    check(translation, array_reserve(stack, count + 1));
    for (size_t i = 0; i < count && !translation->is_out_of_memory; i++) {
        bool is_operation = is_marked(translation, cells[i], OPERATION_MARK);
        Cell cell = stack->items[stack->count++] = is_operation ? new_variable(translation) : cells[i];
        if (!is_operation) continue;
        stack->count -= cell_arity(cells[i]);
        add_step(translation, STEP_OPERATION, cells[i], stack->items + stack->count - 1, cell_arity(cells[i]) + 1);
        stack->items[stack->count - 1] = cell;
    }
}

static void add_literal(RuleTranslation *translation, const Cell *cells, size_t count) {
    Cell root = cells[count - 1];
    bool is_atom = !is_marked(translation, root, '#');
    flatten(translation, cells, count - !is_atom);
    add_step(translation,
             is_atom                 ? STEP_ATOM
             : cell_arity(root) == 1 ? STEP_NEGATION
                                     : STEP_COMPARISON,
             root, translation->stack.items, translation->stack.count);
}

/* The commas of a body follow all its literals, which can only be found from the last on. */
static void add_body(RuleTranslation *translation, const Cell *rule, size_t start, size_t end) {
    Rows starts = {0};
    while (rule[end - 1] == CELL_COMMA) end--;
    for (size_t at = end; at > start && !translation->is_out_of_memory;) {
        at = postfix_start(rule, at - 1);
        check(translation, array_push(&starts, (uint32_t)at));
    }
    for (size_t i = starts.count; !translation->is_out_of_memory && i--;)
        add_literal(translation, rule + starts.items[i], (i ? starts.items[i - 1] : end) - starts.items[i]);
    array_free(&starts);
}

/* ---- Variables ---- */

static bool is_bound(const RuleTranslation *translation, Cell cell) {
    return !cell_is_variable(cell) || word_map_get(&translation->bound, cell) != WORD_MAP_ABSENT;
}

static bool are_bound(const RuleTranslation *translation, const Cell *cells, size_t count, bool spares_anonymous) {
    for (size_t i = 0; i < count; i++)
        if (!is_bound(translation, cells[i]) && !(spares_anonymous && cells[i] >= FIRST_ANONYMOUS_VARIABLE))
            return false;
    return true;
}

static void bind(RuleTranslation *translation, const Cell *cells, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (cell_is_variable(cells[i])) check(translation, word_map_put(&translation->bound, cells[i], 0));
}

static bool is_integer(const RuleTranslation *translation, Cell cell) {
    return cell_is_number(cell) || word_map_get(&translation->integers, cell) != WORD_MAP_ABSENT;
}

/* ---- Goals ---- */

static void put(RuleTranslation *translation, const Cell *cells, size_t count) {
    check(translation, array_append(&translation->clause, cells, count));
}

static void put_name(RuleTranslation *translation, const char *name, uint32_t arity) {
    Cell functor = symbols_functor(translation->symbols, text_of(name), arity);
    check(translation, functor != NO_CELL && array_push(&translation->clause, functor));
}

static void end_goal(RuleTranslation *translation, const char *name, uint32_t arity) {
    put_name(translation, name, arity);
    translation->goal_count++;
}

static void put_goal(RuleTranslation *translation, const char *name, const Cell *arguments, uint32_t arity) {
    put(translation, arguments, arity);
    end_goal(translation, name, arity);
}

/* Arithmetic on anything but integers has no value, and then the rule does not apply. */
static void require_integer(RuleTranslation *translation, Cell cell) {
    if (is_integer(translation, cell)) return;
    if (translation->has_own_names)
        put_goal(translation, "asp_interval", (Cell[]){cell, cell, cell}, 3);
    else
        put_goal(translation, "integer", &cell, 1);
    check(translation, word_map_put(&translation->integers, cell, 0));
}

/* Result is Operands Function. */
static void put_value(RuleTranslation *translation, Cell result, const Cell *operands, uint32_t count,
                      const char *function) {
    put(translation, &result, 1);
    put(translation, operands, count);
    put_name(translation, function, count);
    end_goal(translation, "is", 2);
    check(translation, word_map_put(&translation->integers, result, 0));
}

static void put_interval(RuleTranslation *translation, const Cell *cells) {
    if (is_bound(translation, cells[2])) {
        require_integer(translation, cells[2]);
        put_goal(translation, "=<", (Cell[]){cells[0], cells[2]}, 2);
        put_goal(translation, ">=", cells + 1, 2);
        return;
    }
    /* A caller may have bound the result to something that between/3 would refuse. */
    Cell member = new_variable(translation);
    put_goal(translation, translation->has_own_names ? "asp_interval" : "between", (Cell[]){cells[0], cells[1], member},
             3);
    put_goal(translation, "=", (Cell[]){cells[2], member}, 2);
    check(translation, word_map_put(&translation->integers, cells[2], 0));
}

static void put_forward(RuleTranslation *translation, char sign, const Cell *cells, uint32_t arity) {
    static const char signs[] = "+-*/\\&?^~|";
    static const char *const functions[] = {"+", "-", "*", "//", "rem", "/\\", "\\/", "xor", "\\", "abs"};
    if (sign == TUPLE_TAIL_SIGN || (sign == '-' && arity == 1 && !is_integer(translation, cells[0]))) {
        put_goal(translation, sign == '-' ? "asp_negate" : "asp_tuple_tail", cells, 2);
        return;
    }
    for (uint32_t i = 0; i < arity; i++) require_integer(translation, cells[i]);
    if ((sign == '/' || sign == '\\') && cell_is_variable(cells[1]))
        put_goal(translation, "=\\=", (Cell[]){cells[1], cell_integer(0)}, 2);
    if (sign == '.')
        put_interval(translation, cells);
    else if (sign == 'p')
        put_goal(translation, "asp_power", cells, 3);
    else
        put_value(translation, cells[arity], cells, arity, functions[strchr(signs, sign) - signs]);
}

/* As gringo does, solves for a variable to which constants are added, or by which they are multiplied. */
static bool put_backward(RuleTranslation *translation, char sign, const Cell *cells, uint32_t arity) {
    Cell result = cells[arity];
    if (arity == 1 && (sign == '-' || sign == TUPLE_TAIL_SIGN)) {
        put_goal(translation, sign == '-' ? "asp_negate" : "asp_tuple_tail", cells, 2);
        return true;
    }
    if (arity != 2 || !strchr("+-*", sign) || cell_is_variable(cells[0]) == cell_is_variable(cells[1])) return false;
    bool is_left = cell_is_variable(cells[0]);
    Cell unknown = cells[!is_left], constant = cells[is_left], operands[] = {result, constant};
    if (sign == '*' && constant == cell_integer(0)) return false;
    require_integer(translation, result);
    if (sign == '*') put_value(translation, cell_integer(0), operands, 2, "rem");
    if (sign == '-' && !is_left)
        put_value(translation, unknown, (Cell[]){constant, result}, 2, "-");
    else
        put_value(translation, unknown, operands, 2, sign == '*' ? "//" : sign == '+' ? "-" : "+");
    return true;
}

static bool try_operation(RuleTranslation *translation, const AspStep *step, bool may_generate) {
    const Cell *cells = translation->terms.items + step->start;
    uint32_t arity = cell_arity(step->functor);
    char sign = name_of(translation, step->functor).bytes[1];
    bool has_result = is_bound(translation, cells[arity]);
    if (!are_bound(translation, cells, arity, false))
        return has_result && put_backward(translation, sign, cells, arity);
    if (sign == '.' && !has_result && !may_generate) return false;
    put_forward(translation, sign, cells, arity);
    return true;
}

static bool try_comparison(RuleTranslation *translation, const AspStep *step) {
    static const char *const names[][3] = {{"#=", "=", "="},     {"#!=", "\\==", "\\=="}, {"#<", "<", "@<"},
                                           {"#<=", "=<", "@=<"}, {"#>", ">", "@>"},       {"#>=", ">=", "@>="}};
    const Cell *cells = translation->terms.items + step->start;
    size_t count = step->end - step->start, right = postfix_start(cells, count - 1), row = 0;
    while (row + 1 < COUNT_OF(names) && !text_is(name_of(translation, step->functor), names[row][0])) row++;
    bool has_left = are_bound(translation, cells, right, false);
    bool has_right = are_bound(translation, cells + right, count - right, false);
    if (row == 0 ? !has_left && !has_right : !has_left || !has_right) return false;
    bool are_integers = is_integer(translation, cells[right - 1]) && is_integer(translation, cells[count - 1]);
    bool has_integer = is_integer(translation, cells[right - 1]) || is_integer(translation, cells[count - 1]);
    if (row < 2 || are_integers || translation->has_standard_order || (has_integer && !translation->has_infimum)) {
        put(translation, cells, count);
        end_goal(translation, names[row][are_integers ? 1 : 2], 2);
        return true;
    }
    Cell keys[] = {new_variable(translation), new_variable(translation)};
    for (size_t side = 0; side < 2; side++) {
        put(translation, cells + side * right, side ? count - right : right);
        put(translation, &keys[side], 1);
        end_goal(translation, "asp_order_key", 2);
    }
    put_goal(translation, names[row][2], keys, 2);
    return true;
}

static bool try_step(RuleTranslation *translation, AspStep *step, bool may_generate) {
    const Cell *cells = translation->terms.items + step->start;
    size_t count = step->end - step->start;
    if (step->is_done) return false;
    switch (step->kind) {
    case STEP_OPERATION: step->is_done = try_operation(translation, step, may_generate); break;
    case STEP_COMPARISON: step->is_done = try_comparison(translation, step); break;
    default:
        step->is_done = step->kind == STEP_ATOM ? may_generate : are_bound(translation, cells, count, true);
        if (!step->is_done) break;
        put(translation, cells, count);
        translation->goal_count++;
        if (step->kind == STEP_NEGATION) put_name(translation, "\\+", 1);
        if (text_is(name_of(translation, step->functor), "#not not")) put_name(translation, "\\+", 1);
    }
    if (step->is_done && step->kind != STEP_NEGATION) bind(translation, cells, count);
    return step->is_done;
}

/* ---- The order ---- */

static void put_ready_tests(RuleTranslation *translation, size_t *known) {
    while (*known != translation->bound.count && !translation->is_out_of_memory) {
        *known = translation->bound.count;
        for (size_t i = 0; i < translation->steps.count; i++)
            try_step(translation, &translation->steps.items[i], false);
    }
}

/* Tests come as soon as they can, atoms in their order, and intervals last, since most are tests by then. */
static void put_steps(RuleTranslation *translation) {
    AspStep *steps = translation->steps.items;
    size_t known = SIZE_MAX;
    put_ready_tests(translation, &known);
    for (size_t i = 0; i < translation->steps.count; i++)
        if (steps[i].kind == STEP_ATOM && try_step(translation, &steps[i], true)) put_ready_tests(translation, &known);
    for (bool has_progressed = true; has_progressed && !translation->is_out_of_memory;) {
        has_progressed = false;
        for (size_t i = 0; i < translation->steps.count; i++) {
            if (!try_step(translation, &steps[i], true)) continue;
            put_ready_tests(translation, &known);
            has_progressed = true;
        }
    }
}

static fdx_status check_all_done(const RuleTranslation *translation, size_t head_length) {
    fdx_status status =
        are_bound(translation, translation->clause.items, head_length, false) ? FDX_OK : FDX_ERROR_INPUT;
    for (size_t i = 0; i < translation->steps.count; i++) {
        const AspStep *step = &translation->steps.items[i];
        /* gringo lets an anonymous variable end a tuple under negation. */
        if (!step->is_done && step->kind == STEP_OPERATION && status == FDX_OK &&
            are_bound(translation, translation->terms.items + step->start, cell_arity(step->functor), true))
            return FDX_ERROR_GOAL;
        if (!step->is_done) status = FDX_ERROR_INPUT;
    }
    return status;
}

fdx_status rule_translate(RuleTranslation *translation, const Cell *rule, size_t length) {
    translation->clause.count = translation->terms.count = translation->steps.count = translation->goal_count = 0;
    translation->new_variables = 0;
    word_map_free(&translation->bound);
    word_map_free(&translation->integers);
    size_t body = rule[length - 1] == CELL_NECK ? postfix_start(rule, length - 2) : length;
    if (body < length) add_body(translation, rule, body, length - 1);
    flatten(translation, rule, body);
    if (translation->is_out_of_memory) return FDX_ERROR_MEMORY;
    size_t head_length = translation->stack.count;
    put(translation, translation->stack.items, head_length);
    put_steps(translation);
    for (size_t i = 1; i <= translation->goal_count; i++)
        put(translation, &(Cell){i < translation->goal_count ? CELL_COMMA : CELL_NECK}, 1);
    return translation->is_out_of_memory ? FDX_ERROR_MEMORY : check_all_done(translation, head_length);
}

void rule_translation_free(RuleTranslation *translation) {
    array_free(&translation->clause);
    array_free(&translation->terms);
    array_free(&translation->stack);
    array_free(&translation->steps);
    word_map_free(&translation->bound);
    word_map_free(&translation->integers);
}
