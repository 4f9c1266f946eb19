#include "engine/update/packer.h"

#include "engine/base/sort.h"
#include "engine/base/threads.h"

enum { MANY_PREDICATES = 32, FEW_CLAUSES = 32, STRETCH_CELLS = 1 << 23, CELLS_FOR_THREADS = 1 << 15 };

static void drop_kept(PackedPieces *place) {
    array_free(&place->cells);
    array_free(&place->clauses);
    memory_free(place->bins);
    place->bins = NULL;
}

static void drop_list(PackedPieces *place) {
    for (size_t i = 0; i < place->list.count; i++) piece_destroy(place->list.items[i].piece);
    array_free(&place->list);
}

void pieces_destroy(PackedPieces *place) {
    drop_list(place);
    drop_kept(place);
    memory_free(place);
}

void packer_free(Packer *packer) {
    array_free(&packer->clauses);
    array_free(&packer->sorted);
    array_free(&packer->groups);
    array_free(&packer->numbers);
    array_free(&packer->group_ends);
    word_map_free(&packer->group_of_functor);
    piece_scratch_free(&packer->scratch);
}

/* Numbers the clauses' predicates as they first appear, and counts the clauses of each. It gives up once it has
 * over `most` of them. */
static bool find_groups(Packer *packer, size_t most) {
    packer->groups.count = packer->group_ends.count = 0;
    word_map_clear(&packer->group_of_functor);
    if (!array_reserve(&packer->groups, packer->clauses.count)) return false;
    Cell functor = NO_CELL;
    uint32_t group = 0;
    for (size_t i = 0; i < packer->clauses.count && packer->group_ends.count <= most; i++) {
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
        for (size_t i = start; i < start + count; i++) cells += clauses[i].length;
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

static size_t bin_of(const Clause *clause) { return (hash_word(clause->cells[0]) >> 8) % KEPT_BINS; }

static bool keep_batch(const Packer *packer, size_t cell_count, uint64_t text_bytes, PackedPieces *place) {
    const Clause *clauses = packer->clauses.items;
    size_t count = packer->clauses.count;
    BinStart *bins = place->bins = memory_zeroed(KEPT_BINS + 1, sizeof *bins);
    if (!bins || !array_reserve(&place->cells, cell_count) || !array_reserve(&place->clauses, count)) return false;
    for (size_t i = 0; i < count; i++) {
        BinStart *bin = &bins[bin_of(&clauses[i])];
        *bin = (BinStart){bin->clause + 1, bin->cell + clauses[i].length};
    }
    for (BinStart *bin = bins + 1; bin <= bins + KEPT_BINS; bin++)
        *bin = (BinStart){bin->clause + bin[-1].clause, bin->cell + bin[-1].cell};
    for (size_t i = count; i--;) {
        Clause clause = clauses[i];
        BinStart *bin = &bins[bin_of(&clause)];
        *bin = (BinStart){bin->clause - 1, bin->cell - clause.length};
        place->clauses.items[bin->clause] =
            (KeptClause){clause.head_length, clause.length, clause.variable_count, (uint32_t)i};
        memcpy(place->cells.items + bin->cell, clause.cells, clause.length * sizeof(Cell));
    }
    place->cells.count = cell_count;
    place->clauses.count = count;
    place->text_bytes = text_bytes;
    place->memory_bytes = cell_count * sizeof(Cell) + count * sizeof(KeptClause) + KEPT_BINS * sizeof *bins;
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
    size_t most = GREATER(count / FEW_CLAUSES, (size_t)MANY_PREDICATES - 1);
    if (!find_groups(packer, most)) return false;
    return packer->group_ends.count > most ? keep_batch(packer, batch->cells.count, text_bytes, place)
                                           : pack_groups(packer, text_bytes, batch->cells.count, place);
}

/* ---- Batches that were kept ---- */

typedef struct {
    PackedPieces pieces;
    Rows numbers; /* of each piece's first clause */
} PackedBin;

/* Kept batches that follow each other, whose pieces all go to the first. */
typedef struct {
    PackedPieces *first, *end;
    size_t cell_count;
    uint64_t text_bytes;
    Packer *packers; /* by worker */
    PackedBin bins[KEPT_BINS];
} KeptStretch;

static PackedPieces *next_kept(PackedPieces *place) {
    while (place && !place->clauses.count) place = place->next;
    return place;
}

static void find_stretch(KeptStretch *stretch, PackedPieces *first) {
    stretch->cell_count = stretch->text_bytes = 0;
    PackedPieces *place = stretch->first = first;
    for (; place && !place->list.count && stretch->cell_count < STRETCH_CELLS; place = place->next) {
        stretch->cell_count += place->cells.count;
        stretch->text_bytes += place->clauses.count ? place->text_bytes : 0;
    }
    stretch->end = place;
}

static bool gather_bin(const KeptStretch *stretch, size_t bin, Packer *packer) {
    packer->clauses.count = packer->numbers.count = 0;
    uint32_t before = 0;
    for (const PackedPieces *place = stretch->first; place != stretch->end; place = place->next) {
        if (!place->clauses.count) continue;
        size_t count = place->bins[bin + 1].clause - place->bins[bin].clause;
        if (!array_reserve(&packer->clauses, count) || !array_reserve(&packer->numbers, count)) return false;
        const Cell *cells = place->cells.items + place->bins[bin].cell;
        for (const KeptClause *kept = place->clauses.items + place->bins[bin].clause; count--;
             cells += kept++->length) {
            prefetch(cells);
            packer->clauses.items[packer->clauses.count++] =
                (Clause){cells, kept->head_length, kept->length, kept->variable_count};
            packer->numbers.items[packer->numbers.count++] = before + kept->number;
        }
        before += (uint32_t)place->clauses.count;
    }
    return true;
}

static fdx_status pack_bin(void *context, size_t number, unsigned worker, fdx_error *error) {
    KeptStretch *stretch = context;
    Packer *packer = &stretch->packers[worker];
    PackedBin *bin = &stretch->bins[number];
    FDX_TRY_MEMORY(gather_bin(stretch, number, packer), error);
    if (packer->clauses.count == 0) return FDX_OK;
    FDX_TRY_MEMORY(find_groups(packer, SIZE_MAX) &&
                       pack_groups(packer, stretch->text_bytes, stretch->cell_count, &bin->pieces) &&
                       array_reserve(&bin->numbers, bin->pieces.list.count),
                   error);
    for (size_t i = 0; bin->numbers.count < bin->pieces.list.count; i++)
        if (packer->groups.items[i] == bin->numbers.count)
            bin->numbers.items[bin->numbers.count++] = packer->numbers.items[i];
    return FDX_OK;
}

/* Moves the bins' pieces to the first batch, in the order in which their predicates appeared. */
static bool merge_bins(KeptStretch *stretch) {
    size_t count = 0, taken[KEPT_BINS] = {0};
    for (size_t bin = 0; bin < KEPT_BINS; bin++) count += stretch->bins[bin].numbers.count;
    uint64_t *order = array_reserve(&stretch->first->list, count) ? memory_allocate(count, sizeof *order) : NULL;
    if (!order) return false;
    for (size_t bin = 0, at = 0; bin < KEPT_BINS; bin++)
        for (size_t i = 0; i < stretch->bins[bin].numbers.count; i++)
            order[at++] = (uint64_t)stretch->bins[bin].numbers.items[i] * KEPT_BINS + bin;
    sort_words(order, count);
    for (size_t i = 0; i < count; i++) {
        NamedPiece named = stretch->bins[order[i] % KEPT_BINS].pieces.list.items[taken[order[i] % KEPT_BINS]++];
        place_piece(stretch->first, named.functor, named.piece);
    }
    for (size_t bin = 0; bin < KEPT_BINS; bin++)
        stretch->bins[bin].pieces.list.count = stretch->bins[bin].numbers.count = 0;
    memory_free(order);
    return true;
}

static fdx_status settle(KeptStretch *stretch, PackedPieces *place, unsigned threads, fdx_error *error) {
    for (; (place = next_kept(place)); place = stretch->end) {
        find_stretch(stretch, place);
        FDX_TRY(
            threads_each(stretch->cell_count < CELLS_FOR_THREADS ? 1 : threads, KEPT_BINS, pack_bin, stretch, error));
        FDX_TRY_MEMORY(merge_bins(stretch), error);
        for (; place != stretch->end; place = place->next) drop_kept(place);
    }
    return FDX_OK;
}

fdx_status pieces_settle(PackedPieces *first, unsigned threads, fdx_error *error) {
    if (!(first = next_kept(first))) return FDX_OK;
    KeptStretch stretch = {.packers = memory_zeroed(threads, sizeof(Packer))};
    FDX_TRY_MEMORY(stretch.packers, error);
    fdx_status status = settle(&stretch, first, threads, error);
    for (PackedBin *bin = stretch.bins; bin < stretch.bins + KEPT_BINS; bin++) {
        drop_list(&bin->pieces);
        array_free(&bin->numbers);
    }
    for (unsigned i = 0; i < threads; i++) packer_free(&stretch.packers[i]);
    memory_free(stretch.packers);
    return status;
}
