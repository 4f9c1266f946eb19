/* From nodes to Python objects. A term is read from its end, so that each compound finds its arguments on a stack. */
#include "native.h"

#include <stdlib.h>
#include <string.h>

struct NativeOperand {
    PyObject *object;
    bool is_reversed; /* a list that may still get earlier elements */
};

static PyObject *decode_text(const fdx_term *node) { return PyUnicode_DecodeUTF8(node->text, node->length, NULL); }

void decoder_share_names(NativeDecoder *decoder, size_t row_count) {
    enum { FEWEST_ROWS = 16 };
    if (!decoder->atoms && row_count >= FEWEST_ROWS) decoder->atoms = calloc(KNOWN_ATOMS, sizeof(KnownAtom));
}

static PyObject *decode_name(NativeDecoder *decoder, const fdx_term *node) {
    if (!decoder->atoms || node->symbol == 0) return decode_text(node);
    PyObject *name = decoder_known_name(decoder, node->symbol);
    if (name) return Py_NewRef(name);
    if (!(name = decode_text(node))) return NULL;
    KnownAtom *known = &decoder->atoms[node->symbol % KNOWN_ATOMS];
    Py_XDECREF(known->object);
    decoder->known_bytes += (size_t)node->length - known->length;
    *known = (KnownAtom){Py_NewRef(name), node->symbol, node->length};
    return name;
}

/* Takes over `argument`, which may be NULL after a failure. */
static PyObject *apply(PyObject *function, PyObject *argument) {
    PyObject *result = argument ? PyObject_CallFunctionObjArgs(function, argument, NULL) : NULL;
    Py_XDECREF(argument);
    return result;
}

static PyObject *variable_name(const NativeDecoder *decoder, int64_t number) {
    return decoder->names ? PySequence_GetItem(decoder->names, number)
                          : PyUnicode_FromFormat("_%lld", (long long)number);
}

static PyObject *decode_leaf(NativeDecoder *decoder, const fdx_term *node) {
    switch (node->kind) {
    case FDX_ATOM: return decode_name(decoder, node);
    case FDX_INTEGER: return PyLong_FromLongLong(node->integer);
    case FDX_FLOAT: return PyFloat_FromDouble(node->real);
    case FDX_VARIABLE: return apply(package.variable, variable_name(decoder, node->integer));
    case FDX_STRING: return apply(package.string, decode_text(node));
    case FDX_NIL: return PyList_New(0);
    default: return apply(package.exact_value, decode_text(node));
    }
}

static PyObject *pop(NativeDecoder *decoder) {
    NativeOperand operand = decoder->operands[--decoder->operand_count];
    if (operand.is_reversed) PyList_Reverse(operand.object);
    return operand.object;
}

static PyObject *decode_compound(NativeDecoder *decoder, const fdx_term *node) {
    PyObject *arguments = PyTuple_New(node->arity);
    if (!arguments) return NULL;
    for (uint32_t i = 0; i < node->arity; i++) PyTuple_SetItem(arguments, i, pop(decoder));
    PyObject *name = node->kind == FDX_NIL ? PyList_New(0) : decode_name(decoder, node);
    /* Its slots are filled here, since its __init__ would take several times as long. */
    PyObject *compound = name ? PyType_GenericAlloc((PyTypeObject *)package.compound, 0) : NULL;
    if (compound && (PyObject_GenericSetAttr(compound, package.name, name) < 0 ||
                     PyObject_GenericSetAttr(compound, package.args, arguments) < 0))
        Py_CLEAR(compound);
    Py_XDECREF(name);
    Py_DECREF(arguments);
    return compound;
}

static bool extends_list(const NativeDecoder *decoder, const fdx_term *node) {
    return node_is_list_cell(node) && decoder->operands[decoder->operand_count - 2].is_reversed;
}

static bool take_node(NativeDecoder *decoder, const fdx_term *node) {
    if (extends_list(decoder, node)) {
        PyObject *element = pop(decoder);
        bool is_ok = PyList_Append(decoder->operands[decoder->operand_count - 1].object, element) == 0;
        Py_DECREF(element);
        return is_ok;
    }
    if (!reserve(&decoder->operands, &decoder->operand_capacity, decoder->operand_count + 1, sizeof(NativeOperand)))
        return PyErr_NoMemory();
    PyObject *object = node->arity ? decode_compound(decoder, node) : decode_leaf(decoder, node);
    if (object)
        decoder->operands[decoder->operand_count++] = (NativeOperand){object, node->kind == FDX_NIL && !node->arity};
    return object != NULL;
}

PyObject *decode(NativeDecoder *decoder, const fdx_term *term) {
    if (term->arity == 0) return decode_leaf(decoder, term);
    for (const fdx_term *node = fdx_term_end(term); node > term;)
        if (!take_node(decoder, --node)) return NULL;
    return pop(decoder);
}

void decoder_free(NativeDecoder *decoder) {
    for (size_t i = 0; i < decoder->operand_count; i++) Py_DECREF(decoder->operands[i].object);
    free(decoder->operands);
    for (size_t i = 0; decoder->atoms && i < KNOWN_ATOMS; i++) Py_XDECREF(decoder->atoms[i].object);
    free(decoder->atoms);
}

PyObject *decode_one(const fdx_term *term, PyObject *names) {
    NativeDecoder decoder = {.names = names};
    PyObject *object = decode(&decoder, term);
    decoder_free(&decoder);
    return object;
}
