#include "engine/prolog/clauses/factored.h"

#include "engine/index/methods.h"
#include "engine/prolog/clauses/factored_run.h"
#include "engine/prolog/machine/machine.h"

enum { MOST_PATTERNS = 4, MOST_LETTERS = 1 << 18, PLANNING_EFFORT = 1 << 15, CLASHES_PER_ROW = 32 };

/* So few are tried in turn sooner than an automaton runs. */
enum { FEW_CLAUSES = 12 };

/* In units of one step. A row that is ruled out may have cost a clash, or only a look at its keys. */
enum { CALL_COST = 4, ROW_SAVING = 5, MOST_ROWS_SAVED = 64, MOST_CREDIT = 1 << 14 };

typedef struct {
    uint64_t bound;
    int32_t credit; /* what it has lately saved, less what it has cost */
    WordAutomaton automaton;
} FactoredPattern;

struct FactoredProcedure {
    FactoredPattern patterns[MOST_PATTERNS];
    uint32_t pattern_count, patterns_dropped;
    /* A choice point refers to its rows, so each distinct list with gaps is kept: its length, then its rows. */
    ARRAY(uint32_t *) lists;
    WordMap list_of_hash;
};

void factored_destroy(FactoredProcedure *factored) {
    if (!factored) return;
    for (FactoredPattern *pattern = factored->patterns; pattern < factored->patterns + factored->pattern_count;
         pattern++) {
        plan_free(&pattern->automaton.plan);
        memory_free(pattern->automaton.cases);
        memory_free(pattern->automaton.positions);
    }
    for (size_t i = 0; i < factored->lists.count; i++) memory_free(factored->lists.items[i]);
    array_free(&factored->lists);
    word_map_free(&factored->list_of_hash);
    memory_free(factored);
}

bool factored_is_forced(const Solver *solver) {
    const IndexMethod *method = solver->context->options.index.method;
    return method && method->kind == INDEX_FACTORING;
}

/* ---- Building. Each returns false if there is to be no automaton, and halts the machine if memory runs out. ---- */

static bool read_heads(Solver *solver, const Procedure *procedure, FactoringHeads *heads) {
    for (uint32_t row = 0; row < procedure->resident->row_count; row++) {
        RowOrigin origin = procedure->resident->origins[row];
        Clause clause;
        if (!segment_read(&procedure->predicate->parts[origin.part].segment, origin.row, &solver->row_cells, &clause))
            return halt_for_memory(solver);
        if (heads->letters.count + clause.head_length > MOST_LETTERS || clause.cells[0] != procedure->functor)
            return false;
        if (!heads_add(heads, clause_head(clause))) return halt_for_memory(solver);
    }
    return true;
}

/* The rows are sorted after each run, so distant clauses may share their steps. */
static bool plan_heads(Solver *solver, const FactoringHeads *heads, uint64_t bound, WordAutomaton *automaton) {
    PlanOptions options = {.costs = &unit_costs, .arguments = bound, .any_order = true, .effort = PLANNING_EFFORT};
    FactoringPlan *plan = &automaton->plan;
    size_t most_bytes = heads->letters.count * (sizeof(FactoringStep) + sizeof(Word)) +
                        2 * heads->starts.count * (sizeof(FactorState) + sizeof(Case));
    if (!resident_afford(solver, most_bytes)) return false;
    if (!plan_make(plan, heads, &options)) return halt_for_memory(solver);
    automaton->cases = memory_allocate(plan->states.count, sizeof(Case));
    automaton->positions = memory_allocate(plan->position_count, sizeof(Word));
    if (!automaton->cases || !automaton->positions) return halt_for_memory(solver);
    cases_write(plan, automaton->cases);
    return true;
}

static void drop(Procedure *procedure, FactoredPattern *pattern) {
    pattern->credit = -1;
    /* With none left, only a great many more clashes bring the calls back here. */
    FactoredProcedure *factored = procedure->factored;
    if (++factored->patterns_dropped == factored->pattern_count) procedure->clashes = -(int64_t)CLASHES_DUE * 1024;
}

static FactoredPattern *add_pattern(Solver *solver, Procedure *procedure, uint64_t bound) {
    FactoredProcedure *factored = procedure->factored;
    if (factored->pattern_count == MOST_PATTERNS) return NULL;
    FactoredPattern *pattern = &factored->patterns[factored->pattern_count++];
    *pattern = (FactoredPattern){.bound = bound, .credit = MOST_CREDIT};
    FactoringHeads heads = {0};
    if (!read_heads(solver, procedure, &heads) || !plan_heads(solver, &heads, bound, &pattern->automaton))
        drop(procedure, pattern);
    heads_free(&heads);
    return pattern;
}

static bool may_gain(const Solver *solver, const Procedure *procedure) {
    const Predicate *predicate = procedure->predicate;
    if (procedure->kind != PROCEDURE_STORED || procedure->is_unordered) return false;
    if (solver->context->options.index.method && !(factored_is_forced(solver) && predicate->has_rules)) return false;
    if (!factored_is_forced(solver) && predicate->clause_count <= FEW_CLAUSES) return false;
    bool is_flat = true;
    for (size_t i = 0; i < predicate->part_count; i++) is_flat &= segment_is_flat(&predicate->parts[i].segment);
    return !is_flat && predicate->clause_count > 1 && predicate->clause_count * 2 <= MOST_LETTERS;
}

static bool prepare(Solver *solver, Procedure *procedure) {
    if (may_gain(solver, procedure)) {
        uint64_t price = CLASHES_PER_ROW * procedure->predicate->clause_count;
        if (!factored_is_forced(solver) && (uint64_t)procedure->clashes < price) return false;
        if (!procedure->resident && !resident_read(solver, procedure)) return false;
        if (procedure->resident && procedure->resident->row_count) {
            procedure->factored = memory_zeroed(1, sizeof(FactoredProcedure));
            return procedure->factored || halt_for_memory(solver);
        }
    }
    procedure->clashes = INT64_MIN;
    return false;
}

/* ---- Calls ---- */

static const uint32_t *keep_list(Solver *solver, FactoredProcedure *factored, const FoundRows *found) {
    size_t bytes = found->count * sizeof(uint32_t);
    uint64_t hash = 0;
    for (uint32_t i = 0; i < found->count; i++) hash = hash_word(hash + found->rows[i] + 1);
    uint32_t number = word_map_get(&factored->list_of_hash, hash);
    if (number != WORD_MAP_ABSENT) {
        const uint32_t *list = factored->lists.items[number];
        return list[0] == found->count && memcmp(list + 1, found->rows, bytes) == 0 ? list + 1 : NULL;
    }
    if (factored->lists.count == MOST_LETTERS || !resident_afford(solver, bytes + 8 * sizeof(Word))) return NULL;
    uint32_t *list = memory_allocate(found->count + 1, sizeof(uint32_t));
    if (!list || !array_reserve(&factored->lists, 1) ||
        !word_map_put(&factored->list_of_hash, hash, (uint32_t)factored->lists.count)) {
        memory_free(list);
        return NULL;
    }
    factored->lists.items[factored->lists.count++] = list;
    list[0] = found->count;
    return memcpy(list + 1, found->rows, bytes);
}

/* Where a list cannot be kept, the rows in its gaps are tried too. */
static inline RowRange range_of(Solver *solver, FactoredProcedure *factored, const FoundRows *found) {
    if (!found->count) return (RowRange){0};
    RowRange span = {NULL, found->rows[0], found->rows[found->count - 1] + 1};
    const uint32_t *list = span.end - span.at == found->count ? NULL : keep_list(solver, factored, found);
    return list ? (RowRange){list, 0, found->count} : span;
}

static inline void keep_account(const Solver *solver, Procedure *procedure, FactoredPattern *pattern,
                                uint32_t ruled_out, uint32_t work) {
    int32_t saving = (int32_t)LESSER(ruled_out, (uint32_t)MOST_ROWS_SAVED) * ROW_SAVING;
    pattern->credit = LESSER(pattern->credit + saving - CALL_COST - (int32_t)work, (int32_t)MOST_CREDIT);
    if (LIKELY(pattern->credit >= 0)) return;
    if (factored_is_forced(solver))
        pattern->credit = MOST_CREDIT;
    else
        drop(procedure, pattern);
}

static inline FactoredPattern *pattern_for(Solver *solver, Procedure *procedure, uint64_t bound) {
    if (UNLIKELY(!procedure->factored) && !prepare(solver, procedure)) return NULL;
    FactoredProcedure *factored = procedure->factored;
    for (uint32_t i = 0; i < factored->pattern_count; i++)
        if (factored->patterns[i].bound == bound) return &factored->patterns[i];
    return add_pattern(solver, procedure, bound);
}

bool factored_find(Solver *solver, Procedure *procedure, uint64_t bound, RowRange *range) {
    FactoredPattern *pattern = bound ? pattern_for(solver, procedure, bound) : NULL;
    *range = (RowRange){0};
    if (!pattern || pattern->credit < 0) return solver->state != MACHINE_RUNNING;
    solver->context->searcher.methods_used |= 1U << INDEX_FACTORING;
    FoundRows found;
    bool is_complete =
        word_automaton_run(&pattern->automaton, solver->heap, solver->arguments, procedure->arity, &found);
    keep_account(solver, procedure, pattern, is_complete ? procedure->resident->row_count - found.count : 0,
                 found.work);
    if (is_complete) *range = range_of(solver, procedure->factored, &found);
    return is_complete;
}
