#include "engine/store/file/appender.h"

#include "engine/base/threads.h"

enum {
    SMALL_SECTION_BYTES = 256 << 10,
    /* The kernel caches an aligned write of this size as one huge page, which readers then map with one fault. */
    STRIPE_BYTES = HUGE_PAGE_BYTES,
    /* The kernel copies into one file one write at a time, so more threads could only wait. */
    MAX_WRITING_THREADS = 2
};

void appender_start_file(Appender *appender, const File *file, Space *below, uint64_t end) {
    *appender = (Appender){
        .file = file, .threads = 1, .lock = PTHREAD_MUTEX_INITIALIZER, .copy_lock = PTHREAD_MUTEX_INITIALIZER};
    appender->end = round_up(end, SECTION_ALIGNMENT);
    if (below) appender->space = space_retain(below);
}

bool appender_start_memory(Appender *appender, Space *below) {
    *appender = (Appender){.space = space_create(below),
                           .threads = 1,
                           .most_resident_bytes = UINT64_MAX,
                           .lock = PTHREAD_MUTEX_INITIALIZER};
    return appender->space;
}

void appender_free(Appender *appender) {
    space_release(appender->space);
    array_free(&appender->buffer);
    array_free(&appender->shared);
}

static fdx_status keep_copy(Appender *appender, const Bytes *bytes, Section *section, fdx_error *error) {
    void *copy = memory_allocate(bytes->count, 1);
    FDX_TRY_MEMORY(copy, error);
    if (space_keep(appender->space, memcpy(copy, bytes->items, bytes->count), bytes->count, section)) return FDX_OK;
    memory_free(copy);
    return error_memory(error);
}

static fdx_status keep(Appender *appender, const Bytes *bytes, Section *section, fdx_error *error) {
    /* Without a temporary file the section stays in memory, for as long as the budget allows. */
    if (space_resident_bytes(appender->space) + bytes->count > appender->most_resident_bytes &&
        space_spill(appender->space, bytes->items, bytes->count, section, NULL) == FDX_OK)
        return FDX_OK;
    if (bytes->count <= SMALL_SECTION_BYTES) return keep_copy(appender, bytes, section, error);
    FDX_TRY_MEMORY(array_reserve(&appender->shared, 1), error);
    FDX_TRY_MEMORY(space_keep(appender->space, bytes->items, bytes->count, section), error);
    appender->shared.items[appender->shared.count++] = bytes->items;
    return FDX_OK;
}

void appender_release(Appender *appender, Bytes *bytes) {
    pthread_mutex_lock(&appender->lock);
    for (size_t i = 0; i < appender->shared.count; i++) {
        if (appender->shared.items[i] != bytes->items) continue;
        appender->shared.items[i] = appender->shared.items[--appender->shared.count];
        bytes->items = NULL;
    }
    pthread_mutex_unlock(&appender->lock);
    array_free(bytes);
}

static fdx_status write_buffer(Appender *appender, fdx_error *error) {
    Bytes *buffer = &appender->buffer;
    FDX_TRY(file_write_at(appender->file, appender->end - buffer->count, buffer->items, buffer->count, error));
    if (buffer->count >= STRIPE_BYTES)
        file_start_writeback(appender->file, appender->end - buffer->count, buffer->count);
    buffer->count = 0;
    return FDX_OK;
}

/* Seals the blocks that start among `bytes`, which are the section's from `from` to `to`, the end of a block. */
static void seal_blocks(const char *bytes, uint64_t from, uint64_t to, uint64_t *checksums) {
    for (uint64_t at = round_up(from, REGION_BLOCK_BYTES); at < to; at += REGION_BLOCK_BYTES)
        checksums[at / REGION_BLOCK_BYTES] =
            block_checksum(bytes + (at - from), LESSER(to - at, (uint64_t)REGION_BLOCK_BYTES), at / REGION_BLOCK_BYTES);
}

static fdx_status buffer_section(Appender *appender, const Bytes *bytes, Section *section, fdx_error *error) {
    uint64_t at, extent = section_extent(bytes->count);
    FDX_TRY_MEMORY(bytes_add_zeros(&appender->buffer, SECTION_ALIGNMENT, extent, &at), error);
    char *copy = memcpy(appender->buffer.items + at, bytes->items, bytes->count);
    seal_blocks(copy, 0, bytes->count, (void *)(copy + section_checksums_offset(bytes->count)));
    *section = (Section){appender->end, bytes->count};
    appender->end += extent;
    return appender->buffer.count < STRIPE_BYTES ? FDX_OK : write_buffer(appender, error);
}

static fdx_status reserve_section(Appender *appender, size_t size, Section *section, fdx_error *error) {
    FDX_TRY(write_buffer(appender, error));
    *section = (Section){appender->end, size};
    appender->end += section_extent(size);
    return FDX_OK;
}

typedef struct {
    Appender *appender;
    SectionSource source;
    uint64_t place;
    uint64_t *checksums;
    Bytes stripes[MAX_WRITING_THREADS];
} LargeWrite;

/* NULL if memory runs out. */
static const char *read_stripe(LargeWrite *write, unsigned worker, uint64_t offset, size_t size) {
    const SectionSource *source = &write->source;
    if (!source->read) return (const char *)source->context + offset;
    Bytes *stripe = &write->stripes[worker];
    if (!array_reserve(stripe, LESSER(source->size, (uint64_t)STRIPE_BYTES + REGION_BLOCK_BYTES))) return NULL;
    source->read(source->context, offset, size, stripe->items);
    return stripe->items;
}

static fdx_status write_stripe(void *context, size_t stripe, unsigned worker, fdx_error *error) {
    LargeWrite *write = context;
    uint64_t start = (write->place / STRIPE_BYTES + stripe) * STRIPE_BYTES;
    uint64_t from = GREATER(start, write->place) - write->place;
    uint64_t to = LESSER(start + STRIPE_BYTES - write->place, write->source.size);
    uint64_t sealed = LESSER(round_up(to, REGION_BLOCK_BYTES), write->source.size);
    const char *bytes = read_stripe(write, worker, from, sealed - from);
    FDX_TRY_MEMORY(bytes, error);
    seal_blocks(bytes, from, sealed, write->checksums);
    Appender *appender = write->appender;
    /* On the kernel's own lock a thread would spin, and keep a core from other work. */
    pthread_mutex_lock(&appender->copy_lock);
    fdx_status status = file_write_at(appender->file, write->place + from, bytes, to - from, error);
    pthread_mutex_unlock(&appender->copy_lock);
    if (status == FDX_OK) file_start_writeback(appender->file, write->place + from, to - from);
    return status;
}

static fdx_status write_large(Appender *appender, SectionSource source, uint64_t place, fdx_error *error) {
    /* The trailer starts at the last whole word, so that the checksums in it are aligned. */
    uint64_t size = source.size, odd = size % sizeof(uint64_t), trailer_size = section_extent(size) - size;
    uint64_t *trailer = memory_zeroed(odd + trailer_size, 1);
    FDX_TRY_MEMORY(trailer, error);
    LargeWrite write = {.appender = appender, .source = source, .place = place, .checksums = trailer + (odd != 0)};
    size_t stripes = (place + size - 1) / STRIPE_BYTES - place / STRIPE_BYTES + 1;
    unsigned threads = stripes > 2 ? LESSER(appender->threads, (unsigned)MAX_WRITING_THREADS) : 1;
    fdx_status status = threads_each(threads, stripes, write_stripe, &write, error);
    if (status == FDX_OK)
        status = file_write_at(appender->file, place + size, (char *)trailer + odd, trailer_size, error);
    for (size_t i = 0; i < COUNT_OF(write.stripes); i++) array_free(&write.stripes[i]);
    memory_free(trailer);
    return status;
}

fdx_status appender_stream(Appender *appender, const SectionSource *source, Section *section, fdx_error *error) {
    pthread_mutex_lock(&appender->lock);
    fdx_status status = reserve_section(appender, source->size, section, error);
    pthread_mutex_unlock(&appender->lock);
    return status == FDX_OK ? write_large(appender, *source, section->place, error) : status;
}

fdx_status appender_write(Appender *appender, const Bytes *bytes, Section *section, fdx_error *error) {
    *section = (Section){0};
    if (bytes->count == 0) return FDX_OK;
    if (appender->file && bytes->count > SMALL_SECTION_BYTES)
        return appender_stream(appender, &(SectionSource){bytes->count, NULL, bytes->items}, section, error);
    pthread_mutex_lock(&appender->lock);
    fdx_status status = (appender->file ? buffer_section : keep)(appender, bytes, section, error);
    pthread_mutex_unlock(&appender->lock);
    return status;
}

fdx_status appender_flush(Appender *appender, fdx_error *error) {
    pthread_mutex_lock(&appender->lock);
    fdx_status status = appender->file ? write_buffer(appender, error) : FDX_OK;
    pthread_mutex_unlock(&appender->lock);
    return status;
}

fdx_status appender_space(Appender *appender, Space **space, fdx_error *error) {
    FDX_TRY(appender_flush(appender, error));
    if (appender->file) return space_map(appender->space, appender->file, appender->end, space, error);
    *space = space_retain(appender->space);
    return FDX_OK;
}
