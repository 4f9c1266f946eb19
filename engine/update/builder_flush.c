#include "engine/update/builder_flush.h"

#include "engine/base/profile.h"
#include "engine/index/policy.h"
#include "engine/index/request.h"
#include "engine/store/segment/piece_join.h"
#include "engine/store/segment/shred.h"

/* From this size on, one segment keeps all cores busy. Smaller ones are built side by side. */
enum { LARGE_SEGMENT_BYTES = 1 << 20 };

/* A segment to be. */
typedef struct {
    Cell functor;
    Pieces pieces;
    size_t rows, bytes;
    IndexRequest request;
    Cells modes;
    Bytes name;      /* under a profile: the symbols may be gone when the indexes are built */
    Segment segment; /* its figures outlast its bytes */
    Bytes plain_bytes;
    Segment plain; /* only while indexes are built from it */
    Section section;
    NewIndexes indexes;
} NewPart;

typedef struct {
    const FlushRequest *request;
    ARRAY(NewPart) parts;
    double symbol_bytes_per_text_byte;
} Flush;

static bool add_piece(Flush *flush, WordMap *open_parts, NamedPiece *named) {
    uint32_t number = word_map_get(open_parts, named->functor);
    if (number == WORD_MAP_ABSENT || flush->parts.items[number].rows + named->piece->row_count > MAX_SEGMENT_ROWS) {
        number = (uint32_t)flush->parts.count;
        if (!array_push(&flush->parts, (NewPart){.functor = named->functor})) return false;
        if (!word_map_put(open_parts, named->functor, number)) return false;
    }
    NewPart *part = &flush->parts.items[number];
    if (!array_push(&part->pieces, named->piece)) return false;
    part->rows += named->piece->row_count;
    part->bytes += named->piece->memory_bytes;
    named->piece = NULL;
    return true;
}

static bool gather_parts(Flush *flush, PackedPieces *first) {
    WordMap open_parts = {0};
    bool ok = true;
    uint64_t text_bytes = 1;
    for (PackedPieces *place = first; place && ok; place = place->next)
        for (size_t i = 0; i < place->list.count && ok; i++) {
            text_bytes += place->list.items[i].piece->text_bytes;
            ok = add_piece(flush, &open_parts, &place->list.items[i]);
        }
    word_map_free(&open_parts);
    /* Stored, a symbol takes about two thirds of what it takes in memory. */
    double symbol_bytes = 0.7 * (double)symbols_new_bytes(transaction_symbols(flush->request->transaction));
    flush->symbol_bytes_per_text_byte = symbol_bytes / (double)text_bytes;
    return ok;
}

typedef struct {
    const Flush *flush;
    NewPart *part;
    const Bytes *bytes;
} JoinedPart;

/* The kernel copies on one core only, so the clauses are written while their indexes are built. */
static fdx_status index_or_write(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    const JoinedPart *joined = context;
    const FlushRequest *request = joined->flush->request;
    NewPart *part = joined->part;
    if (job == 0) {
        double start = profile_now(request->profile);
        FDX_TRY(transaction_write(request->transaction, joined->bytes, &part->section, error));
        profile_phase(request->profile, "write clauses", start, joined->bytes->count);
        return FDX_OK;
    }
    uint64_t symbol_bytes = (uint64_t)(joined->flush->symbol_bytes_per_text_byte * (double)part->segment.text_bytes);
    IndexSite site = {request->transaction, &part->indexes, request->profile, {part->name.items, part->name.count}};
    return indexes_write_for_segment(&part->request, symbol_bytes, &site, error);
}

static fdx_status join_plainly(const NewPart *part, Bytes *bytes, fdx_error *error) {
    return pieces_join(&(JoinInput){part->pieces.items, part->pieces.count, NULL}, NULL, part->request.threads, bytes,
                       error);
}

static fdx_status open_joined(const NewPart *part, const Bytes *bytes, Segment *segment, fdx_error *error) {
    return segment_open(segment, region_of_memory(bytes->items, bytes->count, NULL), part->functor, error);
}

static fdx_status write_part(const Flush *flush, NewPart *part, Bytes *bytes, fdx_error *error) {
    double start = profile_now(flush->request->profile);
    FDX_TRY(transaction_format(flush->request->transaction) < FORMAT_SHREDDED
                ? join_plainly(part, bytes, error)
                : pieces_shred(part->functor, &part->pieces, part->request.threads, bytes, error));
    FDX_TRY(open_joined(part, bytes, &part->segment, error));
    if (part->pieces.count && indexes_need_plain_copy(&part->request)) {
        FDX_TRY(join_plainly(part, &part->plain_bytes, error));
        FDX_TRY(open_joined(part, &part->plain_bytes, &part->plain, error));
        part->request.plain = &part->plain;
    }
    pieces_free(&part->pieces);
    profile_phase(flush->request->profile, "join columns", start, bytes->count);
    return threads_each(part->request.threads, 2, index_or_write, &(JoinedPart){flush, part, bytes}, error);
}

static fdx_status build_part(const Flush *flush, NewPart *part, unsigned threads, fdx_error *error) {
    Bytes bytes = {0};
    part->request.threads = threads;
    part->request.memory = flush->request->memory / 2 / flush->request->threads * threads;
    fdx_status status = write_part(flush, part, &bytes, error);
    segment_close(&part->plain);
    array_free(&part->plain_bytes);
    transaction_release(flush->request->transaction, &bytes);
    return status;
}

static fdx_status build_if_small(void *context, size_t number, unsigned worker, fdx_error *error) {
    (void)worker;
    const Flush *flush = context;
    NewPart *part = &flush->parts.items[number];
    return part->bytes < LARGE_SEGMENT_BYTES ? build_part(flush, part, 1, error) : FDX_OK;
}

static fdx_status build_parts(Flush *flush, fdx_error *error) {
    unsigned threads = flush->request->threads;
    size_t small_bytes = 0;
    for (size_t i = 0; i < flush->parts.count; i++) {
        NewPart *part = &flush->parts.items[i];
        if (part->bytes >= LARGE_SEGMENT_BYTES)
            FDX_TRY(build_part(flush, part, threads, error));
        else
            small_bytes += part->bytes;
    }
    return threads_each(small_bytes < LARGE_SEGMENT_BYTES / 16 ? 1 : threads, flush->parts.count, build_if_small, flush,
                        error);
}

/* The symbols go beside the segments, so that the disk has work from the start. */
static fdx_status write_symbols_or_parts(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)worker;
    Flush *flush = context;
    if (job == 0) return build_parts(flush, error);
    double start = profile_now(flush->request->profile);
    fdx_status status = transaction_flush_symbols(flush->request->transaction, flush->request->last, error);
    profile_phase(flush->request->profile, "write symbols", start, 0);
    return status;
}

static fdx_status run_flush(Flush *flush, PackedPieces *first, fdx_error *error) {
    Transaction *transaction = flush->request->transaction;
    const Symbols *symbols = transaction_symbols(transaction);
    FDX_TRY_MEMORY(gather_parts(flush, first), error);
    const DeclarationTable *declarations = &transaction_draft(transaction)->declarations;
    for (NewPart *part = flush->parts.items; part && part < flush->parts.items + flush->parts.count; part++) {
        part->segment.functor = part->functor;
        part->request.segment = &part->segment;
        Text name = cell_text(symbols, part->functor);
        if (flush->request->profile)
            FDX_TRY_MEMORY(array_reserve(&part->name, 1) && bytes_append(&part->name, name.bytes, name.size), error);
        FDX_TRY_MEMORY(index_request_declare(&part->request, symbols, declarations, &part->modes), error);
    }
    unsigned threads = symbols_new_bytes(symbols) < LARGE_SEGMENT_BYTES ? 1 : flush->request->threads;
    FDX_TRY(threads_each(threads, flush->request->with_symbols ? 2 : 1, write_symbols_or_parts, flush, error));
    for (size_t i = 0; i < flush->parts.count; i++) {
        NewPart *part = &flush->parts.items[i];
        FDX_TRY(transaction_add_part(transaction, &part->segment, part->section, part->indexes.items,
                                     part->indexes.count, error));
    }
    return FDX_OK;
}

fdx_status pieces_flush(PackedPieces *first, const FlushRequest *request, fdx_error *error) {
    Flush flush = {.request = request};
    fdx_status status = run_flush(&flush, first, error);
    for (size_t i = 0; i < flush.parts.count; i++) {
        NewPart *part = &flush.parts.items[i];
        pieces_free(&part->pieces);
        segment_close(&part->segment);
        array_free(&part->modes);
        array_free(&part->name);
        array_free(&part->indexes);
    }
    array_free(&flush.parts);
    return status;
}
