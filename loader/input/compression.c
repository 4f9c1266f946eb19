#include "loader/input/compression.h"

#include "engine/base/bits.h"
#include "engine/base/text.h"

#include <strings.h>

#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

static fdx_status broken(const Stream *stream, const char *kind, const char *problem, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "cannot read %s: its %s data is %s", stream->name, kind, problem);
    error_hint(error, "copy or download the file again");
    return FDX_ERROR_INPUT;
}

/* Real data shrinks some tens of times. A few kilobytes that stand for terabytes would fill the disk. */
enum { FREE_BYTES = 256 << 20, MAX_EXPANSION = 1000 };

typedef struct {
    uint64_t taken, given;
} Expansion;

static fdx_status note_expansion(const Stream *stream, Expansion *expansion, size_t given, const char *program,
                                 fdx_error *error) {
    expansion->given += given;
    if (expansion->given <= FREE_BYTES || expansion->given / MAX_EXPANSION <= expansion->taken) return FDX_OK;
    error_set(error, FDX_ERROR_LIMIT, "cannot read %s: it expands over %d times", stream->name, MAX_EXPANSION);
    error_hint(error, "if that is intended, pipe it in with `%s -dc`", program);
    return FDX_ERROR_LIMIT;
}

/* ---- gzip ---- */

typedef struct {
    Stream stream;
    z_stream state;
    Expansion expansion;
    bool between_members;
} Gzip;

static void *gzip_allocate(void *context, unsigned count, unsigned size) {
    (void)context;
    return memory_allocate(count, size);
}

static void gzip_free(void *context, void *block) {
    (void)context;
    memory_free(block);
}

static fdx_status gzip_step(Gzip *gzip, Text packed, fdx_error *error) {
    /* Tape and block devices pad a file with zeros. */
    if (gzip->between_members && packed.bytes[0] == 0) {
        stream_skip(gzip->stream.below, 1);
        return FDX_OK;
    }
    gzip->state.next_in = (const Bytef *)packed.bytes;
    gzip->state.avail_in = (uInt)packed.size;
    int result = inflate(&gzip->state, Z_NO_FLUSH);
    stream_skip(gzip->stream.below, packed.size - gzip->state.avail_in);
    gzip->expansion.taken += packed.size - gzip->state.avail_in;
    gzip->between_members = result == Z_STREAM_END;
    if (result == Z_STREAM_END) result = inflateReset(&gzip->state);
    if (result == Z_MEM_ERROR) return error_memory(error);
    if (result == Z_OK) return FDX_OK;
    return broken(&gzip->stream, "gzip", result == Z_BUF_ERROR ? "cut short" : "damaged", error);
}

static fdx_status gzip_produce(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Gzip *gzip = (Gzip *)stream;
    gzip->state.next_out = (Bytef *)buffer;
    gzip->state.avail_out = (uInt)LESSER(room, (size_t)1 << 30);
    while (gzip->state.next_out == (Bytef *)buffer) {
        Text packed;
        FDX_TRY(stream_peek(stream->below, 1, &packed, error));
        if (packed.size == 0 && gzip->between_members) break;
        if (packed.size < 4096) FDX_TRY(stream_peek(stream->below, STREAM_STEP_BYTES, &packed, error));
        FDX_TRY(gzip_step(gzip, packed, error));
    }
    *size = (size_t)((char *)gzip->state.next_out - buffer);
    return note_expansion(stream, &gzip->expansion, *size, "gzip", error);
}

static void gzip_release(Stream *stream) { inflateEnd(&((Gzip *)stream)->state); }

static fdx_status gzip_push(Stream **top, fdx_error *error) {
    enum { GZIP_WRAPPER = 16 };
    Gzip *gzip = stream_push(top, sizeof *gzip);
    FDX_TRY_MEMORY(gzip, error);
    gzip->state.zalloc = gzip_allocate;
    gzip->state.zfree = gzip_free;
    FDX_TRY_MEMORY(inflateInit2(&gzip->state, GZIP_WRAPPER + MAX_WBITS) == Z_OK, error);
    gzip->stream.produce = gzip_produce;
    gzip->stream.release = gzip_release;
    return FDX_OK;
}

/* ---- zstd ---- */

typedef struct {
    Stream stream;
    ZSTD_DCtx *state;
    Expansion expansion;
    bool between_frames;
} Zstd;

static fdx_status zstd_failure(const Stream *stream, size_t result, fdx_error *error) {
    ZSTD_ErrorCode code = ZSTD_getErrorCode(result);
    if (code == ZSTD_error_memory_allocation) return error_memory(error);
    if (code == ZSTD_error_dictionary_wrong) {
        error_set(error, FDX_ERROR_INPUT, "cannot read %s: its zstd data needs a dictionary", stream->name);
        error_hint(error, "pipe it in with `zstd -dc -D DICTIONARY`");
        return FDX_ERROR_INPUT;
    }
    if (code != ZSTD_error_frameParameter_windowTooLarge) return broken(stream, "zstd", "damaged", error);
    error_set(error, FDX_ERROR_LIMIT, "cannot read %s: its zstd window is over 128 MiB", stream->name);
    error_hint(error, "pipe it in with `zstd -dc --long=31`");
    return FDX_ERROR_LIMIT;
}

static fdx_status zstd_produce(Stream *stream, char *buffer, size_t room, size_t *size, fdx_error *error) {
    Zstd *zstd = (Zstd *)stream;
    ZSTD_outBuffer out = {buffer, room, 0};
    while (out.pos == 0) {
        Text packed;
        FDX_TRY(stream_peek(stream->below, 1, &packed, error));
        if (packed.size == 0 && zstd->between_frames) break;
        if (packed.size < 4096) FDX_TRY(stream_peek(stream->below, STREAM_STEP_BYTES, &packed, error));
        ZSTD_inBuffer in = {packed.bytes, packed.size, 0};
        size_t result = ZSTD_decompressStream(zstd->state, &out, &in);
        if (ZSTD_isError(result)) return zstd_failure(stream, result, error);
        stream_skip(stream->below, in.pos);
        zstd->expansion.taken += in.pos;
        zstd->between_frames = result == 0;
        if (packed.size == 0 && out.pos == 0 && result != 0) return broken(stream, "zstd", "cut short", error);
    }
    *size = out.pos;
    return note_expansion(stream, &zstd->expansion, *size, "zstd", error);
}

static void zstd_release(Stream *stream) { ZSTD_freeDCtx(((Zstd *)stream)->state); }

static fdx_status zstd_push(Stream **top, fdx_error *error) {
    Zstd *zstd = stream_push(top, sizeof *zstd);
    FDX_TRY_MEMORY(zstd, error);
    /* It allocates for itself: the call that takes an allocator is not for use with a shared libzstd. */
    zstd->state = ZSTD_createDCtx();
    FDX_TRY_MEMORY(zstd->state, error);
    zstd->stream.produce = zstd_produce;
    zstd->stream.release = zstd_release;
    return FDX_OK;
}

/* ---- Telling them apart ---- */

#define SIGNATURE(offset, bytes) offset, bytes, sizeof(bytes) - 1

static const struct {
    size_t offset;
    const char *bytes;
    size_t size;
    const char *kind, *hint;
} foreign_files[] = {
    {SIGNATURE(0, "PK\3\4"), "a zip archive or a workbook", "unpack it, or save the sheet as CSV"},
    {SIGNATURE(0, "\xd0\xcf\x11\xe0\xa1\xb1"), "a workbook", "save the sheet as CSV"},
    {SIGNATURE(0, "\xfd\x37zXZ\0"), "compressed with xz", "pipe it in with `xz -dc`"},
    {SIGNATURE(4, "1AY&SY"), "compressed with bzip2", "pipe it in with `bzip2 -dc`"},
    {SIGNATURE(0, "\4\x22\x4d\x18"), "compressed with lz4", "pipe it in with `lz4 -dc`"},
    {SIGNATURE(0, "\x1f\x8b\x08"), "compressed twice", "pipe it in with `gzip -dcf`"},
    {SIGNATURE(0, "\x28\xb5\x2f\xfd"), "compressed twice", "pipe it in with `zstd -dcf`"},
    {SIGNATURE(0, "\x1f\x9d"), "compressed with compress", "pipe it in with `gzip -dc`"},
    {SIGNATURE(0, "7z\xbc\xaf\x27\x1c"), "a 7z archive", "unpack it first"},
    {SIGNATURE(257, "ustar\0"), "a tar archive", "unpack it, and load the folder"},
    {SIGNATURE(257, "ustar  \0"), "a tar archive", "unpack it, and load the folder"},
    {SIGNATURE(0, "PAR1\x15"), "a Parquet file", "export it as CSV"},
    {SIGNATURE(0, "ARROW1\0"), "an Arrow file", "export it as CSV"},
    {SIGNATURE(0, "%PDF-1."), "a PDF document", "export its tables as CSV"},
    {SIGNATURE(0, "{\\rtf1"), "rich text", "save it as plain text"},
    {SIGNATURE(0, "<?xml "), "XML", "save a sheet as CSV, or convert RDF/XML with `rapper -o ntriples`"},
    {SIGNATURE(0, "<!DOCTYPE html"), "a web page", "download the raw file, not the page that shows it"},
    {SIGNATURE(0, "<!doctype html"), "a web page", "download the raw file, not the page that shows it"},
    {SIGNATURE(0, "version https://git-lfs."), "a Git LFS pointer", "fetch the data with `git lfs pull`"},
    {SIGNATURE(0, "SQLite format 3\0"), "an SQLite database", "export its tables as CSV"},
};

static fdx_status refuse_foreign(Stream *stream, fdx_error *error) {
    Text start;
    FDX_TRY(stream_peek(stream, 512, &start, error));
    for (size_t i = 0; i < COUNT_OF(foreign_files); i++) {
        size_t offset = foreign_files[i].offset, size = foreign_files[i].size;
        if (start.size < offset + size || memcmp(start.bytes + offset, foreign_files[i].bytes, size) != 0) continue;
        error_set(error, FDX_ERROR_INPUT, "cannot read %s: it is %s", stream->name, foreign_files[i].kind);
        error_hint(error, "%s", foreign_files[i].hint);
        return FDX_ERROR_INPUT;
    }
    return FDX_OK;
}

/* Parallel compressors start with a skippable frame. */
static bool starts_like_zstd(Text start) {
    if (text_starts_with(start, "\x28\xb5\x2f\xfd", 4)) return true;
    return start.size >= 4 && (start.bytes[0] & 0xf0) == 0x50 && memcmp(start.bytes + 1, "\x2a\x4d\x18", 3) == 0;
}

/* Compression is told by content, of which a download that failed at once has too little. */
static fdx_status refuse_stub(const Stream *stream, Text start, fdx_error *error) {
    static const char *const kinds[][3] = {{".gz", "gzip", "\x1f"},           {".zst", "zstd", "\x28\xb5\x2f"},
                                           {".zstd", "zstd", "\x28\xb5\x2f"}, {".xz", "xz", ""},
                                           {".bz2", "bzip2", "BZh"},          {".zip", "zip", "PK\3"}};
    const char *ending = strrchr(stream->name, '.');
    for (size_t i = 0; ending && i < COUNT_OF(kinds); i++)
        if (strcasecmp(ending, kinds[i][0]) == 0 && text_starts_with(text_of(kinds[i][2]), start.bytes, start.size))
            return broken(stream, kinds[i][1], "cut short", error);
    return FDX_OK;
}

fdx_status compression_push(Stream **top, fdx_error *error) {
    Text start;
    FDX_TRY(stream_peek(*top, 4, &start, error));
    FDX_TRY(refuse_stub(*top, start, error));
    if (text_starts_with(start, "\x1f\x8b", 2))
        FDX_TRY(gzip_push(top, error));
    else if (starts_like_zstd(start))
        FDX_TRY(zstd_push(top, error));
    return refuse_foreign(*top, error);
}
