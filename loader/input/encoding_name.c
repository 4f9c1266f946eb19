#include "loader/input/encoding_name.h"

#include "engine/base/bits.h"
#include "engine/base/utf8.h"
#include "loader/input/prefix.h"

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

/* Every format has ASCII punctuation, whose high bytes are zero in the wide encodings. */
static const char *guess_wide(Text start) {
    size_t zeros[4] = {0}, size = LESSER(start.size, SAMPLE_BYTES), words = size / 4;
    for (size_t at = 0; at < size; at++) zeros[at % 4] += start.bytes[at] == 0;
    if (words && zeros[3] == words && zeros[2] * 2 > words) return "UTF-32LE";
    if (words && zeros[0] == words && zeros[1] * 2 > words) return "UTF-32BE";
    size_t even = zeros[0] + zeros[2], odd = zeros[1] + zeros[3];
    if (odd > 4 * even && odd > 1 && odd * 12 > size) return "UTF-16LE";
    if (even > 4 * odd && even > 1 && even * 12 > size) return "UTF-16BE";
    return NULL;
}

/* A Prolog file may name its encoding in a directive near its start. Only Latin-1 cannot be told by content. */
static const char *declared_encoding(Text start) {
    static const char *const names[] = {"iso_latin_1)", "octet)", "'ISO-8859-1')"};
    const char *found = memmem(start.bytes, LESSER(start.size, SAMPLE_BYTES), "encoding(", 9), *line = found;
    if (!found) return NULL;
    while (line > start.bytes && line[-1] == ' ') line--;
    if (line - start.bytes < 2 || memcmp(line - 2, ":-", 2) != 0) return NULL;
    if (line - start.bytes > 2 && line[-3] != '\n' && line[-3] != '\r') return NULL;
    Text name = {found + 9, start.size - (size_t)(found + 9 - start.bytes)};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (text_starts(name, names[i])) return "ISO-8859-1";
    return NULL;
}

static bool is_among(const char *name, const char *const *names) {
    for (; *names; names++)
        if (strcasecmp(name, *names) == 0) return true;
    return false;
}

/* Where there is no mark, iconv would take the machine's byte order for these names. */
static const char *with_byte_order(const char *name, Text start) {
    const char *guess = guess_wide(start);
    if (!guess || !strstr(guess, "BE")) return name;
    if (is_among(name, (const char *const[]){"UTF-16", "UTF16", "UCS-2", "UCS2", "Unicode", NULL})) return "UTF-16BE";
    return is_among(name, (const char *const[]){"UTF-32", "UTF32", NULL}) ? "UTF-32BE" : name;
}

/* A table may be split at a few control characters, and a program may quote them all, but then it is valid UTF-8. */
static bool is_binary(Text start) {
    enum { TEXT_KINDS = 3, TEXT_SHARE = 32 };
    start.size = LESSER(start.size, SAMPLE_BYTES);
    if (utf8_valid_prefix(start.bytes, start.size) + UTF8_MAX_BYTES > start.size) return false;
    uint32_t kinds = 0;
    size_t count = 0;
    for (size_t at = 0; at < start.size; at++) {
        uint8_t byte = (uint8_t)start.bytes[at];
        if (byte >= '\x1a' || (byte >= '\t' && byte <= '\r')) continue;
        kinds |= 1U << byte;
        count++;
    }
    return __builtin_popcount(kinds) > TEXT_KINDS && count > start.size / TEXT_SHARE;
}

fdx_status encoding_find_name(Stream *stream, const char *wanted, const char **name, fdx_error *error) {
    Text start;
    FDX_TRY(stream_peek(stream, SAMPLE_BYTES, &start, error));
    *name = take_mark(stream, start);
    if (!*name) *name = wanted ? with_byte_order(wanted, start) : guess_wide(start);
    if (!*name) *name = declared_encoding(start);
    if (*name || !is_binary(start)) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "cannot read %s: it is not text", stream->name);
    error_hint(error, "export its data as CSV or JSON Lines; if it is text, name its encoding with --encoding");
    return FDX_ERROR_INPUT;
}

const char *encoding_iconv_name(const char *name) {
    static const char *const shift_jis[] = {"Shift_JIS", "Shift-JIS",  "ShiftJIS", "SJIS",
                                            "MS_Kanji",  "csShiftJIS", NULL};
    return is_among(name, shift_jis) ? "CP932" : name;
}
