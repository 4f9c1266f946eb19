#include "loader/input/encoding_name.h"

#include "engine/base/bits.h"
#include "engine/base/text.h"
#include "engine/base/utf8.h"
#include "loader/input/place.h"
#include "simd/bytes.h"

#include <strings.h>

enum { SAMPLE_BYTES = 4096 };

static const char *take_mark(Stream *stream, Text start) {
    static const struct {
        const char *bytes;
        size_t size;
        const char *name;
    } marks[] = {{"\xef\xbb\xbf", 3, "UTF-8"},
                 {"\xff\xfe\0\0", 4, "UTF-32LE"},
                 {"\0\0\xfe\xff", 4, "UTF-32BE"},
                 {"\xff\xfe", 2, "UTF-16LE"},
                 {"\xfe\xff", 2, "UTF-16BE"}};
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (!text_starts_with(start, marks[i].bytes, marks[i].size)) continue;
        /* A program that adds a mark without looking leaves two. */
        do {
            stream_skip(stream, marks[i].size);
            start = text_skip(start, marks[i].size);
        } while (text_starts_with(start, marks[i].bytes, marks[i].size));
        return marks[i].name;
    }
    return NULL;
}

/* Where there is no mark, iconv would take the machine's byte order for these names. */
static const char *with_byte_order(const char *name, Text start) {
    static const char *const narrow[] = {"UTF-16", "UTF16", "UCS-2", "UCS2", "Unicode"};
    static const char *const wide[] = {"UTF-32", "UTF32"};
    if (start.size == 0 || start.bytes[0] != 0) return name;
    if (text_is_among_any_case(text_of(name), narrow, COUNT_OF(narrow))) return "UTF-16BE";
    return text_is_among_any_case(text_of(name), wide, COUNT_OF(wide)) ? "UTF-32BE" : name;
}

/* ASCII in a wide encoding would pass for UTF-8. */
static fdx_status refuse_zeros(const Stream *stream, Text start, fdx_error *error) {
    enum { TEXT_SHARE = 12 };
    size_t size = LESSER(start.size, (size_t)SAMPLE_BYTES), zeros = byte_kernels()->count(start.bytes, size, 0);
    if (zeros < 2 || zeros * TEXT_SHARE <= size) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "the file is full of NUL bytes: it is not text, or not UTF-8");
    error_hint(error, "if it is text, name its encoding with --encoding, such as UTF-16LE");
    error_place_line(error, stream->name, 1);
    return FDX_ERROR_INPUT;
}

fdx_status encoding_find_name(Stream *stream, Encoding *encoding, const char **name, size_t *plain_bytes,
                              fdx_error *error) {
    Text start;
    FDX_TRY(stream_peek(stream, ENCODING_DIRECTIVE_BYTES, &start, error));
    const char *wanted = encoding->wanted ? with_byte_order(encoding->wanted, start) : NULL;
    *name = take_mark(stream, start);
    *plain_bytes = 0;
    if (!*name && !encoding->is_inherited) *name = wanted;
    encoding->is_imposed = *name != NULL;
    if (*name) return FDX_OK;
    const EncodingDirective *directive = &encoding->directive;
    FDX_TRY(encoding_directive_find(start, &encoding->directive, error));
    *name = directive->name[0] ? directive->name : wanted;
    /* A directive holds from its place on, and for a comment above it that nothing else can read. */
    if (utf8_valid_prefix(start.bytes, directive->offset) == directive->offset) *plain_bytes = directive->offset;
    return *name ? FDX_OK : refuse_zeros(stream, start, error);
}

const char *encoding_iconv_name(const char *name) {
    static const char *const shift_jis[] = {"Shift_JIS", "Shift-JIS", "ShiftJIS", "SJIS", "MS_Kanji", "csShiftJIS"};
    if (strcasecmp(name, "latin-1") == 0) return "ISO-8859-1";
    return text_is_among_any_case(text_of(name), shift_jis, COUNT_OF(shift_jis)) ? "CP932" : name;
}
