#include "tests/fuzz/plain.h"

#include "loader/chunks.h"
#include "loader/prolog/quick/fast_path.h"
#include "simd/dispatch.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>

enum { LEAST_CHUNK_BYTES = 16, CHUNK_SIZES = 200 };

static size_t plain_chunk_bytes;
static _Atomic bool hides_files;

void read_plainly(bool plainly, size_t variety) {
    static int best = -1;
    if (best < 0) best = (int)simd_set();
    simd_force(plainly ? SIMD_PORTABLE : (SimdSet)best);
    plain_chunk_bytes = plainly ? LEAST_CHUNK_BYTES + variety % CHUNK_SIZES : 0;
}

void hide_files(bool hides) { hides_files = hides; }

#define WRAP(Result, name, ...)        \
    Result __real_##name(__VA_ARGS__); \
    Result __wrap_##name(__VA_ARGS__)

WRAP(bool, fast_path_read, FastPath *path, const char **at) {
    return plain_chunk_bytes || __real_fast_path_read(path, at);
}

WRAP(fdx_status, chunks_read, Source *source, uint64_t first_line, size_t chunk_bytes, unsigned threads,
     const ChunkParser *parser, const ChunkSink *sink, fdx_error *error) {
    return __real_chunks_read(source, first_line, plain_chunk_bytes ? plain_chunk_bytes : chunk_bytes, threads, parser,
                              sink, error);
}

static int no_such_file(void) {
    errno = ENOENT;
    return -1;
}

WRAP(int, stat, const char *path, struct stat *status) {
    return hides_files ? no_such_file() : __real_stat(path, status);
}

WRAP(int, open, const char *path, int flags, ...) {
    return hides_files ? no_such_file() : __real_open(path, flags, 0600);
}
