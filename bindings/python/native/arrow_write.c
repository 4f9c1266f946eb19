/* From a column of answers to an Arrow array. A format is tried on all of the values, and given up at the first that
 * does not fit it, so a conversion never changes a value. */
#include "arrow.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The texts of so many rows are fetched together, to overlap their cache misses. */
enum { BLOCK_ROWS = 256 };

typedef enum { FIT_YES, FIT_NO, FIT_RAISED } Fit;

typedef struct {
    ArrowType type;
    bool is_exact; /* an integer does not pass for a float, nor any term for text */
    ArrowBlank blank;
    const NativeTable *table;
    uint8_t *validity;
    char *values;
    Buffer text;
    NativeTable *items; /* of lists */
    int64_t null_count;
} ArrayDraft;

static void release_array(ArrowArray *array) {
    for (int64_t i = 0; i < array->n_buffers; i++) free((void *)array->buffers[i]);
    for (int64_t i = 0; i < array->n_children; i++)
        if (array->children[i]->release) array->children[i]->release(array->children[i]);
    if (array->dictionary && array->dictionary->release) array->dictionary->release(array->dictionary);
    free(array->dictionary);
    free(array->private_data);
    array->release = NULL;
}

bool arrow_array_init(ArrowArray *array, int64_t length, int64_t buffer_count, int64_t child_count) {
    size_t children = (size_t)child_count;
    ArrowArray *block = calloc(1, children * sizeof(ArrowArray) + (children + (size_t)buffer_count) * sizeof(void *));
    if (!block) return false;
    ArrowArray **pointers = (ArrowArray **)(block + children);
    for (size_t i = 0; i < children; i++) pointers[i] = &block[i];
    *array = (ArrowArray){.length = length,
                          .n_buffers = buffer_count,
                          .n_children = child_count,
                          .buffers = (const void **)(pointers + children),
                          .children = pointers,
                          .release = release_array,
                          .private_data = block};
    return true;
}

static Fit raise_memory(void) {
    PyErr_NoMemory();
    return FIT_RAISED;
}

static bool is_atom(const fdx_term *node, const char *text) {
    return node->kind == FDX_ATOM && node->length == strlen(text) && memcmp(node->text, text, node->length) == 0;
}

/* The machine is little-endian, as the database's file needs it to be. */
static Fit put_number(ArrayDraft *draft, size_t row, WideInteger value) {
    ArrowType type = draft->type;
    WideInteger bound = type.precision ? power_of_ten(type.precision)
                                       : (WideInteger)1 << (8 * type.width - (type.kind != ARROW_UNSIGNED));
    WideInteger least = type.kind == ARROW_UNSIGNED ? 0 : type.precision ? 1 - bound : -bound;
    memcpy(draft->values + row * type.width, &value, type.width);
    return value >= least && value < bound ? FIT_YES : FIT_NO;
}

static Fit put_offset(ArrayDraft *draft, size_t row, size_t offset) {
    if (draft->type.width == sizeof(int64_t))
        ((int64_t *)draft->values)[row] = (int64_t)offset;
    else if (offset <= INT32_MAX)
        ((int32_t *)draft->values)[row] = (int32_t)offset;
    else
        return FIT_NO;
    return FIT_YES;
}

static Fit put_float(ArrayDraft *draft, size_t row, const fdx_term *node) {
    bool widens = node->kind == FDX_INTEGER && !draft->is_exact && node->integer <= MOST_EXACT_INTEGER &&
                  node->integer >= -MOST_EXACT_INTEGER;
    if (node->kind != FDX_FLOAT && !widens) return FIT_NO;
    double value = widens ? (double)node->integer : node->real;
    if (draft->type.width == sizeof value) {
        ((double *)draft->values)[row] = value;
        return FIT_YES;
    }
    ((float *)draft->values)[row] = (float)value;
    return (double)(float)value == value || isnan(value) ? FIT_YES : FIT_NO;
}

/* Any other term passes as its Prolog text. */
static Fit put_text(ArrayDraft *draft, const fdx_term *node) {
    bool is_kept_apart = node->kind == FDX_STRING && node->length == 0 && draft->blank != BLANK_IS_TEXT;
    if (draft->is_exact && node->kind != FDX_ATOM && !is_kept_apart) return FIT_NO;
    if (node->kind == FDX_ATOM || node->kind == FDX_STRING)
        return buffer_write(&draft->text, node->text, node->length) ? FIT_YES : raise_memory();
    NativeCall call = {0};
    fdx_status status = fdx_print_term(draft->table->db, node, buffer_write, &draft->text, &call.error);
    return call_check(&call, status) ? FIT_YES : FIT_RAISED;
}

static Fit put_list(ArrayDraft *draft, const fdx_term *node) {
    for (; node_is_list_cell(node); node = fdx_term_end(node + 1))
        if (!table_add_values(draft->items, node + 1)) return raise_memory();
    return node->kind == FDX_NIL && node->arity == 0 ? FIT_YES : FIT_NO;
}

static Fit put_value(ArrayDraft *draft, size_t row, const fdx_term *node) {
    WideInteger units;
    int64_t moment;
    switch (draft->type.kind) {
    case ARROW_BOOLEAN:
        draft->values[row / 8] = (char)(draft->values[row / 8] | is_atom(node, "true") << row % 8);
        return is_atom(node, "true") || is_atom(node, "false") ? FIT_YES : FIT_NO;
    case ARROW_SIGNED:
    case ARROW_UNSIGNED:
    case ARROW_SCALED:
        return scaled_from_node(node, draft->type.scale, &units) ? put_number(draft, row, units) : FIT_NO;
    case ARROW_FLOAT: return put_float(draft, row, node);
    case ARROW_DATE:
    case ARROW_TIMESTAMP:
    case ARROW_TIME:
        return node->kind == FDX_ATOM && moment_from_text(draft->type, node->text, node->length, &moment)
                   ? put_number(draft, row, moment)
                   : FIT_NO;
    case ARROW_TEXT: return put_text(draft, node);
    case ARROW_LIST: return put_list(draft, node);
    default: return FIT_NO;
    }
}

static Fit put_cell(ArrayDraft *draft, size_t row, const fdx_term *node) {
    bool is_missing = draft->blank != BLANK_IS_TEXT && node->kind == FDX_ATOM && node->length == 0;
    Fit fit = is_missing ? FIT_YES : put_value(draft, row, node);
    draft->null_count += is_missing;
    draft->validity[row / 8] |= (uint8_t)(!is_missing << row % 8);
    if (fit != FIT_YES || draft->type.kind < ARROW_TEXT) return fit;
    return put_offset(draft, row + 1, draft->items ? draft->items->row_count : draft->text.size);
}

static Fit put_cells(ArrayDraft *draft, const NativeColumn *column, size_t row_count) {
    const fdx_term *term = column->terms.items;
    for (size_t first = 0, count; first < row_count; first += count) {
        fdx_term nodes[BLOCK_ROWS];
        /* Most formats that fail do so at the first value. */
        count = first ? Py_MIN(row_count - first, BLOCK_ROWS) : 1;
        for (size_t i = 0; i < count; i++) nodes[i] = column_leaf(column, first + i);
        if (!get_atom_texts(draft->table, nodes, count)) return FIT_RAISED;
        for (size_t i = 0; i < count; i++) {
            bool is_term = column->forms[first + i] == FORM_TERM;
            Fit fit = put_cell(draft, first + i, is_term ? term : &nodes[i]);
            if (fit != FIT_YES) return fit;
            if (is_term) term = fdx_term_end(term);
        }
    }
    return draft->blank == BLANK_IS_MISSING_AMONG_VALUES && (size_t)draft->null_count == row_count ? FIT_NO : FIT_YES;
}

/* A column of integers or of floats is already laid out as its array. */
static bool is_ready(const NativeColumn *column, ArrowType type) {
    return type.width == sizeof(Value) && ((type.kind == ARROW_SIGNED && column->form_set == 1U << FORM_INTEGER) ||
                                           (type.kind == ARROW_FLOAT && column->form_set == 1U << FORM_FLOAT));
}

static Fit fill_draft(ArrayDraft *draft, NativeColumn *column, size_t row_count) {
    if (is_ready(column, draft->type)) {
        draft->values = (char *)column->values;
        column->values = NULL;
        return FIT_YES;
    }
    draft->validity = calloc(row_count / 8 + 1, 1);
    draft->values = calloc(row_count + 1, Py_MAX(draft->type.width, 1));
    if (!draft->validity || !draft->values || !reserve(&draft->text.bytes, &draft->text.capacity, 1, 1))
        return raise_memory();
    advise_large(draft->values, row_count * draft->type.width);
    return put_cells(draft, column, row_count);
}

static Fit finish_draft(ArrayDraft *draft, size_t row_count, ArrowArray *array) {
    bool is_text = draft->type.kind == ARROW_TEXT;
    if (!arrow_array_init(array, (int64_t)row_count, is_text ? 3 : 2, draft->items != NULL)) return raise_memory();
    array->null_count = draft->null_count;
    array->buffers[1] = draft->values;
    draft->values = NULL;
    if (draft->null_count) {
        array->buffers[0] = draft->validity;
        draft->validity = NULL;
    }
    if (is_text) {
        array->buffers[2] = draft->text.bytes;
        draft->text.bytes = NULL;
    }
    return FIT_YES;
}

/* NOLINTBEGIN(misc-no-recursion): it ends within ARROW_LEVELS. */
static Fit add_items(NativeTable *items, PyObject *formats, ArrowField *fields, size_t room) {
    if (room > 1 && !arrow_write_column(items, 0, formats, fields + 1, room - 1)) return FIT_RAISED;
    if (room == 1 || !fields[1].format) return FIT_NO;
    *fields->array.children[0] = fields[1].array;
    fields[1].array.release = NULL;
    return FIT_YES;
}

static Fit try_format(NativeTable *table, NativeColumn *column, PyObject *choice, ArrowField *fields, size_t room) {
    const char *format;
    int blank, is_exact;
    PyObject *item_formats, *items = NULL;
    if (!PyArg_ParseTuple(choice, "sipO", &format, &blank, &is_exact, &item_formats)) return FIT_RAISED;
    ArrayDraft draft = {.is_exact = is_exact, .blank = (ArrowBlank)blank, .table = table};
    if (!arrow_type_read(format, &draft.type) || draft.type.kind == ARROW_NULL || draft.type.kind == ARROW_TEXT_VIEW ||
        draft.type.kind == ARROW_FIXED_LIST)
        return FIT_NO;
    if (draft.type.kind == ARROW_LIST && !(items = table_create(table->owner, 1, &draft.items))) return FIT_RAISED;
    Fit fit = fill_draft(&draft, column, table->row_count);
    if (fit == FIT_YES) fit = finish_draft(&draft, table->row_count, &fields->array);
    if (fit == FIT_YES && items) fit = add_items(draft.items, item_formats, fields, room);
    if (fit == FIT_YES && !(fields->format = strdup(format))) fit = raise_memory();
    if (fit != FIT_YES && fields->array.release) fields->array.release(&fields->array);
    Py_XDECREF(items);
    free(draft.validity);
    free(draft.values);
    free(draft.text.bytes);
    return fit;
}

bool arrow_write_column(NativeTable *table, size_t number, PyObject *formats, ArrowField *fields, size_t room) {
    NativeColumn *column = &table->columns[number];
    if (!get_atom_texts(table, column->terms.items, column->terms.count)) return false;
    Fit fit = FIT_NO;
    for (Py_ssize_t i = 0; fit == FIT_NO && i < PyTuple_Size(formats); i++)
        fit = try_format(table, column, PyTuple_GetItem(formats, i), fields, room);
    if (fit == FIT_YES) column_give_up(column);
    return !PyErr_Occurred();
}
/* NOLINTEND(misc-no-recursion) */
