/* Splits a column of atoms into its distinct values and a code for each row. Whatever a value is to become, a str, a
 * date or a category, is then made once, and the rows are only gathered. */
#include "native.h"

#include <stdlib.h>

/* An array by symbol pays only while few of its pages are touched for each row. */
enum { MOST_SYMBOLS_FOR_ROW = 256 };

static bool list_distinct(const NativeColumn *column, size_t row_count, uint64_t *seen, NativeTable *distinct,
                          size_t most) {
    for (size_t row = 0; row < row_count && distinct->row_count <= most; row++) {
        uint32_t symbol = (uint32_t)column->values[row].atom;
        if (seen[symbol / 64] >> symbol % 64 & 1) continue;
        seen[symbol / 64] |= UINT64_C(1) << symbol % 64;
        if (!table_add_values(distinct, &(fdx_term){.kind = FDX_ATOM, .symbol = symbol})) return false;
    }
    return true;
}

static PyObject *column_distinct(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeTable *table, *distinct;
    NativeColumn *column;
    Py_ssize_t number, most;
    if (!PyArg_ParseTuple(arguments, "O&nn", to_table, &table, &number, &most) ||
        !(column = table_column(table, number)))
        return NULL;
    if (column->form_set != 1U << FORM_SYMBOL || table->highest_symbol / MOST_SYMBOLS_FOR_ROW > table->row_count)
        Py_RETURN_NONE;
    PyObject *capsule = table_create(table->owner, 1, &distinct);
    if (!capsule) return NULL;
    uint64_t *seen = calloc(table->highest_symbol / 64 + 1, sizeof *seen);
    bool is_ok = seen && list_distinct(column, table->row_count, seen, distinct, (size_t)most);
    free(seen);
    if (is_ok && distinct->row_count <= (size_t)most)
        return Py_BuildValue("nN", (Py_ssize_t)distinct->row_count, capsule);
    Py_DECREF(capsule);
    return is_ok ? Py_NewRef(Py_None) : PyErr_NoMemory();
}

enum { UNSEEN, KEPT, FIRST_CODE };

/* UNSEEN if it has raised. */
static uint32_t entry_for(PyObject *codes, Py_ssize_t place) {
    if (codes == Py_None) return FIRST_CODE + (uint32_t)place;
    PyObject *code = PyList_GetItem(codes, place);
    if (code == Py_None) return KEPT;
    size_t number = code ? PyLong_AsSize_t(code) : 0;
    return PyErr_Occurred() ? UNSEEN : FIRST_CODE + (uint32_t)number;
}

static PyObject *column_encode(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeTable *table;
    NativeColumn *column;
    Py_ssize_t number, distinct_count = 0;
    PyObject *codes;
    if (!PyArg_ParseTuple(arguments, "O&nO", to_table, &table, &number, &codes) ||
        !(column = table_column(table, number)))
        return NULL;
    if (column->form_set != 1U << FORM_SYMBOL) return PyErr_Format(PyExc_ValueError, "the column is not of atoms");
    uint32_t *entries = calloc((size_t)table->highest_symbol + 1, sizeof *entries);
    if (!entries) return PyErr_NoMemory();
    size_t row = 0;
    for (; row < table->row_count; row++) {
        uint32_t *entry = &entries[column->values[row].atom];
        if (*entry == UNSEEN && (*entry = entry_for(codes, distinct_count++)) == UNSEEN) break;
        if (*entry == KEPT) continue;
        column->values[row].integer = *entry - FIRST_CODE;
        column->forms[row] = FORM_INTEGER;
        column->atom_count--;
    }
    column->form_set = 1U << FORM_INTEGER | (column->atom_count ? 1U << FORM_SYMBOL : 0);
    free(entries);
    return row == table->row_count ? Py_NewRef(Py_None) : NULL;
}

PyMethodDef code_functions[] = {{"column_distinct", column_distinct, METH_VARARGS, NULL},
                                {"column_encode", column_encode, METH_VARARGS, NULL},
                                {0}};
