#include "packing.h"

enum { MOST_COUNT_BYTES = 10 };

static char *put_count(char *out, uint64_t count) {
    for (; count >= 0x80; count >>= 7) *out++ = (char)(count | 0x80);
    *out++ = (char)count;
    return out;
}

bool pack_term(Buffer *buffer, const fdx_term *term) {
    const fdx_term *node = term;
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

static bool take_count(PackedBytes *packed, uint64_t *count) {
    *count = 0;
    for (unsigned shift = 0; shift < 64 && packed->at < packed->end; shift += 7) {
        uint8_t byte = (uint8_t)*packed->at++;
        *count |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return true;
    }
    return false;
}

bool unpack_node(PackedBytes *packed, fdx_term *node) {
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
