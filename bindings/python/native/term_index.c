/* The term index. Its calls take microseconds and keep the GIL, which also keeps threads apart.
 *
 * A payload is the key of an entry in a dict: a tuple of the term, its value and the names of its variables. */
#include "native.h"

static const char INDEX[] = "factdex.TermIndex";

enum { ENTRY_TERM, ENTRY_VALUE, ENTRY_NAMES };

typedef struct {
    PyObject_HEAD fdx_term_cursor *cursor;
    PyObject *entries, *names;
    bool is_running;
    bool has_new_variables; /* in the values of its bindings, as unifying gives */
} Search;

static void release_index(PyObject *capsule) { fdx_term_index_free(PyCapsule_GetPointer(capsule, INDEX)); }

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

static bool has_arguments(Py_ssize_t count, Py_ssize_t wanted) {
    return count == wanted || PyErr_Format(PyExc_TypeError, "it takes %zd arguments", wanted);
}

/* A change that was made raises nothing, not even for Ctrl-C, so that the entries stay in step. */
static bool change(fdx_term_index *index, const fdx_term *term, PyObject *key, bool inserts) {
    NativeCall call;
    call_init(&call);
    uint64_t payload = PyLong_AsUnsignedLongLongMask(key);
    fdx_status status = (inserts ? fdx_term_index_insert : fdx_term_index_remove)(index, term, payload, &call.error);
    return status == FDX_OK || call_check(&call, status);
}

static PyObject *make_entry(const NativeEncoder *encoder, PyObject *term, PyObject *value) {
    PyObject *names = encoder_list_names(encoder);
    if (!names) return NULL;
    /* A copy stays true if the caller's lists change. */
    PyObject *kept = encoder->may_differ ? decode_one(encoder->nodes.items, names) : Py_NewRef(term);
    PyObject *entry = kept ? PyTuple_Pack(3, kept, value, names) : NULL;
    Py_XDECREF(kept);
    Py_DECREF(names);
    return entry;
}

static PyObject *index_insert(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t count) {
    fdx_term_index *index;
    if (!has_arguments(count, 5) || !to_index(arguments[0], &index)) return NULL;
    PyObject *entries = arguments[1], *key = arguments[2], *term = arguments[3];
    NativeEncoder encoder = {0};
    PyObject *entry = encode(&encoder, term) ? make_entry(&encoder, term, arguments[4]) : NULL;
    bool is_ok = entry && change(index, encoder.nodes.items, key, true);
    if (is_ok && !(is_ok = PyDict_SetItem(entries, key, entry) == 0))
        fdx_term_index_remove(index, encoder.nodes.items, PyLong_AsUnsignedLongLongMask(key), NULL);
    Py_XDECREF(entry);
    encoder_free(&encoder);
    return is_ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *index_remove(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_term_index *index;
    PyObject *entries, *key, *term;
    if (!PyArg_ParseTuple(arguments, "O&OO!O", to_index, &index, &entries, &PyLong_Type, &key, &term)) return NULL;
    NativeEncoder encoder = {0};
    bool is_ok =
        encode(&encoder, term) && change(index, encoder.nodes.items, key, false) && PyDict_DelItem(entries, key) == 0;
    encoder_free(&encoder);
    return is_ok ? Py_NewRef(Py_None) : NULL;
}

/* ---- Searches ---- */

static bool start_search(Search *search, fdx_term_index *index, PyObject *query, fdx_retrieval retrieval) {
    NativeEncoder encoder = {0};
    NativeCall call;
    call_init(&call);
    search->has_new_variables = retrieval == FDX_FIND_UNIFIABLE;
    bool is_ok =
        encode(&encoder, query) && (search->names = encoder_list_names(&encoder)) &&
        call_check(&call, fdx_term_index_find(index, retrieval, encoder.nodes.items, &search->cursor, &call.error));
    encoder_free(&encoder);
    return is_ok;
}

static PyObject *index_find(PyObject *Py_UNUSED(module), PyObject *const *arguments, Py_ssize_t count) {
    fdx_term_index *index;
    if (!has_arguments(count, 4) || !to_index(arguments[0], &index)) return NULL;
    Search *search = (Search *)PyType_GenericAlloc((PyTypeObject *)package.search, 0);
    if (!search) return NULL;
    search->entries = Py_NewRef(arguments[1]);
    if (!start_search(search, index, arguments[2], (fdx_retrieval)PyLong_AsLong(arguments[3]))) Py_CLEAR(search);
    return (PyObject *)search;
}

/* `names` are of the variables that are bound, and `value_names`, which may be NULL, of those in their values. */
static PyObject *decode_bindings(const fdx_binding *bindings, size_t count, PyObject *names, PyObject *value_names) {
    PyObject *dict = PyDict_New();
    for (const fdx_binding *binding = bindings; dict && count--; binding++) {
        PyObject *name = PyList_GetItem(names, (Py_ssize_t)binding->variable);
        if (name == package.anonymous) continue;
        PyObject *value = name ? decode_one(binding->value, value_names) : NULL;
        if (!value || PyDict_SetItem(dict, name, value) < 0) Py_CLEAR(dict);
        Py_XDECREF(value);
    }
    return dict;
}

/* Its slots are filled here, since its __init__ would take several times as long. */
static PyObject *make_hit(const Search *search, PyObject *entry, const fdx_hit *found) {
    PyObject *stored_names = PyTuple_GetItem(entry, ENTRY_NAMES);
    if (!stored_names) return NULL;
    PyObject *query = decode_bindings(found->query_bindings, found->query_binding_count, search->names,
                                      search->has_new_variables ? NULL : stored_names);
    PyObject *stored = query ? decode_bindings(found->stored_bindings, found->stored_binding_count, stored_names,
                                               search->has_new_variables ? NULL : search->names)
                             : NULL;
    PyObject *hit = stored ? PyType_GenericAlloc((PyTypeObject *)package.hit, 0) : NULL;
    PyObject *fields[] = {PyTuple_GetItem(entry, ENTRY_TERM), PyTuple_GetItem(entry, ENTRY_VALUE), query, stored};
    for (size_t i = 0; hit && i < sizeof fields / sizeof *fields; i++)
        if (PyObject_GenericSetAttr(hit, package.hit_fields[i], fields[i]) < 0) Py_CLEAR(hit);
    Py_XDECREF(query);
    Py_XDECREF(stored);
    return hit;
}

/* NULL at the end too. */
static PyObject *next_key(Search *search, fdx_hit *hit) {
    NativeCall call;
    call_init(&call);
    uint64_t payload;
    if (!search->cursor) return NULL;
    fdx_status status = fdx_term_cursor_next(search->cursor, &payload, hit, &call.error);
    if (status == FDX_OK) return PyLong_FromUnsignedLongLong(payload);
    fdx_term_cursor_free(search->cursor);
    search->cursor = NULL;
    if (status != FDX_DONE) call_check(&call, status);
    return NULL;
}

static PyObject *next_hit(PyObject *object) {
    Search *search = (Search *)object;
    if (search->is_running) return PyErr_Format(PyExc_ValueError, "the iterator is already running");
    fdx_hit found = FDX_INIT(found);
    search->is_running = true;
    PyObject *key = next_key(search, &found);
    PyObject *entry = key ? PyObject_GetItem(search->entries, key) : NULL;
    PyObject *hit = entry ? make_hit(search, entry, &found) : NULL;
    search->is_running = false;
    Py_XDECREF(key);
    Py_XDECREF(entry);
    return hit;
}

static PyObject *list_keys(PyObject *object, PyObject *Py_UNUSED(nothing)) {
    PyObject *keys = PyList_New(0);
    for (PyObject *key; keys && (key = next_key((Search *)object, NULL));) {
        if (PyList_Append(keys, key) < 0) Py_CLEAR(keys);
        Py_DECREF(key);
    }
    if (PyErr_Occurred()) Py_CLEAR(keys);
    return keys;
}

static int visit_search(PyObject *search, visitproc visit, void *arg) {
    Py_VISIT(((Search *)search)->entries);
    Py_VISIT(Py_TYPE(search));
    return 0;
}

static void free_search(PyObject *object) {
    Search *search = (Search *)object;
    PyObject_GC_UnTrack(object);
    fdx_term_cursor_free(search->cursor);
    Py_XDECREF(search->names);
    Py_DECREF(search->entries);
    instance_free(object);
}

PyObject *search_type_create(void) {
    static PyMethodDef methods[] = {{"_keys", list_keys, METH_NOARGS, NULL}, {0}};
    static PyType_Slot slots[] = {{Py_tp_methods, methods},         SLOT(Py_tp_iter, PyObject_SelfIter),
                                  SLOT(Py_tp_iternext, next_hit),   SLOT(Py_tp_traverse, visit_search),
                                  SLOT(Py_tp_dealloc, free_search), {0}};
    static PyType_Spec spec = {"factdex._native.TermSearch", sizeof(Search), 0,
                               Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots};
    return PyType_FromSpec(&spec);
}

PyMethodDef term_index_functions[] = {{"index_create", index_create, METH_NOARGS, NULL},
                                      {"index_insert", (PyCFunction)(void (*)(void))index_insert, METH_FASTCALL, NULL},
                                      {"index_remove", index_remove, METH_VARARGS, NULL},
                                      {"index_find", (PyCFunction)(void (*)(void))index_find, METH_FASTCALL, NULL},
                                      {0}};
