/* Runs the stored automaton on a goal. Each position holds the offset of a subterm of the goal, or FREE where a
 * variable of the goal has taken a symbol above it. A path only ever adds positions, so backtracking undoes nothing. */
#include "engine/index/factoring/section.h"

enum { FREE = 0, FEW_CHILDREN = 4 };
enum { POSITIONS_BUFFER, ENDS_BUFFER, PENDING_BUFFER };

typedef struct {
    const Factored *factored;
    const Cell *goal;
    const uint32_t *ends;
    uint32_t *positions;
    uint32_t *pending; /* states to try, the next one last */
    uint32_t pending_count;
    uint32_t budget; /* how many more states may become pending; a forged section could go round for ever */
    bool binds_head, binds_goal;
    uint64_t steps_made;
} FactoringRun;

static bool refuse(const FactoringRun *run) {
    region_fault(&run->factored->region, "a factoring automaton is malformed");
    return false;
}

static inline const void *items_at(const FactoringRun *run, uint64_t offset, uint32_t first, uint32_t count,
                                   size_t item_size) {
    region_touch(&run->factored->region, offset + first * item_size, count * item_size);
    return run->factored->region.bytes + offset + first * item_size;
}

/* ---- Steps ---- */

static inline bool is_open(const FactoringRun *run, uint32_t at) {
    return at == FREE || cell_is_variable(run->goal[at]);
}

static inline bool unify_symbol(FactoringRun *run, FactoringStep step, uint32_t at) {
    bool open = is_open(run, at);
    if (open ? !run->binds_goal : run->goal[at] != step.cell) return false;
    uint32_t arity = cell_arity(step.cell);
    if (!arity) return true;
    if ((uint64_t)step.operand + arity > run->factored->header.position_count) return refuse(run);
    uint32_t *arguments = run->positions + step.operand;
    for (uint32_t i = 0, next = at + 1; i < arity; i++) {
        arguments[i] = open ? FREE : next;
        if (!open) next = run->ends[next];
    }
    return true;
}

/* Looks only for a clash: what the goal's variables must then be is left to the matcher. */
static bool may_be_equal(const FactoringRun *run, uint32_t left, uint32_t right) {
    if (left == FREE || right == FREE) return true;
    for (uint32_t end = run->ends[left]; left < end;) {
        bool same = run->goal[left] == run->goal[right];
        if (!same && !(run->binds_goal && (is_open(run, left) || is_open(run, right)))) return false;
        left = same ? left + 1 : run->ends[left];
        right = same ? right + 1 : run->ends[right];
    }
    return true;
}

static inline bool unify_variable(const FactoringRun *run, FactoringStep step, uint32_t at) {
    if (!run->binds_head && !is_open(run, at)) return false;
    if (step.operand == NO_POSITION) return true;
    if (step.operand >= run->factored->header.position_count) return refuse(run);
    return may_be_equal(run, at, run->positions[step.operand]);
}

static inline bool make_steps(FactoringRun *run, const FactorState *state) {
    const FactoringHeader *header = &run->factored->header;
    if ((uint64_t)state->first_step + state->step_count > header->step_count) return refuse(run);
    const FactoringStep *steps =
        items_at(run, header->steps_offset, state->first_step, state->step_count, sizeof(FactoringStep));
    for (uint32_t i = 0; i < state->step_count; i++) {
        FactoringStep step = steps[i];
        if (step.position >= header->position_count) return refuse(run);
        uint32_t at = run->positions[step.position];
        run->steps_made++;
        if (!(cell_is_variable(step.cell) ? unify_variable(run, step, at) : unify_symbol(run, step, at))) return false;
    }
    return true;
}

/* ---- Branch points ---- */

static inline void make_pending(FactoringRun *run, uint64_t state) {
    if (run->budget == 0 || state >= run->factored->header.state_count) {
        refuse(run);
        return;
    }
    run->budget--;
    run->pending[run->pending_count++] = (uint32_t)state;
}

static inline const Case *case_at(const FactoringRun *run, uint32_t number) {
    return items_at(run, run->factored->header.cases_offset, number, 1, sizeof(Case));
}

/* The first case, of `count` from `first`, whose symbol is beyond the given one. */
static inline uint32_t case_after(const FactoringRun *run, uint32_t first, uint32_t count, Cell symbol) {
    while (count > FEW_CHILDREN) {
        uint32_t half = count / 2;
        first += case_at(run, first + half)->symbol <= symbol ? half : 0;
        count -= half;
    }
    for (; count && case_at(run, first)->symbol <= symbol; count--) first++;
    return first;
}

/* Merges the children that want `symbol` with those that take anything, the last first. */
static inline void jump_to_children(FactoringRun *run, const FactorState *state, Cell symbol) {
    uint32_t first = state->first_child, wanting = case_after(run, first, state->child_count, symbol), taking = first;
    while (run->binds_head && taking < wanting && case_at(run, taking)->symbol == ANY_SYMBOL) taking++;
    for (;;) {
        const Case *wants = wanting > taking ? case_at(run, wanting - 1) : NULL;
        if (wants && wants->symbol != symbol) wants = NULL;
        if (!wants && taking == first) return;
        bool wants_is_later = wants && (taking == first || wants->state > case_at(run, taking - 1)->state);
        make_pending(run, case_at(run, wants_is_later ? --wanting : --taking)->state);
    }
}

static inline void branch(FactoringRun *run, const FactorState *state) {
    const FactoringHeader *header = &run->factored->header;
    if ((uint64_t)state->first_child + state->child_count > header->state_count) {
        refuse(run);
        return;
    }
    uint32_t at = state->position < header->position_count ? run->positions[state->position] : FREE;
    if (!is_open(run, at))
        jump_to_children(run, state, run->goal[at]);
    else
        for (uint32_t i = state->child_count; i-- > 0;) make_pending(run, state->first_child + i);
}

/* ---- Goals ---- */

static bool run_start(FactoringRun *run, const Factored *factored, const Search *search, IndexScratch *scratch) {
    const FactoringHeader *header = &factored->header;
    Term goal = search->goal;
    uint32_t *ends = scratch_reserve(scratch, ENDS_BUFFER, goal.length, sizeof(uint32_t));
    *run = (FactoringRun){.factored = factored,
                          .goal = goal.cells,
                          .ends = ends,
                          .positions =
                              scratch_reserve(scratch, POSITIONS_BUFFER, header->position_count, sizeof(uint32_t)),
                          .pending = scratch_reserve(scratch, PENDING_BUFFER, header->state_count, sizeof(uint32_t)),
                          .budget = header->state_count,
                          .binds_head = match_binds_head(search->match),
                          .binds_goal = match_binds_goal(search->match)};
    if (!ends || !run->positions || !run->pending) return false;
    term_find_ends(goal.cells, goal.length, ends);
    memset(run->positions, 0, header->position_count * sizeof(uint32_t));
    for (uint32_t i = 0, at = 1; i < factored->segment->arity; i++, at = ends[at]) run->positions[i] = at;
    return true;
}

bool factoring_run(const Factored *factored, Search *search, IndexScratch *scratch) {
    FactoringRun run;
    if (!run_start(&run, factored, search, scratch)) return false;
    search->exact = !factored->header.is_limited && search_is_linear(factored->segment, search);
    bool only_counts = search->exact && search->count_suffices, ascends = true;
    for (make_pending(&run, 0); run.pending_count;) {
        uint32_t number = run.pending[--run.pending_count];
        const FactorState *state = items_at(&run, factored->header.states_offset, number, 1, sizeof(FactorState));
        if (!make_steps(&run, state)) continue;
        if (state->child_count) branch(&run, state);
        if (state->child_count || state->clause < search->from || state->clause >= factored->segment->row_count)
            continue;
        if (search->rows.count) ascends &= search->rows.items[search->rows.count - 1] < state->clause;
        if (only_counts)
            search->counted++;
        else if (!array_push(&search->rows, state->clause))
            return false;
    }
    scratch->counters.nodes_visited += factored->header.state_count - run.budget;
    scratch->counters.symbols_read += run.steps_made;
    return ascends || search_sort_rows(factored->segment, search, scratch);
}
