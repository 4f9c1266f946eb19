/* From Arrow's values to nodes. */
#include "arrow.h"

#include <string.h>

enum { INLINE_VIEW_BYTES = 12, MOST_TEXT_BYTES = 1 << 30 };

bool arrow_levels_init(ArrowLevel levels[ARROW_LEVELS], const ArrowSchema *schema, const ArrowArray *array) {
    for (ArrowLevel *level = levels; level < levels + ARROW_LEVELS; level++) {
        level->array = array;
        if (!arrow_type_read(schema->format, &level->type)) return false;
        if (!schema->dictionary && level->type.kind < ARROW_LIST) return true;
        if (array) array = schema->dictionary ? array->dictionary : array->children[0];
        schema = schema->dictionary ? schema->dictionary : schema->children[0];
    }
    return false;
}

static bool bit_at(const void *bits, int64_t row) { return ((const uint8_t *)bits)[row / 8] >> row % 8 & 1; }

/* Buffers need not be aligned. */
#define VALUE_AT(Type, buffer, row) \
    (*(Type *)memcpy(&(Type){0}, (const char *)(buffer) + (size_t)(row) * sizeof(Type), sizeof(Type)))

static inline int64_t signed_at(const void *buffer, unsigned width, int64_t row) {
    return width == 8   ? VALUE_AT(int64_t, buffer, row)
           : width == 4 ? VALUE_AT(int32_t, buffer, row)
           : width == 2 ? VALUE_AT(int16_t, buffer, row)
                        : VALUE_AT(int8_t, buffer, row);
}

static inline WideInteger number_at(const ArrowLevel *level, int64_t row) {
    const void *values = level->array->buffers[1];
    unsigned width = level->type.width;
    if (width == sizeof(WideInteger)) return VALUE_AT(WideInteger, values, row);
    int64_t value = signed_at(values, width, row);
    if (level->type.kind == ARROW_UNSIGNED) return (uint64_t)value & UINT64_MAX >> (64 - 8 * width);
    return value;
}

static inline bool push(NativeNodes *nodes, fdx_term node) { return nodes_borrow(nodes, node) || PyErr_NoMemory(); }

static bool push_copy(NativeNodes *nodes, fdx_term node) { return nodes_push(nodes, node) || PyErr_NoMemory(); }

static bool push_text(NativeNodes *nodes, const char *text, int64_t size, bool keeps_empty_apart) {
    if (size < 0 || size > MOST_TEXT_BYTES)
        return PyErr_Format(PyExc_ValueError, "a text is over %d bytes", MOST_TEXT_BYTES);
    fdx_kind kind = size == 0 && keeps_empty_apart ? FDX_STRING : FDX_ATOM;
    return push(nodes, (fdx_term){.kind = kind, .text = size ? text : "", .length = (uint32_t)size});
}

static bool read_text(const ArrowLevel *level, int64_t row, bool keeps_empty_apart, NativeNodes *nodes) {
    const void **buffers = level->array->buffers;
    if (level->type.kind == ARROW_TEXT) {
        int64_t start = signed_at(buffers[1], level->type.width, row);
        int64_t size = signed_at(buffers[1], level->type.width, row + 1) - start;
        return push_text(nodes, size ? (const char *)buffers[2] + start : "", size, keeps_empty_apart);
    }
    /* A view is a size, and then the text or else its first bytes, its buffer and its offset. */
    const char *view = (const char *)buffers[1] + level->type.width * row;
    int64_t size = signed_at(view, 4, 0);
    const char *text =
        size <= INLINE_VIEW_BYTES ? view + 4 : (const char *)buffers[2 + signed_at(view, 4, 2)] + signed_at(view, 4, 3);
    return push_text(nodes, text, size, keeps_empty_apart);
}

static bool read_moment(const ArrowLevel *level, int64_t row, NativeNodes *nodes) {
    char text[SCALAR_TEXT_BYTES];
    size_t size = moment_to_text(level->type, (int64_t)number_at(level, row), text);
    if (size == 0)
        return PyErr_Format(PyExc_ValueError, "a date is beyond the years 1 to 9999, or a time beyond its day");
    return push_copy(nodes, (fdx_term){.kind = FDX_ATOM, .text = text, .length = (uint32_t)size});
}

static bool read_number(const ArrowLevel *level, int64_t row, NativeNodes *nodes) {
    char text[SCALAR_TEXT_BYTES];
    WideInteger units = number_at(level, row);
    if (level->type.scale == 0 && units == (int64_t)units)
        return push(nodes, (fdx_term){.kind = FDX_INTEGER, .integer = (int64_t)units});
    return push_copy(nodes, scaled_to_node(units, level->type.scale, text));
}

/* NOLINTBEGIN(misc-no-recursion): it ends within ARROW_LEVELS. */
static bool read_list(const ArrowLevel *level, int64_t row, NativeNodes *nodes) {
    bool is_fixed = level->type.kind == ARROW_FIXED_LIST;
    int64_t item = is_fixed ? row * level->type.width : (int64_t)number_at(level, row);
    int64_t end = is_fixed ? item + level->type.width : (int64_t)number_at(level, row + 1);
    for (; item < end; item++)
        if (!push(nodes, fdx_compound("[|]", 2)) || !arrow_read_value(level + 1, item, true, nodes)) return false;
    return push(nodes, (fdx_term){.kind = FDX_NIL});
}

bool arrow_read_value(const ArrowLevel *level, int64_t row, bool keeps_empty_apart, NativeNodes *nodes) {
    const ArrowArray *array = level->array;
    if (row < 0 || row >= array->length) return PyErr_Format(PyExc_ValueError, "an Arrow array points past its end");
    row += array->offset;
    if (level->type.kind == ARROW_NULL || (array->null_count && array->buffers[0] && !bit_at(array->buffers[0], row)))
        return push_text(nodes, "", 0, false);
    if (array->dictionary) return arrow_read_value(level + 1, (int64_t)number_at(level, row), keeps_empty_apart, nodes);
    switch (level->type.kind) {
    case ARROW_BOOLEAN: return push(nodes, fdx_atom(bit_at(array->buffers[1], row) ? "true" : "false"));
    case ARROW_FLOAT:
        return push(nodes,
                    (fdx_term){.kind = FDX_FLOAT,
                               .real = level->type.width == 8 ? VALUE_AT(double, array->buffers[1], row)
                                                              : (double)VALUE_AT(float, array->buffers[1], row)});
    case ARROW_DATE:
    case ARROW_TIMESTAMP:
    case ARROW_TIME: return read_moment(level, row, nodes);
    case ARROW_TEXT:
    case ARROW_TEXT_VIEW: return read_text(level, row, keeps_empty_apart, nodes);
    case ARROW_LIST:
    case ARROW_FIXED_LIST: return read_list(level, row, nodes);
    default: return read_number(level, row, nodes);
    }
}
/* NOLINTEND(misc-no-recursion) */
