/* The term index. Its calls take microseconds and keep the GIL, which also keeps threads apart. */
#include "native.h"

#include <factdex.h>

static const char INDEX[] = "factdex.TermIndex", SEARCH[] = "factdex.TermSearch";

static void release_index(PyObject *capsule) { fdx_term_index_free(PyCapsule_GetPointer(capsule, INDEX)); }
static void release_search(PyObject *capsule) { fdx_term_cursor_free(PyCapsule_GetPointer(capsule, SEARCH)); }

static int to_index(PyObject *capsule, void *index) {
    *(fdx_term_index **)index = PyCapsule_GetPointer(capsule, INDEX);
    return *(fdx_term_index **)index != NULL;
}

static PyObject *index_create(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
    NativeCall call = {0};
    fdx_term_index *index = NULL;
    bool is_ok = call_check(&call, fdx_term_index_create(&index, &call.error));
    PyObject *capsule = is_ok ? PyCapsule_New(index, INDEX, release_index) : NULL;
    if (!capsule) fdx_term_index_free(index);
    return capsule;
}

/* A change that was made raises nothing, not even for Ctrl-C: the caller has a record of it to keep. */
static PyObject *index_change(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_term_index *index;
    PyObject *term;
    unsigned long long payload;
    int inserts;
    if (!PyArg_ParseTuple(arguments, "O&OKp", to_index, &index, &term, &payload, &inserts)) return NULL;
    NativeEncoder encoder = {0};
    NativeCall call = {0};
    bool is_ok = encode(&encoder, term);
    if (is_ok) {
        fdx_status status =
            (inserts ? fdx_term_index_insert : fdx_term_index_remove)(index, encoder.nodes.items, payload, &call.error);
        is_ok = status == FDX_OK || call_check(&call, status);
    }
    encoder_free(&encoder);
    return is_ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *index_find(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_term_index *index;
    PyObject *term;
    int retrieval;
    if (!PyArg_ParseTuple(arguments, "O&Oi", to_index, &index, &term, &retrieval)) return NULL;
    NativeEncoder encoder = {0};
    NativeCall call = {0};
    fdx_term_cursor *cursor = NULL;
    bool is_ok =
        encode(&encoder, term) && call_check(&call, fdx_term_index_find(index, (fdx_retrieval)retrieval,
                                                                        encoder.nodes.items, &cursor, &call.error));
    encoder_free(&encoder);
    PyObject *capsule = is_ok ? PyCapsule_New(cursor, SEARCH, release_search) : NULL;
    if (!capsule) fdx_term_cursor_free(cursor);
    return capsule;
}

static PyObject *decode_bindings(const fdx_binding *bindings, size_t count, PyObject *names) {
    PyObject *list = PyList_New((Py_ssize_t)count);
    for (size_t i = 0; list && i < count; i++) {
        PyObject *pair = Py_BuildValue("LN", (long long)bindings[i].variable,
                                       decode_one(bindings[i].value, names == Py_None ? NULL : names));
        if (!pair || PyList_SetItem(list, (Py_ssize_t)i, pair) < 0) Py_CLEAR(list);
    }
    return list;
}

static PyObject *decode_hit(uint64_t payload, const fdx_hit *hit, PyObject *stored_names, PyObject *query_names) {
    PyObject *query = decode_bindings(hit->query_bindings, hit->query_binding_count, stored_names);
    PyObject *stored = query ? decode_bindings(hit->stored_bindings, hit->stored_binding_count, query_names) : NULL;
    return Py_BuildValue("KNN", (unsigned long long)payload, query, stored);
}

static PyObject *index_next(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *capsule, *names_by_payload, *query_names;
    if (!PyArg_ParseTuple(arguments, "OOO", &capsule, &names_by_payload, &query_names)) return NULL;
    fdx_term_cursor *cursor = PyCapsule_GetPointer(capsule, SEARCH);
    if (!cursor) return NULL;
    NativeCall call = {0};
    uint64_t payload;
    fdx_hit hit = FDX_INIT(hit);
    fdx_status status = fdx_term_cursor_next(cursor, &payload, &hit, &call.error);
    if (status != FDX_OK) return call_check(&call, status) ? Py_NewRef(Py_None) : NULL;
    PyObject *stored_names = query_names == Py_None
                                 ? Py_NewRef(Py_None)
                                 : PyObject_CallFunction(names_by_payload, "K", (unsigned long long)payload);
    PyObject *result = stored_names ? decode_hit(payload, &hit, stored_names, query_names) : NULL;
    Py_XDECREF(stored_names);
    return result;
}

PyMethodDef term_index_functions[] = {{"index_create", index_create, METH_NOARGS, NULL},
                                      {"index_change", index_change, METH_VARARGS, NULL},
                                      {"index_find", index_find, METH_VARARGS, NULL},
                                      {"index_next", index_next, METH_VARARGS, NULL},
                                      {0}};
