#include "engine/store/file/header.h"

#include "simd/checksum.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>

enum { HEADERS_BYTES = HEADER_SPACING + sizeof(FileHeader) };

static uint64_t header_checksum(const FileHeader *header) {
    return checksum_kernels()->hash(header, offsetof(FileHeader, checksum), 0);
}

static bool has_magic(const void *bytes) { return memcmp(bytes, FORMAT_MAGIC, MAGIC_BYTES) == 0; }

static bool header_is_sound(const FileHeader *header) {
    return has_magic(header) && header->version != 0 && header->checksum == header_checksum(header);
}

void file_stamp(const char *path, FileStamp *stamp) {
    File file;
    Headers headers;
    struct stat found;
    if (file_open(&file, path, O_RDONLY | O_NONBLOCK, NULL) != FDX_OK) return;
    if (file_status(&file, &found, NULL) == FDX_OK && headers_read(&file, &headers, NULL) == FDX_OK)
        *stamp = (FileStamp){found.st_dev, found.st_ino, headers.current};
    file_close(&file);
}

FileHeader header_make(uint32_t version, uint64_t commit, uint64_t end, Section root) {
    FileHeader header = {.version = version, .commit = commit, .end = end, .root = root};
    memcpy(header.magic, FORMAT_MAGIC, MAGIC_BYTES);
    header.checksum = header_checksum(&header);
    return header;
}

static fdx_status read_copies(const File *file, FileHeader copies[HEADER_COPIES], size_t *got, fdx_error *error) {
    uint8_t bytes[HEADERS_BYTES] = {0};
    FDX_TRY(file_read_at(file, 0, bytes, sizeof bytes, got, error));
    for (int copy = 0; copy < HEADER_COPIES; copy++)
        memcpy(&copies[copy], bytes + copy * HEADER_SPACING, sizeof(FileHeader));
    return FDX_OK;
}

bool header_is_present(const File *file) {
    FileHeader copies[HEADER_COPIES];
    size_t got;
    if (read_copies(file, copies, &got, NULL) != FDX_OK) return false;
    /* A file cut inside its magic is still no text. */
    return (got && memcmp(copies, FORMAT_MAGIC, LESSER(got, 4U)) == 0) || has_magic(&copies[1]);
}

/* A reader can catch both copies half written only if a writer is at work, and then the next look differs. */
static fdx_status read_settled(const File *file, FileHeader copies[HEADER_COPIES], size_t *got, fdx_error *error) {
    FileHeader before[HEADER_COPIES] = {0};
    for (;;) {
        FDX_TRY(read_copies(file, copies, got, error));
        if (header_is_sound(&copies[0]) && header_is_sound(&copies[1])) return FDX_OK;
        if (memcmp(before, copies, sizeof before) == 0) return FDX_OK;
        memcpy(before, copies, sizeof before);
    }
}

static fdx_status refuse_unsound(const File *file, size_t got, fdx_error *error) {
    if (got == 0) return error_set(error, FDX_ERROR_DAMAGED, "%s is empty: it is not a factdex database", file->path);
    if (!header_is_present(file)) {
        error_set(error, FDX_ERROR_DAMAGED, "%s is not a factdex database", file->path);
        error_hint(error, "`factdex load` makes a database from text");
        return FDX_ERROR_DAMAGED;
    }
    const char *fault = got < HEADERS_BYTES ? "cut short: it ends in its headers" : "damaged: neither header is sound";
    error_set(error, FDX_ERROR_DAMAGED, "%s is %s", file->path, fault);
    error_hint(error, "restore it from a copy, or load its sources again");
    return FDX_ERROR_DAMAGED;
}

static fdx_status refuse_newer(const File *file, const FileHeader *header, fdx_error *error) {
    if (!header_is_sound(header) || header->version <= FORMAT_VERSION) return FDX_OK;
    error_set(error, FDX_ERROR_VERSION, "%s has format version %" PRIu32 ", and factdex %s reads up to version %d",
              file->path, header->version, FDX_VERSION, FORMAT_VERSION);
    error_hint(error, "use a newer factdex");
    return FDX_ERROR_VERSION;
}

static fdx_status check_size(const File *file, Headers *headers, fdx_error *error) {
    /* The size is taken after the headers, since a writer may be extending the file. */
    struct stat status;
    FDX_TRY(file_status(file, &status, error));
    headers->file_size = (uint64_t)status.st_size;
    uint64_t end = headers->current.end;
    if (end < DATA_START || end % SECTION_ALIGNMENT != 0 || headers->current.commit == UINT64_MAX)
        return error_set(error, FDX_ERROR_DAMAGED, "%s is damaged: its header is malformed", file->path);
    if (end <= headers->file_size) return FDX_OK;
    error_set(error, FDX_ERROR_DAMAGED, "%s is cut short: it has %" PRIu64 " of its %" PRIu64 " bytes", file->path,
              headers->file_size, end);
    error_hint(error, "copy it again, or load its sources again");
    return FDX_ERROR_DAMAGED;
}

fdx_status headers_read(const File *file, Headers *headers, fdx_error *error) {
    FileHeader copies[HEADER_COPIES];
    size_t got;
    FDX_TRY(read_settled(file, copies, &got, error));
    bool first = header_is_sound(&copies[0]), second = header_is_sound(&copies[1]);
    if (!first && !second) return refuse_unsound(file, got, error);
    for (int copy = 0; copy < HEADER_COPIES; copy++) FDX_TRY(refuse_newer(file, &copies[copy], error));
    int stronger = first && (!second || copies[0].commit > copies[1].commit) ? 0 : 1;
    *headers = (Headers){.current = copies[stronger], .weaker = 1 - stronger, .one_is_damaged = !first || !second};
    return check_size(file, headers, error);
}

fdx_status headers_write_new(const File *file, const FileHeader *header, fdx_error *error) {
    uint8_t bytes[DATA_START] = {0};
    for (int copy = 0; copy < HEADER_COPIES; copy++) memcpy(bytes + copy * HEADER_SPACING, header, sizeof *header);
    return file_write_at(file, 0, bytes, sizeof bytes, error);
}

static fdx_status write_copy(const File *file, int copy, const FileHeader *header, fdx_error *error) {
    FDX_TRY(file_write_at(file, (uint64_t)copy * HEADER_SPACING, header, sizeof *header, error));
    return file_sync(file, error);
}

fdx_status headers_advance(const File *file, const Headers *old, const FileHeader *next, fdx_error *error) {
    /* A copy is overwritten only while its twin is sound and on the disk, going forward and going back. */
    for (int step = 0; step < HEADER_COPIES; step++) {
        fdx_status status = write_copy(file, old->weaker ^ step, next, error);
        if (status == FDX_OK) continue;
        while (step >= 0 && write_copy(file, old->weaker ^ step, &old->current, NULL) == FDX_OK) step--;
        if (step >= 0) error_hint(error, "the database is whole, but may hold the old state or the new one");
        return status;
    }
    return FDX_OK;
}
