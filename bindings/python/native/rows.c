/* The iterator over a cursor's answers. It takes some from the engine at a time, and makes each row as it is asked for.
 */
#include "native.h"

#include <stdlib.h>

/* Few at first, since the loop may stop early; and never more than stay in the cache. */
enum { FIRST_ROWS_AHEAD = 8, MOST_ROWS_AHEAD = 512 };

struct RowMaker {
    PyObject *form; /* owns the next three */
    PyObject *row_type, *readers;
    const char *nullable;
    Py_ssize_t nullable_count;
    int reads_ahead;
    PyObject *table_capsule;
    NativeTable *table;
    NativeDecoder decoder;
    size_t rows_made;
    PyObject **cells; /* by row; NULL once given out */
    size_t cell_count, cell_capacity;
};

typedef struct {
    PyObject_HEAD NativeCursor *cursor; /* NULL at the end */
    size_t next_row, row_count, wanted;
    bool is_running;
} Rows;

static void drop_cells(RowMaker *maker) {
    while (maker->cell_count) Py_XDECREF(maker->cells[--maker->cell_count]);
}

void row_maker_free(RowMaker *maker) {
    if (!maker) return;
    drop_cells(maker);
    free(maker->cells);
    decoder_free(&maker->decoder);
    Py_XDECREF(maker->table_capsule);
    Py_XDECREF(maker->form);
    free(maker);
}

static RowMaker *row_maker_create(const NativeCursor *cursor, PyObject *form) {
    RowMaker *maker = calloc(1, sizeof *maker);
    if (!maker) return (RowMaker *)PyErr_NoMemory();
    maker->form = Py_NewRef(form);
    if (PyArg_ParseTuple(form, "Oy#Op", &maker->row_type, &maker->nullable, &maker->nullable_count, &maker->readers,
                         &maker->reads_ahead))
        maker->table_capsule = table_create(cursor->owner, cursor->pattern.column_count, &maker->table);
    if (maker->table_capsule) return maker;
    row_maker_free(maker);
    return NULL;
}

static bool make_cells(RowMaker *maker) {
    size_t count = maker->table->row_count * maker->table->column_count;
    if (count == 0) return true;
    if (!reserve(&maker->cells, &maker->cell_capacity, count, sizeof(PyObject *))) return PyErr_NoMemory();
    memset(maker->cells, 0, count * sizeof(PyObject *));
    maker->cell_count = count;
    maker->rows_made += maker->table->row_count;
    decoder_share_names(&maker->decoder, maker->rows_made);
    return table_fill_cells(maker->table, maker->nullable, (size_t)maker->nullable_count, &maker->decoder,
                            maker->cells);
}

static bool fetch_rows(Rows *rows) {
    RowMaker *maker = rows->cursor->row_maker;
    maker->cell_count = rows->next_row = rows->row_count = 0;
    table_clear(maker->table);
    if (!cursor_fill(rows->cursor, maker->table, rows->wanted) || !make_cells(maker)) return false;
    rows->row_count = maker->table->row_count;
    if (rows->row_count < rows->wanted)
        rows->wanted = 0;
    else if (maker->reads_ahead)
        rows->wanted = Py_MIN(8 * rows->wanted, MOST_ROWS_AHEAD);
    return true;
}

static bool read_cells(PyObject *readers, PyObject **cells, size_t count) {
    for (size_t i = 0; i < count; i++) {
        PyObject *reader = PyTuple_GetItem(readers, (Py_ssize_t)i);
        if (reader == Py_None) continue;
        PyObject *value = reader ? PyObject_CallFunctionObjArgs(reader, cells[i], NULL) : NULL;
        if (!value) return false;
        Py_DECREF(cells[i]);
        cells[i] = value;
    }
    return true;
}

/* An instance of a subclass of tuple. It sets to NULL the items that it takes over. */
static PyObject *tuple_taking(PyObject *type, PyObject **items, size_t count) {
    /* From 3.14 on, a tuple has a place for its hash, which only its own constructor sets up. */
    bool is_direct = Py_Version < 0x030E0000;
    PyObject *tuple =
        is_direct ? PyType_GenericAlloc((PyTypeObject *)type, (Py_ssize_t)count) : PyTuple_New((Py_ssize_t)count);
    for (size_t i = 0; tuple && i < count; items[i++] = NULL) PyTuple_SetItem(tuple, (Py_ssize_t)i, items[i]);
    return is_direct || !tuple ? tuple : PyObject_CallMethod((PyObject *)&PyTuple_Type, "__new__", "ON", type, tuple);
}

static PyObject *take_row(Rows *rows) {
    RowMaker *maker = rows->cursor->row_maker;
    size_t width = maker->table->column_count;
    PyObject **cells = width ? maker->cells + width * rows->next_row : NULL;
    rows->next_row++;
    if (maker->readers != Py_None && !read_cells(maker->readers, cells, width)) return NULL;
    if (maker->row_type != Py_None || width == 0) return tuple_taking(maker->row_type, cells, width);
    PyObject *value = cells[0];
    cells[0] = NULL;
    return value;
}

static bool is_large(const RowMaker *maker) {
    for (size_t i = 0; i < maker->table->column_count; i++)
        if (nodes_are_large(&maker->table->columns[i].terms)) return true;
    return maker->decoder.known_bytes > MOST_IDLE_BYTES;
}

static void finish(Rows *rows) {
    NativeCursor *cursor = rows->cursor;
    rows->cursor = NULL;
    if (!cursor) return;
    drop_cells(cursor->row_maker);
    cursor->is_worn |= is_large(cursor->row_maker);
    cursor_give_back(cursor);
}

static PyObject *next_row(PyObject *object) {
    Rows *rows = (Rows *)object;
    if (rows->is_running) return PyErr_Format(PyExc_ValueError, "the iterator is already running");
    if (!rows->cursor) return NULL;
    rows->is_running = true;
    bool has_row = rows->next_row < rows->row_count || (rows->wanted && fetch_rows(rows) && rows->row_count);
    PyObject *row = has_row ? take_row(rows) : NULL;
    rows->is_running = false;
    if (!row || (rows->next_row == rows->row_count && !rows->wanted)) finish(rows);
    return row;
}

static void free_rows(PyObject *rows) {
    finish((Rows *)rows);
    instance_free(rows);
}

PyObject *rows_create(NativeCursor *cursor, PyObject *form) {
    if (!cursor->row_maker) cursor->row_maker = row_maker_create(cursor, form);
    Rows *rows = cursor->row_maker ? (Rows *)PyType_GenericAlloc((PyTypeObject *)package.rows, 0) : NULL;
    if (!rows) {
        cursor_give_back(cursor);
        return NULL;
    }
    rows->cursor = cursor;
    rows->wanted = cursor->row_maker->reads_ahead ? FIRST_ROWS_AHEAD : 1;
    return (PyObject *)rows;
}

PyObject *rows_type_create(void) {
    static PyType_Slot slots[] = {
        SLOT(Py_tp_iter, PyObject_SelfIter), SLOT(Py_tp_iternext, next_row), SLOT(Py_tp_dealloc, free_rows), {0}};
    static PyType_Spec spec = {"factdex._native.Rows", sizeof(Rows), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots};
    return PyType_FromSpec(&spec);
}

static PyObject *iterate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeCursor *cursor;
    PyObject *form;
    if (!PyArg_ParseTuple(arguments, "O&O", to_cursor, &cursor, &form)) return NULL;
    Py_INCREF(cursor->capsule);
    return rows_create(cursor, form);
}

PyMethodDef row_functions[] = {{"iterate", iterate, METH_VARARGS, NULL}, {0}};
