/* A table gathers answers by column while the GIL is released, and then becomes lists or fills NumPy arrays. */
#include "native.h"

#include <stdlib.h>

static const char TABLE[] = "factdex.Table";

enum { FEWEST_ROWS_TO_SHARE_ATOMS = 16, PREFETCH_NODES = 16 };

static void release_table(PyObject *capsule) {
    Table *table = PyCapsule_GetPointer(capsule, TABLE);
    for (size_t i = 0; i < table->column_count; i++) nodes_free(&table->columns[i].nodes);
    free(table);
}

PyObject *table_create(size_t column_count, Table **table) {
    *table = calloc(1, sizeof **table + column_count * sizeof(Column));
    if (!*table) return PyErr_NoMemory();
    (*table)->column_count = column_count;
    PyObject *capsule = PyCapsule_New(*table, TABLE, release_table);
    if (!capsule) free(*table);
    return capsule;
}

/* The pair's second half only keeps the database alive. */
static int to_table(PyObject *pair, void *table) {
    PyObject *capsule = PyTuple_GetItem(pair, 0);
    *(Table **)table = capsule ? PyCapsule_GetPointer(capsule, TABLE) : NULL;
    return *(Table **)table != NULL;
}

/* ---- Gathering ---- */

bool table_add_value(Table *table, size_t number, const fdx_term *value) {
    Column *column = &table->columns[number];
    Nodes *nodes = &column->nodes;
    column->kinds |= 1U << value->kind;
    table->highest_symbol = Py_MAX(table->highest_symbol, value->symbol);
    if (value->arity || nodes->count == nodes->capacity || (node_has_text(value) && value->symbol == 0))
        return nodes_append_term(nodes, value);
    nodes->items[nodes->count++] = *value;
    return true;
}

/* An answer is the pattern with terms in place of its variables. The columns are numbered as they first appear. */
bool table_add_row(Table *table, const Pattern *pattern, const fdx_term *answer) {
    size_t column = table->column_count - pattern->column_count;
    table->row_count++;
    if (pattern->is_whole) return table_add_value(table, column, answer);
    int64_t wanted = (int64_t)pattern->parameter_count;
    for (const fdx_term *node = pattern->encoder.nodes.items; column < table->column_count; node++) {
        bool is_variable = node->kind == FDX_VARIABLE;
        if (is_variable && node->integer == wanted) {
            if (!table_add_value(table, column++, answer)) return false;
            wanted++;
        }
        answer = is_variable && answer->arity ? fdx_term_end(answer) : answer + 1;
    }
    return true;
}

/* ---- Giving out ---- */

/* Equal atoms become one str. Without the memory for that they are only slower. */
static Decoder decoder_for(const Table *table) {
    size_t size = 1024, wanted = Py_MIN(2 * table->row_count * table->column_count, (size_t)table->highest_symbol + 1);
    while (size < wanted) size *= 2;
    KnownAtom *atoms = table->row_count < FEWEST_ROWS_TO_SHARE_ATOMS ? NULL : calloc(size, sizeof *atoms);
    return (Decoder){.atoms = atoms, .atom_mask = (uint32_t)(size - 1)};
}

/* An atom costs two misses, one after the other: its entry, and then its str or else its text. */
static void prefetch(const Decoder *decoder, const fdx_term *node, const fdx_term *end) {
    if (!decoder->atoms || end - node <= 2 * PREFETCH_NODES) return;
    __builtin_prefetch(&decoder->atoms[node[2 * PREFETCH_NODES].symbol & decoder->atom_mask]);
    const fdx_term *near = node + PREFETCH_NODES;
    const KnownAtom *known = &decoder->atoms[near->symbol & decoder->atom_mask];
    if (near->symbol) __builtin_prefetch(known->symbol == near->symbol ? (const void *)known->object : near->text);
}

static PyObject *next_value(Decoder *decoder, const Nodes *nodes, const fdx_term **place) {
    const fdx_term *node = *place;
    prefetch(decoder, node, nodes->items + nodes->count);
    *place = node->arity ? fdx_term_end(node) : node + 1;
    return decode(decoder, node);
}

static PyObject *column_list(Decoder *decoder, const Nodes *nodes, size_t row_count) {
    PyObject *list = PyList_New((Py_ssize_t)row_count);
    const fdx_term *node = nodes->items;
    for (size_t row = 0; list && row < row_count; row++) {
        PyObject *value = next_value(decoder, nodes, &node);
        if (!value || PyList_SetItem(list, (Py_ssize_t)row, value) < 0) Py_CLEAR(list);
    }
    return list;
}

static PyObject *table_lists(PyObject *Py_UNUSED(module), PyObject *pair) {
    Table *table;
    if (!to_table(pair, &table)) return NULL;
    Decoder decoder = decoder_for(table);
    PyObject *lists = PyList_New((Py_ssize_t)table->column_count);
    for (size_t i = 0; lists && i < table->column_count; i++) {
        PyObject *list = column_list(&decoder, &table->columns[i].nodes, table->row_count);
        if (!list || PyList_SetItem(lists, (Py_ssize_t)i, list) < 0) Py_CLEAR(lists);
    }
    decoder_free(&decoder);
    return lists;
}

static bool integers_fit_floats(const Nodes *nodes) {
    const int64_t most = (int64_t)1 << 53;
    for (const fdx_term *node = nodes->items; node < nodes->items + nodes->count; node++)
        if (node->kind == FDX_INTEGER && (node->integer > most || node->integer < -most)) return false;
    return true;
}

/* NumPy's letter for the type of the column's array. */
static char column_type(const Column *column, bool widens) {
    const uint32_t integers = 1U << FDX_INTEGER, floats = 1U << FDX_FLOAT;
    if (column->kinds == integers) return 'q';
    bool is_widened = widens && column->kinds == (integers | floats) && integers_fit_floats(&column->nodes);
    return column->kinds == floats || is_widened ? 'd' : 'O';
}

static bool fill_objects(Decoder *decoder, const Nodes *nodes, size_t row_count, PyObject **objects) {
    const fdx_term *node = nodes->items;
    for (size_t row = 0; row < row_count; row++) {
        PyObject *value = next_value(decoder, nodes, &node);
        if (!value) return false;
        Py_XDECREF(objects[row]);
        objects[row] = value;
    }
    return true;
}

static void fill_numbers(const Nodes *nodes, char type, void *numbers) {
    for (size_t row = 0; row < nodes->count; row++) {
        const fdx_term *node = &nodes->items[row];
        if (type == 'd')
            ((double *)numbers)[row] = node->kind == FDX_FLOAT ? node->real : (double)node->integer;
        else
            ((int64_t *)numbers)[row] = node->integer;
    }
}

/* `allocate` is numpy.empty. Its arrays are filled as buffers, so the module needs no NumPy to build or to load. */
static PyObject *column_array(Decoder *decoder, const Nodes *nodes, size_t row_count, char type, PyObject *allocate) {
    const char *name = type == 'q' ? "int64" : type == 'd' ? "float64" : "object";
    PyObject *array = PyObject_CallFunction(allocate, "ns", (Py_ssize_t)row_count, name);
    Py_buffer view;
    bool is_ok = array && PyObject_GetBuffer(array, &view, PyBUF_CONTIG | PyBUF_FORMAT) == 0;
    if (is_ok) {
        if (type == 'O')
            is_ok = fill_objects(decoder, nodes, row_count, view.buf);
        else
            fill_numbers(nodes, type, view.buf);
        PyBuffer_Release(&view);
    }
    if (!is_ok) Py_CLEAR(array);
    return array;
}

static PyObject *table_arrays(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Table *table;
    PyObject *allocate;
    int widens;
    if (!PyArg_ParseTuple(arguments, "O&Op", to_table, &table, &allocate, &widens)) return NULL;
    Decoder decoder = decoder_for(table);
    PyObject *arrays = PyList_New((Py_ssize_t)table->column_count);
    for (size_t i = 0; arrays && i < table->column_count; i++) {
        const Column *column = &table->columns[i];
        PyObject *array =
            column_array(&decoder, &column->nodes, table->row_count, column_type(column, widens), allocate);
        if (!array || PyList_SetItem(arrays, (Py_ssize_t)i, array) < 0) Py_CLEAR(arrays);
    }
    decoder_free(&decoder);
    return arrays;
}

PyMethodDef table_functions[] = {
    {"table_lists", table_lists, METH_O, NULL}, {"table_arrays", table_arrays, METH_VARARGS, NULL}, {0}};
