#include "engine/datalog/lower/monotony.h"
#include "engine/datalog/lower/unfold.h"
#include "engine/datalog/rewrite/negation.h"
#include "engine/datalog/solver_order.h"
#include "engine/store/table_mode.h"

static uint64_t hash_of(const Subprogram *subprogram) {
    return hash_combine(term_hash(subprogram->goal.cells, subprogram->goal.length), subprogram->inputs);
}

static Subprogram *first_alike(const Lowering *lowering, const Subprogram *wanted) {
    uint32_t number = word_map_get(&lowering->by_hash, hash_of(wanted));
    return number < lowering->subprograms.count ? lowering->subprograms.items[number] : NULL;
}

static bool serves(const Lowering *lowering, const Subprogram *known, const Subprogram *wanted) {
    if (known->purpose != wanted->purpose || known->key_count != wanted->key_count || known->inputs != wanted->inputs ||
        !terms_equal(known->goal, wanted->goal))
        return false;
    /* The rules of one that is finished rest on the kinds that it was given. */
    Columns fixed = known->number < lowering->finished ? program_at(lowering->program, known->definition)->required : 0;
    for (; fixed; fixed &= fixed - 1)
        if (wanted->given[lowest_bit(fixed)] & ~known->given[lowest_bit(fixed)]) return false;
    return true;
}

static bool take_modes(Lowering *lowering, Definition *definition) {
    Workspace *workspace = lowering->program->workspace;
    TableMode modes = database_table_mode(workspace->context->searcher.database, definition->functor);
    for (uint32_t i = 0; modes.kind && i < modes.count; i++) {
        TableMode mode = table_mode_at(&modes, i);
        static const char *const names[] = KEEP_NAMES;
        if (mode.kind != KEEP_MIN && mode.kind != KEEP_MAX && mode.kind != KEEP_SUM)
            return workspace_refuse(workspace, "%s has the table mode %s",
                                    program_name(lowering->program, definition->functor).text, names[mode.kind]);
        definition->merges[mode.argument] = mode.kind == KEEP_MIN   ? MERGE_MIN
                                            : mode.kind == KEEP_MAX ? MERGE_MAX
                                                                    : MERGE_SUM;
    }
    return true;
}

static Subprogram *add_subprogram(Lowering *lowering, const Subprogram *wanted) {
    static const Merge merges[] = {[PURPOSE_COUNT] = MERGE_SUM, MERGE_SUM, MERGE_MIN, MERGE_MAX};
    Program *program = lowering->program;
    Subprogram *added = pool_copy(&program->pool, wanted, sizeof *wanted);
    bool is_predicate = wanted->purpose == PURPOSE_PREDICATE, has_value = wanted->purpose >= PURPOSE_COUNT;
    if (!added ||
        !(added->goal.cells = pool_copy(&program->pool, wanted->goal.cells, wanted->goal.length * sizeof(Cell))) ||
        !program_define(program, is_predicate ? wanted->goal.cells[0] : 0, wanted->key_count + has_value,
                        &added->definition) ||
        !budget_reserve(program->workspace->budget, &lowering->subprograms, 1))
        return NULL;
    Definition *definition = program_at(program, added->definition);
    if (has_value) definition->merges[wanted->key_count] = merges[wanted->purpose];
    if (is_predicate && !take_modes(lowering, definition)) return NULL;
    added->next = first_alike(lowering, wanted);
    added->number = (uint32_t)lowering->subprograms.count;
    if (!word_map_put(&lowering->by_hash, hash_of(wanted), added->number)) return NULL;
    lowering->has_changed = true;
    return lowering->subprograms.items[lowering->subprograms.count++] = added;
}

Subprogram *lowering_define(Lowering *lowering, const Subprogram *wanted) {
    Subprogram *found = first_alike(lowering, wanted);
    while (found && !serves(lowering, found, wanted)) found = found->next;
    if (!found) return add_subprogram(lowering, wanted);
    Columns required = program_at(lowering->program, found->definition)->required;
    for (uint32_t i = 0; i < found->key_count && found->number >= lowering->finished; i++) {
        lowering->has_changed |= required >> i & 1 && wanted->given[i] & ~found->given[i];
        found->given[i] |= wanted->given[i];
    }
    return found;
}

/* What is safe depends on the kinds in the definitions' columns, which depend on each other. They start empty and only
 * grow. Callees are found later than their callers, so later passes go backwards. */
static bool unfold_all(Lowering *lowering, const LoweredGoal *goal) {
    size_t first = lowering->finished;
    lowering->adds_rules = false;
    do {
        size_t known = lowering->subprograms.count;
        lowering->has_changed = false;
        for (size_t i = known; i-- > first;)
            if (!unfold_subprogram(lowering, lowering->subprograms.items[i])) return false;
        if (!unfold_goal(lowering, goal)) return false;
        for (size_t i = known; i < lowering->subprograms.count; i++)
            if (!unfold_subprogram(lowering, lowering->subprograms.items[i])) return false;
    } while (lowering->has_changed);
    lowering->adds_rules = true;
    for (size_t i = first; i < lowering->subprograms.count; i++)
        if (!unfold_subprogram(lowering, lowering->subprograms.items[i])) return false;
    if (!unfold_goal(lowering, goal)) return false;
    for (size_t i = 0; i < lowering->rules.count; i++)
        if (!negations_inline(lowering->program, &lowering->goal_pool, &lowering->rules.items[i])) return false;
    return true;
}

/* Any other sum stops at its first float. */
static void order_sums_of_floats(const Lowering *lowering) {
    for (size_t i = lowering->finished; i < lowering->subprograms.count; i++) {
        const Subprogram *sum = lowering->subprograms.items[i];
        Definition *definition = program_at(lowering->program, sum->definition);
        if (sum->purpose != PURPOSE_SUM || !(sum->kinds[sum->key_count] & KIND_BIT(FDX_FLOAT)) ||
            definition->rules.count != 1 ||
            !rule_can_keep_order(lowering->program, definition->rules.items, sum->inputs))
            continue;
        definition->merges[sum->key_count] = MERGE_ORDERED_SUM;
        definition->rules.items->keeps_order = true;
    }
}

static void forget_unfinished(Lowering *lowering) {
    while (lowering->subprograms.count > lowering->finished) {
        const Subprogram *last = lowering->subprograms.items[--lowering->subprograms.count];
        word_map_slot(&lowering->by_hash, hash_of(last))->value_plus_one =
            last->next ? last->next->number + 1 : UINT32_MAX;
    }
}

bool lowering_compile(Lowering *lowering, const LoweredGoal *goal, Question *question) {
    Program *program = lowering->program;
    uint32_t known = (uint32_t)program->definitions.count;
    pool_clear(&lowering->goal_pool);
    lowering->rules.count = lowering->open = 0;
    if (unfold_all(lowering, goal) && program_finish(program) && monotony_check(program, known)) {
        order_sums_of_floats(lowering);
        lowering->finished = lowering->subprograms.count;
        *question = (Question){lowering->rules.items, lowering->rules.count, .counts_repeats = goal->counts_repeats,
                               .open = lowering->open};
        return true;
    }
    forget_unfinished(lowering);
    program_truncate(program, known);
    return false;
}

void lowering_free(Lowering *lowering) {
    array_free(&lowering->subprograms);
    array_free(&lowering->rules);
    word_map_free(&lowering->by_hash);
    pool_free(&lowering->goal_pool);
    pool_free(&lowering->scratch);
}
