/* Clause sets. Every call may wait for the family's lock, so all but the trivial ones release the GIL. */
#include "native.h"

#include <factdex.h>
#include <stdlib.h>

static const char SET[] = "factdex.ClauseSet";

static void release_set(PyObject *capsule) { fdx_set_release(PyCapsule_GetPointer(capsule, SET)); }

static int to_set(PyObject *capsule, void *set) {
    *(fdx_set **)set = PyCapsule_GetPointer(capsule, SET);
    return *(fdx_set **)set != NULL;
}

/* Takes over `set`, even when it fails. */
static PyObject *wrap_set(fdx_set *set) {
    PyObject *capsule = PyErr_Occurred() ? NULL : PyCapsule_New(set, SET, release_set);
    if (!capsule) fdx_set_release(set);
    return capsule;
}

static PyObject *set_create(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    NativeCall call = {0};
    fdx_set *empty = NULL;
    call_check(&call, fdx_set_create(&empty, &call.error));
    return wrap_set(empty);
}

static PyObject *set_describe(PyObject *Py_UNUSED(module), PyObject *capsule) {
    fdx_set *set;
    if (!to_set(capsule, &set)) return NULL;
    return Py_BuildValue("KN", (unsigned long long)fdx_set_size(set), PyLong_FromVoidPtr(set));
}

static PyObject *set_contains(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_set *set;
    PyObject *term;
    if (!PyArg_ParseTuple(arguments, "O&O", to_set, &set, &term)) return NULL;
    NativeEncoder encoder = {0};
    NativeCall call = {0};
    bool contains = false, is_ok = encode(&encoder, term);
    if (is_ok) {
        call_begin(&call);
        is_ok = call_end(&call, fdx_set_contains(set, encoder.nodes.items, &contains, &call.error));
    }
    encoder_free(&encoder);
    return is_ok ? PyBool_FromLong(contains) : NULL;
}

static PyObject *set_update(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_set *set, *result = NULL;
    int change;
    PyObject *list;
    if (!PyArg_ParseTuple(arguments, "O&iO!", to_set, &set, &change, &PyList_Type, &list)) return NULL;
    NativeEncoder encoder = {0};
    size_t count = 0;
    while ((Py_ssize_t)count < PyList_Size(list) && encode(&encoder, PyList_GetItem(list, (Py_ssize_t)count))) count++;
    if (!PyErr_Occurred()) {
        NativeCall call = {0};
        call_begin(&call);
        const fdx_term **terms = nodes_list_terms(&encoder.nodes, count);
        call_end(&call, terms ? fdx_set_update(set, (fdx_set_change)change, terms, count, &result, &call.error)
                              : FDX_ERROR_MEMORY);
        free(terms);
    }
    encoder_free(&encoder);
    return wrap_set(result);
}

static PyObject *set_combine(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_set *left, *right, *result = NULL;
    int operation;
    if (!PyArg_ParseTuple(arguments, "iO&O&", &operation, to_set, &left, to_set, &right)) return NULL;
    NativeCall call = {0};
    call_begin(&call);
    call_end(&call, fdx_set_combine((fdx_set_operation)operation, left, right, &result, &call.error));
    return wrap_set(result);
}

static PyObject *set_compare(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_set *left, *right;
    int relation;
    if (!PyArg_ParseTuple(arguments, "iO&O&", &relation, to_set, &left, to_set, &right)) return NULL;
    NativeCall call = {0};
    bool holds = false;
    call_begin(&call);
    bool is_ok = call_end(&call, fdx_set_compare((fdx_set_relation)relation, left, right, &holds, &call.error));
    return is_ok ? PyBool_FromLong(holds) : NULL;
}

static PyObject *set_load(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_set *set, *result = NULL;
    fdx_db *db;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_set, &set, to_database, &db)) return NULL;
    NativeCall call = {0};
    fdx_writer_options options = {.size = sizeof options, .cancel = &call.cancel};
    call_begin(&call);
    call_end(&call, fdx_set_load_db(set, db, NULL, &options, &result, &call.error));
    return wrap_set(result);
}

static PyObject *add_set(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    fdx_set *set;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_writer, &writer, to_set, &set)) return NULL;
    call_begin(&writer->call);
    return call_end(&writer->call, fdx_add_set(writer->writer, set, &writer->call.error)) ? Py_NewRef(Py_None) : NULL;
}

typedef struct {
    fdx_set *set;
    fdx_set_search search;
} NativeSetSearch;

static fdx_status prepare_on_set(void *source, const fdx_term *goal, const fdx_query_options *options,
                                 fdx_query **query, fdx_error *error) {
    const NativeSetSearch *search = source;
    return fdx_set_prepare_term(search->set, search->search, goal, options, query, error);
}

static PyObject *set_prepare(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *goal, *values;
    fdx_query_options options;
    NativeSetSearch search;
    int solves;
    if (!PyArg_ParseTuple(arguments, "O&pOOO&", to_set, &search.set, &solves, &goal, &values, to_query_options,
                          &options))
        return NULL;
    search.search = solves ? FDX_SET_PROVE : FDX_SET_ELEMENTS;
    return cursor_create(Py_None, &search, prepare_on_set, goal, values, options);
}

PyMethodDef set_functions[] = {
    {"set_create", set_create, METH_NOARGS, NULL},      {"set_describe", set_describe, METH_O, NULL},
    {"set_contains", set_contains, METH_VARARGS, NULL}, {"set_update", set_update, METH_VARARGS, NULL},
    {"set_combine", set_combine, METH_VARARGS, NULL},   {"set_compare", set_compare, METH_VARARGS, NULL},
    {"set_load", set_load, METH_VARARGS, NULL},         {"set_prepare", set_prepare, METH_VARARGS, NULL},
    {"add_set", add_set, METH_VARARGS, NULL},           {0}};
