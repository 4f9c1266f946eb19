/* Facts from the columns of a table: lists of Python objects, NumPy's buffers, or the arrays of an Arrow batch. */
#include "arrow.h"

#include <math.h>
#include <stdlib.h>

/* The nodes of so many cells stay in the cache until the writer has taken them. */
enum { SLICE_CELLS = 1 << 14 };

/* How a column's values are stored; as in _tables.py. */
enum { WHOLE_AS_INTEGER = 1, INTEGER_AS_FLOAT = 2, EMPTY_AS_STRING = 4 };

typedef struct {
    PyObject *label, *objects; /* `objects` is a list, or NULL for an array */
    unsigned storing;
    ArrowLevel levels[ARROW_LEVELS];
    int64_t first_row;
    Py_buffer values, validity;
    const void *buffers[2];
    ArrowArray wrapped;
} FactColumn;

static bool wrap_buffers(FactColumn *column, PyObject *source, Py_ssize_t rows) {
    const char *format;
    ArrowLevel *level = column->levels;
    if (!PyArg_ParseTuple(source, "sy*z*", &format, &column->values, &column->validity)) return false;
    Py_ssize_t bit_bytes = (rows + 7) / 8;
    if (!arrow_type_read(format, &level->type) || level->type.kind >= ARROW_TEXT ||
        column->values.len < Py_MAX(bit_bytes, rows * level->type.width) ||
        (column->validity.buf && column->validity.len < bit_bytes))
        return PyErr_Format(PyExc_ValueError, "the buffers do not hold %zd values of the format %s", rows, format);
    column->buffers[0] = column->validity.buf;
    column->buffers[1] = column->values.buf;
    column->wrapped = (ArrowArray){.length = rows, .null_count = -1, .n_buffers = 2, .buffers = column->buffers};
    level->array = &column->wrapped;
    return true;
}

static bool column_init(FactColumn *column, PyObject *description, Py_ssize_t rows) {
    PyObject *source, *batch;
    Py_ssize_t number;
    if (!PyArg_ParseTuple(description, "OOI", &column->label, &source, &column->storing)) return false;
    if (PyList_Check(source)) {
        column->objects = source;
        return true;
    }
    if (PyTuple_Size(source) == 3) return wrap_buffers(column, source, rows);
    return PyArg_ParseTuple(source, "On", &batch, &number) &&
           arrow_batch_column(batch, number, column->levels, &column->first_row);
}

static void adjust(fdx_term *node, unsigned storing) {
    if (node->kind == FDX_FLOAT && (storing & WHOLE_AS_INTEGER) && fabs(node->real) <= (double)MOST_EXACT_INTEGER &&
        node->real == (double)(int64_t)node->real)
        *node = fdx_integer((int64_t)node->real);
    else if (node->kind == FDX_INTEGER && (storing & INTEGER_AS_FLOAT) && node->integer <= MOST_EXACT_INTEGER &&
             node->integer >= -MOST_EXACT_INTEGER)
        *node = fdx_float((double)node->integer);
}

static bool encode_object(NativeEncoder *encoder, const FactColumn *column, Py_ssize_t row) {
    PyObject *value = PyList_GetItem(column->objects, row);
    if (value == Py_None) return nodes_borrow(&encoder->nodes, fdx_atom("")) || PyErr_NoMemory();
    size_t start = encoder->nodes.count;
    if (!value || !encode(encoder, value)) return false;
    fdx_term *node = &encoder->nodes.items[start];
    if (node->kind == FDX_ATOM && node->length == 0 && (column->storing & EMPTY_AS_STRING)) node->kind = FDX_STRING;
    return true;
}

/* Raises a TypeError or a ValueError again, with the column's name in front. */
static bool blame(const FactColumn *column) {
    if (PyErr_Occurred() != PyExc_TypeError && PyErr_Occurred() != PyExc_ValueError) return false;
    PyObject *kind, *exception, *traceback;
    PyErr_Fetch(&kind, &exception, &traceback);
    PyErr_Format(kind, "%S: %S", column->label, exception);
    Py_XDECREF(kind);
    Py_XDECREF(exception);
    Py_XDECREF(traceback);
    return false;
}

static bool encode_row(NativeEncoder *encoder, const FactColumn *columns, size_t count, Py_ssize_t row) {
    for (const FactColumn *column = columns; column < columns + count; column++) {
        size_t start = encoder->nodes.count;
        if (!(column->objects ? encode_object(encoder, column, row)
                              : arrow_read_value(column->levels, column->first_row + row,
                                                 column->storing & EMPTY_AS_STRING, &encoder->nodes)))
            return blame(column);
        if (column->storing) adjust(&encoder->nodes.items[start], column->storing);
    }
    return true;
}

static bool add_slices(NativeWriter *writer, fdx_term functor, const FactColumn *columns, Py_ssize_t rows) {
    NativeEncoder encoder = {0};
    bool is_ok = true;
    for (Py_ssize_t row = 0; is_ok && row < rows;) {
        Py_ssize_t first = row;
        nodes_clear(&encoder.nodes);
        for (; is_ok && row < rows && encoder.nodes.count < SLICE_CELLS; row++)
            is_ok = (nodes_borrow(&encoder.nodes, functor) || PyErr_NoMemory()) &&
                    encode_row(&encoder, columns, functor.arity, row);
        is_ok = is_ok && writer_add_nodes(writer, &encoder.nodes, (size_t)(row - first));
    }
    encoder_free(&encoder);
    return is_ok;
}

static PyObject *add_columns(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    const char *name;
    Py_ssize_t length, rows;
    PyObject *list;
    if (!PyArg_ParseTuple(arguments, "O&s#nO!", to_writer, &writer, &name, &length, &rows, &PyList_Type, &list))
        return NULL;
    Py_ssize_t count = PyList_Size(list);
    FactColumn *columns = calloc((size_t)count + 1, sizeof *columns);
    if (!columns) return PyErr_NoMemory();
    bool is_ok = true;
    for (Py_ssize_t i = 0; is_ok && i < count; i++) is_ok = column_init(&columns[i], PyList_GetItem(list, i), rows);
    fdx_term functor = {
        .kind = count ? FDX_COMPOUND : FDX_ATOM, .arity = (uint32_t)count, .text = name, .length = (uint32_t)length};
    is_ok = is_ok && add_slices(writer, functor, columns, rows);
    for (Py_ssize_t i = 0; i < count; i++) {
        PyBuffer_Release(&columns[i].values);
        PyBuffer_Release(&columns[i].validity);
    }
    free(columns);
    return is_ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *name_columns(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    const char *predicate;
    PyObject *names, *types;
    if (!PyArg_ParseTuple(arguments, "O&sO!O!", to_writer, &writer, &predicate, &PyList_Type, &names, &PyList_Type,
                          &types))
        return NULL;
    Py_ssize_t count = PyList_Size(names);
    if (count != PyList_Size(types)) return PyErr_Format(PyExc_ValueError, "each column needs a name and a type");
    const char **texts = texts_of(names, "z"), **kinds = texts ? texts_of(types, "z") : NULL;
    size_t *order = calloc((size_t)count + 1, sizeof *order);
    bool is_ok = kinds && (order || PyErr_NoMemory());
    if (is_ok) {
        call_begin(&writer->call);
        is_ok = call_end(&writer->call, fdx_name_columns(writer->writer, predicate, texts, kinds, (size_t)count, order,
                                                         &writer->call.error));
    }
    PyObject *places = is_ok ? PyList_New(count) : NULL;
    for (Py_ssize_t i = 0; places && i < count; i++) {
        PyObject *place = PyLong_FromSize_t(order[i]);
        if (!place || PyList_SetItem(places, i, place) < 0) Py_CLEAR(places);
    }
    free(texts);
    free(kinds);
    free(order);
    return places;
}

PyMethodDef fact_functions[] = {
    {"add_columns", add_columns, METH_VARARGS, NULL}, {"name_columns", name_columns, METH_VARARGS, NULL}, {0}};
