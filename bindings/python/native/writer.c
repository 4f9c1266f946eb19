/* Writers. The Python class lets one thread at a time in. */
#include "native.h"

#include <stdlib.h>

static const char WRITER[] = "factdex.Writer";

/* The three texts follow it. */
typedef struct {
    uint64_t line;
    size_t file_size, message_size, text_size;
} RejectHeader;

/* The engine's threads cannot take the GIL safely, so rejects wait for the end of the call. */
static bool keep_reject(void *context, const fdx_error *problem, const char *text, size_t size) {
    NativeWriter *writer = context;
    RejectHeader header = {problem->line, strlen(problem->file), strlen(problem->message), size};
    return buffer_write(&writer->rejects, (const char *)&header, sizeof header) &&
           buffer_write(&writer->rejects, problem->file, header.file_size) &&
           buffer_write(&writer->rejects, problem->message, header.message_size) &&
           buffer_write(&writer->rejects, text, size);
}

static bool pass_rejects(NativeWriter *writer) {
    Buffer rejects = writer->rejects;
    writer->rejects = (Buffer){0};
    for (size_t at = 0; at < rejects.size && !PyErr_Occurred();) {
        RejectHeader header;
        memcpy(&header, rejects.bytes + at, sizeof header);
        const char *file = rejects.bytes + at + sizeof header, *message = file + header.file_size;
        Py_XDECREF(PyObject_CallFunction(writer->take_reject, "y#Ky#y#", file, (Py_ssize_t)header.file_size,
                                         (unsigned long long)header.line, message, (Py_ssize_t)header.message_size,
                                         message + header.message_size, (Py_ssize_t)header.text_size));
        at += sizeof header + header.file_size + header.message_size + header.text_size;
    }
    free(rejects.bytes);
    return !PyErr_Occurred();
}

/* `*take_reject` is borrowed. */
static bool read_options(PyObject *tuple, fdx_writer_options *options, PyObject **take_reject) {
    unsigned threads;
    unsigned long long memory;
    int replace, skip_errors, wait, strict;
    if (!PyArg_ParseTuple(tuple, "IKppppO", &threads, &memory, &replace, &skip_errors, &wait, &strict, take_reject))
        return false;
    *options = (fdx_writer_options){.size = sizeof *options,
                                    .threads = threads,
                                    .memory = memory,
                                    .replace = replace,
                                    .skip_errors = skip_errors,
                                    .no_wait = !wait,
                                    .report = call_report,
                                    .strict = strict,
                                    .reject = *take_reject == Py_None ? NULL : keep_reject};
    return true;
}

int to_input(PyObject *tuple, void *place) {
    fdx_input input = FDX_INIT(input);
    Py_ssize_t text_size;
    int header, is_one_table;
    if (!PyArg_ParseTuple(tuple, "yz#zzzzzzizzp", &input.path, &input.text, &text_size, &input.format, &input.encoding,
                          &input.name, &input.delimiter, &input.quote, &input.types, &header, &input.missing,
                          &input.base, &is_one_table))
        return 0;
    if (input.text && !*input.path) input.path = NULL;
    input.text_size = (size_t)text_size;
    input.header = (fdx_header)header;
    input.is_one_table = is_one_table;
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
    free(writer->rejects.bytes);
    Py_XDECREF(writer->take_reject);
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
    PyObject *target, *tuple, *take_reject;
    int updates;
    fdx_writer_options options;
    fdx_db *base = NULL;
    char *path = NULL;
    if (!PyArg_ParseTuple(arguments, "OpO", &target, &updates, &tuple) || !read_options(tuple, &options, &take_reject))
        return NULL;
    if (PyBytes_Check(target) ? PyBytes_AsStringAndSize(target, &path, NULL) < 0
                              : target != Py_None && !to_database(target, &base))
        return NULL;
    NativeWriter *writer = calloc(1, sizeof *writer);
    PyObject *capsule = writer ? PyCapsule_New(writer, WRITER, release_writer) : PyErr_NoMemory();
    if (!capsule) {
        free(writer);
        return NULL;
    }
    writer->take_reject = Py_NewRef(take_reject);
    call_begin(&writer->call);
    if (!call_end(&writer->call, start(writer, base, path, updates, options))) Py_CLEAR(capsule);
    return capsule;
}

static PyObject *end_change(NativeWriter *writer, fdx_status status) {
    return call_end(&writer->call, status) && pass_rejects(writer) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *begin_group(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    int replace, distinct;
    const char *key;
    if (!PyArg_ParseTuple(arguments, "O&ppz", to_writer, &writer, &replace, &distinct, &key)) return NULL;
    fdx_group_options options = {.size = sizeof options, .replace = replace, .distinct = distinct, .key = key};
    call_begin(&writer->call);
    return end_change(writer, fdx_begin_group(writer->writer, &options, &writer->call.error));
}

static PyObject *end_group(PyObject *Py_UNUSED(module), PyObject *capsule) {
    NativeWriter *writer;
    if (!to_writer(capsule, &writer)) return NULL;
    call_begin(&writer->call);
    return end_change(writer, fdx_end_group(writer->writer, &writer->call.error));
}

static PyObject *add_input(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    fdx_input input;
    PyObject *list, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "O&O&O!", to_writer, &writer, to_input, &input, &PyList_Type, &list)) return NULL;
    input.other_count = (size_t)PyList_Size(list);
    fdx_input *others = calloc(input.other_count + 1, sizeof *others);
    const fdx_input **pointers = calloc(input.other_count + 1, sizeof *pointers);
    bool is_ok = (others && pointers) || PyErr_NoMemory();
    for (size_t i = 0; is_ok && i < input.other_count; i++) {
        is_ok = to_input(PyList_GetItem(list, (Py_ssize_t)i), &others[i]);
        pointers[i] = &others[i];
    }
    if (is_ok) {
        input.others = pointers;
        call_begin(&writer->call);
        result = end_change(writer, fdx_add(writer->writer, &input, &writer->call.error));
    }
    free(others);
    free(pointers);
    return result;
}

bool writer_add_nodes(NativeWriter *writer, const NativeNodes *nodes, size_t count) {
    call_begin(&writer->call);
    return call_end(&writer->call, fdx_add_clauses(writer->writer, nodes->items, count, &writer->call.error));
}

static PyObject *add_clauses(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PyObject *clauses;
    if (!PyArg_ParseTuple(arguments, "O&O!", to_writer, &writer, &PyList_Type, &clauses)) return NULL;
    NativeEncoder encoder = {0};
    bool is_ok = true;
    Py_ssize_t count = 0;
    while (is_ok && count < PyList_Size(clauses)) is_ok = encode(&encoder, PyList_GetItem(clauses, count++));
    is_ok = is_ok && writer_add_nodes(writer, &encoder.nodes, (size_t)count);
    encoder_free(&encoder);
    return is_ok ? Py_NewRef(Py_None) : NULL;
}

static PyObject *remove_head(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PyObject *term, *result = NULL;
    if (!PyArg_ParseTuple(arguments, "O&O", to_writer, &writer, &term)) return NULL;
    NativeEncoder head = {0};
    if (encode(&head, term)) {
        call_begin(&writer->call);
        result = end_change(writer, fdx_remove(writer->writer, head.nodes.items, &writer->call.error));
    }
    encoder_free(&head);
    return result;
}

static PyObject *remove_each(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    fdx_input heads;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_writer, &writer, to_input, &heads)) return NULL;
    call_begin(&writer->call);
    return end_change(writer, fdx_remove_each(writer->writer, &heads, &writer->call.error));
}

static PyObject *drop(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    const char *predicate;
    if (!PyArg_ParseTuple(arguments, "O&s", to_writer, &writer, &predicate)) return NULL;
    call_begin(&writer->call);
    return end_change(writer, fdx_drop(writer->writer, predicate, &writer->call.error));
}

static PyObject *derive(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    fdx_db *db;
    fdx_query_options options;
    PyObject *list;
    if (!PyArg_ParseTuple(arguments, "O&O!O&O&", to_database, &db, &PyList_Type, &list, to_query_options, &options,
                          to_writer, &writer))
        return NULL;
    const char **predicates = texts_of(list, "s");
    if (!predicates) return NULL;
    size_t count = (size_t)PyList_Size(list);
    options.cancel = &writer->call.cancel;
    options.context = &writer->call;
    call_begin(&writer->call);
    fdx_status status = fdx_derive(db, predicates, count, &options, writer->writer, &writer->call.error);
    free(predicates);
    return end_change(writer, status);
}

static PyObject *changes(PyObject *Py_UNUSED(module), PyObject *capsule) {
    NativeWriter *writer;
    fdx_changes done = FDX_INIT(done);
    if (!to_writer(capsule, &writer) ||
        !call_check(&writer->call, fdx_get_changes(writer->writer, &done, &writer->call.error)))
        return NULL;
    return Py_BuildValue("KKKK", (unsigned long long)done.added, (unsigned long long)done.removed,
                         (unsigned long long)done.skipped, (unsigned long long)done.repeated);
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
    Py_XDECREF(end_change(writer, fdx_commit(ending, &db, &writer->call.error)));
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
    PyObject *tuple, *take_reject;
    if (!PyArg_ParseTuple(arguments, "yO", &path, &tuple) || !read_options(tuple, &options, &take_reject)) return NULL;
    NativeCall call = {0};
    options.cancel = &call.cancel;
    options.context = &call;
    call_begin(&call);
    return call_end(&call, fdx_compact(path, &options, &call.error)) ? Py_NewRef(Py_None) : NULL;
}

PyMethodDef writer_functions[] = {{"begin", begin, METH_VARARGS, NULL},
                                  {"add_input", add_input, METH_VARARGS, NULL},
                                  {"add_clauses", add_clauses, METH_VARARGS, NULL},

                                  {"begin_group", begin_group, METH_VARARGS, NULL},
                                  {"end_group", end_group, METH_O, NULL},
                                  {"remove", remove_head, METH_VARARGS, NULL},
                                  {"remove_each", remove_each, METH_VARARGS, NULL},
                                  {"drop", drop, METH_VARARGS, NULL},
                                  {"derive", derive, METH_VARARGS, NULL},
                                  {"changes", changes, METH_O, NULL},
                                  {"add_index", add_index, METH_VARARGS, NULL},
                                  {"commit", commit, METH_VARARGS, NULL},
                                  {"abort", abort_writer, METH_O, NULL},
                                  {"compact", compact, METH_VARARGS, NULL},
                                  {0}};
