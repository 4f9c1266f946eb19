#include "loader/table/file_name.h"

#include "engine/base/ascii.h"
#include "engine/base/bits.h"
#include "engine/base/utf8.h"

#include <stdio.h>

static Text split_ending(Text name, Text *ending) {
    const char *dot = memrchr(name.bytes, '.', name.size);
    size_t size = dot ? (size_t)(dot - name.bytes) : name.size;
    *ending = dot ? (Text){dot + 1, name.size - size - 1} : text_of("");
    return (Text){name.bytes, size};
}

static bool is_compressor(Text ending) {
    static const char *const endings[] = {"gz", "gzip", "zst", "zstd"};
    return text_is_among_any_case(ending, endings, COUNT_OF(endings));
}

Text file_name_split(const char *path, Text *ending) {
    const char *slash = strrchr(path, '/');
    Text stem = split_ending(text_of(slash ? slash + 1 : path), ending);
    return is_compressor(*ending) ? split_ending(stem, ending) : stem;
}

/* A dot in front hides a file, and a dash makes it look like an option. */
static bool is_unsafe(uint8_t byte, bool is_first) {
    return byte < 0x20 || byte == 0x7f || strchr("/\\%@:*?\"<>|", byte) || (is_first && (byte == '.' || byte == '-'));
}

bool file_name_of_predicate(Text name, Bytes *out) {
    if (name.size == 0) return array_push(out, '%');
    for (size_t at = 0; at < name.size; at++) {
        uint8_t byte = (uint8_t)name.bytes[at];
        if (!(is_unsafe(byte, at == 0) ? bytes_format(out, "%%%02X", byte) : array_push(out, (char)byte))) return false;
    }
    return true;
}

static int hex_digit(char byte) { return radix_digit(byte) < 16 && !byte_is_lower(byte) ? (int)radix_digit(byte) : -1; }

/* The unsafe byte that is spelled at `at`; -1 if there is none. */
static int spelled_byte(Text name, size_t at) {
    if (name.bytes[at] != '%' || name.size - at < 3) return -1;
    int high = hex_digit(name.bytes[at + 1]), low = hex_digit(name.bytes[at + 2]);
    return high >= 0 && low >= 0 && is_unsafe((uint8_t)(high * 16 + low), at == 0) ? high * 16 + low : -1;
}

static Text without_arity(Text name, size_t arity) {
    char suffix[32];
    size_t size = (size_t)snprintf(suffix, sizeof suffix, "@%zu", arity);
    if (name.size > size && memcmp(name.bytes + name.size - size, suffix, size) == 0) name.size -= size;
    return name;
}

bool file_name_has_arity(const char *path, size_t arity) {
    Text ending, name = file_name_split(path, &ending);
    return without_arity(name, arity).size != name.size;
}

bool predicate_of_file_name(const char *path, size_t arity, Bytes *out) {
    Text ending, name = without_arity(file_name_split(path, &ending), arity);
    if (name.size == 0) name = ending;
    if (text_is(name, "%")) return true;
    if (!array_reserve(out, 2 * name.size + UTF8_MAX_BYTES)) return false;
    for (size_t at = 0; at < name.size;) {
        int spelled = spelled_byte(name, at);
        size_t wide = utf8_wide_size(name.bytes + at, name.size - at);
        /* A file's name need not be UTF-8, but an atom is. */
        if (wide == 0) {
            out->count +=
                utf8_write(spelled < 0 ? (uint8_t)name.bytes[at] : (uint32_t)spelled, out->items + out->count);
            at += spelled < 0 ? 1 : 3;
        }
        while (wide--) out->items[out->count++] = name.bytes[at++];
    }
    return true;
}
