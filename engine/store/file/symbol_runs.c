#include "engine/store/file/symbol_runs.h"

#include "engine/base/budget.h"

#include "engine/store/tiers.h"
#include "engine/term/run_image.h"

/* A smaller run stays in memory, which is cheaper than a mapping. */
enum { LEAST_MAPPED_BYTES = 1 << 16, MAPPED_RUN_BYTES = 1 << 20 };

fdx_status runs_start(SymbolRuns *runs, const Database *base, fdx_error *error) {
    const Catalog *catalog = database_catalog(base);
    runs->health = catalog->health;
    runs->symbols = symbols_create(NULL);
    FDX_TRY_MEMORY(runs->symbols, error);
    for (size_t i = 0; i < catalog->root.run_count; i++) {
        FDX_TRY_MEMORY(array_push(&runs->records, catalog->runs[i]), error);
        FDX_TRY_MEMORY(array_push(&runs->holders, (RunHolder){0}), error);
        FDX_TRY(symbols_attach(runs->symbols, database_symbol_runs(base)[i], error));
    }
    return FDX_OK;
}

static void holder_free(RunHolder *holder) {
    file_unmap(&holder->mapping);
    memory_free(holder->block);
}

static void drop_holders(SymbolRuns *runs, size_t kept) {
    while (runs->holders.count > kept) holder_free(&runs->holders.items[--runs->holders.count]);
}

void runs_free(SymbolRuns *runs) {
    symbols_destroy(runs->symbols);
    drop_holders(runs, 0);
    array_free(&runs->holders);
    array_free(&runs->records);
}

static Symbol first_after(const SymbolRuns *runs, size_t run_count) {
    if (run_count == 0) return KNOWN_SYMBOLS;
    return runs->records.items[run_count - 1].first + runs->records.items[run_count - 1].count;
}

/* Lays out the next run, which follows the first `*kept`. */
static fdx_status lay_out_run(const SymbolRuns *runs, const Appender *appender, uint64_t memory, size_t *kept,
                              RunImage *image, fdx_error *error) {
    *kept = runs->holders.count;
    FDX_TRY(run_image_make(image, runs->symbols, first_after(runs, *kept), appender->threads, error));
    for (TierSize size = {image->header.count, run_image_size(image)}; *kept; --*kept) {
        RunRecord record = runs->records.items[*kept - 1];
        TierSize older = {record.count, record.section.size};
        if (!appender_owns(appender, record.section) || !tier_takes_in(size, older, LIST_TIER_RATIO, memory)) break;
        size = tier_sum(size, older);
    }
    if (*kept == runs->holders.count) return FDX_OK;
    run_image_free(image);
    return run_image_make(image, runs->symbols, first_after(runs, *kept), appender->threads, error);
}

static fdx_status hold_run(const SymbolRuns *runs, Appender *appender, Section section, const Bytes *bytes,
                           RunHolder *holder, Region *region, fdx_error *error) {
    if (!appender->file) {
        pthread_mutex_lock(&appender->lock);
        fdx_status status = space_read(appender->space, section, runs->health, region, error);
        pthread_mutex_unlock(&appender->lock);
        return status;
    }
    /* A small budget makes many small runs, which together could pass it. */
    if (section.size < MAPPED_RUN_BYTES &&
        section.size < GREATER(budget_thread_room() / 16, (size_t)LEAST_MAPPED_BYTES)) {
        holder->block = memory_allocate(section.size, 1);
        FDX_TRY_MEMORY(holder->block, error);
        *region = region_of_memory(memcpy(holder->block, bytes->items, section.size), section.size, runs->health);
        return FDX_OK;
    }
    FDX_TRY(appender_flush(appender, error));
    FDX_TRY(file_map(appender->file, section.place, section.size, &holder->mapping, error));
    *region = region_of_memory(holder->mapping.bytes, section.size, runs->health);
    return FDX_OK;
}

static fdx_status attach_run(SymbolRuns *runs, Appender *appender, const Bytes *bytes, fdx_error *error) {
    FDX_TRY_MEMORY(array_reserve(&runs->holders, 1), error);
    size_t kept = runs->records.count - 1;
    RunHolder holder = {0};
    Region region;
    FDX_TRY(hold_run(runs, appender, runs->records.items[kept].section, bytes, &holder, &region, error));
    fdx_status status = symbols_attach(runs->symbols, region, error);
    if (status != FDX_OK) {
        holder_free(&holder);
        return status;
    }
    drop_holders(runs, kept);
    runs->holders.items[runs->holders.count++] = holder;
    return FDX_OK;
}

/* A run that is to be mapped needs no `bytes`. */
static fdx_status write_image(const RunImage *image, Appender *appender, Bytes *bytes, Section *section,
                              fdx_error *error) {
    if (appender->file && run_image_size(image) >= MAPPED_RUN_BYTES)
        return appender_stream(appender, &(SectionSource){run_image_size(image), run_image_read, image}, section,
                               error);
    FDX_TRY_MEMORY(run_image_read_whole(image, bytes), error);
    return appender_write(appender, bytes, section, error);
}

static fdx_status write_run(SymbolRuns *runs, Appender *appender, uint64_t memory, bool last, Bytes *bytes,
                            fdx_error *error) {
    FDX_TRY_MEMORY(array_reserve(&runs->records, 1), error);
    size_t kept;
    RunImage image;
    fdx_status status = lay_out_run(runs, appender, memory, &kept, &image, error);
    RunRecord record = {.first = image.header.first, .count = image.header.count};
    if (status == FDX_OK) status = write_image(&image, appender, bytes, &record.section, error);
    run_image_free(&image);
    FDX_TRY(status);
    bool follows_attached_runs = kept == runs->holders.count;
    runs->records.items[kept] = record;
    runs->records.count = kept + 1;
    runs->has_changed = true;
    /* A merged run is attached even when it is the last, so that the records and the holders stay in step. */
    return last && follows_attached_runs ? FDX_OK : attach_run(runs, appender, bytes, error);
}

fdx_status runs_flush(SymbolRuns *runs, Appender *appender, uint64_t memory, bool last, fdx_error *error) {
    if (symbols_count(runs->symbols) == first_after(runs, runs->records.count)) return FDX_OK;
    Bytes bytes = {0};
    fdx_status status = write_run(runs, appender, memory, last, &bytes, error);
    appender_release(appender, &bytes);
    return status;
}
