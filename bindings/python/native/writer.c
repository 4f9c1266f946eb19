/* Writers. The Python class lets one thread at a time in. */
#include "native.h"

#include <stdlib.h>

static const char WRITER[] = "factdex.Writer";

static int to_writer_options(PyObject *tuple, void *place) {
    unsigned threads;
    unsigned long long memory;
    int replace, skip_errors, wait;
    if (!PyArg_ParseTuple(tuple, "IKppp", &threads, &memory, &replace, &skip_errors, &wait)) return 0;
    *(fdx_writer_options *)place = (fdx_writer_options){.size = sizeof(fdx_writer_options),
                                                        .threads = threads,
                                                        .memory = memory,
                                                        .replace = replace,
                                                        .skip_errors = skip_errors,
                                                        .no_wait = !wait,
                                                        .report = call_report};
    return 1;
}

static int to_input(PyObject *tuple, void *place) {
    fdx_input input = FDX_INIT(input);
    Py_ssize_t text_size;
    int header;
    if (!PyArg_ParseTuple(tuple, "yz#zzzzzzi", &input.path, &input.text, &text_size, &input.format, &input.encoding,
                          &input.name, &input.delimiter, &input.quote, &input.types, &header))
        return 0;
    if (input.text && !*input.path) input.path = NULL;
    input.text_size = (size_t)text_size;
    input.header = (fdx_header)header;
    *(fdx_input *)place = input;
    return 1;
}

int to_writer(PyObject *capsule, void *place) {
    NativeWriter *writer = *(NativeWriter **)place = PyCapsule_GetPointer(capsule, WRITER);
    if (writer && !writer->writer) PyErr_SetString(PyExc_ValueError, "the writer has ended");
    return writer && writer->writer;
}

static void release_writer(PyObject *capsule) {
    NativeWriter *writer = PyCapsule_GetPointer(capsule, WRITER);
    fdx_abort(writer->writer);
    free(writer->call.reports);
    free(writer);
}

static fdx_status start(NativeWriter *writer, fdx_db *base, const char *path, bool updates,
                        fdx_writer_options options) {
    options.cancel = &writer->call.cancel;
    options.context = &writer->call;
    if (base) return fdx_extend(base, &options, &writer->writer, &writer->call.error);
    return (updates ? fdx_update : fdx_create)(path, &options, &writer->writer, &writer->call.error);
}

static PyObject *begin(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *target;
    int updates;
    fdx_writer_options options;
    fdx_db *base = NULL;
    char *path = NULL;
    if (!PyArg_ParseTuple(arguments, "OpO&", &target, &updates, to_writer_options, &options)) return NULL;
    if (PyBytes_Check(target) ? PyBytes_AsStringAndSize(target, &path, NULL) < 0
                              : target != Py_None && !to_database(target, &base))
        return NULL;
    NativeWriter *writer = calloc(1, sizeof *writer);
    PyObject *capsule = writer ? PyCapsule_New(writer, WRITER, release_writer) : PyErr_NoMemory();
    if (!capsule) {
        free(writer);
        return NULL;
    }
    call_begin(&writer->call);
    if (!call_end(&writer->call, start(writer, base, path, updates, options))) Py_CLEAR(capsule);
    return capsule;
}

static PyObject *end_change(NativeWriter *writer, fdx_status status) {
    return call_end(&writer->call, status) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *add_input(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    fdx_input input;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_writer, &writer, to_input, &input)) return NULL;
    call_begin(&writer->call);
    return end_change(writer, fdx_add(writer->writer, &input, &writer->call.error));
}

/* Adds the encoder's terms if `is_ok`, and frees it. */
static PyObject *add_encoded(NativeWriter *writer, NativeEncoder *encoder, bool is_ok) {
    PyObject *result = NULL;
    if (is_ok) {
        call_begin(&writer->call);
        fdx_status status = FDX_OK;
        const NativeNodes *nodes = &encoder->nodes;
        for (size_t at = 0; at < nodes->count && status == FDX_OK;
             at = (size_t)(fdx_term_end(nodes->items + at) - nodes->items))
            status = fdx_add_clause(writer->writer, nodes->items + at, &writer->call.error);
        result = end_change(writer, status);
    }
    encoder_free(encoder);
    return result;
}

static PyObject *add_clauses(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PyObject *clauses;
    if (!PyArg_ParseTuple(arguments, "O&O!", to_writer, &writer, &PyList_Type, &clauses)) return NULL;
    NativeEncoder encoder = {0};
    bool is_ok = true;
    for (Py_ssize_t i = 0; is_ok && i < PyList_Size(clauses); i++) is_ok = encode(&encoder, PyList_GetItem(clauses, i));
    return add_encoded(writer, &encoder, is_ok);
}

static bool encode_row(NativeEncoder *encoder, PyObject *name, PyObject *row) {
    Py_ssize_t arity = PyTuple_Size(row);
    bool is_ok = arity >= 0 && encode_functor(encoder, name, arity);
    for (Py_ssize_t i = 0; is_ok && i < arity; i++) {
        PyObject *cell = PyTuple_GetItem(row, i);
        is_ok = cell == Py_None ? nodes_push(&encoder->nodes, fdx_atom("")) || PyErr_NoMemory() : encode(encoder, cell);
    }
    return is_ok;
}

static PyObject *add_rows(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PyObject *name, *rows;
    if (!PyArg_ParseTuple(arguments, "O&UO!", to_writer, &writer, &name, &PyList_Type, &rows)) return NULL;
    NativeEncoder encoder = {0};
    bool is_ok = true;
    for (Py_ssize_t i = 0; is_ok && i < PyList_Size(rows); i++)
        is_ok = encode_row(&encoder, name, PyList_GetItem(rows, i));
    return add_encoded(writer, &encoder, is_ok);
}

static PyObject *remove_heads(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PyObject *term;
    if (!PyArg_ParseTuple(arguments, "O&O", to_writer, &writer, &term)) return NULL;
    NativeEncoder head = {0};
    fdx_changes before = FDX_INIT(before), after = FDX_INIT(after);
    bool is_ok = encode(&head, term);
    if (is_ok) {
        fdx_get_changes(writer->writer, &before, NULL);
        call_begin(&writer->call);
        is_ok = call_end(&writer->call, fdx_remove(writer->writer, head.nodes.items, &writer->call.error));
        fdx_get_changes(writer->writer, &after, NULL);
    }
    encoder_free(&head);
    return is_ok ? PyLong_FromUnsignedLongLong(after.removed - before.removed) : NULL;
}

static PyObject *add_index(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    const char *predicate, *method;
    unsigned long long mask;
    if (!PyArg_ParseTuple(arguments, "O&ssK", to_writer, &writer, &predicate, &method, &mask)) return NULL;
    call_begin(&writer->call);
    return end_change(writer, fdx_add_index(writer->writer, predicate, method, mask, &writer->call.error));
}

static PyObject *commit(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    if (!PyArg_ParseTuple(arguments, "O&", to_writer, &writer)) return NULL;
    fdx_writer *ending = writer->writer;
    fdx_db *db = NULL;
    writer->writer = NULL;
    call_begin(&writer->call);
    call_end(&writer->call, fdx_commit(ending, &db, &writer->call.error));
    return wrap_database(db);
}

static PyObject *abort_writer(PyObject *Py_UNUSED(module), PyObject *capsule) {
    NativeWriter *writer = PyCapsule_GetPointer(capsule, WRITER);
    if (!writer) return NULL;
    fdx_abort(writer->writer);
    writer->writer = NULL;
    Py_RETURN_NONE;
}

static PyObject *compact(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const char *path;
    fdx_writer_options options;
    if (!PyArg_ParseTuple(arguments, "yO&", &path, to_writer_options, &options)) return NULL;
    NativeCall call = {0};
    options.cancel = &call.cancel;
    options.context = &call;
    call_begin(&call);
    return call_end(&call, fdx_compact(path, &options, &call.error)) ? Py_NewRef(Py_None) : NULL;
}

PyMethodDef writer_functions[] = {{"begin", begin, METH_VARARGS, NULL},
                                  {"add_input", add_input, METH_VARARGS, NULL},
                                  {"add_clauses", add_clauses, METH_VARARGS, NULL},
                                  {"add_rows", add_rows, METH_VARARGS, NULL},
                                  {"remove", remove_heads, METH_VARARGS, NULL},
                                  {"add_index", add_index, METH_VARARGS, NULL},
                                  {"commit", commit, METH_VARARGS, NULL},
                                  {"abort", abort_writer, METH_O, NULL},
                                  {"compact", compact, METH_VARARGS, NULL},
                                  {0}};
