#include "engine/update/packer.h"

#include "engine/base/threads.h"

enum { MANY_PREDICATES = 32, FEW_CLAUSES = 32, STRETCH_CELLS = 1 << 21, PREFETCH_CLAUSES = 32 };

static void drop_kept(PackedPieces *place) {
    array_free(&place->cells);
    array_free(&place->clauses);
}

void pieces_destroy(PackedPieces *place) {
    for (size_t i = 0; i < place->list.count; i++) piece_destroy(place->list.items[i].piece);
    array_free(&place->list);
    drop_kept(place);
    memory_free(place);
}

void packer_free(Packer *packer) {
    array_free(&packer->clauses);
    array_free(&packer->sorted);
    array_free(&packer->groups);
    array_free(&packer->group_ends);
    word_map_free(&packer->group_of_functor);
    piece_scratch_free(&packer->scratch);
}

/* Numbers the clauses' predicates as they first appear, and counts the clauses of each. */
static bool find_groups(Packer *packer) {
    packer->groups.count = packer->group_ends.count = 0;
    word_map_clear(&packer->group_of_functor);
    if (!array_reserve(&packer->groups, packer->clauses.count)) return false;
    Cell functor = NO_CELL;
    uint32_t group = 0;
    for (size_t i = 0; i < packer->clauses.count; i++) {
        if (packer->clauses.items[i].cells[0] != functor) {
            functor = packer->clauses.items[i].cells[0];
            group = word_map_intern(&packer->group_of_functor, functor, (uint32_t)packer->group_ends.count);
            if (group == WORD_MAP_ABSENT) return false;
            if (group == packer->group_ends.count && !array_push(&packer->group_ends, 0)) return false;
        }
        packer->groups.items[i] = group;
        packer->group_ends.items[group]++;
    }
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

static bool place_piece(PackedPieces *place, Cell functor, Piece *piece) {
    if (!piece) return false;
    place->list.items[place->list.count++] = (NamedPiece){functor, piece};
    place->memory_bytes += piece->memory_bytes;
    return true;
}

/* The text's size is shared out by cells. */
static bool pack_groups(Packer *packer, uint64_t text_bytes, size_t cell_count, PackedPieces *place) {
    const Clause *clauses = sort_by_group(packer);
    if (!clauses || !array_reserve(&place->list, packer->group_ends.count)) return false;
    for (size_t group = 0, start = 0; group < packer->group_ends.count; start = packer->group_ends.items[group++]) {
        size_t count = packer->group_ends.items[group] - start, cells = 0;
        for (size_t i = start; i < start + count; i++) {
            if (i + PREFETCH_CLAUSES < packer->clauses.count) prefetch(clauses[i + PREFETCH_CLAUSES].cells);
            cells += clauses[i].length;
        }
        Piece *piece = piece_create(clauses + start, count, text_bytes * cells / cell_count, &packer->scratch);
        if (!place_piece(place, clauses[start].cells[0], piece)) return false;
    }
    return true;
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

static bool keep_batch(const Packer *packer, const ClauseBatch *batch, uint64_t text_bytes, PackedPieces *place) {
    if (!array_append(&place->cells, batch->cells.items, batch->cells.count) ||
        !array_append(&place->clauses, packer->clauses.items, packer->clauses.count))
        return false;
    for (Clause *clause = place->clauses.items; clause < place->clauses.items + place->clauses.count; clause++)
        clause->cells = place->cells.items + (clause->cells - batch->cells.items);
    place->text_bytes = text_bytes;
    place->memory_bytes = place->cells.count * sizeof(Cell) + place->clauses.count * sizeof(Clause);
    return true;
}

bool packer_pack(Packer *packer, const ClauseBatch *batch, uint64_t text_bytes, PackedPieces *place) {
    const Cell *cells = batch->cells.items;
    size_t count = batch->entries.count;
    if (is_one_table(batch))
        return array_reserve(&place->list, 1) &&
               place_piece(place, cells[0], piece_of_facts(cells, count, text_bytes, &packer->scratch));
    packer->clauses.count = 0;
    if (!array_reserve(&packer->clauses, count)) return false;
    for (size_t i = 0; i < count; i++) packer->clauses.items[i] = clause_of_term(batch_term(batch, i));
    packer->clauses.count = count;
    if (!find_groups(packer)) return false;
    size_t groups = packer->group_ends.count;
    return groups >= MANY_PREDICATES && count < FEW_CLAUSES * groups
               ? keep_batch(packer, batch, text_bytes, place)
               : pack_groups(packer, text_bytes, batch->cells.count, place);
}

/* Kept batches that follow each other, whose pieces all go to the first. */
typedef struct {
    PackedPieces *first, *last;
    size_t cell_count;
    uint64_t text_bytes;
} PackerStretch;

typedef struct {
    ARRAY(PackerStretch) stretches;
    Packer *packers; /* by worker */
} Settling;

static bool find_stretches(Settling *settling, PackedPieces *first) {
    PackerStretch *open = NULL;
    for (PackedPieces *place = first; place; place = place->next) {
        if (place->list.count || (open && open->cell_count >= STRETCH_CELLS)) open = NULL;
        if (place->clauses.count == 0) continue;
        if (!open && !array_push(&settling->stretches, (PackerStretch){.first = place})) return false;
        open = &settling->stretches.items[settling->stretches.count - 1];
        open->last = place;
        open->cell_count += place->cells.count;
        open->text_bytes += place->text_bytes;
    }
    return true;
}

static fdx_status pack_stretch(void *context, size_t number, unsigned worker, fdx_error *error) {
    const Settling *settling = context;
    PackerStretch stretch = settling->stretches.items[number];
    Packer *packer = &settling->packers[worker];
    packer->clauses.count = 0;
    for (PackedPieces *place = stretch.first; place != stretch.last->next; place = place->next)
        FDX_TRY_MEMORY(array_append(&packer->clauses, place->clauses.items, place->clauses.count), error);
    FDX_TRY_MEMORY(find_groups(packer) && pack_groups(packer, stretch.text_bytes, stretch.cell_count, stretch.first),
                   error);
    for (PackedPieces *place = stretch.first; place != stretch.last->next; place = place->next) drop_kept(place);
    return FDX_OK;
}

static fdx_status settle(Settling *settling, PackedPieces *first, unsigned threads, fdx_error *error) {
    FDX_TRY_MEMORY(find_stretches(settling, first), error);
    if (settling->stretches.count == 0) return FDX_OK;
    FDX_TRY_MEMORY(settling->packers = memory_zeroed(threads, sizeof(Packer)), error);
    return threads_each(threads, settling->stretches.count, pack_stretch, settling, error);
}

fdx_status pieces_settle(PackedPieces *first, unsigned threads, fdx_error *error) {
    Settling settling = {0};
    fdx_status status = settle(&settling, first, threads, error);
    for (unsigned i = 0; settling.packers && i < threads; i++) packer_free(&settling.packers[i]);
    memory_free(settling.packers);
    array_free(&settling.stretches);
    return status;
}
