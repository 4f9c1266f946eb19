/* Another library's stream of tables, a batch at a time. */
#include "arrow.h"

#include <stdlib.h>
#include <string.h>

static const char IMPORT[] = "factdex.Import";

typedef struct {
    ArrowArrayStream stream;
    ArrowSchema schema;
    ArrowArray batch;
} ArrowImport;

static void release_import(PyObject *capsule) {
    ArrowImport *import = PyCapsule_GetPointer(capsule, IMPORT);
    /* The producer may run Python code to let go. */
    PyObject *kind, *exception, *traceback;
    PyErr_Fetch(&kind, &exception, &traceback);
    if (import->batch.release) import->batch.release(&import->batch);
    if (import->schema.release) import->schema.release(&import->schema);
    if (import->stream.release) import->stream.release(&import->stream);
    PyErr_Restore(kind, exception, traceback);
    free(import);
}

static bool has_succeeded(ArrowImport *import, int code) {
    const char *message = code ? import->stream.get_last_error(&import->stream) : NULL;
    return !code || PyErr_Format(PyExc_OSError, "the Arrow stream failed: %s", message ? message : strerror(code));
}

static PyObject *stream_open(PyObject *Py_UNUSED(module), PyObject *theirs) {
    ArrowArrayStream *stream = PyCapsule_GetPointer(theirs, ARROW_STREAM_CAPSULE);
    if (!stream) return NULL;
    if (!stream->release) return PyErr_Format(PyExc_ValueError, "the Arrow stream has been read already");
    ArrowImport *import = calloc(1, sizeof *import);
    PyObject *capsule = import ? PyCapsule_New(import, IMPORT, release_import) : PyErr_NoMemory();
    if (!capsule) {
        free(import);
        return NULL;
    }
    import->stream = *stream;
    stream->release = NULL;
    PyThreadState *thread = PyEval_SaveThread();
    int code = import->stream.get_schema(&import->stream, &import->schema);
    PyEval_RestoreThread(thread);
    if (has_succeeded(import, code) && strcmp(import->schema.format, "+s") != 0)
        PyErr_SetString(PyExc_TypeError, "this Arrow stream is one column, and not a table");
    if (PyErr_Occurred()) Py_CLEAR(capsule);
    return capsule;
}

static PyObject *describe_levels(const ArrowSchema *schema) {
    ArrowLevel levels[ARROW_LEVELS];
    if (!arrow_levels_init(levels, schema, NULL)) Py_RETURN_NONE;
    PyObject *list = PyList_New(0);
    while (list && schema) {
        PyObject *level =
            Py_BuildValue("sLO", schema->format, (long long)schema->flags, schema->dictionary ? Py_True : Py_False);
        if (!level || PyList_Append(list, level) < 0) Py_CLEAR(list);
        Py_XDECREF(level);
        schema = schema->n_children ? schema->children[0] : schema->dictionary;
    }
    return list;
}

static PyObject *stream_fields(PyObject *Py_UNUSED(module), PyObject *capsule) {
    const ArrowImport *import = PyCapsule_GetPointer(capsule, IMPORT);
    PyObject *fields = import ? PyList_New(import->schema.n_children) : NULL;
    for (Py_ssize_t i = 0; fields && i < import->schema.n_children; i++) {
        const ArrowSchema *child = import->schema.children[i];
        PyObject *field = Py_BuildValue("zsN", child->name, child->format, describe_levels(child));
        if (!field || PyList_SetItem(fields, i, field) < 0) Py_CLEAR(fields);
    }
    return fields;
}

static PyObject *stream_next(PyObject *Py_UNUSED(module), PyObject *capsule) {
    ArrowImport *import = PyCapsule_GetPointer(capsule, IMPORT);
    if (!import) return NULL;
    PyThreadState *thread = PyEval_SaveThread();
    if (import->batch.release) import->batch.release(&import->batch);
    import->batch = (ArrowArray){0};
    int code = import->stream.get_next(&import->stream, &import->batch);
    PyEval_RestoreThread(thread);
    if (!has_succeeded(import, code)) return NULL;
    if (!import->batch.release) Py_RETURN_NONE;
    if (import->batch.null_count > 0) return PyErr_Format(PyExc_ValueError, "a whole row of the Arrow table is null");
    return PyLong_FromLongLong(import->batch.length);
}

bool arrow_batch_column(PyObject *capsule, Py_ssize_t column, ArrowLevel levels[ARROW_LEVELS], int64_t *first_row) {
    const ArrowImport *import = PyCapsule_GetPointer(capsule, IMPORT);
    if (!import) return false;
    *first_row = import->batch.offset;
    return (import->batch.release && column >= 0 &&
            column < Py_MIN(import->batch.n_children, import->schema.n_children) &&
            arrow_levels_init(levels, import->schema.children[column], import->batch.children[column])) ||
           PyErr_Format(PyExc_ValueError, "the Arrow batch does not fit its schema");
}

static PyObject *stream_dictionary(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule;
    Py_ssize_t column;
    ArrowLevel levels[ARROW_LEVELS];
    if (!PyArg_ParseTuple(arguments, "On", &capsule, &column) ||
        !arrow_batch_column(capsule, column, levels, &(int64_t){0}))
        return NULL;
    const ArrowArray *dictionary = levels[0].array->dictionary;
    PyObject *values = PyList_New(dictionary ? dictionary->length : 0);
    NativeNodes nodes = {0};
    for (Py_ssize_t i = 0; values && dictionary && i < dictionary->length; i++) {
        nodes_clear(&nodes);
        PyObject *value = arrow_read_value(levels + 1, i, false, &nodes) ? decode_one(nodes.items, NULL) : NULL;
        if (!value || PyList_SetItem(values, i, value) < 0) Py_CLEAR(values);
    }
    nodes_free(&nodes);
    return values;
}

PyMethodDef import_functions[] = {{"stream_open", stream_open, METH_O, NULL},
                                  {"stream_fields", stream_fields, METH_O, NULL},
                                  {"stream_next", stream_next, METH_O, NULL},
                                  {"stream_dictionary", stream_dictionary, METH_VARARGS, NULL},
                                  {0}};
