/* What factdex.dask needs to be fast: the shard that owns a key, and the facts that were packed for it.
 *
 * The hash must never change: shards on disk depend on it. */
#include "shards.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SLICE_NODES = 1024 };

/* ---- Owners ---- */

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

static uint64_t hash_node(uint64_t hash, const fdx_term *node) {
    hash = mix(hash, (uint64_t)node->arity << 8 | node->kind);
    if (node->kind == FDX_FLOAT && (node->real == 0 || isnan(node->real))) return hash;
    if (node->kind == FDX_INTEGER || node->kind == FDX_FLOAT) return mix(hash, (uint64_t)node->integer);
    for (uint32_t i = 0; node_has_text(node) && i < node->length; i++) hash = mix(hash, (uint8_t)node->text[i]);
    return hash;
}

Py_ssize_t owner_of(const fdx_term *key, Py_ssize_t shard_count) {
    uint64_t hash = 0;
    for (size_t open = 1; open; open += (size_t)key++->arity - 1) {
        if (key->kind == FDX_VARIABLE) return -1;
        hash = hash_node(hash, key);
    }
    return (Py_ssize_t)((mix(hash, 1) >> 32) * (uint64_t)shard_count >> 32);
}

static PyObject *owners(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *goal, *values;
    Py_ssize_t key_count, shard_count;
    if (!PyArg_ParseTuple(arguments, "OOnn", &goal, &values, &key_count, &shard_count)) return NULL;
    NativePattern pattern = {0};
    NativeEncoder key = {0};
    Buffer found = {0};
    bool is_ok = pattern_init(&pattern, goal);
    for (Py_ssize_t i = 0; is_ok && i < key_count; i++) {
        nodes_clear(&key.nodes);
        if (!(is_ok = pattern_instantiate(&pattern, values, i, &key))) break;
        int32_t owner = (int32_t)owner_of(key.nodes.items, shard_count);
        is_ok = buffer_write(&found, (const char *)&owner, sizeof owner) || PyErr_NoMemory();
    }
    encoder_free(&pattern.encoder);
    encoder_free(&key);
    return buffer_take_bytes(&found, is_ok);
}

/* ---- Facts on their way in ---- */

static fdx_status take_clause(NativeWriter *writer, PackedBytes *packed, NativeNodes *nodes) {
    for (size_t open = 1; open; open += (size_t)nodes->items[nodes->count++].arity - 1) {
        if (!nodes_borrow(nodes, (fdx_term){0})) return FDX_ERROR_MEMORY;
        if (!unpack_node(packed, &nodes->items[--nodes->count])) {
            writer->call.error = (fdx_error){.status = FDX_ERROR_DAMAGED, .message = "packed facts are cut short"};
            return FDX_ERROR_DAMAGED;
        }
    }
    return FDX_OK;
}

static fdx_status add_next(NativeWriter *writer, PackedBytes *packed, NativeNodes *nodes) {
    size_t count = 0;
    for (nodes->count = 0; nodes->count < SLICE_NODES && packed->at < packed->end; count++) {
        fdx_status status = take_clause(writer, packed, nodes);
        if (status != FDX_OK) return status;
    }
    return fdx_add_clauses(writer->writer, nodes->items, count, &writer->call.error);
}

static PyObject *add_packed(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PackedBytes packed;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(arguments, "O&y#", to_writer, &writer, &packed.at, &size)) return NULL;
    packed.end = packed.at + size;
    NativeNodes nodes = {0};
    fdx_status status = FDX_OK;
    call_begin(&writer->call);
    while (status == FDX_OK && packed.at < packed.end) status = add_next(writer, &packed, &nodes);
    nodes_free(&nodes);
    return call_end(&writer->call, status) ? Py_NewRef(Py_None) : NULL;
}

PyMethodDef shard_functions[] = {
    {"owners", owners, METH_VARARGS, NULL}, {"add_packed", add_packed, METH_VARARGS, NULL}, {0}};
