/* What is said about a goal, in place of its answers: its plan, its proof and its profile. */
#include "native.h"

static const char PROFILE[] = "factdex.Profile";

static PyObject *report(PyObject *arguments, bool proves) {
    NativeCursor *cursor;
    Buffer buffer = {0};
    fdx_output output = {.size = sizeof output, .write = buffer_write, .context = &buffer};
    int runs = true;
    if (!PyArg_ParseTuple(arguments, "O&s|p", to_cursor, &cursor, &output.format, &runs)) return NULL;
    call_begin(&cursor->call);
    fdx_status status = proves ? fdx_why(cursor->query, &output, &cursor->call.error)
                               : fdx_print_plan(cursor->query, runs, &output, &cursor->call.error);
    return buffer_take_text(&buffer, call_end(&cursor->call, status));
}

static PyObject *explain(PyObject *Py_UNUSED(module), PyObject *arguments) { return report(arguments, false); }
static PyObject *why(PyObject *Py_UNUSED(module), PyObject *arguments) { return report(arguments, true); }

int to_profile(PyObject *capsule, void *profile) {
    *(fdx_profile **)profile = capsule == Py_None ? NULL : PyCapsule_GetPointer(capsule, PROFILE);
    return capsule == Py_None || *(fdx_profile **)profile != NULL;
}

static void release_profile(PyObject *capsule) { fdx_profile_free(PyCapsule_GetPointer(capsule, PROFILE)); }

static PyObject *profile_create(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments)) {
    fdx_profile *profile;
    if (fdx_profile_create(&profile, NULL) != FDX_OK) return PyErr_NoMemory();
    PyObject *capsule = PyCapsule_New(profile, PROFILE, release_profile);
    if (!capsule) fdx_profile_free(profile);
    return capsule;
}

static PyObject *profile_measure(PyObject *Py_UNUSED(module), PyObject *arguments) {
    fdx_profile *profile;
    Py_ssize_t number;
    if (!PyArg_ParseTuple(arguments, "O&n", to_profile, &profile, &number)) return NULL;
    fdx_measure row = FDX_INIT(row);
    fdx_status status = profile ? fdx_get_measure(profile, (size_t)number, &row, NULL) : FDX_DONE;
    if (status != FDX_OK) return status == FDX_DONE ? Py_NewRef(Py_None) : PyErr_NoMemory();
    typedef unsigned long long Count;
    return Py_BuildValue("iNIKzKKddKKK", (int)row.kind,
                         PyUnicode_DecodeUTF8(row.name, (Py_ssize_t)row.name_length, "replace"), row.arity,
                         (Count)row.clause, row.rule, (Count)row.goals, (Count)row.answers, row.seconds,
                         row.total_seconds, (Count)row.rounds, (Count)row.derived_rows, (Count)row.new_rows);
}

PyMethodDef report_functions[] = {{"explain", explain, METH_VARARGS, NULL},
                                  {"why", why, METH_VARARGS, NULL},
                                  {"profile_create", profile_create, METH_NOARGS, NULL},
                                  {"profile_measure", profile_measure, METH_VARARGS, NULL},
                                  {NULL, NULL, 0, NULL}};
