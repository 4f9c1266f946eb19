#include "loader/input/encoding.h"

#include "engine/base/ascii.h"
#include "engine/base/bits.h"
#include "engine/base/utf8.h"
#include "loader/input/encoding_name.h"
#include "loader/input/place.h"
#include "loader/input/prefix.h"
#include "simd/bytes.h"

#include <errno.h>
#include <iconv.h>
#include <strings.h>

enum { JUDGED_BYTES = 1 << 20 };

typedef enum {
    TEXT_ASCII_SO_FAR,
    TEXT_UTF8,       /* nothing else, so far */
    TEXT_NAMED_UTF8, /* anything else is an error */
    TEXT_MIXED,      /* UTF-8 with stray bytes of Windows-1252 */
    TEXT_WINDOWS,
    TEXT_CONVERTED /* by iconv */
} TextKind;

typedef struct {
    Stream stream;
    Encoding *encoding;
    TextKind kind;
    iconv_t converter;
    uint64_t line;
    bool is_inside_line, has_met_invalid;
} TextDecoder;

static fdx_status invalid(const TextDecoder *decoder, const char *name, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "the text is not valid %s", name);
    error_hint(error, "check that the file is whole, or name its encoding with --encoding");
    error_place_line(error, decoder->stream.name, decoder->line);
    return FDX_ERROR_INPUT;
}

static void warn_once(const TextDecoder *decoder, bool *has_warned, uint64_t line, const char *message,
                      const char *hint) {
    const Encoding *encoding = decoder->encoding;
    if (*has_warned || !encoding->report) return;
    *has_warned = true;
    fdx_error warning;
    error_set(&warning, FDX_OK, "%s", message);
    error_hint(&warning, "%s", hint);
    error_place_line(&warning, decoder->stream.name, line);
    encoding->report(encoding->context, FDX_WARNING, &warning);
}

static void warn(const TextDecoder *decoder, const char *message) {
    warn_once(decoder, &decoder->encoding->has_warned, decoder->line, message,
              "if letters come out wrong, name the encoding with --encoding");
}

/* ---- UTF-8 and Windows-1252 ---- */

/* As web browsers read it: the five bytes that it leaves out stand for themselves. */
static uint32_t windows_code(uint8_t byte) {
    static const uint16_t codes[32] = {0x20ac, 0x81,   0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021,
                                       0x2c6,  0x2030, 0x160,  0x2039, 0x152,  0x8d,   0x17d,  0x8f,
                                       0x90,   0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
                                       0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x9d,   0x17e,  0x178};
    return byte >= 0x80 && byte < 0xa0 ? codes[byte - 0x80] : byte;
}

static fdx_status produce_windows(TextDecoder *decoder, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Text text;
    FDX_TRY(stream_peek(decoder->stream.below, STREAM_STEP_BYTES, &text, error));
    size_t at = 0, end = text.size < STREAM_STEP_BYTES ? text.size : text.size - UTF8_MAX_BYTES;
    while (at < end && room - *size >= UTF8_MAX_BYTES) {
        uint8_t byte = (uint8_t)text.bytes[at];
        size_t kept = byte < 0x80                   ? 1
                      : decoder->kind == TEXT_MIXED ? utf8_wide_size(text.bytes + at, text.size - at)
                                                    : 0;
        if (kept == 0) *size += utf8_write(windows_code((uint8_t)text.bytes[at++]), buffer + *size);
        while (kept--) buffer[(*size)++] = text.bytes[at++];
    }
    stream_skip(decoder->stream.below, at);
    return FDX_OK;
}

/* Windows-1252 seldom forms a valid UTF-8 sequence by chance, so a count of both kinds tells which the text is. */
static bool is_mostly_utf8(Text text) {
    size_t valid = 0, stray = 0;
    for (size_t at = 0; at < text.size;) {
        size_t width = utf8_wide_size(text.bytes + at, text.size - at);
        valid += width != 0;
        stray += width == 0 && (uint8_t)text.bytes[at] >= 0x80;
        at += GREATER(width, 1);
    }
    return valid >= stray;
}

/* Decides what to do about the next byte, which the present kind of text does not allow. */
static fdx_status judge(TextDecoder *decoder, fdx_error *error) {
    if (decoder->kind == TEXT_NAMED_UTF8) return invalid(decoder, "UTF-8", error);
    if (decoder->kind == TEXT_UTF8) {
        decoder->kind = TEXT_MIXED;
        decoder->encoding->taken = "UTF-8 mixed with Windows-1252";
        warn(decoder, "bytes that are not valid UTF-8 are read as Windows-1252, and the rest as UTF-8");
        return FDX_OK;
    }
    Text text;
    FDX_TRY(stream_peek(decoder->stream.below, JUDGED_BYTES, &text, error));
    text.size = LESSER(text.size, JUDGED_BYTES);
    decoder->kind = TEXT_UTF8;
    if (utf8_valid_prefix(text.bytes, text.size) == text.size || is_mostly_utf8(text)) return FDX_OK;
    decoder->kind = TEXT_WINDOWS;
    decoder->encoding->taken = "Windows-1252";
    warn(decoder, "the text is not valid UTF-8, so it is read as Windows-1252");
    return FDX_OK;
}

/* The bytes go straight to the caller's buffer, and are checked there. What fails the check is put back. */
static fdx_status produce_checked(TextDecoder *decoder, char *buffer, size_t room, size_t *size, bool *is_stuck,
                                  fdx_error *error) {
    size_t read;
    FDX_TRY(stream_read(decoder->stream.below, buffer, room, &read, error));
    *size = decoder->kind == TEXT_ASCII_SO_FAR ? byte_kernels()->ascii_prefix(buffer, read)
                                               : utf8_valid_prefix(buffer, read);
    FDX_TRY_MEMORY(stream_unread(decoder->stream.below, buffer + *size, read - *size), error);
    *is_stuck = *size == 0 && read != 0;
    return FDX_OK;
}

/* ---- Other encodings ---- */

static fdx_status produce_converted(TextDecoder *decoder, char *buffer, size_t room, size_t *size, fdx_error *error) {
    char *out = buffer;
    for (size_t taken = 1; out == buffer && taken != 0 && !decoder->has_met_invalid;) {
        Text text;
        FDX_TRY(stream_peek(decoder->stream.below, STREAM_STEP_BYTES, &text, error));
        char *in = (char *)text.bytes;
        size_t left = text.size;
        /* At the end, a converter may still hold a letter that was waiting for an accent. */
        bool has_stopped = iconv(decoder->converter, left ? &in : NULL, &left, &out, &room) == (size_t)-1;
        taken = text.size - left;
        /* Some converters step over a bad sequence as they report it, so a second call would not meet it. */
        decoder->has_met_invalid = has_stopped && (errno == EILSEQ || (taken == 0 && out == buffer));
        stream_skip(decoder->stream.below, taken);
    }
    /* The text before a fault goes out first, so that the fault's line is known. */
    *size = utf8_valid_prefix(buffer, (size_t)(out - buffer));
    decoder->has_met_invalid |= buffer + *size != out;
    return *size == 0 && decoder->has_met_invalid ? invalid(decoder, decoder->encoding->taken, error) : FDX_OK;
}

static void close_converter(Stream *stream) { iconv_close(((TextDecoder *)stream)->converter); }

static fdx_status unknown(const char *name, fdx_error *error) {
    error_set(error, FDX_ERROR_USAGE, "unknown encoding: %s", name);
    error_hint(error, "`iconv -l` lists the names, such as UTF-16LE, ISO-8859-2 and Shift_JIS");
    return FDX_ERROR_USAGE;
}

static fdx_status open_converter(TextDecoder *decoder, const char *name, fdx_error *error) {
    /* To iconv, no name means the locale's encoding. */
    if (!name[0]) return unknown("''", error);
    decoder->converter = iconv_open("UTF-8", encoding_iconv_name(name));
    if ((intptr_t)decoder->converter == -1)
        return errno == EINVAL ? unknown(name, error) : error_system(error, errno, "cannot convert from %s", name);
    decoder->stream.release = close_converter;
    decoder->kind = TEXT_CONVERTED;
    decoder->encoding->taken = name;
    return FDX_OK;
}

/* ---- What joining or damaging files leaves in them ---- */

/* Files that are joined keep their byte-order marks, at the starts of lines. Returns the size without them. */
static size_t drop_later_marks(const TextDecoder *decoder, char *text, size_t size) {
    size_t kept = 0, rest = 0;
    for (const char *mark = text; (mark = memchr(mark, 0xef, size - (size_t)(mark - text))); mark++) {
        size_t at = (size_t)(mark - text);
        bool starts_line = at ? is_line_end(mark[-1]) : !decoder->is_inside_line;
        if (!starts_line || !text_starts_with((Text){mark, size - at}, "\xef\xbb\xbf", 3)) continue;
        memmove(text + kept, text + rest, at - rest);
        kept += at - rest;
        rest = at + 3;
    }
    if (rest) memmove(text + kept, text + rest, size - rest);
    return kept + size - rest;
}

/* MS-DOS programs, and `copy` on Windows, end a file with Ctrl-Z. */
static fdx_status drop_end_mark(const TextDecoder *decoder, const char *text, size_t *size, fdx_error *error) {
    if (*size == 0 || text[*size - 1] != '\x1a') return FDX_OK;
    Text next;
    FDX_TRY(stream_peek(decoder->stream.below, 1, &next, error));
    *size -= next.size == 0;
    return FDX_OK;
}

static void warn_of_zeros(const TextDecoder *decoder, const char *text, size_t size) {
    const char *zero = decoder->encoding->has_warned_of_zeros ? NULL : memchr(text, 0, size);
    if (zero)
        warn_once(decoder, &decoder->encoding->has_warned_of_zeros,
                  decoder->line + byte_kernels()->count(text, (size_t)(zero - text), '\n'), "the text holds a NUL byte",
                  "check that the file is whole and is text; if it is UTF-16, name that with --encoding");
}

/* ---- The layer ---- */

static fdx_status decode(TextDecoder *decoder, char *buffer, size_t room, size_t *size, fdx_error *error) {
    for (bool is_stuck = true; is_stuck;) {
        is_stuck = false;
        if (decoder->kind == TEXT_CONVERTED)
            FDX_TRY(produce_converted(decoder, buffer, room, size, error));
        else if (decoder->kind == TEXT_WINDOWS || decoder->kind == TEXT_MIXED)
            FDX_TRY(produce_windows(decoder, buffer, room, size, error));
        else
            FDX_TRY(produce_checked(decoder, buffer, room, size, &is_stuck, error));
        if (is_stuck) FDX_TRY(judge(decoder, error));
    }
    return FDX_OK;
}

static fdx_status produce_text(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    TextDecoder *decoder = (TextDecoder *)stream;
    do {
        FDX_TRY(decode(decoder, buffer, room, size, error));
        if (*size == 0) return FDX_OK;
        if (decoder->kind != TEXT_ASCII_SO_FAR) *size = drop_later_marks(decoder, buffer, *size);
    } while (*size == 0);
    FDX_TRY(drop_end_mark(decoder, buffer, size, error));
    warn_of_zeros(decoder, buffer, *size);
    decoder->line += byte_kernels()->count(buffer, *size, '\n');
    decoder->is_inside_line = *size && !is_line_end(buffer[*size - 1]);
    return FDX_OK;
}

fdx_status encoding_push(Stream **top, Encoding *encoding, fdx_error *error) {
    const char *name;
    FDX_TRY(encoding_find_name(*top, encoding->wanted, &name, error));
    TextDecoder *decoder = stream_push(top, sizeof *decoder);
    FDX_TRY_MEMORY(decoder, error);
    decoder->stream.produce = produce_text;
    decoder->encoding = encoding;
    decoder->line = 1;
    if (!name) return FDX_OK;
    if (strcasecmp(name, "UTF-8") != 0 && strcasecmp(name, "UTF8") != 0) return open_converter(decoder, name, error);
    decoder->kind = encoding->wanted ? TEXT_NAMED_UTF8 : TEXT_UTF8;
    return FDX_OK;
}
