/* What factdex.dask needs to be fast: the shard that owns a key, and facts packed for their trip to it.
 *
 * A packed node is its kind, its arity, and then its number or the length and bytes of its text. Counts take 7 bits a
 * byte. The form lasts only for one load, so it may change. The hash may not: shards on disk depend on it. */
#include "shards.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_COUNT_BYTES = 10, SLICE_NODES = 1024 };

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
    PyObject *list = pattern_init(&pattern, goal) ? PyList_New(key_count) : NULL;
    for (Py_ssize_t i = 0; list && i < key_count; i++) {
        nodes_clear(&key.nodes);
        PyObject *owner = pattern_instantiate(&pattern, values, i, &key)
                              ? PyLong_FromSsize_t(owner_of(key.nodes.items, shard_count))
                              : NULL;
        if (!owner || PyList_SetItem(list, i, owner) < 0) Py_CLEAR(list);
    }
    encoder_free(&pattern.encoder);
    encoder_free(&key);
    return list;
}

/* ---- Packing ---- */

static char *put_count(char *out, uint64_t count) {
    for (; count >= 0x80; count >>= 7) *out++ = (char)(count | 0x80);
    *out++ = (char)count;
    return out;
}

bool pack_clause(Buffer *buffer, const fdx_term *node) {
    for (size_t open = 1; open; open += (size_t)node++->arity - 1) {
        size_t length = node_has_text(node) ? node->length : 0;
        size_t wanted = buffer->size + 3 * MOST_COUNT_BYTES + length;
        if (wanted > buffer->capacity && !reserve(&buffer->bytes, &buffer->capacity, wanted, 1)) return false;
        char *out = put_count(put_count(buffer->bytes + buffer->size, node->kind), node->arity);
        out = put_count(out, node->kind < FDX_BIG_INTEGER ? (uint64_t)node->integer : length);
        if (length) memcpy(out, node->text, length);
        buffer->size = (size_t)(out - buffer->bytes) + length;
    }
    return true;
}

/* ---- Unpacking ---- */

typedef struct {
    const char *at, *end;
} PackedShard;

static bool take_count(PackedShard *packed, uint64_t *count) {
    *count = 0;
    for (unsigned shift = 0; shift < 64 && packed->at < packed->end; shift += 7) {
        uint8_t byte = (uint8_t)*packed->at++;
        *count |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return true;
    }
    return false;
}

static bool take_node(PackedShard *packed, fdx_term *node) {
    uint64_t kind, arity, number;
    if (!take_count(packed, &kind) || !take_count(packed, &arity) || !take_count(packed, &number)) return false;
    *node = (fdx_term){.kind = (fdx_kind)kind, .arity = (uint32_t)arity, .integer = (int64_t)number};
    if (!node_has_text(node)) return true;
    if (number > (uint64_t)(packed->end - packed->at)) return false;
    node->text = packed->at;
    node->length = (uint32_t)number;
    packed->at += number;
    return true;
}

static fdx_status take_clause(NativeWriter *writer, PackedShard *packed, NativeNodes *nodes) {
    for (size_t open = 1; open; open += (size_t)nodes->items[nodes->count++].arity - 1) {
        if (!nodes_borrow(nodes, (fdx_term){0})) return FDX_ERROR_MEMORY;
        if (!take_node(packed, &nodes->items[--nodes->count])) {
            writer->call.error = (fdx_error){.status = FDX_ERROR_DAMAGED, .message = "packed facts are cut short"};
            return FDX_ERROR_DAMAGED;
        }
    }
    return FDX_OK;
}

static fdx_status add_next(NativeWriter *writer, PackedShard *packed, NativeNodes *nodes) {
    size_t count = 0;
    for (nodes->count = 0; nodes->count < SLICE_NODES && packed->at < packed->end; count++) {
        fdx_status status = take_clause(writer, packed, nodes);
        if (status != FDX_OK) return status;
    }
    return fdx_add_clauses(writer->writer, nodes->items, count, &writer->call.error);
}

static PyObject *add_packed(PyObject *Py_UNUSED(module), PyObject *arguments) {
    NativeWriter *writer;
    PackedShard packed;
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
