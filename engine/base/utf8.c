#include "engine/base/utf8.h"

#include "engine/base/ascii.h"
#include "simd/bytes.h"

#include <utf8proc.h>

/* Every name of a term that comes as values is checked, and most fit in two words, which may overlap. */
static bool is_short_ascii(const char *text, size_t size) {
    uint64_t words[2] = {0, 0};
    if (size >= sizeof *words) {
        memcpy(&words[0], text, sizeof *words);
        memcpy(&words[1], text + size - sizeof *words, sizeof *words);
    } else {
        for (size_t i = 0; i < size; i++) words[0] |= (uint8_t)text[i];
    }
    return !((words[0] | words[1]) & EACH_BYTE(0x80));
}

size_t utf8_valid_prefix(const char *text, size_t size) {
    /* Words in other alphabets are parted by a few ASCII bytes, too few to be worth a call to the kernel. */
    enum { SHORT_RUN = 8 };
    if (size <= 2 * sizeof(uint64_t) && is_short_ascii(text, size)) return size;
    const ByteKernels *kernels = byte_kernels();
    size_t at = 0;
    for (size_t run = SHORT_RUN; at < size;) {
        if ((uint8_t)text[at] < 0x80) {
            at += run++ < SHORT_RUN ? 1 : kernels->ascii_prefix(text + at, size - at);
            continue;
        }
        size_t width = utf8_wide_size(text + at, size - at);
        if (width == 0) break;
        at += width;
        run = 0;
    }
    return at;
}

size_t utf8_write(uint32_t code, char *out) {
    return (size_t)utf8proc_encode_char((utf8proc_int32_t)code, (utf8proc_uint8_t *)out);
}

bool bytes_append_character(Bytes *bytes, uint32_t code) {
    char encoded[UTF8_MAX_BYTES];
    return bytes_append(bytes, encoded, utf8_write(code, encoded));
}

Text text_prefix(Text text, size_t size) {
    if (text.size <= size) return text;
    while (size && utf8_continues(text.bytes[size])) size--;
    return (Text){text.bytes, size};
}
