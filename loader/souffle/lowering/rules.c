#include "loader/souffle/lowering/rules.h"

#include "loader/souffle/numbers.h"

bool dl_add_literal(DlRuleMaker *maker, Literal literal, const Cell *terms, uint32_t count) {
    literal.count = count;
    literal.cells = pool_copy(&maker->lowering->pool, terms, count * sizeof *terms);
    return literal.cells && array_push(&maker->literals, literal);
}

static RuleSource source_of(const DlRuleMaker *maker) {
    const DlClause *clause = maker->clause;
    if (!clause) return (RuleSource){0};
    const DlLowering *lowering = maker->lowering;
    Cell functor = program_at(lowering->program, lowering->relations[clause->steps[0].subject].entry)->functor;
    return (RuleSource){functor, clause->worse ? 0 : clause->number, .text = clause->text};
}

bool dl_add_rule(DlRuleMaker *maker, uint32_t definition, const Cell *head, uint32_t width) {
    DlLowering *lowering = maker->lowering;
    Definition *target = program_at(lowering->program, definition);
    bool is_fact = width && !maker->literals.count && !definition_sums(target) && !target->required;
    if (is_fact)
        return budget_reserve(lowering->workspace->budget, &target->facts, width) &&
               array_append(&target->facts, head, width);
    Rule rule = {.head = {.kind = LITERAL_DERIVED, .definition = definition, .count = width, .cells = head},
                 .variable_count = maker->variable_count,
                 .literal_count = (uint32_t)maker->literals.count,
                 .literals = pool_copy(&lowering->pool, maker->literals.items, maker->literals.count * sizeof(Literal)),
                 .source = source_of(maker)};
    maker->literals.count = 0;
    return rule.literals && dl_note_suspects(lowering, &rule) && program_add_rule(lowering->program, definition, &rule);
}

static void copy_terms(const DlRuleMaker *maker, const DlStep *step, Cell *terms) {
    for (uint32_t i = 0; i < step->count; i++) terms[i] = maker->terms[step->slots[i]];
}

static Cell functor_of(const DlRuleMaker *maker, const DlStep *step) {
    const DlProgram *source = maker->lowering->source;
    Text name = step->kind == DL_STEP_BRANCH ? dl_text(source, source->branches.items[step->subject].functor)
                                             : dl_record_name(step->count);
    return symbols_functor(dl_symbols(maker->lowering), name, step->count);
}

/* Leaves a record that has a variable in it as it is. */
static bool fold_record(DlRuleMaker *maker, const DlStep *step) {
    Values *values = &maker->lowering->workspace->values;
    Cell term[MAX_WIDTH + 1];
    copy_terms(maker, step, term + 1);
    for (uint32_t i = 1; i <= step->count; i++)
        if (cell_is_variable(term[i])) return true;
    term[0] = functor_of(maker, step);
    Id id = term[0] == NO_CELL ? NO_ID : values_intern_term(values, term);
    if (id != NO_ID) maker->terms[step->result] = values_cell(values, id);
    return id != NO_ID;
}

static bool fold_constant(DlRuleMaker *maker, const DlStep *step) {
    const DlProgram *source = maker->lowering->source;
    Symbols *symbols = dl_symbols(maker->lowering);
    Cell *term = &maker->terms[step->result];
    DlKind kind = maker->clause->slots[step->result].kind;
    uint32_t bits = 0;
    switch (step->kind) {
    case DL_STEP_NUMBER:
        DL_TRY(dl_read_constant(dl_text(source, step->subject), step->is_negated, kind, &bits));
        *term = dl_number_cell(symbols, kind, bits);
        break;
    case DL_STEP_SYMBOL: *term = symbols_functor(symbols, dl_text(source, step->subject), 0); break;
    case DL_STEP_NIL: *term = CELL_NIL; break;
    case DL_STEP_RECORD:
    case DL_STEP_BRANCH: return fold_record(maker, step);
    default: break;
    }
    return *term != NO_CELL;
}

/* Two values are equivalent if they have a class in common. */
static bool call_classes(DlRuleMaker *maker, uint32_t classes, const Cell *pair) {
    Cell class = dl_new_variable(maker);
    return dl_add_literal(maker, dl_call_of(classes), (Cell[]){pair[0], class}, 2) &&
           dl_add_literal(maker, dl_call_of(classes), (Cell[]){pair[1], class}, 2);
}

static bool add_negation(DlRuleMaker *maker, Literal call, const Cell *terms, uint32_t count) {
    call.is_negated = true;
    return dl_add_literal(maker, call, terms, count);
}

/* Negates the literals of `part`, as a definition of the terms that are not ANY_VALUE. */
static bool negate_part(DlRuleMaker *maker, DlRuleMaker *part, const Cell *terms, uint32_t count, bool needs_values) {
    Program *program = maker->lowering->program;
    Cell head[MAX_WIDTH];
    uint32_t width = 0, definition;
    for (uint32_t i = 0; i < count; i++)
        if (terms[i] != ANY_VALUE) head[width++] = terms[i];
    DL_TRY(program_define(program, 0, width, &definition));
    program_at(program, definition)->required = needs_values ? all_columns(width) : 0;
    return dl_add_rule(part, definition, head, width) && add_negation(maker, dl_call_of(definition), head, width);
}

static bool negate_call(DlRuleMaker *maker, const DlLowered *callee, const Cell *terms, uint32_t count) {
    const Definition *definition = program_at(maker->lowering->program, callee->final);
    Columns ignored = 0, merged = definition_merged(definition);
    for (uint32_t i = 0; i < count; i++) ignored |= (Columns)(terms[i] == ANY_VALUE) << i;
    bool is_equivalence = callee->classes != DL_NONE;
    if (callee->facts)
        return add_negation(maker, (Literal){.kind = LITERAL_STORED, .facts = callee->facts}, terms, count);
    if (is_equivalence && ignored)
        return add_negation(maker, dl_call_of(callee->roots), (Cell[]){terms[ignored & 1], ANY_VALUE}, 2);
    /* The evaluator reaches a merged value only by its whole key. */
    if (!is_equivalence && !(merged & ~ignored && ignored))
        return add_negation(maker, dl_call_of(callee->final), terms, count);
    DlRuleMaker part = {.lowering = maker->lowering, .clause = maker->clause, .variable_count = maker->variable_count};
    bool is_added = (is_equivalence ? call_classes(&part, callee->roots, terms)
                                    : dl_add_literal(&part, dl_call_of(callee->final), terms, count)) &&
                    negate_part(maker, &part, terms, count, is_equivalence);
    array_free(&part.literals);
    return is_added;
}

static bool lower_call(DlRuleMaker *maker, const DlStep *step, bool counts) {
    const DlClause *clause = maker->clause;
    const DlRelation *relations = maker->lowering->source->relations.items;
    const DlLowered *callee = &maker->lowering->relations[step->subject];
    bool is_within = relations[step->subject].stratum == relations[clause->steps[0].subject].stratum;
    Literal call = dl_call_of(is_within ? callee->growing : callee->final);
    Cell terms[MAX_WIDTH];
    copy_terms(maker, step, terms);
    for (uint32_t i = 0; step->is_negated && i < step->count; i++)
        if (clause->slots[step->slots[i]].is_anonymous) terms[i] = ANY_VALUE;
    if (step->is_negated) return negate_call(maker, callee, terms, step->count);
    if (step == &clause->steps[clause->worse] || step == &clause->steps[clause->better])
        call.definition = maker->compared;
    else if (callee->classes != DL_NONE)
        return call_classes(maker, is_within ? callee->classes : callee->roots, terms);
    else if (callee->facts && !counts)
        call = (Literal){.kind = LITERAL_STORED, .facts = callee->facts};
    return dl_add_literal(maker, call, terms, step->count);
}

static bool lower_test(DlRuleMaker *maker, const DlStep *step) {
    static const unsigned outcomes[] = {[DL_UNEQUAL] = WHEN_ALWAYS & ~WHEN_EQUAL,
                                        [DL_EQUAL_FLOATS] = WHEN_EQUAL,
                                        [DL_LESS] = WHEN_LESS,
                                        [DL_AT_MOST] = WHEN_LESS | WHEN_EQUAL,
                                        [DL_GREATER] = WHEN_GREATER,
                                        [DL_AT_LEAST] = WHEN_GREATER | WHEN_EQUAL};
    if (step->op >= DL_MATCH) return dl_lower_operation(maker, step);
    if (step->op == DL_EQUAL && maker->terms[step->slots[0]] == maker->terms[step->slots[1]]) return true;
    Literal test = {.kind = LITERAL_EQUAL, .is_negated = step->op == DL_UNEQUAL};
    DlKind kind = maker->clause->slots[step->slots[0]].kind;
    if (step->op >= DL_LESS || (step->op == DL_UNEQUAL && kind == DL_FLOAT))
        test = (Literal){.kind = kind == DL_SYMBOL ? LITERAL_ORDER : LITERAL_COMPARE, .accepted = outcomes[step->op]};
    return dl_add_literal(maker, test, (Cell[]){maker->terms[step->slots[0]], maker->terms[step->slots[1]]}, 2);
}

static bool lower_record(DlRuleMaker *maker, const DlStep *step) {
    Cell terms[MAX_WIDTH + 1] = {maker->terms[step->result]};
    if (!cell_is_variable(terms[0])) return true;
    Literal record = {.kind = LITERAL_RECORD, .functor = functor_of(maker, step)};
    copy_terms(maker, step, terms + 1);
    return record.functor != NO_CELL && dl_add_literal(maker, record, terms, step->count + 1);
}

static bool lower_step(DlRuleMaker *maker, const DlStep *step, bool counts) {
    switch (step->kind) {
    case DL_STEP_CALL: return lower_call(maker, step, counts);
    case DL_STEP_TEST: return lower_test(maker, step);
    case DL_STEP_FALSE:
        return dl_add_literal(maker, (Literal){.kind = LITERAL_EQUAL}, (Cell[]){CELL_NIL, CELL_TRUE}, 2);
    case DL_STEP_RECORD:
    case DL_STEP_BRANCH: return lower_record(maker, step);
    case DL_STEP_OPERATION: return maker->is_fused[step->result] || dl_lower_operation(maker, step);
    case DL_STEP_AGGREGATE: return dl_call_aggregate(maker, step);
    default: return true;
    }
}

/* Calls and tests come before what is computed, so that less is. */
bool dl_lower_block(DlRuleMaker *maker, uint32_t block, bool counts) {
    const DlClause *clause = maker->clause;
    for (int pass = 0; pass < 2; pass++)
        for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++)
            if (step->block == block && dl_has_result(step) == pass) DL_TRY(lower_step(maker, step, counts));
    return true;
}

static bool is_plain_variable(const DlRuleMaker *maker, uint32_t slot) {
    const DlStep *definer = maker->definers[slot];
    return cell_is_variable(maker->terms[slot]) && (!definer || dl_changes_nothing(maker->clause, definer));
}

static Cell representative(Cell *terms, Cell variable) {
    while (terms[variable] != variable) variable = terms[variable] = terms[terms[variable]];
    return variable;
}

/* Variables that an equality, a cast or an inline call makes equal become one, so that the atoms join on it directly.
 */
static void merge_variables(DlRuleMaker *maker) {
    const DlClause *clause = maker->clause;
    Cell *terms = maker->terms;
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++) {
        if (step->block || (step->op != DL_EQUAL && !dl_changes_nothing(clause, step))) continue;
        uint32_t a = step->slots[0], b = step->op == DL_EQUAL ? step->slots[1] : step->result;
        if (!is_plain_variable(maker, a) || !is_plain_variable(maker, b)) continue;
        Cell first = representative(terms, a), second = representative(terms, b);
        terms[GREATER(first, second)] = LESSER(first, second);
    }
    for (uint32_t slot = 0; slot < clause->slot_count; slot++)
        if (cell_is_variable(terms[slot])) terms[slot] = representative(terms, slot);
}

static bool start(DlRuleMaker *maker) {
    const DlClause *clause = maker->clause;
    Pool *pool = &maker->lowering->pool;
    maker->variable_count = clause->slot_count;
    maker->terms = pool_take(pool, clause->slot_count * sizeof *maker->terms);
    maker->definers = pool_zeroed(pool, clause->slot_count * sizeof *maker->definers);
    maker->is_fused = pool_zeroed(pool, clause->slot_count * sizeof *maker->is_fused);
    maker->aggregates = pool_take(pool, clause->block_count * sizeof *maker->aggregates);
    DL_TRY(maker->terms && maker->definers && maker->is_fused && maker->aggregates);
    for (uint32_t slot = 0; slot < clause->slot_count; slot++) maker->terms[slot] = cell_variable(slot);
    for (uint32_t i = clause->step_count; i--;) {
        if (!dl_has_result(&clause->steps[i])) continue;
        maker->definers[clause->steps[i].result] = &clause->steps[i];
        DL_TRY(fold_constant(maker, &clause->steps[i]));
    }
    merge_variables(maker);
    /* An aggregate comes after the one that holds it, and so is defined first. */
    for (uint32_t i = clause->step_count; i--;)
        if (clause->steps[i].kind == DL_STEP_AGGREGATE) DL_TRY(dl_define_aggregate(maker, &clause->steps[i]));
    return dl_lower_block(maker, 0, false);
}

static bool finish(DlRuleMaker *maker, const DlStep *row, uint32_t definition) {
    Cell head[MAX_WIDTH];
    copy_terms(maker, row, head);
    head[row->count] = cell_integer(1);
    return dl_add_rule(maker, definition, head, program_at(maker->lowering->program, definition)->width);
}

bool dl_lower_clause(DlLowering *lowering, const DlClause *clause, uint32_t definition) {
    DlRuleMaker maker = {.lowering = lowering, .clause = clause};
    bool is_lowered = start(&maker) && dl_lower_counters(&maker) && finish(&maker, &clause->steps[0], definition);
    array_free(&maker.literals);
    return is_lowered;
}

static bool tests_strictly(const DlClause *clause, uint32_t a, uint32_t b) {
    for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++)
        if (step->kind == DL_STEP_TEST && !step->block && (step->op == DL_LESS || step->op == DL_GREATER) &&
            ((step->slots[0] == a && step->slots[1] == b) || (step->slots[0] == b && step->slots[1] == a)))
            return true;
    return false;
}

/* Then no more need be said, and the evaluator can compare each row with the best one alone. */
static bool rows_must_differ(const DlClause *clause) {
    const DlStep *worse = &clause->steps[clause->worse], *better = &clause->steps[clause->better];
    for (uint32_t i = 0; i < worse->count; i++)
        if (tests_strictly(clause, worse->slots[i], better->slots[i])) return true;
    return false;
}

bool dl_lower_subsumption(DlLowering *lowering, const DlClause *clause, uint32_t rows, uint32_t definition) {
    DlRuleMaker maker = {.lowering = lowering, .clause = clause, .compared = rows};
    const DlStep *worse = &clause->steps[clause->worse], *better = &clause->steps[clause->better];
    bool is_lowered = start(&maker) && (rows_must_differ(clause) || dl_add_difference(&maker, worse, better)) &&
                      finish(&maker, worse, definition);
    array_free(&maker.literals);
    return is_lowered;
}
