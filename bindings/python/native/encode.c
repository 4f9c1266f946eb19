/* From Python objects to nodes. */
#include "native.h"

#include <stdio.h>
#include <stdlib.h>

/* Beyond the limits of the engine, which gives the exact error. These keep the counts within 32 bits. */
enum { MOST_NODES = 1 << 26, MOST_TEXT_BYTES = 1 << 30 };

/* A list, or the arguments of a compound, that is partly written. */
struct Frame {
    PyObject *items;
    Py_ssize_t next;
};

static inline bool push(NativeEncoder *encoder, fdx_term node) {
    return nodes_push(&encoder->nodes, node) || PyErr_NoMemory();
}

static inline bool push_text(NativeEncoder *encoder, fdx_kind kind, uint32_t arity, PyObject *text) {
    Py_ssize_t size;
    const char *bytes = PyUnicode_AsUTF8AndSize(text, &size);
    if (!bytes) return false;
    if (size > MOST_TEXT_BYTES) return PyErr_Format(PyExc_ValueError, "a text is over %d bytes", MOST_TEXT_BYTES);
    return push(encoder, (fdx_term){.kind = kind, .arity = arity, .text = bytes, .length = (uint32_t)size});
}

/* Takes over `text`, which may be NULL after a failure. */
static bool push_made_text(NativeEncoder *encoder, fdx_kind kind, PyObject *text) {
    bool is_ok = text && push_text(encoder, kind, 0, text);
    Py_XDECREF(text);
    return is_ok;
}

static bool push_exact(NativeEncoder *encoder, fdx_kind kind, PyObject *number) {
    return push_made_text(encoder, kind, PyObject_CallFunctionObjArgs(package.exact_text, number, NULL));
}

static bool push_integer(NativeEncoder *encoder, PyObject *number) {
    int overflow;
    long long value = PyLong_AsLongLongAndOverflow(number, &overflow);
    return overflow ? push_exact(encoder, FDX_BIG_INTEGER, number)
                    : push(encoder, (fdx_term){.kind = FDX_INTEGER, .integer = value});
}

/* -1 after a failure. */
static int64_t number_variable(NativeEncoder *encoder, PyObject *name) {
    if (PyUnicode_Check(name) && PyUnicode_CompareWithASCIIString(name, "_") == 0) return encoder->variable_count++;
    if (!encoder->numbers) encoder->numbers = PyDict_New();
    PyObject *number = encoder->numbers ? PyDict_GetItemWithError(encoder->numbers, name) : NULL;
    if (number) return PyLong_AsLongLong(number);
    number = PyErr_Occurred() ? NULL : PyLong_FromLongLong(encoder->variable_count);
    bool is_ok = number && PyDict_SetItem(encoder->numbers, name, number) == 0;
    Py_XDECREF(number);
    return is_ok ? encoder->variable_count++ : -1;
}

static bool push_variable(NativeEncoder *encoder, PyObject *variable) {
    PyObject *name = PyObject_GetAttr(variable, package.name);
    int64_t number = name ? number_variable(encoder, name) : -1;
    Py_XDECREF(name);
    return number >= 0 && push(encoder, fdx_variable(number));
}

static bool open_frame(NativeEncoder *encoder, PyObject *items) {
    if (!reserve(&encoder->frames, &encoder->frame_capacity, encoder->frame_count + 1, sizeof(Frame)))
        return PyErr_NoMemory();
    encoder->frames[encoder->frame_count++] = (Frame){Py_NewRef(items), 0};
    return true;
}

static void close_frame(NativeEncoder *encoder) {
    PyObject *items = encoder->frames[--encoder->frame_count].items;
    Py_DECREF(items);
}

static bool encode_functor(NativeEncoder *encoder, PyObject *name, Py_ssize_t arity) {
    if (arity > MOST_NODES) return PyErr_Format(PyExc_ValueError, "a compound has %zd arguments", arity);
    encoder->may_differ |= !PyUnicode_CheckExact(name);
    if (!PyUnicode_CheckExact(name) && PyList_Check(name))
        return push(encoder, (fdx_term){.kind = FDX_NIL, .arity = (uint32_t)arity});
    return push_text(encoder, arity ? FDX_COMPOUND : FDX_ATOM, (uint32_t)arity, name);
}

static bool open_compound(NativeEncoder *encoder, PyObject *compound) {
    PyObject *name = PyObject_GetAttr(compound, package.name);
    PyObject *arguments = name ? PyObject_GetAttr(compound, package.args) : NULL;
    Py_ssize_t arity = arguments ? PyTuple_Size(arguments) : -1;
    bool is_ok = arity >= 0 && encode_functor(encoder, name, arity) && open_frame(encoder, arguments);
    Py_XDECREF(name);
    Py_XDECREF(arguments);
    return is_ok;
}

static bool is_a(PyObject *value, PyObject *type) { return PyObject_TypeCheck(value, (PyTypeObject *)type); }

static bool is_plain(PyObject *value) {
    return PyUnicode_Check(value) || PyLong_CheckExact(value) || PyFloat_Check(value) || PyList_Check(value) ||
           is_a(value, package.compound) || is_a(value, package.variable) || is_a(value, package.string);
}

static bool start_plain(NativeEncoder *encoder, PyObject *value) {
    if (PyUnicode_Check(value)) return push_text(encoder, FDX_ATOM, 0, value);
    if (PyLong_Check(value)) return push_integer(encoder, value);
    if (PyFloat_Check(value)) return push(encoder, fdx_float(PyFloat_AsDouble(value)));
    if (PyList_Check(value)) return open_frame(encoder, value);
    if (is_a(value, package.compound)) return open_compound(encoder, value);
    if (is_a(value, package.variable)) return push_variable(encoder, value);
    if (is_a(value, package.fraction)) return push_exact(encoder, FDX_RATIONAL, value);
    return push_made_text(encoder, FDX_STRING, PyObject_GetAttr(value, package.text));
}

/* False, with no exception, unless the Decimal is a ratio of two 64-bit integers. */
static bool get_ratio(PyObject *decimal, long long *numerator, long long *denominator) {
    PyObject *ratio = PyObject_CallMethodObjArgs(decimal, package.as_integer_ratio, NULL);
    bool fits = ratio && PyArg_ParseTuple(ratio, "LL", numerator, denominator);
    Py_XDECREF(ratio);
    if (!fits && (PyErr_ExceptionMatches(PyExc_ValueError) || PyErr_ExceptionMatches(PyExc_OverflowError)))
        PyErr_Clear();
    return fits;
}

static bool push_ratio(NativeEncoder *encoder, long long numerator, long long denominator) {
    if (denominator == 1) return push(encoder, fdx_integer(numerator));
    char text[sizeof "-9223372036854775808r9223372036854775807"];
    int length = snprintf(text, sizeof text, "%lldr%lld", numerator, denominator);
    return push(encoder, (fdx_term){.kind = FDX_RATIONAL, .text = text, .length = (uint32_t)length});
}

static bool start_other(NativeEncoder *encoder, PyObject *value) {
    long long numerator, denominator;
    if (Py_TYPE(value) == (PyTypeObject *)package.decimal && get_ratio(value, &numerator, &denominator))
        return push_ratio(encoder, numerator, denominator);
    if (PyErr_Occurred()) return false;
    PyObject *plain = is_plain(value) ? Py_NewRef(value) : PyObject_CallFunctionObjArgs(package.plain, value, NULL);
    bool is_ok = plain && start_plain(encoder, plain);
    Py_XDECREF(plain);
    return is_ok;
}

/* Writes a value's first node, and opens a frame for the rest. The commonest types cost only a comparison. */
static bool start(NativeEncoder *encoder, PyObject *value) {
    PyTypeObject *type = Py_TYPE(value);
    if (type == &PyUnicode_Type) return push_text(encoder, FDX_ATOM, 0, value);
    if (type == &PyLong_Type) return push_integer(encoder, value);
    if (type == &PyFloat_Type) return push(encoder, fdx_float(PyFloat_AsDouble(value)));
    if (type == (PyTypeObject *)package.compound) return open_compound(encoder, value);
    if (type == (PyTypeObject *)package.variable) return push_variable(encoder, value);
    encoder->may_differ = true;
    /* Python code may run, and take it out of its list. */
    Py_INCREF(value);
    bool is_ok = start_other(encoder, value);
    Py_DECREF(value);
    return is_ok;
}

static bool advance(NativeEncoder *encoder) {
    Frame *frame = &encoder->frames[encoder->frame_count - 1];
    PyObject *items = frame->items;
    bool is_list = !PyTuple_CheckExact(items) && PyList_Check(items);
    if (frame->next >= (is_list ? PyList_Size(items) : PyTuple_Size(items))) {
        close_frame(encoder);
        return !is_list || push(encoder, (fdx_term){.kind = FDX_NIL});
    }
    if (!is_list) return start(encoder, PyTuple_GetItem(items, frame->next++));
    return push(encoder, fdx_compound("[|]", 2)) && start(encoder, PyList_GetItem(items, frame->next++));
}

/* If the open frames repeat, one at a depth that is a power of two comes round again. */
static bool holds_itself(const NativeEncoder *encoder) {
    size_t depth = encoder->frame_count - 1;
    size_t landmark = depth > 1 ? (size_t)1 << (63 - __builtin_clzll(depth - 1)) : 0;
    return depth > 0 && encoder->frames[landmark].items == encoder->frames[depth].items;
}

bool encode(NativeEncoder *encoder, PyObject *value) {
    size_t first = encoder->nodes.count;
    bool is_ok = start(encoder, value);
    while (is_ok && encoder->frame_count) {
        if (holds_itself(encoder))
            is_ok = PyErr_Format(PyExc_ValueError, "a term cannot hold itself");
        else if (encoder->nodes.count - first > MOST_NODES)
            is_ok = PyErr_Format(PyExc_ValueError, "a term has over %d symbols", MOST_NODES);
        else
            is_ok = advance(encoder);
    }
    while (encoder->frame_count) close_frame(encoder);
    return is_ok;
}

bool encoder_name_variables(NativeEncoder *encoder, PyObject *names) {
    Py_ssize_t count = PyTuple_Size(names);
    for (Py_ssize_t i = 0; i < count; i++)
        if (number_variable(encoder, PyTuple_GetItem(names, i)) < 0) return false;
    return count >= 0;
}

PyObject *encoder_list_names(const NativeEncoder *encoder) {
    PyObject *names = PyList_New((Py_ssize_t)encoder->variable_count), *name, *number;
    for (Py_ssize_t i = 0; names && i < encoder->variable_count; i++)
        PyList_SetItem(names, i, Py_NewRef(package.anonymous));
    for (Py_ssize_t place = 0; names && encoder->numbers && PyDict_Next(encoder->numbers, &place, &name, &number);)
        PyList_SetItem(names, PyLong_AsSsize_t(number), Py_NewRef(name));
    return names;
}

void encoder_forget_variables(NativeEncoder *encoder) { Py_CLEAR(encoder->numbers); }

void encoder_free(NativeEncoder *encoder) {
    nodes_free(&encoder->nodes);
    free(encoder->frames);
    Py_XDECREF(encoder->numbers);
    *encoder = (NativeEncoder){0};
}
