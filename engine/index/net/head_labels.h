/* The heads of a segment as strings of labels, which is what a net is built from. */
#pragma once

#include "engine/index/index.h"
#include "engine/index/net/label.h"

typedef struct {
    const Label *labels; /* those of the indexed arguments, then LABEL_END */
    uint32_t row;
    uint32_t group; /* free for the builder's use */
} LabelledHead;

typedef struct {
    LabelledHead *heads; /* by row */
    Label *labels;
} HeadLabels;

/* Keeps at most `max_symbols` of each head. Free `labelled` even if this fails. */
fdx_status head_labels_make(const IndexRequest *request, uint32_t max_symbols, HeadLabels *labelled, fdx_error *error);
void head_labels_free(HeadLabels *labelled);
