#include "engine/relation/bit_set.h"

#include "simd/bit_rows.h"
#include "simd/slices.h"

enum {
    RUN_SPREAD = 4,   /* a run may be this many times as long as its occupied blocks */
    KERNEL_WORDS = 6, /* shorter runs do not repay a call */
    GATHERED_BLOCKS = 64
};

/* ---- Memory. A run has room for the next power of two of blocks, and a list for that or three quarters of it. ---- */

static inline unsigned room_bits(uint32_t size) { return bit_width(size - 1); }

static inline uint32_t list_room(uint32_t size) {
    uint32_t whole = 1U << room_bits(size);
    return size <= whole - whole / 4 ? whole - whole / 4 : whole;
}

/* A list's index follows its blocks. It has two slots for each of 1 << `bits` blocks, each no wider than need be. */
static inline unsigned slot_bytes(unsigned bits) { return bits < 8 ? 1 : bits < 16 ? 2 : 4; }
static size_t index_bytes(uint32_t size) {
    return size > UNINDEXED_BLOCKS ? (size_t)slot_bytes(room_bits(size)) * 2 << room_bits(size) : 0;
}

static size_t set_bytes(bool is_listed, uint32_t size) {
    return is_listed ? sizeof(BitBlock) * list_room(size) + index_bytes(size) : sizeof(uint64_t) << room_bits(size);
}

static void **spare_of(BitStore *store, bool is_listed, uint32_t size) {
    return &store->spare[!is_listed ? 0 : list_room(size) >> room_bits(size) ? 1 : 2][room_bits(size)];
}

static void *take(BitStore *store, bool is_listed, uint32_t size) {
    void **spare = spare_of(store, is_listed, size), *memory = *spare;
    if (!memory) return pool_take(&store->pool, set_bytes(is_listed, size));
    memcpy((void *)spare, memory, sizeof *spare);
    return memory;
}

void bit_set_free(const BitSet *set, BitStore *store) {
    if (set->size < 2) return;
    void **spare = spare_of(store, set->first == LISTED, set->size);
    memcpy(set->words, (void *)spare, sizeof *spare);
    *spare = set->words;
}

void bit_store_clear(BitStore *store) {
    if (!store->pool.chunks) return;
    pool_clear(&store->pool);
    memset((void *)store->spare, 0, sizeof store->spare);
}

/* ---- Lists ---- */

/* A slot holds a block's place plus one. */
typedef struct {
    const BitBlock *blocks;
    void *slots;
    unsigned bits;
} ListIndex;

static inline ListIndex index_of(const BitSet *list) {
    return (ListIndex){list->blocks, list->blocks + list_room(list->size), room_bits(list->size)};
}

static inline uint32_t slot_at(ListIndex index, uint32_t at) {
    switch (slot_bytes(index.bits)) {
    case 1: return ((const uint8_t *)index.slots)[at];
    case 2: return ((const uint16_t *)index.slots)[at];
    default: return ((const uint32_t *)index.slots)[at];
    }
}

static inline uint32_t find_slot(ListIndex index, uint32_t number) {
    uint32_t at = number * 0x9e3779b1U >> (31 - index.bits);
    while (slot_at(index, at) && index.blocks[slot_at(index, at) - 1].number != number)
        at = (at + 1) & ((2U << index.bits) - 1);
    return at;
}

uint32_t bit_set_find_indexed(const BitSet *set, uint32_t number) {
    ListIndex index = index_of(set);
    uint32_t place = slot_at(index, find_slot(index, number));
    return place ? place - 1 : set->size;
}

static inline void index_block(ListIndex index, uint32_t place) {
    uint32_t at = find_slot(index, index.blocks[place].number);
    switch (slot_bytes(index.bits)) {
    case 1: ((uint8_t *)index.slots)[at] = (uint8_t)(place + 1); break;
    case 2: ((uint16_t *)index.slots)[at] = (uint16_t)(place + 1); break;
    default: ((uint32_t *)index.slots)[at] = place + 1;
    }
}

static void index_list(const BitSet *list) {
    if (list->size <= UNINDEXED_BLOCKS) return;
    ListIndex index = index_of(list);
    memset(index.slots, 0, index_bytes(list->size));
    for (uint32_t i = 0, size = list->size; i < size; i++) index_block(index, i);
}

static bool make_list(BitSet *set, BitStore *store, uint32_t occupied, BitBlock added) {
    BitSet list = {LISTED, 0, .blocks = take(store, true, occupied + 1)};
    if (!list.blocks) return false;
    for (uint32_t i = 0; i < set->size; i++) {
        list.blocks[list.size] = bit_set_block(set, i);
        list.size += list.blocks[list.size].bits != 0;
    }
    list.blocks[list.size++] = added;
    index_list(&list);
    bit_set_free(set, store);
    *set = list;
    return true;
}

/* ---- Runs ---- */

typedef struct {
    uint32_t low, end, occupied;
} BlockSpan;

static BlockSpan span_with(const BitSet *set, uint32_t low, uint32_t end) {
    BlockSpan span = {low, end, 0};
    for (uint32_t i = 0; i < set->size; i++) {
        BitBlock block = bit_set_block(set, i);
        if (!block.bits) continue;
        span = (BlockSpan){LESSER(span.low, block.number), GREATER(span.end, block.number + 1), span.occupied + 1};
    }
    return span;
}

static bool make_run(BitSet *set, BitStore *store, BlockSpan span) {
    /* Room at the high end comes with the size class. A set that grows downwards gets some at the low end. */
    if (set->size && span.low < set->first && set->first != LISTED)
        span.low -= LESSER(span.low, (span.end - span.low) / 4);
    uint32_t size = GREATER(span.end - span.low, 2U);
    BitSet run = {span.low, size, .words = take(store, false, size)};
    if (!run.words) return false;
    memset(run.words, 0, run.size * sizeof *run.words);
    for (uint32_t i = 0; i < set->size; i++) {
        BitBlock block = bit_set_block(set, i);
        if (block.bits) run.words[block.number - run.first] = block.bits;
    }
    bit_set_free(set, store);
    *set = run;
    return true;
}

/* Whether a run has these blocks, or room for them. */
static inline bool stretch_run(BitSet *set, uint32_t low, uint32_t end) {
    if (set->size < 2 || low < set->first || end - set->first > 1U << room_bits(set->size)) return false;
    for (; set->size < end - set->first; set->size++) set->words[set->size] = 0;
    return true;
}

/* ---- Adding ---- */

static bool add_outside(BitSet *set, BitStore *store, BitBlock block) {
    if (!stretch_run(set, block.number, block.number + 1)) {
        BlockSpan span = span_with(set, block.number, block.number + 1);
        if (span.end - span.low > RUN_SPREAD * (span.occupied + 1)) return make_list(set, store, span.occupied, block);
        if (!make_run(set, store, span)) return false;
    }
    set->words[block.number - set->first] = block.bits;
    return true;
}

static inline bool add_block(BitSet *set, BitStore *store, BitBlock block) {
    if (set->first != LISTED) {
        uint32_t at = block.number - set->first;
        if (at < set->size)
            *(set->size > 1 ? &set->words[at] : &set->word) |= block.bits;
        else if (!set->size)
            *set = (BitSet){block.number, 1, .word = block.bits};
        else
            return add_outside(set, store, block);
        return true;
    }
    uint32_t at = bit_set_find_listed(set, block.number);
    if (at < set->size) {
        set->blocks[at].bits |= block.bits;
        return true;
    }
    if (at == list_room(at)) return add_outside(set, store, block);
    set->blocks[set->size++] = block;
    if (at > UNINDEXED_BLOCKS) index_block(index_of(set), at);
    return true;
}

static bool is_long_run(const BitSet *set) { return set->first != LISTED && set->size >= KERNEL_WORDS; }

/* The set is a run that has all of `from`'s blocks, and `known` is a run. */
static void add_run(BitSet *set, const BitSet *from, const BitSet *known) {
    const BitRowKernels *kernels = bit_row_kernels();
    uint32_t end = from->first + from->size;
    uint32_t low = LESSER(GREATER(known->first, from->first), end) - from->first;
    uint32_t high = GREATER(LESSER(known->first + known->size, end), from->first + low) - from->first;
    uint64_t *words = set->words + (from->first - set->first);
    if (low) kernels->unite(words, from->words, low);
    if (high > low)
        kernels->unite_new(words + low, from->words + low, bit_set_run(known) + (from->first + low - known->first),
                           high - low);
    if (high < from->size) kernels->unite(words + high, from->words + high, from->size - high);
}

BitSet bit_set_trimmed(BitSet set) {
    if (set.first == LISTED || set.size < 2) return set;
    while (set.size > 1 && !set.words[set.size - 1]) set.size--;
    for (; set.size > 1 && !*set.words; set.size--, set.first++) set.words++;
    if (set.size == 1) set.word = *set.words;
    return set;
}

/* Copying the larger set and adding the smaller is less work. `from` has several blocks. */
static bool add_to_copy(BitSet *set, BitStore *store, const BitSet *from) {
    bool is_listed = from->first == LISTED;
    void *memory = take(store, is_listed, from->size);
    if (!memory) return false;
    BitSet former = *set;
    size_t bytes = is_listed ? set_bytes(true, from->size) : from->size * sizeof *from->words;
    *set = (BitSet){from->first, from->size, .words = memcpy(memory, from->words, bytes)};
    for (uint32_t i = 0; i < former.size; i++) {
        BitBlock block = bit_set_block(&former, i);
        if (block.bits && !add_block(set, store, block)) return false;
    }
    bit_set_free(&former, store);
    return true;
}

bool bit_set_add(BitSet *set, BitStore *store, const BitSet *added, const BitSet *known) {
    /* Empty blocks at the ends of a run would spread from set to set. */
    const BitSet trimmed = bit_set_trimmed(*added), *from = &trimmed;
    if (!known->size && from->size > 2 * set->size + 1) return add_to_copy(set, store, from);
    if (is_long_run(from) && known->first != LISTED && (set->first != LISTED || set->size <= from->size)) {
        uint32_t end = from->first + from->size;
        bool is_run = stretch_run(set, from->first, end);
        if (!is_run && set->size <= RUN_SPREAD * from->size) {
            BlockSpan span = span_with(set, from->first, end);
            is_run = span.end - span.low <= RUN_SPREAD * span.occupied + from->size;
            if (is_run && !make_run(set, store, span)) return false;
        }
        if (is_run) {
            add_run(set, from, known);
            return true;
        }
    }
    for (uint32_t i = 0; i < from->size; i++) {
        BitBlock block = bit_set_block(from, i);
        if (block.bits && (block.bits &= ~bit_set_word(known, block.number)) && !add_block(set, store, block))
            return false;
    }
    return true;
}

/* ---- Reading ---- */

uint64_t bit_set_count(const BitSet *set) {
    if (is_long_run(set)) return slice_kernels()->popcount(set->words, set->size);
    uint64_t count = 0;
    for (uint32_t i = 0; i < set->size; i++) count += count_bits(bit_set_block(set, i).bits);
    return count;
}

bool bit_set_includes_many(const BitSet *set, const BitSet *part) {
    if (is_long_run(part) && is_long_run(set) && part->first >= set->first &&
        part->first + part->size <= set->first + set->size)
        return bit_row_kernels()->includes(set->words + (part->first - set->first), part->words, part->size);
    for (uint32_t i = 0; i < part->size; i++) {
        BitBlock block = bit_set_block(part, i);
        if (block.bits && block.bits & ~bit_set_word(set, block.number)) return false;
    }
    return true;
}

/* ---- Combining ---- */

/* Gives an empty set its form at once. The blocks all differ, and none is empty. */
static bool fill(BitSet *set, BitStore *store, const BitBlock *blocks, uint32_t count) {
    if (count < 2) return !count || add_block(set, store, *blocks);
    BlockSpan span = {UINT32_MAX, 0, count};
    for (uint32_t i = 0; i < count; i++)
        span = (BlockSpan){LESSER(span.low, blocks[i].number), GREATER(span.end, blocks[i].number + 1), count};
    if (span.end - span.low <= RUN_SPREAD * count) {
        if (!make_run(set, store, span)) return false;
        for (uint32_t i = 0; i < count; i++) set->words[blocks[i].number - set->first] = blocks[i].bits;
        return true;
    }
    BitBlock *memory = take(store, true, count);
    if (!memory) return false;
    *set = (BitSet){LISTED, count, .blocks = memcpy(memory, blocks, count * sizeof *blocks)};
    index_list(set);
    return true;
}

bool bit_sets_combine(const BitSet *const *sets, uint32_t positives, uint32_t count, BitStore *store, BitSet *result) {
    uint32_t smallest = 0, at = 0, gathered = 0;
    for (uint32_t i = 1; i < positives; i++) smallest = sets[i]->size < sets[smallest]->size ? i : smallest;
    *result = (BitSet){0};
    for (const BitSet *lead = sets[smallest]; at < lead->size; gathered = 0) {
        BitBlock blocks[GATHERED_BLOCKS];
        for (; at < lead->size && gathered < GATHERED_BLOCKS; at++) {
            BitBlock block = bit_set_block(lead, at);
            for (uint32_t i = 0; i < count; i++)
                if (i != smallest) block.bits &= bit_set_word(sets[i], block.number) ^ (i < positives ? 0 : UINT64_MAX);
            blocks[gathered] = block;
            gathered += block.bits != 0;
        }
        bool is_first = !result->size;
        if (is_first && !fill(result, store, blocks, gathered)) return false;
        for (uint32_t i = 0; !is_first && i < gathered; i++)
            if (!add_block(result, store, blocks[i])) return false;
    }
    return true;
}
