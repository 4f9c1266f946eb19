/* Operators as literals. A tree of them is one expression, so that the values inside it never get ids. */
#include "loader/souffle/lowering/rules.h"

/* A larger tree is cut into several. */
enum { MOST_FUSED = 16 };

/* `terms` has the result, and then the arguments. */
static bool add_expression(DlRuleMaker *maker, DlExpression expression, const Cell *terms) {
    DlLowering *lowering = maker->lowering;
    DlOperator last = expression.instructions[expression.instruction_count - 1].op;
    bool is_test = dl_is_test(last);
    expression.function = (Function){dl_operators[last].spelling, !is_test, .apply = dl_apply_expression};
    expression.patterns = &lowering->patterns;
    expression.fault = pool_zeroed(&lowering->pool, sizeof *expression.fault);
    const DlExpression *kept = pool_copy(&lowering->pool, &expression, sizeof expression);
    DL_TRY(expression.fault && kept);
    return dl_add_literal(maker, (Literal){.kind = LITERAL_FUNCTION, .function = &kept->function}, terms + is_test,
                          expression.argument_count + !is_test);
}

bool dl_add_instruction(DlRuleMaker *maker, DlInstruction instruction, Cell result, const Cell *operands) {
    static const uint32_t registers[] = {0, 1, 2, 3};
    Pool *pool = &maker->lowering->pool;
    Cell terms[1 + COUNT_OF(registers)] = {result};
    DlKind *kinds = pool_take(pool, instruction.count * sizeof *kinds);
    instruction.operands = registers;
    DlExpression expression = {.argument_count = instruction.count,
                               .instruction_count = 1,
                               .argument_kinds = kinds,
                               .instructions = pool_copy(pool, &instruction, sizeof instruction)};
    DL_TRY(kinds && expression.instructions);
    for (uint32_t i = 0; i < instruction.count; i++) terms[i + 1] = operands[i], kinds[i] = instruction.kind;
    if (instruction.op == DL_RANGE_AT) kinds[instruction.count - 1] = DL_SIGNED;
    return add_expression(maker, expression, terms);
}

static bool lower_range(DlRuleMaker *maker, const DlStep *step) {
    DlKind kind = maker->clause->slots[step->result].kind;
    Cell operands[4], last = dl_new_variable(maker), index = dl_new_variable(maker);
    for (uint32_t i = 0; i < step->count; i++) operands[i] = maker->terms[step->slots[i]];
    operands[step->count] = index;
    DlInstruction size = {DL_RANGE_LAST, kind, DL_SIGNED, step->count, NULL, step->at};
    DlInstruction value = {DL_RANGE_AT, kind, kind, step->count + 1, NULL, step->at};
    return dl_add_instruction(maker, size, last, operands) &&
           dl_add_literal(maker, (Literal){.kind = LITERAL_RANGE}, (Cell[]){index, cell_integer(0), last}, 3) &&
           dl_add_instruction(maker, value, maker->terms[step->result], operands);
}

bool dl_changes_nothing(const DlClause *clause, const DlStep *step) {
    return step->op == DL_CAST && clause->slots[step->slots[0]].kind == clause->slots[step->result].kind;
}

/* The id of a value that a rule has made depends on which thread came first, so it cannot be the ordinal. */
static bool needs_ordinal(const DlRuleMaker *maker, const DlStep *step) {
    if ((step->op != DL_ORD && step->op != DL_CAST) || dl_changes_nothing(maker->clause, step)) return false;
    DlKind kind = maker->clause->slots[step->slots[0]].kind;
    return kind > DL_SYMBOL || (kind == DL_SYMBOL && maker->lowering->makes_symbols);
}

static bool can_fuse(const DlRuleMaker *maker, const DlStep *step) {
    return step && step->kind == DL_STEP_OPERATION && step->op != DL_RANGE && step->op != DL_AUTOINC &&
           !dl_changes_nothing(maker->clause, step) && !needs_ordinal(maker, step);
}

/* Lists the steps of the tree, each before those of its operands, and counts the operands that are left. */
static uint32_t gather(DlRuleMaker *maker, const DlStep **steps, uint32_t *argument_count) {
    uint32_t count = 1;
    for (uint32_t next = 0; next < count; next++) {
        for (uint32_t i = 0; i < steps[next]->count; i++) {
            uint32_t slot = steps[next]->slots[i];
            maker->is_fused[slot] = count < MOST_FUSED && can_fuse(maker, maker->definers[slot]);
            if (maker->is_fused[slot])
                steps[count++] = maker->definers[slot];
            else
                ++*argument_count;
        }
    }
    return count;
}

static bool lower_tree(DlRuleMaker *maker, const DlStep *root) {
    Pool *pool = &maker->lowering->pool;
    const DlSlot *slots = maker->clause->slots;
    const DlStep *steps[MOST_FUSED] = {root};
    uint32_t argument_count = 0, count = gather(maker, steps, &argument_count), next_argument = 0, next_step = 1;
    Cell *terms = pool_take(pool, (argument_count + 1) * sizeof *terms);
    DlKind *kinds = pool_take(pool, argument_count * sizeof *kinds);
    DlInstruction *code = pool_take(pool, count * sizeof *code);
    uint32_t *operands = pool_take(pool, (argument_count + count) * sizeof *operands);
    DL_TRY(terms && kinds && code && operands);
    for (uint32_t n = 0; n < count; n++) {
        const DlStep *step = steps[n];
        DlKind result_kind = dl_has_result(step) ? slots[step->result].kind : DL_SIGNED;
        code[count - 1 - n] =
            (DlInstruction){step->op, slots[step->slots[0]].kind, result_kind, step->count, operands, step->at};
        for (const uint32_t *slot = step->slots; slot < step->slots + step->count; slot++) {
            *operands++ = maker->is_fused[*slot] ? argument_count + count - 1 - next_step++ : next_argument;
            if (maker->is_fused[*slot]) continue;
            kinds[next_argument++] = slots[*slot].kind;
            terms[next_argument] = maker->terms[*slot];
        }
    }
    terms[0] = dl_has_result(root) ? maker->terms[root->result] : NO_CELL;
    DlExpression expression = {.argument_count = argument_count,
                               .instruction_count = count,
                               .argument_kinds = kinds,
                               .instructions = code,
                               .is_negated = root->is_negated};
    return add_expression(maker, expression, terms);
}

static bool is_joined(const DlClause *clause, uint32_t block, uint32_t slot) {
    for (const DlStep *call = clause->steps; call < clause->steps + clause->step_count; call++)
        for (uint32_t i = 0; call->kind == DL_STEP_CALL && !call->is_negated && call->block == block && i < call->count;
             i++)
            if (call->slots[i] == slot) return true;
    return false;
}

static bool equals_joined(const DlClause *clause, uint32_t block, uint32_t slot) {
    for (const DlStep *test = clause->steps; test < clause->steps + clause->step_count; test++)
        if (test->op == DL_EQUAL && test->block == block && (test->slots[0] == slot || test->slots[1] == slot) &&
            is_joined(clause, block, test->slots[0] ^ test->slots[1] ^ slot))
            return true;
    return is_joined(clause, block, slot);
}

/* Sums wrap, so each can be undone. With that said too, the join of f(n) and f(n - 1) can start from either atom. */
static bool add_inverses(DlRuleMaker *maker, const DlStep *step) {
    const DlClause *clause = maker->clause;
    DlKind kind = clause->slots[step->result].kind;
    if (kind >= DL_FLOAT || !equals_joined(clause, step->block, step->result)) return true;
    for (uint32_t i = 0; i < 2; i++) {
        if (!is_joined(clause, step->block, step->slots[i]) || maker->is_fused[step->slots[!i]]) continue;
        Cell result = maker->terms[step->result], other = maker->terms[step->slots[!i]];
        bool is_subtracted = step->op == DL_SUBTRACT && i;
        DlInstruction inverse = {step->op == DL_ADD || i ? DL_SUBTRACT : DL_ADD, kind, kind, 2, NULL, step->at};
        DL_TRY(dl_add_instruction(maker, inverse, maker->terms[step->slots[i]],
                                  is_subtracted ? (Cell[]){other, result} : (Cell[]){result, other}));
    }
    return true;
}

bool dl_lower_operation(DlRuleMaker *maker, const DlStep *step) {
    if (step->op == DL_AUTOINC) return true;
    if (needs_ordinal(maker, step)) return dl_call_ordinal(maker, step);
    if (step->op == DL_RANGE) return lower_range(maker, step);
    if (step->op == DL_ADD || step->op == DL_SUBTRACT) return lower_tree(maker, step) && add_inverses(maker, step);
    if (!dl_changes_nothing(maker->clause, step)) return lower_tree(maker, step);
    return maker->terms[step->result] == maker->terms[step->slots[0]] ||
           dl_add_literal(maker, (Literal){.kind = LITERAL_EQUAL},
                          (Cell[]){maker->terms[step->result], maker->terms[step->slots[0]]}, 2);
}

typedef struct {
    Function function;
    size_t pair_count;
} DlDifference;

static fdx_status apply_difference(const Function *function, FunctionCall *call) {
    for (size_t row = 0; row < call->count; row++) {
        call->results[row] = NO_CELL;
        for (size_t i = 0; i < ((const DlDifference *)function)->pair_count; i++)
            if (call->arguments[2 * i][row] != call->arguments[2 * i + 1][row]) call->results[row] = CELL_TRUE;
    }
    return FDX_OK;
}

bool dl_add_difference(DlRuleMaker *maker, const DlStep *a, const DlStep *b) {
    Cell terms[2 * MAX_WIDTH];
    uint32_t count = 0;
    for (uint32_t i = 0; i < a->count; i++) {
        terms[count] = maker->terms[a->slots[i]];
        terms[count + 1] = maker->terms[b->slots[i]];
        if (terms[count] != terms[count + 1]) count += 2;
    }
    if (count <= 2)
        return dl_add_literal(maker, (Literal){.kind = LITERAL_EQUAL, .is_negated = true},
                              count ? terms : (Cell[]){CELL_NIL, CELL_NIL}, 2);
    DlDifference difference = {{"differs", false, .apply = apply_difference}, count / 2};
    const Function *kept = pool_copy(&maker->lowering->pool, &difference, sizeof difference);
    return kept && dl_add_literal(maker, (Literal){.kind = LITERAL_FUNCTION, .function = kept}, terms, count);
}
