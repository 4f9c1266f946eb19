/* An inline relation may be too large to derive, or may leave its variables to its callers. So each plain call of one
 * is replaced by each of its clauses. A negation or an aggregate still calls it, and an open one is then asked for just
 * the rows in question. */
#include "engine/base/ticks.h"
#include "loader/souffle/analysis/analysis.h"
#include "loader/souffle/analysis/grounding.h"

enum { MOST_STEPS = 1 << 22 };

typedef struct {
    DlProgram *program;
    bool *is_done; /* for each relation */
    DlClauses waiting;
    ARRAY(bool) grounded;
    size_t step_count;
} DlInliner;

/* Any other inline relation is more than its rules say. */
static bool is_replaced(const DlRelation *relation) {
    return relation->is_inline && !relation->is_equivalence && !relation->choice_count && !relation->subsumptions.count;
}

static uint32_t find_call(const DlProgram *program, const DlClause *clause) {
    for (uint32_t i = 1; i < clause->step_count; i++) {
        const DlStep *step = &clause->steps[i];
        if (step->kind == DL_STEP_CALL && !step->is_negated && !step->block &&
            is_replaced(&program->relations.items[step->subject]))
            return i;
    }
    return DL_NONE;
}

static bool append_steps(Pool *pool, const DlClause *callee, DlClause *made) {
    uint32_t slots = made->slot_count, blocks = made->block_count - 1;
    for (uint32_t i = 1; i < callee->step_count; i++) {
        DlStep step = callee->steps[i];
        step.slots = pool_copy(pool, step.slots, step.count * sizeof *step.slots);
        DL_TRY(step.slots);
        for (uint32_t n = 0; n < step.count; n++) step.slots[n] += slots;
        step.result += slots;
        if (step.block) step.block += blocks;
        if (step.kind == DL_STEP_AGGREGATE) step.subject += blocks;
        if (step.kind == DL_STEP_AGGREGATE && step.target != DL_NONE) step.target += slots;
        made->steps[made->step_count++] = step;
    }
    made->slot_count += callee->slot_count;
    made->block_count += callee->block_count - 1;
    return true;
}

static bool substitute(DlInliner *inliner, const DlClause *caller, uint32_t call, const DlClause *callee) {
    Pool *pool = &inliner->program->pool;
    const DlStep *step = &caller->steps[call];
    size_t step_count = (size_t)caller->step_count + step->count + callee->step_count;
    inliner->step_count += step_count;
    if (inliner->step_count > MOST_STEPS)
        return dl_fail(inliner->program, step->at, "take `inline` away from some relations",
                       "inlining makes this program too large");
    DlClause made = *caller;
    made.steps = pool_take(pool, step_count * sizeof(DlStep));
    made.slots = pool_take(pool, ((size_t)caller->slot_count + callee->slot_count) * sizeof(DlSlot));
    uint32_t *pairs = pool_take(pool, step->count * (2 * sizeof *pairs));
    DL_TRY(made.steps && made.slots && pairs);
    memcpy(made.steps, caller->steps, call * sizeof(DlStep));
    memcpy(made.steps + call, step + 1, (--made.step_count - call) * sizeof(DlStep));
    made.worse -= made.worse > call;
    made.better -= made.better > call;
    memcpy(made.slots, caller->slots, caller->slot_count * sizeof(DlSlot));
    memcpy(made.slots + caller->slot_count, callee->slots, callee->slot_count * sizeof(DlSlot));
    for (uint32_t i = 0; i < step->count; i++, pairs += 2) {
        pairs[0] = step->slots[i];
        pairs[1] = callee->steps[0].slots[i] + caller->slot_count;
        made.steps[made.step_count++] =
            (DlStep){.kind = DL_STEP_TEST, .op = DL_EQUAL, .count = 2, .slots = pairs, .at = step->at};
    }
    return append_steps(pool, callee, &made) && array_push(&inliner->waiting, made);
}

static bool check_grounded(DlInliner *inliner, DlRelation *relation, const DlClause *clause) {
    DlProgram *program = inliner->program;
    DL_TRY(array_reserve(&inliner->grounded, clause->slot_count + 1));
    uint32_t found = dl_find_ungrounded(clause, false, inliner->grounded.items);
    if (found != DL_NONE && is_replaced(relation)) {
        relation->is_open = true;
        found = dl_find_ungrounded(clause, true, inliner->grounded.items);
    }
    if (found == DL_NONE) return true;
    const DlSlot *slot = &clause->slots[found];
    if (slot->name == NO_SYMBOL)
        return dl_fail(program, slot->at, "_ may stand in an atom of the body, or in a record that is taken apart",
                       "nothing gives this a value");
    return dl_fail(program, slot->at,
                   clause->step_count == 1 ? "a symbol is written in double quotes"
                                           : "it must occur in an atom that is not negated, or equal what has a value",
                   "the variable %.*s is not grounded", DL_NAME(program, slot->name));
}

static bool expand_all(DlInliner *inliner, DlRelation *relation, DlClauses *clauses) {
    DlProgram *program = inliner->program;
    inliner->waiting.count = 0;
    DL_TRY(array_append(&inliner->waiting, clauses->items, clauses->count));
    clauses->count = 0;
    for (size_t next = 0; next < inliner->waiting.count; next++) {
        DL_TRY(tick(DL_CLAUSE_TICKS));
        DlClause clause = inliner->waiting.items[next];
        uint32_t call = find_call(program, &clause);
        if (call == DL_NONE) {
            DL_TRY((check_grounded(inliner, relation, &clause) || dl_recovers(program)) && array_push(clauses, clause));
            continue;
        }
        const DlClauses *callees = &program->relations.items[clause.steps[call].subject].clauses;
        for (size_t i = 0; i < callees->count; i++) DL_TRY(substitute(inliner, &clause, call, &callees->items[i]));
    }
    return true;
}

static bool is_ready(const DlInliner *inliner, const DlClauses *clauses) {
    for (const DlClause *clause = clauses->items; clause != clauses->items + clauses->count; clause++)
        for (const DlStep *step = clause->steps; step < clause->steps + clause->step_count; step++)
            if (step->kind == DL_STEP_CALL && !inliner->is_done[step->subject] &&
                is_replaced(&inliner->program->relations.items[step->subject]))
                return false;
    return true;
}

static bool inline_all(DlInliner *inliner) {
    DlProgram *program = inliner->program;
    for (bool has_changed = true; has_changed;) {
        has_changed = false;
        for (size_t i = 0; i < program->relations.count; i++) {
            DlRelation *relation = &program->relations.items[i];
            if (inliner->is_done[i] || !is_ready(inliner, &relation->clauses) ||
                !is_ready(inliner, &relation->subsumptions))
                continue;
            DL_TRY(expand_all(inliner, relation, &relation->clauses) &&
                   expand_all(inliner, relation, &relation->subsumptions));
            has_changed = inliner->is_done[i] = true;
        }
    }
    for (size_t i = 0; i < program->relations.count; i++) {
        const DlRelation *relation = &program->relations.items[i];
        if (!inliner->is_done[i] && relation->is_inline && relation->is_recursive)
            dl_fail(program, relation->at, "take `inline` away from one relation of the cycle",
                    "%.*s cannot be inlined, since inline relations call each other in a cycle",
                    DL_NAME(program, relation->name));
    }
    return true;
}

bool dl_inline(DlProgram *program) {
    DlInliner inliner = {.program = program, .is_done = memory_zeroed(program->relations.count, sizeof(bool))};
    bool is_inlined = inliner.is_done && inline_all(&inliner);
    memory_free(inliner.is_done);
    array_free(&inliner.waiting);
    array_free(&inliner.grounded);
    return is_inlined;
}
