/* The walk of a head beside a tree of indexed positions. A visitor sees each symbol that stands at an indexed position,
 * in preorder, and says which positions its arguments have. The rest of the head is passed over.
 *
 * Stored rows are read straight from their codes, and everything is inlined, visitor included: building an index is
 * one such walk for each row. Neither a damaged row nor a damaged tree can lead the walk astray. */
#pragma once

#include "engine/index/method.h"

#define WALK_INLINE static inline __attribute__((always_inline))

/* Nothing is indexed deeper than this, or beyond these arguments of the head or of a term inside it. */
enum { MAX_WALK_DEPTH = 256, MAX_ROOTS = 1024, MAX_CHILDREN = 64 };

/* Argument i of the head has position i, if it is below `count` and among `arguments`. */
typedef struct {
    uint64_t arguments;
    uint32_t count;
    uint32_t unused;
} Roots;

/* The consecutive positions of a symbol's first arguments. */
typedef struct {
    uint32_t first, count;
} Children;

/* The head's own arguments have depth 0. */
typedef Children Visitor(void *context, uint32_t position, Cell cell, uint32_t depth);

typedef struct {
    const void *codes;
    const Cell *dictionary;
    uint64_t base, max_code;
    size_t at, end;
    unsigned width;
    bool passed_any, passed_symbol; /* whether anything, and anything but variables, was passed over */
} SliceWalk;

WALK_INLINE Cell walk_next(SliceWalk *walk) {
    if (UNLIKELY(walk->at >= walk->end)) return CELL_NIL;
    uint64_t code = code_at(walk->codes, walk->width, walk->at++);
    return walk->dictionary ? walk->dictionary[LESSER(code, walk->max_code)] : walk->base + code;
}

WALK_INLINE void walk_pass_over(SliceWalk *walk, size_t terms) {
    for (; terms > 0 && walk->at < walk->end; terms--) {
        Cell cell = walk_next(walk);
        walk->passed_any = true;
        walk->passed_symbol |= !cell_is_variable(cell);
        terms += cell_arity(cell);
    }
}

typedef struct {
    uint32_t next, end; /* positions still to visit */
    uint32_t unindexed; /* arguments after those */
} WalkFrame;

WALK_INLINE void walk_argument(SliceWalk *walk, uint32_t position, Cell cell, Visitor *visit, void *context) {
    WalkFrame frames[MAX_WALK_DEPTH + 1], frame = {0};
    for (uint32_t depth = 0;; position = frame.next++, cell = walk_next(walk)) {
        Children children = visit(context, position, cell, depth);
        if (cell_is_compound(cell)) {
            uint32_t arity = cell_arity(cell), indexed = depth < MAX_WALK_DEPTH ? LESSER(arity, children.count) : 0;
            frames[depth++] = frame;
            frame = (WalkFrame){children.first, children.first + indexed, arity - indexed};
        }
        while (frame.next == frame.end) {
            if (UNLIKELY(frame.unindexed)) walk_pass_over(walk, frame.unindexed);
            if (depth == 0) return;
            frame = frames[--depth];
        }
    }
}

/* Returns whether all that matters to the match was visited. */
WALK_INLINE bool walk_goal(const Search *search, Roots roots, Visitor *visit, void *context) {
    SliceWalk walk = {.codes = search->goal.cells, .width = sizeof(Cell), .at = 1, .end = search->goal.length};
    for (uint32_t argument = 0; walk.at < walk.end; argument++) {
        if (argument < roots.count && arguments_include(roots.arguments, argument))
            walk_argument(&walk, argument, walk_next(&walk), visit, context);
        else
            walk_pass_over(&walk, 1);
    }
    bool variables_are_free = match_binds_goal(search->match);
    return variables_are_free ? !walk.passed_symbol : !walk.passed_any;
}

/* Call this once before walking any row of the segment. */
static inline void walk_prepare(const Segment *segment) {
    const Packed *heap = &segment->heap;
    if (heap->dictionary)
        region_touch(heap->region, heap->header.dictionary_offset, (heap->header.max_code + 1) * sizeof(Cell));
}

/* The cells below a row's arguments. */
WALK_INLINE SliceWalk walk_of_heap(const Segment *segment, uint32_t row) {
    const Packed *heap = &segment->heap;
    size_t first, count;
    segment_heap_span(segment, row, &first, &count);
    packed_touch(heap, first, count);
    return (SliceWalk){.codes = heap->codes,
                       .dictionary = heap->dictionary,
                       .base = heap->header.base,
                       .max_code = heap->header.max_code,
                       .at = first,
                       .end = first + count,
                       .width = heap->header.width};
}

/* There are no more roots than the segment has arguments. */
WALK_INLINE void walk_row(const Segment *segment, uint32_t row, Roots roots, Visitor *visit, void *context) {
    SliceWalk walk = walk_of_heap(segment, row);
    for (uint32_t argument = 0; argument < roots.count; argument++) {
        Cell cell = packed_cell(&segment->columns[argument], row);
        if (arguments_include(roots.arguments, argument))
            walk_argument(&walk, argument, cell, visit, context);
        else
            walk_pass_over(&walk, cell_arity(cell));
    }
}
