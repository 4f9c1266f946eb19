#include "engine/datalog/lower/shapes.h"

enum { MOST_CELLS = 128 };

static const Literal *record_of(const Branch *branch, Cell cell) {
    uint32_t number = cell_is_variable(cell) ? branch->variables.items[cell].record : 0;
    return number ? &branch->literals.items[number - 1] : NULL;
}

bool shape_take_apart(Branch *branch, Literal *call) {
    Cell cells[MOST_CELLS] = {call->functor}, leaves[MOST_CELLS], pending[MOST_CELLS];
    Term shape = {cells, 1, 0};
    uint32_t count = 0;
    if (call->count >= MOST_CELLS) return true;
    for (uint32_t i = call->count; i-- > 0;) pending[count++] = call->cells[i];
    while (count) {
        Cell cell = branch_resolve(branch, pending[--count]);
        const Literal *record = record_of(branch, cell);
        if (!record || shape.length + count + record->count > MOST_CELLS) {
            leaves[shape.variable_count] = cell;
            cells[shape.length++] = cell_variable(shape.variable_count++);
            continue;
        }
        cells[shape.length++] = record->functor;
        for (uint32_t i = record->count; i-- > 1;) pending[count++] = record->cells[i];
    }
    if (shape.length == call->count + 1) return true;
    call->facts = facts_of_shape(branch->lowering->program->workspace, call->facts, shape);
    return call->facts && literal_set_terms(call, &branch->lowering->scratch, leaves, shape.variable_count);
}

static bool builds_variable(const Literal *literal) {
    return literal->kind == LITERAL_RECORD && cell_is_variable(literal->cells[0]);
}

static bool are_alike(const Literal *a, const Literal *b) {
    return a->functor == b->functor && memcmp(a->cells, b->cells, a->count * sizeof(Cell)) == 0;
}

static void count_uses(const Literal *literal, int32_t change, int32_t *uses) {
    for (const Cell *cell = literal->cells; cell < literal->cells + literal->count; cell++)
        if (cell_is_variable(*cell)) uses[*cell] += change;
}

/* Unifying two compounds leaves two literals that say the same. */
static void drop_repeats(Rule *rule, uint32_t *firsts_plus_one) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < rule->literal_count; i++) {
        Literal literal = rule->literals[i];
        uint32_t *first = builds_variable(&literal) ? &firsts_plus_one[literal.cells[0]] : NULL;
        if (first && *first && are_alike(&rule->literals[*first - 1], &literal)) continue;
        rule->literals[kept++] = literal;
        if (first && !*first) *first = kept;
    }
    rule->literal_count = kept;
}

/* A record comes after those of its arguments. */
bool shape_drop_unused(Pool *scratch, Rule *rule) {
    uint32_t *firsts = pool_zeroed(scratch, rule->variable_count * sizeof *firsts);
    int32_t *uses = pool_zeroed(scratch, rule->variable_count * sizeof *uses);
    if (!firsts || !uses) return false;
    drop_repeats(rule, firsts);
    count_uses(&rule->head, 1, uses);
    for (uint32_t i = 0; i < rule->literal_count; i++) count_uses(&rule->literals[i], 1, uses);
    uint32_t first = rule->literal_count;
    for (uint32_t i = rule->literal_count; i-- > 0;) {
        Literal literal = rule->literals[i];
        if (builds_variable(&literal) && uses[literal.cells[0]] == 1)
            count_uses(&literal, -1, uses);
        else
            rule->literals[--first] = literal;
    }
    rule->literals += first;
    rule->literal_count -= first;
    return true;
}
