#include "engine/update/builder.h"

#include "engine/base/budget.h"
#include "engine/base/profile.h"
#include "engine/update/builder_flush.h"

#include <pthread.h>

enum { LOOSE_CELLS = 1 << 16 };

struct Builder {
    Transaction *transaction;
    const BatchTaker *taker; /* usually NULL */
    unsigned threads;
    uint64_t memory;
    PackedPieces *first, **last_link, **unplaced_link;
    atomic_size_t piece_bytes;
    size_t symbol_bytes;
    uint64_t clause_count;
    pthread_mutex_t packers_lock;
    Packer *idle_packers;
    ClauseBatch loose; /* clauses added one at a time */
    uint64_t loose_text_bytes;
    Profile *profile;
};

Builder *builder_create(Transaction *transaction, unsigned threads, uint64_t memory) {
    Builder *builder = memory_allocate(1, sizeof *builder);
    if (!builder) return NULL;
    *builder = (Builder){.transaction = transaction,
                         .threads = threads,
                         .memory = memory,
                         .last_link = &builder->first,
                         .unplaced_link = &builder->first,
                         .packers_lock = PTHREAD_MUTEX_INITIALIZER};
    return builder;
}

void builder_use_profile(Builder *builder, fdx_profile *profile) { builder->profile = profile; }

static void drop_pieces(Builder *builder) {
    for (PackedPieces *place = builder->first, *next; place; place = next) {
        next = place->next;
        pieces_destroy(place);
    }
    builder->first = NULL;
    builder->last_link = builder->unplaced_link = &builder->first;
    builder->piece_bytes = 0;
}

void builder_destroy(Builder *builder) {
    if (!builder) return;
    drop_pieces(builder);
    for (Packer *packer = builder->idle_packers, *next; packer; packer = next) {
        next = packer->next_idle;
        packer_free(packer);
        memory_free(packer);
    }
    batch_free(&builder->loose);
    memory_free(builder);
}

static Packer *take_packer(Builder *builder) {
    pthread_mutex_lock(&builder->packers_lock);
    Packer *packer = builder->idle_packers;
    if (packer) builder->idle_packers = packer->next_idle;
    pthread_mutex_unlock(&builder->packers_lock);
    return packer ? packer : memory_zeroed(1, sizeof *packer);
}

static void return_packer(Builder *builder, Packer *packer) {
    pthread_mutex_lock(&builder->packers_lock);
    packer->next_idle = builder->idle_packers;
    builder->idle_packers = packer;
    pthread_mutex_unlock(&builder->packers_lock);
}

/* For readers that bound only a row's text. */
static fdx_status check_lengths(const ClauseBatch *batch, fdx_error *error) {
    for (size_t i = 0; batch->cells.count > MAX_TERM_CELLS && i < batch->entries.count; i++)
        if (batch_term(batch, i).length > MAX_TERM_CELLS)
            return error_set(error, FDX_ERROR_LIMIT, "a clause or row has over %d symbols", MAX_TERM_CELLS);
    return FDX_OK;
}

static fdx_status pack_resolved(Builder *builder, const ClauseBatch *batch, PackedPieces *place, uint64_t text_bytes,
                                fdx_error *error) {
    if (batch->entries.count == 0) return FDX_OK;
    FDX_TRY(check_lengths(batch, error));
    Packer *packer = take_packer(builder);
    FDX_TRY_MEMORY(packer, error);
    bool packed = packer_pack(packer, batch, text_bytes, place);
    builder->piece_bytes += place->memory_bytes;
    return_packer(builder, packer);
    return packed ? FDX_OK : error_memory(error);
}

static PackedPieces *next_place(Builder *builder) {
    PackedPieces *place = memory_zeroed(1, sizeof *place);
    if (!place) return NULL;
    *builder->last_link = place;
    builder->last_link = &place->next;
    return place;
}

static fdx_status pack_loose(Builder *builder, fdx_error *error) {
    if (builder->loose.entries.count == 0) return FDX_OK;
    PackedPieces *place = next_place(builder);
    FDX_TRY_MEMORY(place, error);
    FDX_TRY(pack_resolved(builder, &builder->loose, place, builder->loose_text_bytes, error));
    builder->loose.cells.count = builder->loose.entries.count = builder->loose_text_bytes = 0;
    builder->symbol_bytes = symbols_new_bytes(transaction_symbols(builder->transaction));
    return FDX_OK;
}

void builder_divert(Builder *builder, const BatchTaker *taker) { builder->taker = taker; }

void builder_prepare(Builder *builder, ClauseBatch *batch) {
    double start = profile_now(builder->profile);
    if (builder->taker)
        builder->taker->prepare(builder->taker->context, batch);
    else
        symbols_find_names(transaction_symbols(builder->transaction), batch->names.items, batch->names.count);
    profile_phase(builder->profile, "symbols", start, 0);
}

fdx_status builder_admit(Builder *builder, ClauseBatch *batch, PackedPieces **place, fdx_error *error) {
    *place = NULL;
    if (builder->taker) return builder->taker->admit(builder->taker->context, batch, error);
    Symbols *symbols = transaction_symbols(builder->transaction);
    FDX_TRY(pack_loose(builder, error));
    double start = profile_now(builder->profile);
    FDX_TRY_MEMORY(symbols_intern_names(symbols, batch->names.items, batch->names.count), error);
    profile_phase(builder->profile, "symbols", start, 0);
    *place = next_place(builder);
    FDX_TRY_MEMORY(*place, error);
    builder->symbol_bytes = symbols_new_bytes(symbols);
    builder->clause_count += batch->entries.count;
    return FDX_OK;
}

fdx_status builder_pack(Builder *builder, ClauseBatch *batch, PackedPieces *place, uint64_t text_bytes,
                        fdx_error *error) {
    if (builder->taker) return builder->taker->finish(builder->taker->context, batch, error);
    double start = profile_now(builder->profile);
    batch_apply_symbols(batch);
    fdx_status status = pack_resolved(builder, batch, place, text_bytes, error);
    profile_phase(builder->profile, "pack", start, 0);
    return status;
}

fdx_status builder_add(Builder *builder, ClauseBatch *batch, uint64_t text_bytes, fdx_error *error) {
    PackedPieces *place;
    builder_prepare(builder, batch);
    FDX_TRY(builder_admit(builder, batch, &place, error));
    FDX_TRY(builder_pack(builder, batch, place, text_bytes, error));
    return builder_is_full(builder) ? builder_flush(builder, false, error) : FDX_OK;
}

fdx_status builder_add_clause(Builder *builder, Clause clause, uint64_t text_bytes, fdx_error *error) {
    size_t start = builder->loose.cells.count;
    FDX_TRY_MEMORY(clause_append_as_term(clause, &builder->loose.cells), error);
    FDX_TRY_MEMORY(batch_add_entry(&builder->loose, start, clause.variable_count, 0), error);
    builder->loose_text_bytes += text_bytes;
    builder->clause_count++;
    /* A few clauses may bring much text. */
    size_t symbol_bytes = symbols_new_bytes(transaction_symbols(builder->transaction));
    if (builder->loose.cells.count < LOOSE_CELLS && symbol_bytes < builder->symbol_bytes + builder->memory / 16)
        return FDX_OK;
    FDX_TRY(pack_loose(builder, error));
    return builder_is_full(builder) ? builder_flush(builder, false, error) : FDX_OK;
}

fdx_status builder_place_predicates(Builder *builder, fdx_error *error) {
    FDX_TRY(pack_loose(builder, error));
    FDX_TRY(pieces_settle(*builder->unplaced_link, builder->threads, error));
    for (PackedPieces *place; (place = *builder->unplaced_link); builder->unplaced_link = &place->next)
        for (size_t i = 0; i < place->list.count; i++)
            FDX_TRY(transaction_add_predicate(builder->transaction, place->list.items[i].functor, error));
    return FDX_OK;
}

/* A flush holds the segment and an index of about twice its size, and a symbol table doubles as it grows. The rest
 * of the call, such as the catalog, may have left less room than the limit says. */
bool builder_is_full(const Builder *builder) {
    size_t gathered = builder->piece_bytes + builder->symbol_bytes;
    size_t flush_bytes = 3 * builder->piece_bytes + builder->symbol_bytes;
    return gathered + flush_bytes > builder->memory / 4 * 3 ||
           (builder->piece_bytes > builder->memory / 64 && flush_bytes > budget_thread_room());
}

fdx_status builder_flush(Builder *builder, bool last, fdx_error *error) {
    FDX_TRY(pack_loose(builder, error));
    double start = profile_now(builder->profile);
    FDX_TRY(pieces_settle(*builder->unplaced_link, builder->threads, error));
    profile_phase(builder->profile, "pack", start, 0);
    bool with_symbols = last || 2 * builder->symbol_bytes > builder->memory / 3;
    FlushRequest request = {builder->transaction, builder->threads, builder->memory, with_symbols, last,
                            builder->profile};
    fdx_status status = pieces_flush(builder->first, &request, error);
    drop_pieces(builder);
    builder->symbol_bytes = symbols_new_bytes(transaction_symbols(builder->transaction));
    return status;
}

uint64_t builder_clause_count(const Builder *builder) { return builder->clause_count; }
