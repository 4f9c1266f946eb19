/* Gives a table out as lists or as NumPy arrays, a column at a time. */
#include "native.h"

#include <stdlib.h>

enum { INTEGERS = 1U << FORM_INTEGER, FLOATS = 1U << FORM_FLOAT, FEWEST_ROWS_TO_SHARE_NAMES = 16, PREFETCH_ROWS = 32 };

/* A list, or an array and its memory. Arrays are filled as buffers, so the module needs no NumPy to build or to load.
 */
typedef struct {
    PyObject *object;
    Py_buffer view;
    unsigned numbers; /* INTEGERS or FLOATS for an array of those, else 0 */
} Output;

static bool integers_fit_floats(const NativeColumn *column, size_t row_count) {
    const int64_t most = (int64_t)1 << 53;
    for (size_t row = 0; row < row_count; row++)
        if (column->forms[row] == FORM_INTEGER &&
            (column->values[row].integer > most || column->values[row].integer < -most))
            return false;
    return true;
}

static unsigned numbers_for(const NativeColumn *column, size_t row_count, bool widens) {
    if (column->form_set == INTEGERS || column->form_set == FLOATS) return column->form_set;
    return widens && column->form_set == (INTEGERS | FLOATS) && integers_fit_floats(column, row_count) ? FLOATS : 0;
}

/* `allocate` is numpy.empty, or None for a list. */
static bool output_init(Output *output, const NativeColumn *column, size_t row_count, PyObject *allocate, bool widens) {
    if (allocate == Py_None) {
        output->object = PyList_New((Py_ssize_t)row_count);
        return output->object != NULL;
    }
    output->numbers = numbers_for(column, row_count, widens);
    const char *type = output->numbers == INTEGERS ? "int64" : output->numbers == FLOATS ? "float64" : "object";
    output->object = PyObject_CallFunction(allocate, "ns", (Py_ssize_t)row_count, type);
    return output->object && PyObject_GetBuffer(output->object, &output->view, PyBUF_CONTIG | PyBUF_FORMAT) == 0;
}

/* Takes over `value`. */
static inline void put_object(const Output *output, size_t row, PyObject *value) {
    if (!output->view.obj) {
        PyList_SetItem(output->object, (Py_ssize_t)row, value);
        return;
    }
    PyObject **objects = output->view.buf;
    Py_XDECREF(objects[row]);
    objects[row] = value;
}

static void fill_numbers(const Output *output, const NativeColumn *column, size_t row_count) {
    Value *numbers = output->view.buf;
    for (size_t row = 0; row < row_count; row++) {
        bool widens = output->numbers == FLOATS && column->forms[row] == FORM_INTEGER;
        numbers[row] = widens ? (Value){.real = (double)column->values[row].integer} : column->values[row];
    }
}

static void fill_atoms(const Output *output, const NativeColumn *column, size_t row_count, PyObject *const *strs) {
    for (size_t row = 0; row < row_count; row++) {
        size_t later = row + PREFETCH_ROWS;
        if (later < row_count && column->forms[later] == FORM_SYMBOL)
            __builtin_prefetch(&strs[column->values[later].atom], 0, 2);
        if (column->forms[row] == FORM_SYMBOL) put_object(output, row, strs[column->values[row].atom]);
    }
}

static bool fill_others(const Output *output, const NativeColumn *column, size_t row_count, NativeDecoder *decoder) {
    const fdx_term *term = column->terms.items;
    for (size_t row = 0; row < row_count; row++) {
        NativeForm form = column->forms[row];
        if (form == FORM_SYMBOL) continue;
        PyObject *value = form == FORM_INTEGER ? PyLong_FromLongLong(column->values[row].integer)
                          : form == FORM_FLOAT ? PyFloat_FromDouble(column->values[row].real)
                                               : decode(decoder, term);
        if (!value) return false;
        if (form == FORM_TERM) term = fdx_term_end(term);
        put_object(output, row, value);
    }
    return true;
}

static bool get_texts(fdx_db *db, NativeNodes *terms) {
    if (!db || terms->count == 0) return true;
    NativeCall call = {0};
    return call_check(&call, fdx_get_texts(db, terms->items, terms->count, &call.error));
}

static bool fill_outputs(NativeTable *table, const Output *outputs) {
    /* The strs come with their references, so nothing may fail until all are placed. */
    PyObject **strs = table->atom_count ? table_make_atoms(table) : NULL;
    if (table->atom_count && !strs) return false;
    for (size_t i = 0; i < table->column_count; i++)
        if (table->columns[i].form_set & 1U << FORM_SYMBOL)
            fill_atoms(&outputs[i], &table->columns[i], table->row_count, strs);
    free(strs);
    /* Without the memory to share names, it is only slower. */
    NativeDecoder decoder = {
        .atoms = table->row_count < FEWEST_ROWS_TO_SHARE_NAMES ? NULL : calloc(KNOWN_ATOMS, sizeof(KnownAtom))};
    bool is_ok = true;
    for (size_t i = 0; is_ok && i < table->column_count; i++) {
        NativeColumn *column = &table->columns[i];
        if (outputs[i].numbers)
            fill_numbers(&outputs[i], column, table->row_count);
        else if (column->form_set != 1U << FORM_SYMBOL)
            is_ok =
                get_texts(table->db, &column->terms) && fill_others(&outputs[i], column, table->row_count, &decoder);
    }
    decoder_free(&decoder);
    return is_ok;
}

static PyObject *give_out(NativeTable *table, PyObject *allocate, bool widens) {
    if (table->is_spent) return PyErr_Format(PyExc_ValueError, "a table can be read only once");
    table->is_spent = true;
    Output *outputs = calloc(table->column_count + 1, sizeof *outputs);
    if (!outputs) return PyErr_NoMemory();
    bool is_ok = true;
    for (size_t i = 0; is_ok && i < table->column_count; i++)
        is_ok = output_init(&outputs[i], &table->columns[i], table->row_count, allocate, widens);
    PyObject *columns = is_ok && fill_outputs(table, outputs) ? PyList_New((Py_ssize_t)table->column_count) : NULL;
    for (size_t i = 0; i < table->column_count; i++) {
        PyBuffer_Release(&outputs[i].view);
        if (columns)
            PyList_SetItem(columns, (Py_ssize_t)i, outputs[i].object);
        else
            Py_XDECREF(outputs[i].object);
    }
    free(outputs);
    return columns;
}

static PyObject *table_lists(PyObject *Py_UNUSED(module), PyObject *capsule) {
    NativeTable *table;
    return to_table(capsule, &table) ? give_out(table, Py_None, false) : NULL;
}

static PyObject *table_arrays(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeTable *table;
    PyObject *allocate;
    int widens;
    if (!PyArg_ParseTuple(arguments, "O&Op", to_table, &table, &allocate, &widens)) return NULL;
    return give_out(table, allocate, widens);
}

PyMethodDef column_functions[] = {
    {"table_lists", table_lists, METH_O, NULL}, {"table_arrays", table_arrays, METH_VARARGS, NULL}, {0}};
