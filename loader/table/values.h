/* From the text of a table's cell to a term. */
#pragma once

#include "engine/base/error.h"
#include "engine/term/plain_number.h"

typedef enum {
    SHAPE_TEXT,
    SHAPE_INTEGER,
    SHAPE_EXPONENT, /* with no decimal mark */
    SHAPE_POINT,
    SHAPE_COMMA,
    /* As in 1.234 or 1,234, where the mark might group thousands: */
    SHAPE_POINT_OR_GROUP,
    SHAPE_COMMA_OR_GROUP
} NumberShape;

/* By -?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?, with a comma for the point if allowed. */
NumberShape number_shape(Text text, bool allows_comma);

/* Whether it is what people write before the sums under a table. */
bool text_labels_total(Text text);

/* Whether it starts as such a label does. */
static inline bool text_may_label_total(Text text) {
    if (text.size < 3) return false;
    char start[] = {text.bytes[0] | 0x20, text.bytes[1] | 0x20};
    return (memcmp(start, "to", 2) == 0) | (memcmp(start, "su", 2) == 0) | (memcmp(start, "gr", 2) == 0);
}

/* Whether a spreadsheet would run it. A CSV guards such text with an apostrophe in front, and so also text that would
 * be taken for guarded: `text` may start with any number of them. */
bool text_needs_guard(Text text);

/* Reads inf, -Infinity or Prolog's 1.0Inf and 1.5NaN, and with `takes_nan` also nan. False for other text. */
bool special_float(Text text, bool takes_nan, double *value);

/* One thread's scratch space. All zeros is ready for use. */
typedef struct {
    Bytes digits, box, text;
    ARRAY(size_t) open; /* the places of the brackets that a record has open */
} ValueReader;

void value_reader_free(ValueReader *reader);

/* Each appends a term to the batch's cells, and gives FDX_ERROR_INPUT, with no detail, for text that is not one. */

/* A number of the given shape. */
fdx_status value_number(ValueReader *reader, Text text, NumberShape shape, ClauseBatch *batch);

/* A number in a column that the user calls numeric: also 007, +1, .5, 0xff and 0b11. */
fdx_status value_any_number(ValueReader *reader, Text text, bool allows_comma, bool as_float, ClauseBatch *batch);

/* An integer or a rational of any size, as exact_from_text reads it. */
fdx_status value_exact(ValueReader *reader, Text text, ClauseBatch *batch);

/* Souffle's notation: the record [1, a] is a list, nil is [], and $Node(1, $Leaf) is 'Node'(1, 'Leaf'). */
fdx_status value_record(ValueReader *reader, Text text, ClauseBatch *batch);

/* Takes NO_CELL for a failed allocation. */
static inline fdx_status value_push(ClauseBatch *batch, Cell cell) {
    return LIKELY(cell != NO_CELL && array_push(&batch->cells, cell)) ? FDX_OK : FDX_ERROR_MEMORY;
}

static inline Cell atom_or_none(Symbol symbol) { return symbol == NO_SYMBOL ? NO_CELL : cell_atom(symbol); }
