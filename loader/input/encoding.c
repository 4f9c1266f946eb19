#include "loader/input/encoding.h"

#include "engine/base/ascii.h"
#include "engine/base/bits.h"
#include "engine/base/text.h"
#include "engine/base/utf8.h"
#include "loader/input/encoding_name.h"
#include "loader/input/place.h"
#include "simd/bytes.h"

#include <errno.h>
#include <iconv.h>
#include <strings.h>

typedef struct {
    Stream stream;
    Encoding *encoding;
    iconv_t converter;  /* if the encoding has a `taken` */
    size_t plain_bytes; /* still to come before the converter starts */
    uint64_t line;
    bool is_inside_line, follows_return, has_met_invalid;
} TextDecoder;

static fdx_status invalid(const TextDecoder *decoder, fdx_error *error) {
    const char *name = decoder->encoding->taken;
    error_set(error, FDX_ERROR_INPUT, "the text is not valid %s", name ? name : "UTF-8");
    error_hint(error, "name its encoding with --encoding, such as CP1252 for Western European text from Windows; or "
                      "check that the file is whole and is text");
    error_place_line(error, decoder->stream.name, decoder->line);
    return FDX_ERROR_INPUT;
}

/* The bytes go straight to the caller's buffer, and are checked there. What fails the check is put back, so the text
 * before a fault goes out first, and the fault's line is known. */
static fdx_status produce_checked(TextDecoder *decoder, char *buffer, size_t room, size_t *size, fdx_error *error) {
    size_t read;
    FDX_TRY(stream_read(decoder->stream.below, buffer, decoder->plain_bytes ? LESSER(room, decoder->plain_bytes) : room,
                        &read, error));
    *size = utf8_valid_prefix(buffer, read);
    FDX_TRY_MEMORY(stream_unread(decoder->stream.below, buffer + *size, read - *size), error);
    decoder->plain_bytes -= LESSER(decoder->plain_bytes, *size);
    return *size == 0 && read != 0 ? invalid(decoder, error) : FDX_OK;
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
    *size = utf8_valid_prefix(buffer, (size_t)(out - buffer));
    decoder->has_met_invalid |= buffer + *size != out;
    return *size == 0 && decoder->has_met_invalid ? invalid(decoder, error) : FDX_OK;
}

static void close_converter(Stream *stream) { iconv_close(((TextDecoder *)stream)->converter); }

static fdx_status unknown(const TextDecoder *decoder, const char *name, fdx_error *error) {
    bool is_in_text = name == decoder->encoding->directive.name;
    error_set(error, is_in_text ? FDX_ERROR_INPUT : FDX_ERROR_USAGE, "unknown encoding: %s", name);
    error_hint(error, "`iconv -l` lists the names for --encoding, such as UTF-16LE, ISO-8859-2 and Shift_JIS");
    if (is_in_text) error_place_line(error, decoder->stream.name, 0);
    return is_in_text ? FDX_ERROR_INPUT : FDX_ERROR_USAGE;
}

static fdx_status open_converter(TextDecoder *decoder, const char *name, fdx_error *error) {
    /* To iconv, no name means the locale's encoding. */
    if (!name[0]) return unknown(decoder, "''", error);
    decoder->converter = iconv_open("UTF-8", encoding_iconv_name(name));
    if ((intptr_t)decoder->converter == -1)
        return errno == EINVAL ? unknown(decoder, name, error)
                               : error_system(error, errno, "cannot convert from %s", name);
    decoder->stream.release = close_converter;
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

/* The line that follows a text with so many line ends. */
static uint64_t line_after(const TextDecoder *decoder, const char *text, size_t line_ends) {
    return decoder->line + line_ends - (line_ends && decoder->follows_return && text[0] == '\n');
}

static void warn_of_zeros(const TextDecoder *decoder, const char *text, size_t size) {
    Encoding *encoding = decoder->encoding;
    const char *zero = encoding->has_warned_of_zeros || !encoding->report ? NULL : memchr(text, 0, size);
    if (!zero) return;
    encoding->has_warned_of_zeros = true;
    fdx_error warning;
    error_set(&warning, FDX_OK, "the text holds a NUL byte");
    error_hint(&warning, "check that the file is whole and is text; if it is UTF-16, name that with --encoding");
    size_t line_ends = byte_kernels()->census(text, (size_t)(zero - text)).line_ends;
    error_place_line(&warning, decoder->stream.name, line_after(decoder, text, line_ends));
    encoding->report(encoding->context, FDX_WARNING, &warning);
}

/* ---- The layer ---- */

static fdx_status produce_text(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    TextDecoder *decoder = (TextDecoder *)stream;
    TextCensus census;
    do {
        bool converts = decoder->encoding->taken && !decoder->plain_bytes;
        FDX_TRY((converts ? produce_converted : produce_checked)(decoder, buffer, room, size, error));
        if (*size == 0) return FDX_OK;
        census = byte_kernels()->census(buffer, *size);
        if (!census.is_plain) *size = drop_later_marks(decoder, buffer, *size);
    } while (*size == 0);
    FDX_TRY(drop_end_mark(decoder, buffer, size, error));
    if (!census.is_plain) warn_of_zeros(decoder, buffer, *size);
    decoder->line = line_after(decoder, buffer, census.line_ends);
    decoder->is_inside_line = *size && !is_line_end(buffer[*size - 1]);
    decoder->follows_return = *size && buffer[*size - 1] == '\r';
    return FDX_OK;
}

fdx_status encoding_push(Stream **top, Encoding *encoding, fdx_error *error) {
    const char *name;
    size_t plain_bytes;
    FDX_TRY(encoding_find_name(*top, encoding, &name, &plain_bytes, error));
    TextDecoder *decoder = stream_push(top, sizeof *decoder);
    FDX_TRY_MEMORY(decoder, error);
    decoder->stream.produce = produce_text;
    decoder->encoding = encoding;
    decoder->plain_bytes = plain_bytes;
    decoder->line = 1;
    bool is_utf8 = !name || strcasecmp(name, "UTF-8") == 0 || strcasecmp(name, "UTF8") == 0;
    return is_utf8 ? FDX_OK : open_converter(decoder, name, error);
}
