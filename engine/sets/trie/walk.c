#include "engine/sets/trie/walk.h"

#include "engine/base/ticks.h"

fdx_status walk_start(SetWalk *walk, const SetNode *root, CellString goal, fdx_error *error) {
    walk->goal = goal;
    walk->leaf.node = NULL;
    walk->steps.count = walk->path.count = 0;
    if (!root) return FDX_OK;
    /* Only a stored variable makes the walk pass over a part of the goal. */
    if (root->has_variables) {
        FDX_TRY_MEMORY(array_reserve(&walk->goal_ends, goal.length), error);
        term_find_ends(goal.cells, goal.length, walk->goal_ends.items);
    }
    FDX_TRY_MEMORY(array_reserve(&walk->path, 1) && array_push(&walk->steps, (WalkStep){.node = root}), error);
    return FDX_OK;
}

void walk_free(SetWalk *walk) {
    array_free(&walk->goal_ends);
    array_free(&walk->path);
    array_free(&walk->steps);
}

/* Moves the place over stored cells. False if they clash with the goal. */
static inline bool compare(const SetWalk *walk, TrieGoalPlace *place, CellString stored) {
    for (size_t i = 0; i < stored.length && place->at < walk->goal.length; i++) {
        Cell cell = stored.cells[i], wanted = walk->goal.cells[place->at];
        if (place->open) {
            place->open += cell_arity(cell) - 1;
        } else if (cell_is_variable(wanted)) {
            place->open = cell_arity(cell);
            place->at++;
        } else if (cell == wanted) {
            place->at++;
        } else if (cell_is_variable(cell)) {
            place->at = walk->goal_ends.items[place->at];
        } else {
            return false;
        }
    }
    return true;
}

/* Moves on to a string that fits, so that the end of the leaf is known one string early. */
static void seek_in_leaf(SetWalk *walk) {
    for (const SetNode *leaf = walk->leaf.node; walk->next < leaf->count; walk->next++) {
        TrieGoalPlace place = walk->leaf.place;
        if (compare(walk, &place, leaf_string(leaf, walk->next))) return;
    }
    walk->leaf.node = NULL;
}

static fdx_status set_path(SetWalk *walk, size_t depth, CellString rest, fdx_error *error) {
    if (depth + rest.length > MAX_TERM_CELLS)
        return error_set(error, FDX_ERROR_LIMIT, "an element has over %d symbols", MAX_TERM_CELLS);
    walk->path.count = depth;
    FDX_TRY_MEMORY(array_reserve(&walk->path, rest.length), error);
    for (size_t i = 0; i < rest.length; i++) walk->path.items[depth + i] = rest.cells[i];
    walk->path.count += rest.length;
    return FDX_OK;
}

static fdx_status enter_branch(SetWalk *walk, WalkStep step, fdx_error *error) {
    const SetNode *branch = step.node;
    if (!compare(walk, &step.place, branch_stem(branch))) return FDX_OK;
    FDX_TRY(set_path(walk, step.depth, branch_stem(branch), error));
    FDX_TRY_MEMORY(array_reserve(&walk->steps, FANOUT), error);
    Cell wanted = step.place.open ? STRING_END : string_cell(walk->goal, step.place.at);
    bool takes_any = wanted == STRING_END || cell_is_variable(wanted);
    const Fork *fork = branch_fork(branch);
    for (unsigned digit = FANOUT; digit--;) {
        const SetNode *child = fork->children[digit];
        if (!child) continue;
        /* Variables are the least cells, so a child can start with one only if its range does. */
        Cell least = fork->key | (Cell)digit << branch->shift;
        if (!takes_any && (wanted ^ least) >> branch->shift && !(cell_is_variable(least) && child->has_variables))
            continue;
        prefetch(child);
        walk->steps.items[walk->steps.count++] = (WalkStep){child, step.depth + branch->length, step.place};
    }
    return FDX_OK;
}

fdx_status walk_next(SetWalk *walk, CellString *string, fdx_error *error) {
    while (!walk->leaf.node) {
        if (walk->steps.count == 0) return FDX_DONE;
        WalkStep step = walk->steps.items[--walk->steps.count];
        if (!step.node->is_leaf) {
            FDX_TRY(enter_branch(walk, step, error));
            continue;
        }
        walk->leaf = step;
        walk->next = 0;
        seek_in_leaf(walk);
    }
    FDX_TRY(set_path(walk, walk->leaf.depth, leaf_string(walk->leaf.node, walk->next++), error));
    seek_in_leaf(walk);
    *string = string_of_cells(&walk->path);
    return FDX_OK;
}

fdx_status set_each(const SetNode *root, CellString goal, StringVisitor *visit, void *context, fdx_error *error) {
    SetWalk walk = {0};
    CellString string = NO_CELLS;
    fdx_status status = walk_start(&walk, root, goal, error);
    while (status == FDX_OK && (status = walk_next(&walk, &string, error)) == FDX_OK)
        status = tick(1) ? visit(context, string, error) : tick_status(1, error);
    walk_free(&walk);
    return status == FDX_DONE ? FDX_OK : status;
}
