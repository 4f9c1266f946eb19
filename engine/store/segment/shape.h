/* The shape of a segment that is about to be made: which paths get columns, and which rows go to the residue. It is
 * judged from a sample. A bad sample costs room or speed, since any shape can hold any clause. */
#pragma once

#include "engine/store/segment/piece.h"

typedef struct {
    ARRAY(SegmentPath) paths; /* none if the pieces are best joined as they are */
    uint32_t column_count;
    /* SEGMENT_HAS_RULES, SEGMENT_HAS_VARIABLES and, for a head that needs the heap, SEGMENT_HAS_COMPOUNDS: each if such
     * rows go to the residue. */
    uint32_t odd;
} SegmentShape;

/* The pieces are not shredded. Free `shape->paths` in any case. False if memory runs out. */
bool shape_plan(SegmentShape *shape, Cell functor, Piece *const *pieces, size_t count, bool may_have_residue);
