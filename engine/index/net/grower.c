#include "engine/index/net/grower.h"

#include "engine/base/ticks.h"

#include <stdlib.h>

enum { FEW_SUBGROUPS = 32, ENTRIES_TOGETHER = 1024 };

static bool add_leaf(Grower *grower, NetHeadGroup group) {
    uint32_t word = node_word(NODE_LEAF, group.count);
    if (!array_reserve(&grower->words, node_size(word))) return false;
    uint32_t *out = grower->words.items + grower->words.count;
    grower->words.count += node_size(word);
    *out++ = word;
    for (uint32_t first = 0, count; first < group.count; first += count) {
        count = LESSER(group.count - first, (uint32_t)ENTRIES_TOGETHER);
        head_entries(grower->labels, group.heads + first, count, group.place, out + 2 * (size_t)first);
        if (!tick(count)) return false;
    }
    return true;
}

/* The number of a label's subgroup; WORD_MAP_ABSENT if memory runs out. */
static uint32_t find_subgroup(Grower *grower, Label label) {
    uint32_t count = (uint32_t)grower->subgroups.count;
    if (count <= FEW_SUBGROUPS) {
        for (uint32_t i = 0; i < count; i++)
            if (grower->subgroups.items[i].label == label) return i;
    }
    for (uint32_t i = 0; count == FEW_SUBGROUPS && i < count; i++)
        if (!word_map_put(&grower->numbers, grower->subgroups.items[i].label, i)) return WORD_MAP_ABSENT;
    uint32_t number = count < FEW_SUBGROUPS ? count : word_map_intern(&grower->numbers, label, count);
    if (number == count && !array_push(&grower->subgroups, (Subgroup){label, count, 0})) return WORD_MAP_ABSENT;
    return number;
}

static bool count_subgroups(Grower *grower, NetHeadGroup *group) {
    grower->subgroups.count = 0;
    if (grower->numbers.count) word_map_free(&grower->numbers);
    if (!array_reserve(&grower->sorting, group->count)) return false;
    uint32_t *sorting = grower->sorting.items;
    head_labels_read(grower->labels, group->heads, group->count, &group->place, sorting);
    for (uint32_t i = 0, count = group->count; i < count; i++) {
        uint32_t *guess = &grower->guesses[label_mark(sorting[i])];
        if (UNLIKELY(*guess >= grower->subgroups.count || grower->subgroups.items[*guess].label != sorting[i])) {
            *guess = find_subgroup(grower, sorting[i]);
            if (*guess == WORD_MAP_ABSENT) return false;
        }
        sorting[i] = *guess;
        grower->subgroups.items[sorting[i]].count++;
    }
    return true;
}

static int compare_subgroups(const void *left, const void *right) {
    Label a = ((const Subgroup *)left)->label, b = ((const Subgroup *)right)->label;
    return (a > b) - (a < b);
}

static void sort_subgroups(Subgroup *subgroups, size_t count) {
    if (count > FEW_SUBGROUPS) qsort(subgroups, count, sizeof *subgroups, compare_subgroups);
    for (size_t i = 1; i < count; i++) {
        Subgroup moving = subgroups[i];
        size_t at = i;
        for (; at && subgroups[at - 1].label > moving.label; at--) subgroups[at] = subgroups[at - 1];
        subgroups[at] = moving;
    }
}

/* Moves the heads to the spare room, subgroup after subgroup, and queues those so that the first is grown first. */
static bool add_branch(Grower *grower, NetHeadGroup group) {
    uint32_t count = (uint32_t)grower->subgroups.count, branch = (uint32_t)grower->words.count;
    uint32_t word = node_word(NODE_BRANCH, count), place = group.count;
    if (!array_reserve(&grower->words, node_size(word)) || !array_reserve(&grower->places, count) ||
        !array_reserve(&grower->pending, count))
        return false;
    sort_subgroups(grower->subgroups.items, count);
    uint32_t *node = grower->words.items + branch, *places = grower->places.items;
    grower->words.count += node_size(word);
    node[0] = word;
    node[BRANCH_SKIP_LIST] = 0;
    for (uint32_t i = count; i--;) {
        Subgroup subgroup = grower->subgroups.items[i];
        places[subgroup.number] = place -= subgroup.count;
        node[BRANCH_LABELS + i] = subgroup.label;
        grower->pending.items[grower->pending.count++] = (NetHeadGroup){group.spare + place,
                                                                        group.heads + place,
                                                                        subgroup.count,
                                                                        head_place_after(group.place, subgroup.label),
                                                                        branch,
                                                                        branch + BRANCH_LABELS + count + i};
    }
    for (uint32_t i = 0; i < group.count; i++) group.spare[places[grower->sorting.items[i]]++] = group.heads[i];
    return true;
}

static bool add_nodes(Grower *grower, NetHeadGroup group) {
    if (group.link) grower->words.items[group.link] = (uint32_t)grower->words.count - group.branch;
    while (group.count > grower->leaf_rows) {
        if (group.place.depth < NET_PROFILE_DEPTHS)
            grower->squares_at_depth[group.place.depth] += (uint64_t)group.count * group.count;
        if (!tick(group.count) || !count_subgroups(grower, &group)) return false;
        if (grower->subgroups.count > 1) return add_branch(grower, group);
        Label label = grower->subgroups.items[0].label;
        if (label == LABEL_END) break;
        if (!array_push(&grower->words, node_word(NODE_STEP, label))) return false;
        group.place = head_place_after(group.place, label);
    }
    return add_leaf(grower, group);
}

bool grower_grow(Grower *grower, NetHeadGroup group) {
    group.link = 0;
    if (!add_nodes(grower, group)) return false;
    while (grower->pending.count) {
        group = grower->pending.items[--grower->pending.count];
        bool is_deferred = group.count > grower->leaf_rows && group.count <= grower->deferred_rows;
        if (!(is_deferred ? array_push(&grower->deferred, group) : add_nodes(grower, group))) return false;
    }
    return true;
}

void grower_free(Grower *grower) {
    array_free(&grower->words);
    array_free(&grower->deferred);
    array_free(&grower->pending);
    array_free(&grower->subgroups);
    array_free(&grower->places);
    array_free(&grower->sorting);
    word_map_free(&grower->numbers);
}
