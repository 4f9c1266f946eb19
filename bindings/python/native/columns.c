/* Gives a table out as Python objects, in lists or in NumPy arrays, a column at a time. */
#include "native.h"

#include <stdlib.h>

enum { PREFETCH_ROWS = 32, TEXT_GROUP = 64 };

/* Where a column's objects go. Arrays are filled as buffers, so the module needs no NumPy to build or to load. */
typedef struct {
    PyObject *object;
    Py_buffer *view;
    PyObject **places; /* NULL for a list */
    size_t stride;
    PyObject *blank; /* in a column that may have missing values, the one empty str; otherwise NULL */
} Output;

/* `allocate` is numpy.empty, or None for a list. */
static bool output_init(Output *output, const NativeColumn *column, size_t row_count, PyObject *allocate) {
    if (column->is_given_up || allocate == Py_None) {
        output->object = column->is_given_up ? Py_NewRef(Py_None) : PyList_New((Py_ssize_t)row_count);
        return output->object != NULL;
    }
    output->object = PyObject_CallFunction(allocate, "ns", (Py_ssize_t)row_count, "object");
    if (!output->object || PyObject_GetBuffer(output->object, output->view, PyBUF_CONTIG | PyBUF_FORMAT) < 0)
        return false;
    output->places = output->view->buf;
    output->stride = 1;
    return true;
}

/* Takes over `value`. */
static inline void put_object(const Output *output, size_t row, PyObject *value) {
    if (!output->places) {
        PyList_SetItem(output->object, (Py_ssize_t)row, value);
        return;
    }
    PyObject **place = &output->places[row * output->stride];
    Py_XDECREF(*place);
    *place = value;
}

/* The same, but '' may be None. */
static inline void put_value(const Output *output, size_t row, PyObject *value) {
    if (value == output->blank) {
        Py_DECREF(value);
        value = Py_NewRef(Py_None);
    }
    put_object(output, row, value);
}

static void fill_atoms(const Output *output, const NativeColumn *column, size_t row_count, PyObject *const *strs) {
    for (size_t row = 0; row < row_count; row++) {
        size_t later = row + PREFETCH_ROWS;
        if (later < row_count && column->forms[later] == FORM_SYMBOL)
            __builtin_prefetch(&strs[column->values[later].atom], 0, 2);
        if (column->forms[row] == FORM_SYMBOL) put_value(output, row, strs[column->values[row].atom]);
    }
}

static bool fill_others(const Output *output, const NativeTable *table, NativeColumn *column, NativeDecoder *decoder) {
    if (!(column->form_set & ~(1U << FORM_SYMBOL))) return true;
    if (!get_atom_texts(table, column->terms.items, column->terms.count)) return false;
    size_t row_count = table->row_count;
    const fdx_term *term = column->terms.items;
    for (size_t row = 0; row < row_count; row++) {
        NativeForm form = column->forms[row];
        if (form == FORM_SYMBOL) continue;
        if (form == FORM_TERM && output->blank && term->kind == FDX_STRING && term->length == 0) {
            put_object(output, row, Py_NewRef(output->blank));
            term++;
            continue;
        }
        PyObject *value = form == FORM_INTEGER ? PyLong_FromLongLong(column->values[row].integer)
                          : form == FORM_FLOAT ? PyFloat_FromDouble(column->values[row].real)
                                               : decode(decoder, term);
        if (!value) return false;
        if (form == FORM_TERM) term = fdx_term_end(term);
        put_value(output, row, value);
    }
    return true;
}

static bool fill_outputs(NativeTable *table, const Output *outputs) {
    size_t atom_count = 0;
    for (size_t i = 0; i < table->column_count; i++) atom_count += table->columns[i].atom_count;
    /* The strs come with their references, so nothing may fail until all are placed. */
    PyObject **strs = atom_count ? table_make_atoms(table) : NULL;
    if (atom_count && !strs) return false;
    for (size_t i = 0; i < table->column_count; i++)
        if (table->columns[i].form_set & 1U << FORM_SYMBOL)
            fill_atoms(&outputs[i], &table->columns[i], table->row_count, strs);
    free(strs);
    NativeDecoder decoder = {0};
    decoder_share_names(&decoder, table->row_count);
    bool is_ok = true;
    for (size_t i = 0; is_ok && i < table->column_count; i++)
        is_ok = fill_others(&outputs[i], table, &table->columns[i], &decoder);
    decoder_free(&decoder);
    return is_ok;
}

static PyObject *blank_of(const char *nullable, size_t nullable_count, size_t column) {
    return column < nullable_count && nullable[column] ? package.blank : NULL;
}

/* For a few rows, in which sorting the atoms would not pay. The texts of the unknown ones are fetched in groups. */
static bool fill_known_atoms(const Output *output, const NativeTable *table, const NativeColumn *column,
                             NativeDecoder *decoder) {
    for (size_t row = 0; column->atom_count && row < table->row_count;) {
        fdx_term atoms[TEXT_GROUP];
        size_t rows[TEXT_GROUP], count = 0;
        for (; count < TEXT_GROUP && row < table->row_count; row++) {
            if (column->forms[row] != FORM_SYMBOL) continue;
            PyObject *known = decoder_known_name(decoder, (uint32_t)column->values[row].atom);
            if (known) {
                put_value(output, row, Py_NewRef(known));
            } else {
                atoms[count] = column_leaf(column, row);
                rows[count++] = row;
            }
        }
        if (!get_atom_texts(table, atoms, count)) return false;
        for (size_t i = 0; i < count; i++) {
            PyObject *str = decode(decoder, &atoms[i]);
            if (!str) return false;
            put_value(output, rows[i], str);
        }
    }
    return true;
}

bool table_fill_cells(NativeTable *table, const char *nullable, size_t nullable_count, NativeDecoder *decoder,
                      PyObject **cells) {
    for (size_t i = 0; i < table->column_count; i++) {
        Output output = {
            .places = cells + i, .stride = table->column_count, .blank = blank_of(nullable, nullable_count, i)};
        NativeColumn *column = &table->columns[i];
        if (!fill_known_atoms(&output, table, column, decoder) || !fill_others(&output, table, column, decoder))
            return false;
    }
    return true;
}

static PyObject *give_out(NativeTable *table, const char *nullable, size_t nullable_count, PyObject *allocate) {
    if (table->is_spent) return PyErr_Format(PyExc_ValueError, "a table can be read only once");
    table->is_spent = true;
    Output *outputs = calloc(table->column_count + 1, sizeof *outputs + sizeof(Py_buffer));
    if (!outputs) return PyErr_NoMemory();
    Py_buffer *views = (Py_buffer *)(outputs + table->column_count);
    bool is_ok = true;
    for (size_t i = 0; is_ok && i < table->column_count; i++) {
        outputs[i] = (Output){.view = &views[i], .blank = blank_of(nullable, nullable_count, i)};
        is_ok = output_init(&outputs[i], &table->columns[i], table->row_count, allocate);
    }
    PyObject *columns = is_ok && fill_outputs(table, outputs) ? PyList_New((Py_ssize_t)table->column_count) : NULL;
    for (size_t i = 0; i < table->column_count; i++) {
        PyBuffer_Release(&views[i]);
        if (columns)
            PyList_SetItem(columns, (Py_ssize_t)i, outputs[i].object);
        else
            Py_XDECREF(outputs[i].object);
    }
    free(outputs);
    return columns;
}

static PyObject *table_objects(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeTable *table;
    const char *nullable;
    Py_ssize_t count;
    PyObject *allocate;
    if (!PyArg_ParseTuple(arguments, "O&y#O", to_table, &table, &nullable, &count, &allocate)) return NULL;
    return give_out(table, nullable, (size_t)count, allocate);
}

static bool add_row(NativeTable *table, NativeEncoder *encoder, PyObject *lists, Py_ssize_t row) {
    nodes_clear(&encoder->nodes);
    encoder_forget_variables(encoder);
    encoder->variable_count = 0;
    for (size_t i = 0; i < table->column_count; i++) {
        PyObject *value = PyList_GetItem(PyList_GetItem(lists, (Py_ssize_t)i), row);
        if (!value || !encode(encoder, value)) return false;
    }
    return table_add_values(table, encoder->nodes.items) || PyErr_NoMemory();
}

static PyObject *table_of(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeTable *table;
    Py_ssize_t rows;
    PyObject *lists;
    if (!PyArg_ParseTuple(arguments, "nO!", &rows, &PyList_Type, &lists)) return NULL;
    PyObject *capsule = table_create(Py_None, (size_t)PyList_Size(lists), &table);
    NativeEncoder encoder = {0};
    for (Py_ssize_t row = 0; capsule && row < rows; row++)
        if (!add_row(table, &encoder, lists, row)) Py_CLEAR(capsule);
    encoder_free(&encoder);
    return capsule;
}

PyMethodDef column_functions[] = {
    {"table_objects", table_objects, METH_VARARGS, NULL}, {"table_of", table_of, METH_VARARGS, NULL}, {0}};
