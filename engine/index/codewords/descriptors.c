#include "engine/index/codewords/descriptors.h"

/* A pending cell is its place in the table of slices, then the bit of its row. */
enum { MAX_TABLE_ENTRIES = 1 << 20, ROW_BITS = 6 };

/* The symbol's exact slice or the variable's mask; EMPTY_SLICE for a rare symbol. */
WALK_INLINE uint32_t own_slice(const Codebook *book, const CodebookPosition *position, Cell cell) {
    uint32_t slice = codebook_probe(book, position, cell);
    if (book->slices[slice].symbol == cell) return slice;
    return cell_is_variable(cell) ? position->mask : EMPTY_SLICE;
}

static void tabulate_position(const Describer *describer, uint32_t number) {
    const Codebook *book = &describer->book;
    const Packed *heap = &describer->segment->heap;
    uint32_t nowhere = book->header.position_count;
    CodebookPosition position = number < nowhere ? book->positions[number] : (CodebookPosition){0};
    for (uint32_t i = 0; i < TABLED_ARITY; i++)
        describer->arguments[number].positions[TABLED_ARITY - 1 - i] =
            (uint16_t)(i < position.child_count ? position.first_child + i : nowhere);
    uint16_t *slices = describer->slices + ((size_t)number << describer->code_bits);
    /* What stands nowhere goes to the spare word. */
    for (uint64_t code = 0; code <= heap->header.max_code; code++)
        slices[code] = (uint16_t)(number < nowhere ? own_slice(book, &position, packed_cell_of_code(heap, code))
                                                   : book->header.slice_count);
}

bool describer_init(Describer *describer, const Segment *segment, const Codebook *book) {
    const Packed *heap = &segment->heap;
    *describer = (Describer){.segment = segment, .book = *book, .code_bits = bit_width(heap->header.max_code)};
    for (uint32_t i = 0; i < book->header.position_count; i++)
        describer->most_bits = GREATER(describer->most_bits, (unsigned)book->positions[i].shared_bits);
    if (heap->header.width > 2 || describer->code_bits > 16) return true;
    size_t positions = book->header.position_count + 1, entries = positions << describer->code_bits;
    if (entries > LESSER(heap->header.count, (uint64_t)MAX_TABLE_ENTRIES)) return true;
    describer->arguments = memory_zeroed(positions, sizeof(Arguments));
    describer->arities = memory_zeroed((size_t)1 << describer->code_bits, 1);
    describer->slices = memory_zeroed(entries, sizeof(uint16_t));
    if (!describer->arguments || !describer->arities || !describer->slices) return false;
    for (uint64_t code = 0; code <= heap->header.max_code; code++)
        describer->arities[code] = (uint8_t)LESSER(cell_arity(packed_cell_of_code(heap, code)), TABLED_ARITY + 1U);
    for (uint32_t number = 0; number < positions; number++) tabulate_position(describer, number);
    return true;
}

void describer_free(Describer *describer) {
    memory_free(describer->arguments);
    memory_free(describer->arities);
    memory_free(describer->slices);
}

typedef struct {
    const Describer *describer;
    DescriberSpace *space;
    uint64_t *words;
    uint32_t bit;
    uint32_t *pending_end;
} Describing;

WALK_INLINE void code_rare(Describing describing, uint32_t number, Cell symbol, uint64_t bit) {
    const Codebook *book = &describing.describer->book;
    uint64_t seed = codeword_seed(number, symbol), bits = book->positions[number].shared_bits;
    uint32_t shared_count = book->header.shared_count;
    /* A loop of `bits` rounds would be mispredicted. */
    for (uint64_t i = 0, most = describing.describer->most_bits; i < most; i++)
        describing.words[codeword_next_slice(&seed, shared_count)] |= i < bits ? bit : 0;
    describing.space->has_rare[number] = 1;
}

WALK_INLINE Children code_symbol(void *context, uint32_t number, Cell cell, uint32_t depth) {
    (void)depth;
    const Describing *describing = context;
    const CodebookPosition *position = &describing->describer->book.positions[number];
    uint32_t slice = own_slice(&describing->describer->book, position, cell);
    if (slice != EMPTY_SLICE)
        describing->words[slice] |= UINT64_C(1) << describing->bit;
    else
        code_rare(*describing, number, cell, UINT64_C(1) << describing->bit);
    return (Children){position->first_child, position->child_count};
}

/* Rare symbols wait for a loop of their own, so that describing a row has no branch on them to mispredict. */
static void code_pending(Describing describing) {
    const Describer *describer = describing.describer;
    Packed heap = describer->segment->heap;
    unsigned code_bits = describer->code_bits;
    for (const uint32_t *at = describing.space->pending; at < describing.pending_end; at++) {
        uint32_t number = *at >> ROW_BITS >> code_bits, code = *at >> ROW_BITS & ((1U << code_bits) - 1);
        if (UNLIKELY(code > heap.header.max_code)) continue; /* in a forged file */
        code_rare(describing, number, heap.dictionary ? heap.dictionary[code] : heap.header.base + code,
                  UINT64_C(1) << *at % 64);
    }
}

/* Pushes the positions of a symbol's arguments, whatever their number, with one store. */
WALK_INLINE uint16_t *push_arguments(const Arguments *arguments, size_t arity, uint16_t *top) {
    memcpy(top, arguments->positions + TABLED_ARITY - arity, TABLED_ARITY * sizeof *top);
    return top + arity;
}

/* Codes the row's columns, and pushes their arguments. Returns the top of the stack; NULL if they are too wide. */
static uint16_t *code_columns(Describing *describing, uint32_t row) {
    const Describer *describer = describing->describer;
    Roots roots = describer->book.header.roots;
    uint16_t *top = describing->space->stack;
    for (uint32_t argument = roots.count; argument-- > 0;) {
        Cell cell = packed_cell(&describer->segment->columns[argument], row);
        if (cell_arity(cell) > TABLED_ARITY) return NULL;
        bool is_indexed = arguments_include(roots.arguments, argument);
        if (is_indexed) code_symbol(describing, argument, cell, 0);
        top = push_arguments(&describer->arguments[is_indexed ? argument : describer->book.header.position_count],
                             cell_arity(cell), top);
    }
    return top;
}

/* Codes the row's heap, and makes its rare symbols pending. False if the row is beyond the tables. */
WALK_INLINE bool place_heap(Describing *describing, SliceWalk heap, unsigned width, uint16_t *top) {
    Describer describer = *describing->describer;
    const uint16_t *stack = describing->space->stack;
    uint64_t *words = describing->words;
    uint32_t *pending = describing->pending_end, bit = describing->bit, code_count = 1U << describer.code_bits;
    for (size_t at = heap.at; at < heap.end && top > stack; at++) {
        uint32_t code = (uint32_t)code_at(heap.codes, width, at) & (code_count - 1), number = *--top;
        size_t arity = describer.arities[code];
        if (UNLIKELY(arity > TABLED_ARITY)) return false;
        uint32_t entry = number * code_count + code, slice = describer.slices[entry];
        words[slice] |= UINT64_C(1) << bit;
        *pending = entry << ROW_BITS | bit;
        pending += slice == EMPTY_SLICE;
        top = push_arguments(&describer.arguments[number], arity, top);
    }
    describing->pending_end = pending;
    return true;
}

static bool describe_by_tables(Describing *describing, uint32_t row) {
    SliceWalk heap = walk_of_heap(describing->describer->segment, row);
    uint16_t *top = heap.end - heap.at <= TABLED_CELLS ? code_columns(describing, row) : NULL;
    if (!top) return false;
    if (describing->pending_end >= describing->space->pending + PENDING_CELLS) {
        code_pending(*describing);
        describing->pending_end = describing->space->pending;
    }
    return heap.width == 1 ? place_heap(describing, heap, 1, top) : place_heap(describing, heap, 2, top);
}

/* A variable counts at every position below it, and as every frequent symbol there. */
static void spread_masks(const Codebook *book, uint64_t *words) {
    for (uint32_t number = 0; number < book->header.position_count; number++) {
        const CodebookPosition *position = &book->positions[number];
        uint64_t mask = words[position->mask];
        if (!mask) continue;
        for (uint32_t i = 0; i < position->child_count; i++)
            words[book->positions[position->first_child + i].mask] |= mask;
        for (uint32_t i = 0; i < position->exact_count; i++) words[position->first_exact + i] |= mask;
    }
}

void describe_rows(const Describer *describer, uint32_t first_row, uint64_t *words, DescriberSpace *space) {
    const Segment *segment = describer->segment;
    memset(words, 0, (describer->book.header.slice_count + 1) * sizeof *words);
    Describing describing = {describer, space, words, 0, space->pending};
    for (uint32_t row = first_row; row < LESSER(first_row + 64, segment->row_count); row++, describing.bit++)
        if (!describer->slices || !describe_by_tables(&describing, row))
            walk_row(segment, row, describer->book.header.roots, code_symbol, &describing);
    code_pending(describing);
    words[EMPTY_SLICE] = 0;
    if (segment->flags & SEGMENT_HAS_VARIABLES) spread_masks(&describer->book, words);
}
