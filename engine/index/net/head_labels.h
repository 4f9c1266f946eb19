/* Reads the heads of a segment as strings of labels, one symbol of many heads at a time. Heads that agree so far have
 * the same shape so far, so they share one place, and nothing is decoded beyond the few symbols that a net needs. */
#pragma once

#include "engine/index/net/layout.h"

/* Where a row's cells start in the heap, then the row. */
typedef uint64_t LabelledHead;
enum { HEAD_ROW_BITS = 24 };

static inline uint32_t head_row(LabelledHead head) { return (uint32_t)head & (MAX_SEGMENT_ROWS - 1); }

/* All zeros is the start of a head. */
typedef struct {
    uint32_t depth;    /* the symbols before it */
    uint32_t argument; /* the next column */
    uint32_t read;     /* cells of the heap */
    uint32_t open;     /* subterms to come from the heap before the next column */
} HeadPlace;

static inline HeadPlace head_place_after(HeadPlace place, Label label) {
    if (label == LABEL_END) return place;
    uint32_t is_in_heap = place.open > 0;
    return (HeadPlace){place.depth + 1, place.argument + !is_in_heap, place.read + is_in_heap,
                       place.open - is_in_heap + label_arity(label)};
}

typedef struct {
    const Segment *segment;
    uint64_t arguments;
    Label *label_of_code;        /* for a large heap of narrow codes: one for every code that its width allows */
    Label (*column_labels)[256]; /* and then the same for those of the first columns whose codes are bytes */
} HeadLabels;

/* Fills `heads` with one for each row. False if memory runs out; free `labels` either way. */
bool head_labels_open(HeadLabels *labels, const IndexRequest *request, LabelledHead *heads);
void head_labels_free(HeadLabels *labels);

/* Writes each head's label at `place`, after moving both past any arguments that are not indexed. */
void head_labels_read(const HeadLabels *labels, LabelledHead *heads, uint32_t count, HeadPlace *place, Label *out);

/* Writes a leaf's entry for each head: its row, and the marks of its symbols from `place` on. */
void head_entries(const HeadLabels *labels, const LabelledHead *heads, uint32_t count, HeadPlace place, uint32_t *out);
