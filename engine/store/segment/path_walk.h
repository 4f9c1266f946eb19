/* The walk of a head, in preorder, beside a segment's paths. Reading a row, shredding a clause and turning a goal into
 * constraints are all this walk:
 *
 *     for (path_walk_start(&walk, count); path_walk_next(&walk, &path);)
 *         if (!path_walk_enter(&walk, &paths[path], cell)) ... the cell's arguments, if any, have no columns ... */
#pragma once

#include "engine/store/segment/segment.h"

typedef struct {
    uint32_t next, end;
} PathRun;

typedef struct {
    PathRun run;
    PathRun *top;
    PathRun later[MAX_SHREDDED_PATHS];
} SegmentWalk;

static inline void path_walk_start(SegmentWalk *walk, uint32_t column_count) {
    walk->run = (PathRun){0, column_count};
    walk->top = walk->later;
}

static inline bool path_walk_has_next(const SegmentWalk *walk) {
    return walk->run.next != walk->run.end || walk->top != walk->later;
}

static inline bool path_walk_next(SegmentWalk *walk, uint32_t *path) {
    if (walk->run.next == walk->run.end) {
        if (walk->top == walk->later) return false;
        walk->run = *--walk->top;
    }
    *path = walk->run.next++;
    return true;
}

/* Goes on with the arguments of `cell`, which stands at `path`, if it has any and they have columns. */
static inline bool path_walk_enter(SegmentWalk *walk, const SegmentPath *path, Cell cell) {
    uint32_t arity = cell_arity(cell);
    if (arity - 1 >= path->child_count) return false;
    if (walk->run.next != walk->run.end) *walk->top++ = walk->run;
    walk->run = (PathRun){path->first_child, path->first_child + arity};
    return true;
}
