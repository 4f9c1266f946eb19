#include "engine/datalog/program/unfold.h"
#include "engine/datalog/rewrite/closure.h"

/* The solver leaves a negated goal at its first answer, while a join finds them all. So only short ones pay. */
enum { MAX_NEGATED_LITERALS = 2 };

bool program_define(Program *program, Term goal, uint32_t width, bool is_tabled, uint32_t *number) {
    for (*number = 0; *number < program->count; ++*number) {
        const Definition *known = program->definitions[*number];
        if (known->width == width && known->is_tabled == is_tabled && terms_equal(known->goal, goal)) return true;
    }
    if (program->count == MAX_DEFINITIONS) return false;
    Definition *added = budget_zeroed(&program->workspace->budget, 1, sizeof *added + goal.length * sizeof(Cell));
    if (!added) return false;
    added->goal =
        (Term){memcpy(added->cells, goal.cells, goal.length * sizeof(Cell)), goal.length, goal.variable_count};
    added->width = width;
    added->is_tabled = is_tabled;
    program->definitions[program->count++] = added;
    return true;
}

static void drop_definitions(Program *program, uint32_t kept) {
    while (program->count > kept) {
        Definition *definition = program->definitions[--program->count];
        budget_free(&program->workspace->budget, definition->unfolded.rules.items);
        budget_free(&program->workspace->budget, definition);
    }
}

void program_free(Program *program) { drop_definitions(program, 0); }

/* Whether a comparison is safe depends on the kinds in the definitions' columns, which depend on each other. They start
 * empty and only grow. */
static bool unfold_all(Program *program, uint32_t first, Term goal, uint32_t width, Unfolded *unfolded) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        if (!unfold_goal(program, goal, width, unfolded)) return false;
        for (uint32_t i = first; i < program->count; i++) {
            Unfolded *own = &program->definitions[i]->unfolded, before = *own;
            if (!unfold_definition(program, program->definitions[i])) return false;
            has_changed |= memcmp(before.kinds, own->kinds, sizeof own->kinds) != 0;
        }
    }
    return true;
}

static bool absorb_callees(Program *program, Definition *definition) {
    Definitions reaches = definition->reaches;
    uint32_t level = definition->level;
    for (Definitions calls = definition->unfolded.calls; calls; calls &= calls - 1) {
        const Definition *callee = program->definitions[lowest_bit(calls)];
        uint32_t step = definition->unfolded.negates >> lowest_bit(calls) & 1;
        definition->reaches |= callee->reaches | calls;
        definition->level = GREATER(definition->level, callee->level + step);
    }
    return reaches != definition->reaches || level != definition->level;
}

/* Fails on negation through recursion, where the levels rise without end. */
static bool stratify(Program *program, uint32_t first) {
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (uint32_t i = first; i < program->count; i++) {
            has_changed |= absorb_callees(program, program->definitions[i]);
            if (program->definitions[i]->level > program->count) return false;
        }
    }
    return true;
}

static bool rule_suits(const Program *program, uint32_t owner, const Rule *rule) {
    bool recurses = false, computes = false;
    uint32_t positives = 0;
    for (const Literal *literal = rule->literals; literal < rule->literals + rule->literal_count; literal++) {
        recurses |= literal->kind == LITERAL_DERIVED && program->definitions[literal->definition]->reaches >> owner & 1;
        computes |= literal->kind == LITERAL_ASSIGN;
        positives += literal_is_positive(literal);
    }
    /* A recursion that makes new numbers may end only for the calls that the solver would make. */
    return !(recurses && computes) && (program->definitions[owner]->is_tabled || positives <= MAX_NEGATED_LITERALS);
}

static bool finish_definitions(Program *program, uint32_t first) {
    for (uint32_t i = first; i < program->count; i++) {
        const Rules *rules = &program->definitions[i]->unfolded.rules;
        for (size_t k = 0; k < rules->count; k++)
            if (!rule_suits(program, i, &rules->items[k])) return false;
        closure_recognize(program, i);
    }
    return true;
}

bool program_compile(Program *program, Term goal, uint32_t width, Unfolded *unfolded) {
    uint32_t first = program->count;
    if (unfold_all(program, first, goal, width, unfolded) && stratify(program, first) &&
        finish_definitions(program, first))
        return true;
    drop_definitions(program, first);
    return false;
}
