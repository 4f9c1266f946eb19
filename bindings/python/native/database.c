/* Databases: opening, describing and dumping them, and the text of terms under their operators. */
#include "native.h"

#include <errno.h>
#include <unistd.h>

static const char DATABASE[] = "factdex.Database";

static void release_database(PyObject *capsule) { fdx_close(PyCapsule_GetPointer(capsule, DATABASE)); }

PyObject *wrap_database(fdx_db *db) {
    PyObject *capsule = PyErr_Occurred() ? NULL : PyCapsule_New(db, DATABASE, release_database);
    if (!capsule) fdx_close(db);
    return capsule;
}

int to_database(PyObject *capsule, void *db) {
    *(fdx_db **)db = PyCapsule_GetPointer(capsule, DATABASE);
    return *(fdx_db **)db != NULL;
}

static PyObject *open_database(PyObject *Py_UNUSED(module), PyObject *arguments) {
    const char *path;
    if (!PyArg_ParseTuple(arguments, "y", &path)) return NULL;
    NativeCall call = {0};
    fdx_db *db = NULL;
    call_begin(&call);
    call_end(&call, fdx_open(path, &db, &call.error));
    return wrap_database(db);
}

static PyObject *was_read(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_db *db;
    const char *path;
    return PyArg_ParseTuple(arguments, "O&y", to_database, &db, &path) ? PyBool_FromLong(fdx_was_read(db, path)) : NULL;
}

static PyObject *check(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_db *db;
    if (!PyArg_ParseTuple(arguments, "O&", to_database, &db)) return NULL;
    NativeCall call = {0};
    call_begin(&call);
    return call_end(&call, fdx_check(db, call_report, &call, &call.error)) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *describe_columns(fdx_db *db, size_t predicate, uint32_t arity, NativeCall *call) {
    PyObject *columns = PyList_New(arity);
    for (uint32_t i = 0; columns && i < arity; i++) {
        fdx_column column = FDX_INIT(column);
        PyObject *pair = call_check(call, fdx_get_column(db, predicate, i, &column, &call->error))
                             ? Py_BuildValue("z#z#Iz#", column.name, (Py_ssize_t)column.name_length, column.type,
                                             (Py_ssize_t)column.type_length, column.kinds, column.annotation,
                                             (Py_ssize_t)column.annotation_length)
                             : NULL;
        if (!pair || PyList_SetItem(columns, i, pair) < 0) Py_CLEAR(columns);
    }
    return columns;
}

static PyObject *describe_predicate(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_db *db;
    Py_ssize_t number;
    if (!PyArg_ParseTuple(arguments, "O&n", to_database, &db, &number)) return NULL;
    NativeCall call = {0};
    fdx_predicate info = FDX_INIT(info);
    fdx_status status = fdx_get_predicate(db, (size_t)number, &info, &call.error);
    if (!call_check(&call, status)) return NULL;
    if (status == FDX_DONE) Py_RETURN_NONE;
    PyObject *columns = describe_columns(db, (size_t)number, info.arity, &call);
    return Py_BuildValue("s#IKOON", info.name, (Py_ssize_t)info.name_length, info.arity,
                         (unsigned long long)info.clauses, info.has_rules ? Py_True : Py_False,
                         info.is_tabled ? Py_True : Py_False, columns);
}

typedef struct {
    int descriptor, failure;
    const NativeCall *call;
} NativeFile;

static bool write_to_file(void *context, const char *bytes, size_t size) {
    NativeFile *file = context;
    while (size && !file->failure) {
        ssize_t written = write(file->descriptor, bytes, size);
        if (file->call->cancel) return false;
        if (written < 0 && errno != EINTR) file->failure = errno;
        if (written < 0) continue;
        bytes += written;
        size -= (size_t)written;
    }
    return !file->failure;
}

static PyObject *dump(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_db *db;
    const char *predicate;
    NativeCall call = {0};
    NativeFile file = {.call = &call};
    fdx_output output = {.size = sizeof output, .write = write_to_file, .context = &file};
    if (!PyArg_ParseTuple(arguments, "O&izs", to_database, &db, &file.descriptor, &predicate, &output.format))
        return NULL;
    call_begin(&call);
    fdx_status status = fdx_dump(db, &predicate, predicate != NULL, NULL, &output, &call.error);
    if (!call_end(&call, file.failure ? FDX_OK : call.cancel ? FDX_ERROR_CANCELLED : status)) return NULL;
    errno = file.failure;
    return file.failure ? PyErr_SetFromErrno(PyExc_OSError) : Py_NewRef(Py_None);
}

static PyObject *variable_names(const fdx_query *query) {
    PyObject *names = PyList_New((Py_ssize_t)fdx_variable_count(query));
    for (size_t i = 0; names && i < fdx_variable_count(query); i++) {
        const char *text = fdx_variable_name(query, i);
        PyObject *name = PyUnicode_FromString(text ? text : "_");
        if (!name || PyList_SetItem(names, (Py_ssize_t)i, name) < 0) Py_CLEAR(names);
    }
    return names;
}

static PyObject *parse(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_db *db;
    const char *text;
    if (!PyArg_ParseTuple(arguments, "O&s", to_database, &db, &text)) return NULL;
    NativeCall call = {0};
    fdx_query *query;
    const fdx_term *goal = NULL;
    fdx_status status = fdx_prepare(db, text, NULL, &query, &call.error);
    if (status == FDX_OK) status = fdx_get_goal(query, &goal, &call.error);
    PyObject *names = call_check(&call, status) ? variable_names(query) : NULL;
    PyObject *term = names ? decode_one(goal, names) : NULL;
    Py_XDECREF(names);
    fdx_query_free(query);
    return term;
}

static PyObject *print_term(PyObject *Py_UNUSED(module), PyObject *term) {
    NativeEncoder encoder = {0};
    Buffer buffer = {0};
    NativeCall call = {0};
    bool is_ok = encode(&encoder, term) &&
                 call_check(&call, fdx_print_term(NULL, encoder.nodes.items, buffer_write, &buffer, &call.error));
    encoder_free(&encoder);
    return buffer_take_text(&buffer, is_ok);
}

static PyObject *list_variables(PyObject *Py_UNUSED(module), PyObject *term) {
    NativeEncoder encoder = {0};
    PyObject *names = encode(&encoder, term) ? encoder_list_names(&encoder) : NULL;
    encoder_free(&encoder);
    return names;
}

static PyObject *copy_term(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *term, *names;
    if (!PyArg_ParseTuple(arguments, "OO", &term, &names)) return NULL;
    NativeEncoder encoder = {0};
    PyObject *copy = encode(&encoder, term) ? decode_one(encoder.nodes.items, names == Py_None ? NULL : names) : NULL;
    encoder_free(&encoder);
    return copy;
}

PyMethodDef database_functions[] = {
    {"open", open_database, METH_VARARGS, NULL}, {"was_read", was_read, METH_VARARGS, NULL},
    {"check", check, METH_VARARGS, NULL},        {"predicate", describe_predicate, METH_VARARGS, NULL},
    {"dump", dump, METH_VARARGS, NULL},          {"parse", parse, METH_VARARGS, NULL},
    {"print_term", print_term, METH_O, NULL},    {"variables", list_variables, METH_O, NULL},
    {"copy", copy_term, METH_VARARGS, NULL},     {0}};
