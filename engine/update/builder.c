#include "engine/update/builder.h"

#include "engine/base/profile.h"
#include "engine/update/builder_flush.h"

#include <pthread.h>

enum { LOOSE_CELLS = 1 << 16 };

/* What a thread needs to pack a batch. */
typedef struct Packer {
    struct Packer *next_idle;
    ARRAY(Clause) clauses, sorted;
    Rows groups, group_ends;
    WordMap group_of_functor;
    PieceScratch scratch;
} Packer;

struct Builder {
    Transaction *transaction;
    unsigned threads;
    uint64_t memory;
    Pieces *first, **last_link, **unplaced_link;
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
    for (Pieces *place = builder->first, *next; place; place = next) {
        next = place->next;
        for (size_t i = 0; i < place->list.count; i++) piece_destroy(place->list.items[i].piece);
        array_free(&place->list);
        memory_free(place);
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
        array_free(&packer->clauses);
        array_free(&packer->sorted);
        array_free(&packer->groups);
        array_free(&packer->group_ends);
        word_map_free(&packer->group_of_functor);
        piece_scratch_free(&packer->scratch);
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

/* Numbers the batch's predicates as they first appear, and counts the clauses of each. */
static bool find_groups(Packer *packer, const ClauseBatch *batch) {
    size_t count = batch->entries.count;
    packer->clauses.count = packer->groups.count = packer->group_ends.count = 0;
    word_map_clear(&packer->group_of_functor);
    if (!array_reserve(&packer->clauses, count) || !array_reserve(&packer->groups, count)) return false;
    Cell functor = NO_CELL;
    uint32_t group = 0;
    for (size_t i = 0; i < count; i++) {
        Clause clause = packer->clauses.items[i] = clause_of_term(batch_term(batch, i));
        if (clause.cells[0] != functor) {
            functor = clause.cells[0];
            group = word_map_intern(&packer->group_of_functor, functor, (uint32_t)packer->group_ends.count);
            if (group == WORD_MAP_ABSENT) return false;
            if (group == packer->group_ends.count && !array_push(&packer->group_ends, 0)) return false;
        }
        packer->groups.items[i] = group;
        packer->group_ends.items[group]++;
    }
    packer->clauses.count = count;
    return true;
}

/* A stable counting sort, which turns the counts into ends. NULL if memory runs out. */
static const Clause *sort_by_group(Packer *packer) {
    uint32_t *ends = packer->group_ends.items;
    if (packer->group_ends.count == 1) return packer->clauses.items;
    if (!array_reserve(&packer->sorted, packer->clauses.count)) return NULL;
    for (uint32_t group = 0, start = 0; group < packer->group_ends.count; group++) {
        uint32_t size = ends[group];
        ends[group] = start;
        start += size;
    }
    for (size_t i = 0; i < packer->clauses.count; i++)
        packer->sorted.items[ends[packer->groups.items[i]]++] = packer->clauses.items[i];
    return packer->sorted.items;
}

/* Whether the batch is all facts of constants of one predicate, as most large files are. */
static bool is_one_table(const ClauseBatch *batch) {
    const Cell *cells = batch->cells.items;
    size_t length = (size_t)cell_arity(cells[0]) + 1, count = batch->entries.count;
    if (batch->cells.count != count * length || cells[0] == CELL_NECK) return false;
    uint64_t differences = 0;
    for (size_t i = 0; i < count; i++) {
        BatchEntry entry = batch->entries.items[i];
        differences |= (entry.start ^ i * length) | (entry.length ^ length) | entry.variable_count |
                       (cells[i * length] ^ cells[0]);
    }
    return differences == 0;
}

static bool place_piece(Builder *builder, Pieces *place, Cell functor, Piece *piece) {
    if (!piece) return false;
    place->list.items[place->list.count++] = (NamedPiece){functor, piece};
    builder->piece_bytes += piece->memory_bytes;
    return true;
}

static bool pack_table(Builder *builder, Packer *packer, const ClauseBatch *batch, Pieces *place, uint64_t text_bytes) {
    const Cell *cells = batch->cells.items;
    return array_reserve(&place->list, 1) &&
           place_piece(builder, place, cells[0],
                       piece_of_facts(cells, batch->entries.count, text_bytes, &packer->scratch));
}

static bool pack_groups(Builder *builder, Packer *packer, const ClauseBatch *batch, Pieces *place,
                        uint64_t text_bytes) {
    const Clause *clauses = find_groups(packer, batch) ? sort_by_group(packer) : NULL;
    if (!clauses || !array_reserve(&place->list, packer->group_ends.count)) return false;
    for (size_t group = 0, start = 0; group < packer->group_ends.count; start = packer->group_ends.items[group++]) {
        size_t count = packer->group_ends.items[group] - start, cells = 0;
        for (size_t i = start; i < start + count; i++) cells += clauses[i].length;
        Piece *piece = piece_create(clauses + start, count, text_bytes * cells / batch->cells.count, &packer->scratch);
        if (!place_piece(builder, place, clauses[start].cells[0], piece)) return false;
    }
    return true;
}

/* For readers that bound only a row's text. */
static fdx_status check_lengths(const ClauseBatch *batch, fdx_error *error) {
    for (size_t i = 0; batch->cells.count > MAX_TERM_CELLS && i < batch->entries.count; i++)
        if (batch_term(batch, i).length > MAX_TERM_CELLS)
            return error_set(error, FDX_ERROR_LIMIT, "a clause or row has over %d symbols", MAX_TERM_CELLS);
    return FDX_OK;
}

static fdx_status pack_resolved(Builder *builder, const ClauseBatch *batch, Pieces *place, uint64_t text_bytes,
                                fdx_error *error) {
    if (batch->entries.count == 0) return FDX_OK;
    FDX_TRY(check_lengths(batch, error));
    Packer *packer = take_packer(builder);
    FDX_TRY_MEMORY(packer, error);
    bool packed = (is_one_table(batch) ? pack_table : pack_groups)(builder, packer, batch, place, text_bytes);
    return_packer(builder, packer);
    return packed ? FDX_OK : error_memory(error);
}

static Pieces *next_place(Builder *builder) {
    Pieces *place = memory_zeroed(1, sizeof *place);
    if (!place) return NULL;
    *builder->last_link = place;
    builder->last_link = &place->next;
    return place;
}

static fdx_status pack_loose(Builder *builder, fdx_error *error) {
    if (builder->loose.entries.count == 0) return FDX_OK;
    Pieces *place = next_place(builder);
    FDX_TRY_MEMORY(place, error);
    FDX_TRY(pack_resolved(builder, &builder->loose, place, builder->loose_text_bytes, error));
    builder->loose.cells.count = builder->loose.entries.count = builder->loose_text_bytes = 0;
    builder->symbol_bytes = symbols_new_bytes(transaction_symbols(builder->transaction));
    return FDX_OK;
}

void builder_prepare(Builder *builder, ClauseBatch *batch) {
    double start = profile_now(builder->profile);
    symbols_find_names(transaction_symbols(builder->transaction), batch->names.items, batch->names.count);
    profile_phase(builder->profile, "symbols", start, 0);
}

fdx_status builder_admit(Builder *builder, ClauseBatch *batch, Pieces **place, fdx_error *error) {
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

fdx_status builder_pack(Builder *builder, ClauseBatch *batch, Pieces *place, uint64_t text_bytes, fdx_error *error) {
    double start = profile_now(builder->profile);
    batch_apply_symbols(batch);
    fdx_status status = pack_resolved(builder, batch, place, text_bytes, error);
    profile_phase(builder->profile, "pack", start, 0);
    return status;
}

fdx_status builder_add(Builder *builder, ClauseBatch *batch, uint64_t text_bytes, fdx_error *error) {
    Pieces *place;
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
    if (builder->loose.cells.count < LOOSE_CELLS) return FDX_OK;
    FDX_TRY(pack_loose(builder, error));
    return builder_is_full(builder) ? builder_flush(builder, false, error) : FDX_OK;
}

fdx_status builder_place_predicates(Builder *builder, fdx_error *error) {
    FDX_TRY(pack_loose(builder, error));
    for (Pieces *place; (place = *builder->unplaced_link); builder->unplaced_link = &place->next)
        for (size_t i = 0; i < place->list.count; i++)
            FDX_TRY(transaction_add_predicate(builder->transaction, place->list.items[i].functor, error));
    return FDX_OK;
}

/* A flush holds the segment and an index of about twice its size, and a symbol table doubles as it grows. */
bool builder_is_full(const Builder *builder) {
    return 4 * builder->piece_bytes + 2 * builder->symbol_bytes > builder->memory / 4 * 3;
}

fdx_status builder_flush(Builder *builder, bool last, fdx_error *error) {
    FDX_TRY(pack_loose(builder, error));
    bool with_symbols = last || 2 * builder->symbol_bytes > builder->memory / 3;
    FlushRequest request = {builder->transaction, builder->threads, builder->memory, with_symbols, last,
                            builder->profile};
    fdx_status status = pieces_flush(builder->first, &request, error);
    drop_pieces(builder);
    builder->symbol_bytes = symbols_new_bytes(transaction_symbols(builder->transaction));
    return status;
}

uint64_t builder_clause_count(const Builder *builder) { return builder->clause_count; }
