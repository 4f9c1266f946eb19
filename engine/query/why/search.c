/* Tabled steps that the evaluator does not take. The search goes back from them, breadth first, through every way in
 * which a clause gives each from the tables' answers. Heights then follow from the leaves up, as in Knuth's
 * generalization of Dijkstra's algorithm. It ends once no deeper way could be lower. */
#include "engine/query/why/prover.h"

typedef struct {
    uint32_t goal, step;
    uint32_t premise_count, waiting; /* of its tabled premises; and those that have no height yet */
} SearchedWay;

typedef struct {
    uint32_t way, older; /* the goal's use before this one, plus one */
} GoalUse;

typedef struct {
    uint32_t step, depth;
    uint32_t newest_use; /* plus one */
    uint32_t height, best;
} SearchedGoal;

typedef struct {
    Prover *prover;
    Budget *budget;
    ARRAY(SearchedGoal) goals;
    ARRAY(SearchedWay) ways;
    ARRAY(GoalUse) uses;
    WordMap numbers; /* of goals, by step */
    Rows pending;
} ProofSearch;

#define NO_HEIGHT UINT32_MAX

static SearchedGoal *find_goal(ProofSearch *search, uint32_t step, uint32_t depth) {
    uint32_t count = (uint32_t)search->goals.count, number = word_map_intern(&search->numbers, step, count);
    if (number == WORD_MAP_ABSENT ||
        (number == count && !budget_push(search->budget, &search->goals, (SearchedGoal){step, .depth = depth})))
        return NULL;
    return &search->goals.items[number];
}

static bool add_way(ProofSearch *search, uint32_t goal, uint32_t way) {
    const Proof *proof = search->prover->proof;
    SearchedWay added = {goal, .step = way};
    search->pending.count = 0;
    if (!array_push(&search->pending, way)) return false;
    while (search->pending.count) {
        uint32_t number = search->pending.items[--search->pending.count];
        const ProofStep *step = proof_step(proof, number);
        /* The way's own steps are the newest. Older ones that have rules are proved already. */
        if (step->kind != PROOF_TABLED) {
            if (number >= way &&
                !array_append(&search->pending, proof->premises.items + step->first_premise, step->premise_count))
                return false;
            continue;
        }
        if (prover_is_derived(search->prover, number)) continue;
        SearchedGoal *premise = find_goal(search, number, search->goals.items[goal].depth + 1);
        if (!premise ||
            !budget_push(search->budget, &search->uses, (GoalUse){(uint32_t)search->ways.count, premise->newest_use}))
            return false;
        premise->newest_use = (uint32_t)search->uses.count;
        added.premise_count++;
    }
    return budget_push(search->budget, &search->ways, added);
}

static fdx_status expand(ProofSearch *search, uint32_t goal, fdx_error *error) {
    fdx_status status = prover_start_step(search->prover, search->goals.items[goal].step, NULL, error);
    for (uint32_t way; status == FDX_OK && (status = prover_next_way(search->prover, 0, &way, error)) == FDX_OK;)
        FDX_TRY_MEMORY(add_way(search, goal, way), error);
    return status == FDX_DONE ? FDX_OK : status;
}

static void settle(ProofSearch *search, uint32_t way, uint32_t height) {
    uint32_t number = search->ways.items[way].goal;
    SearchedGoal *goal = &search->goals.items[number];
    if (goal->height != NO_HEIGHT) return;
    goal->height = height;
    goal->best = way;
    search->pending.items[search->pending.count++] = number;
}

static bool find_heights(ProofSearch *search) {
    search->pending.count = 0;
    if (!array_reserve(&search->pending, search->goals.count)) return false;
    for (size_t i = 0; i < search->goals.count; i++) search->goals.items[i].height = NO_HEIGHT;
    for (uint32_t height = 0; height < 2; height++) {
        for (uint32_t i = 0; i < search->ways.count; i++) {
            SearchedWay *way = &search->ways.items[i];
            way->waiting = way->premise_count;
            if (!way->waiting && (height || proof_step(search->prover->proof, way->step)->kind == PROOF_FACT))
                settle(search, i, height);
        }
    }
    for (size_t next = 0; next < search->pending.count; next++) {
        const SearchedGoal *goal = &search->goals.items[search->pending.items[next]];
        for (uint32_t use = goal->newest_use; use; use = search->uses.items[use - 1].older)
            if (--search->ways.items[search->uses.items[use - 1].way].waiting == 0)
                settle(search, search->uses.items[use - 1].way, goal->height + 1);
    }
    return true;
}

/* With all goals above this depth expanded, every proof that is lower than it has been seen. */
static bool is_settled(const ProofSearch *search, size_t root_count, uint32_t depth) {
    for (size_t i = 0; i < root_count; i++)
        if (search->goals.items[i].height > depth) return false;
    return true;
}

static fdx_status run_search(ProofSearch *search, const Rows *steps, fdx_error *error) {
    for (size_t i = 0; i < steps->count; i++) FDX_TRY_MEMORY(find_goal(search, steps->items[i], 0), error);
    for (size_t next = 0, judged = 0; next < search->goals.count;) {
        FDX_TRY(expand(search, (uint32_t)next++, error));
        const SearchedGoal *goals = search->goals.items;
        bool is_last = next == search->goals.count;
        if (!is_last && (goals[next].depth == goals[next - 1].depth || search->ways.count < 2 * judged)) continue;
        judged = search->ways.count;
        FDX_TRY_MEMORY(find_heights(search), error);
        if (!is_last && is_settled(search, steps->count, goals[next].depth)) break;
    }
    Proof *proof = search->prover->proof;
    for (const SearchedGoal *goal = search->goals.items; goal < search->goals.items + search->goals.count; goal++)
        if (goal->height != NO_HEIGHT)
            *proof_step(proof, goal->step) = *proof_step(proof, search->ways.items[goal->best].step);
    return FDX_OK;
}

fdx_status prover_search(Prover *prover, const Rows *steps, fdx_error *error) {
    ProofSearch search = {prover, .budget = prover->proof->budget};
    fdx_status status = run_search(&search, steps, error);
    array_free(&search.goals);
    array_free(&search.ways);
    array_free(&search.uses);
    word_map_free(&search.numbers);
    array_free(&search.pending);
    return status;
}
