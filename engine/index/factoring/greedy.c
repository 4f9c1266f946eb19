#include "engine/index/factoring/greedy.h"

/* These keep the time linear however wide the fringe is. */
enum { MAX_CANDIDATES = 64, MAX_PARTNERS = 64 };

#define NO_KEY UINT32_MAX

bool greedy_prepare(FactoringPlanner *planner) {
    planner->part_of_key = memory_zeroed(planner->heads->symbols.count + MAX_PARTNERS, sizeof(uint32_t));
    return planner->part_of_key;
}

/* Clauses with one key can share a step: it stands for the symbol, or for the first column with the same variable. */
static uint32_t key_of(const FactoringPlanner *planner, const HeadGroup *group, uint32_t column, uint32_t clause) {
    uint32_t letter = group_letter(planner, group, column, clause);
    if (!letter_is_variable(letter)) return letter;
    for (uint32_t other = 0; letter & LETTER_REPEATS && other < LESSER(group->columns.count, MAX_PARTNERS); other++)
        if (other != column && group_letter(planner, group, other, clause) == letter)
            return (uint32_t)planner->heads->symbols.count + other;
    return NO_KEY;
}

/* Numbers the parts in order of appearance, and returns how many there are. `parts`, by clause, may be NULL. */
static uint32_t find_parts(FactoringPlanner *planner, const HeadGroup *group, uint32_t column, uint32_t *parts) {
    uint32_t count = 0;
    for (uint32_t clause = 0; clause < group->count; clause++) {
        uint32_t key = key_of(planner, group, column, clause), own = 0;
        uint32_t *part = key == NO_KEY ? &own : &planner->part_of_key[key];
        if (!*part) *part = ++count;
        if (parts) parts[clause] = *part - 1;
    }
    for (uint32_t clause = 0; clause < group->count; clause++) {
        uint32_t key = key_of(planner, group, column, clause);
        if (key != NO_KEY) planner->part_of_key[key] = 0;
    }
    return count;
}

static uint32_t count_runs(FactoringPlanner *planner, const HeadGroup *group, uint32_t column) {
    uint32_t count = 0;
    for (uint32_t at = 0; at < group->count; count++) at = group_run_end(planner, group, column, at);
    return count;
}

uint32_t greedy_column(FactoringPlanner *planner, const HeadGroup *group, bool any_order) {
    uint64_t least = UINT64_MAX;
    uint32_t best = 0;
    for (uint32_t column = 0, candidates = 0; column < group->columns.count && candidates < MAX_CANDIDATES; column++) {
        if (!group_may_branch(planner, group, column)) continue;
        uint64_t children = any_order ? find_parts(planner, group, column, NULL) : count_runs(planner, group, column);
        uint64_t score = children << 32 | group_count_variables(planner, group, column);
        if (score < least) best = column;
        least = LESSER(least, score);
        candidates++;
    }
    return best;
}

static void permute(uint32_t *items, const uint32_t *places, uint32_t count, uint32_t *spare) {
    for (uint32_t i = 0; i < count; i++) spare[places[i]] = items[i];
    memcpy(items, spare, count * sizeof(uint32_t));
}

bool greedy_gather(FactoringPlanner *planner, HeadGroup *group, uint32_t column) {
    uint32_t count = group->count;
    uint32_t *places = memory_zeroed((size_t)count * 2 + 1, sizeof(uint32_t));
    if (!places) return false;
    uint32_t *starts = places + count, part_count = find_parts(planner, group, column, places);
    for (uint32_t i = 0; i < count; i++) starts[places[i] + 1]++;
    for (uint32_t part = 1; part < part_count; part++) starts[part] += starts[part - 1];
    for (uint32_t i = 0; i < count; i++) places[i] = starts[places[i]]++;
    permute(planner->order + group->first, places, count, starts);
    for (size_t i = 0; i < group->columns.count; i++) permute(group->offsets.items + i * count, places, count, starts);
    memory_free(places);
    return true;
}
