/* What surrounds each call into the engine: the GIL, Ctrl-C, reports and errors. */
#include "native.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MOST_REPORTS = 1000, POLLS_OF_LONG_CALL = 4 };

/* ---- Ctrl-C ----
 *
 * Python's handler only leaves a note for the interpreter, which does not run while the engine works. So for the length
 * of a call on the main thread, a handler in front of it also cancels the call. A callback could not do this: the
 * calling thread may be asleep, waiting for a lock or for the engine's other threads. */

static struct sigaction python_action;
static _Atomic(NativeCall *) watched_call;
static atomic_int running_handlers;

static void interrupt(int number) {
    atomic_fetch_add(&running_handlers, 1);
    void (*python_handler)(int) = python_action.sa_handler;
    /* First, so that the note is there when the call returns. */
    python_handler(number);
    NativeCall *call = atomic_load(&watched_call);
    if (call) call->cancel = 1;
    atomic_fetch_sub(&running_handlers, 1);
}

static bool watch_interrupts(NativeCall *call) {
    struct sigaction action;
    if (!call->is_on_main_thread || sigaction(SIGINT, NULL, &action) != 0) return false;
    if ((action.sa_flags & SA_SIGINFO) || action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return false;
    /* A child that was forked during a call has inherited ours. */
    if (action.sa_handler != interrupt) python_action = action;
    action.sa_handler = interrupt;
    atomic_store(&watched_call, call);
    return sigaction(SIGINT, &action, NULL) == 0;
}

static void leave_interrupts(void) {
    sigaction(SIGINT, &python_action, NULL);
    atomic_store(&watched_call, NULL);
    /* A handler on another thread may still hold the call. */
    while (atomic_load(&running_handlers) > 0) continue;
}

/* ---- Reports and errors ---- */

void call_report(void *context, fdx_severity severity, const fdx_error *report) {
    NativeCall *call = context;
    if (call->report_count < MOST_REPORTS &&
        reserve(&call->reports, &call->report_capacity, call->report_count + 1, sizeof(NativeReport)))
        call->reports[call->report_count++] = (NativeReport){severity, *report};
}

/* The texts stay bytes: a path need not be UTF-8, and a long message may be cut inside a character. */
static PyObject *describe(fdx_severity severity, const fdx_error *error) {
    return Py_BuildValue("iiyyyKKyIi", severity, error->status, error->message, error->hint, error->file,
                         (unsigned long long)error->line, (unsigned long long)error->column, error->excerpt,
                         error->caret, error->system_error);
}

static PyObject *take_reports(NativeCall *call) {
    PyObject *reports = PyList_New((Py_ssize_t)call->report_count);
    for (size_t i = 0; reports && i < call->report_count; i++) {
        PyObject *report = describe(call->reports[i].severity, &call->reports[i].detail);
        if (!report || PyList_SetItem(reports, (Py_ssize_t)i, report) < 0) Py_CLEAR(reports);
    }
    free(call->reports);
    call->reports = NULL;
    call->report_count = call->report_capacity = 0;
    return reports;
}

static void raise_failure(NativeCall *call, fdx_status status, PyObject *reports) {
    /* The binding's own allocations fail without a detail. */
    if (call->error.status != status) call->error = (fdx_error){.status = status};
    PyObject *failure = PyObject_CallFunction(package.failure, "NO", describe(FDX_ERROR, &call->error), reports);
    if (failure) PyErr_SetObject((PyObject *)Py_TYPE(failure), failure);
    Py_XDECREF(failure);
}

bool call_check(NativeCall *call, fdx_status status) {
    bool has_failed = status != FDX_OK && status != FDX_DONE;
    if (!has_failed && call->report_count == 0) return PyErr_CheckSignals() == 0;
    PyObject *reports = take_reports(call);
    if (!reports) return false;
    if (PyErr_CheckSignals() == 0) {
        if (has_failed)
            raise_failure(call, status, reports);
        else
            Py_XDECREF(PyObject_CallFunctionObjArgs(package.announce, reports, NULL));
    }
    Py_DECREF(reports);
    return !PyErr_Occurred();
}

static void begin(NativeCall *call, bool watches_at_once) {
    call->cancel = 0;
    call->error.status = FDX_OK;
    atomic_store_explicit(&call->polls, 0, memory_order_relaxed);
    call->is_on_main_thread = PyThread_get_thread_ident() == package.main_thread;
    call->watches_interrupts = watches_at_once && watch_interrupts(call);
    call->thread = PyEval_SaveThread();
}

void call_begin(NativeCall *call) { begin(call, true); }
void call_begin_polled(NativeCall *call) { begin(call, false); }

bool call_was_long(const NativeCall *call) {
    return atomic_load_explicit(&call->polls, memory_order_relaxed) >= POLLS_OF_LONG_CALL;
}

static double clock_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void call_set_deadline(NativeCall *call, double seconds) { call->deadline = seconds > 0 ? clock_now() + seconds : 0; }

bool call_poll(void *context) {
    NativeCall *call = context;
    if (!call_was_long(call) && atomic_fetch_add(&call->polls, 1) == POLLS_OF_LONG_CALL - 1 &&
        !call->watches_interrupts)
        call->watches_interrupts = watch_interrupts(call);
    return call->deadline == 0 || clock_now() < call->deadline;
}

bool call_end(NativeCall *call, fdx_status status) {
    PyEval_RestoreThread(call->thread);
    if (call->watches_interrupts) leave_interrupts();
    return call_check(call, status);
}

/* ---- Output ---- */

bool buffer_write(void *context, const char *bytes, size_t size) {
    Buffer *buffer = context;
    if (!reserve(&buffer->bytes, &buffer->capacity, buffer->size + size, 1)) return false;
    if (size) memcpy(buffer->bytes + buffer->size, bytes, size);
    buffer->size += size;
    return true;
}

PyObject *buffer_take_text(Buffer *buffer, bool is_ok) {
    PyObject *text = is_ok ? PyUnicode_DecodeUTF8(buffer->bytes, (Py_ssize_t)buffer->size, "replace") : NULL;
    free(buffer->bytes);
    return text;
}

PyObject *buffer_take_bytes(Buffer *buffer, bool is_ok) {
    PyObject *bytes = is_ok ? PyBytes_FromStringAndSize(buffer->bytes, (Py_ssize_t)buffer->size) : NULL;
    free(buffer->bytes);
    return bytes;
}

/* ---- Arguments ---- */

const char **texts_of(PyObject *list, const char *format) {
    const char **texts = calloc((size_t)PyList_Size(list) + 1, sizeof *texts);
    if (!texts) return (const char **)PyErr_NoMemory();
    for (Py_ssize_t i = 0; i < PyList_Size(list); i++)
        if (!PyArg_Parse(PyList_GetItem(list, i), format, &texts[i])) {
            free(texts);
            return NULL;
        }
    return texts;
}
