#include "engine/term/growing_run.h"

enum { FIRST_PLACE = 1 << FIRST_BLOCK_SHIFT, FIRST_SLOT_BITS = 6, MAX_SLOT_BITS = 32 };

void growing_run_init(GrowingRun *run, Symbol first) {
    *run = (GrowingRun){.first = first, .next_place = FIRST_PLACE};
    /* With many readers, a table that must grow would otherwise never get its turn. */
    run->slots_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
}

void growing_run_free(GrowingRun *run) {
    memory_free((void *)run->slots);
    array_free(&run->places);
    for (unsigned i = 0; i < RECORD_BLOCKS; i++) memory_free(run->blocks[i]);
}

void growing_run_restart(GrowingRun *run, Symbol first) {
    run->first = first;
    if (run->places.count == 0) return;
    growing_run_free(run);
    growing_run_init(run, first);
}

size_t growing_run_bytes(const GrowingRun *run) {
    size_t slot_bytes = run->slots ? sizeof(uint64_t) << run->slot_bits : 0;
    return slot_bytes + run->places.count * sizeof(uint32_t) + (run->next_place - FIRST_PLACE) * RECORD_UNIT;
}

/* Block b holds the places from FIRST_PLACE << b up to twice that. */
static inline unsigned block_of(uint64_t place) { return bit_width(place) - 1 - FIRST_BLOCK_SHIFT; }

static inline char *record_at(const GrowingRun *run, uint32_t place) {
    unsigned block = block_of(place);
    return run->blocks[block] + (size_t)(place - ((uint32_t)FIRST_PLACE << block)) * RECORD_UNIT;
}

Text growing_run_text(const GrowingRun *run, Symbol symbol) {
    return record_text(record_at(run, run->places.items[symbol - run->first]));
}

void growing_run_prefetch_texts(const GrowingRun *run, const Cell *cells, size_t count) {
    for (unsigned pass = 0; run->places.count && pass < 2; pass++) {
        for (size_t i = 0; i < count; i++) {
            Symbol number = cell_symbol(cells[i]) - run->first;
            if (!cell_has_symbol(cells[i]) || number >= run->places.count) continue;
            const uint32_t *place = &run->places.items[number];
            prefetch(pass ? (const void *)record_at(run, *place) : place);
        }
    }
}

static inline size_t home_slot(const GrowingRun *run, uint64_t hash) { return hash >> (64 - run->slot_bits); }

/* A probe often goes on for a few slots, which may be in the next cache line. */
static inline void fetch_slots(const GrowingRun *run, uint64_t hash) {
    const char *home = (const char *)&run->slots[home_slot(run, hash)];
    prefetch(home);
    prefetch(home + 3 * sizeof(uint64_t));
}

/* Moves `*at` to the next slot that is empty or agrees with the hash, and returns its place. */
static inline uint32_t probe(const GrowingRun *run, size_t *at, uint64_t hash) {
    for (size_t mask = ((size_t)1 << run->slot_bits) - 1;; ++*at) {
        *at &= mask;
        uint64_t slot = atomic_load_explicit(&run->slots[*at], memory_order_acquire);
        if (slot == 0 || (slot ^ hash) >> 32 == 0) return (uint32_t)slot;
    }
}

/* Goes on from a probe's result. If the name is absent, `*at` is left at the empty slot. */
static inline Symbol confirm(const GrowingRun *run, const Name *name, size_t *at, uint32_t place) {
    for (; place; ++*at, place = probe(run, at, name->hash)) {
        const char *record = record_at(run, place);
        if (name_is(name, record_text(record))) return record_symbol(record);
    }
    return NO_SYMBOL;
}

static inline const char *fetch_record(const GrowingRun *run, uint64_t hash) {
    size_t at = home_slot(run, hash);
    uint32_t place = probe(run, &at, hash);
    if (UNLIKELY(!place)) return NULL;
    const char *record = record_at(run, place);
    prefetch(record);
    prefetch(record + 20);
    return record;
}

/* For a name whose first candidate was another with the same hash bits. */
static Symbol find_again(const GrowingRun *run, const Name *name) {
    size_t at = home_slot(run, name->hash);
    uint32_t place = probe(run, &at, name->hash);
    return confirm(run, name, &at, place);
}

static inline void settle_name(const GrowingRun *run, Name *name, const char *record) {
    if (UNLIKELY(!record)) return;
    name->symbol = LIKELY(name_is(name, record_text(record))) ? record_symbol(record) : find_again(run, name);
}

static void find_group(const GrowingRun *run, Name *const *group, size_t size) {
    const char *records[NAME_GROUP];
    size_t fetched = 0, probed = 0, settled = 0;
    for (; fetched < LESSER(size, (size_t)2 * NAME_LEAD); fetched++) fetch_slots(run, group[fetched]->hash);
    for (; probed < LESSER(size, (size_t)NAME_LEAD); probed++) records[probed] = fetch_record(run, group[probed]->hash);
    for (; fetched < size; fetched++, probed++, settled++) {
        fetch_slots(run, group[fetched]->hash);
        records[probed] = fetch_record(run, group[probed]->hash);
        settle_name(run, group[settled], records[settled]);
    }
    for (; probed < size; probed++) records[probed] = fetch_record(run, group[probed]->hash);
    for (; settled < size; settled++) settle_name(run, group[settled], records[settled]);
}

void growing_run_find(const GrowingRun *run, Name *const *group, size_t size, bool beside_adding) {
    pthread_rwlock_t *lock = (pthread_rwlock_t *)&run->slots_lock;
    if (beside_adding) pthread_rwlock_rdlock(lock);
    if (run->slots) find_group(run, group, size);
    if (beside_adding) pthread_rwlock_unlock(lock);
}

/* Whether a slot is filled is as good as random, so it decides no branch. */
static void move_slots(const _Atomic uint64_t *from, _Atomic uint64_t *slots, unsigned bits) {
    uint64_t filled[1 << FIRST_SLOT_BITS];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(filled); i++) {
        filled[count] = atomic_load_explicit(&from[i], memory_order_relaxed);
        count += filled[count] != 0;
    }
    for (size_t i = 0; i < count; i++) {
        size_t at = filled[i] >> (64 - bits);
        while (atomic_load_explicit(&slots[at], memory_order_relaxed)) at = (at + 1) & (((size_t)1 << bits) - 1);
        atomic_store_explicit(&slots[at], filled[i], memory_order_relaxed);
    }
}

static bool grow_slots(GrowingRun *run) {
    unsigned bits = run->slots ? run->slot_bits + 1 : FIRST_SLOT_BITS;
    _Atomic uint64_t *slots = bits <= MAX_SLOT_BITS ? memory_zeroed((size_t)1 << bits, sizeof(uint64_t)) : NULL;
    if (!slots) return false;
    for (size_t first = 0; run->slots && first < (size_t)1 << run->slot_bits; first += 1 << FIRST_SLOT_BITS)
        move_slots(run->slots + first, slots, bits);
    void *old = (void *)run->slots;
    pthread_rwlock_wrlock(&run->slots_lock);
    run->slots = slots;
    run->slot_bits = bits;
    pthread_rwlock_unlock(&run->slots_lock);
    memory_free(old);
    return true;
}

/* 0 if memory or places run out. */
static uint32_t take_place(GrowingRun *run, size_t text_size) {
    uint64_t units = record_bytes(text_size) / RECORD_UNIT, place = run->next_place;
    while (block_of(place) != block_of(place + units - 1)) place = (uint64_t)FIRST_PLACE << (block_of(place) + 1);
    unsigned block = block_of(place);
    if (block >= RECORD_BLOCKS) return 0;
    if (!run->blocks[block]) {
        run->blocks[block] = memory_allocate(((size_t)FIRST_PLACE << block) * RECORD_UNIT + RECORD_PADDING, 1);
        if (!run->blocks[block]) return 0;
    }
    run->next_place = place + units;
    return (uint32_t)place;
}

static bool add_name(GrowingRun *run, Name *name) {
    size_t at = home_slot(run, name->hash);
    uint32_t place = probe(run, &at, name->hash);
    name->symbol = confirm(run, name, &at, place);
    if (name->symbol != NO_SYMBOL) return true;
    if (name->size > MAX_SYMBOL_BYTES || run->first + run->places.count >= NO_SYMBOL - 1) return false;
    Symbol symbol = run->first + (Symbol)run->places.count;
    place = take_place(run, name->size);
    if (!place || !array_push(&run->places, place)) return false;
    record_write(record_at(run, place), symbol, (Text){name->bytes, name->size});
    atomic_store_explicit(&run->slots[at], name->hash >> 32 << 32 | place, memory_order_release);
    name->symbol = symbol;
    return true;
}

bool growing_run_add(GrowingRun *run, Name *const *group, size_t size) {
    if (size == 0) return true;
    while (!run->slots || (run->places.count + size) * 2 > (size_t)1 << run->slot_bits)
        if (!grow_slots(run)) return false;
    size_t lead = LESSER(size, (size_t)NAME_LEAD), old_count = run->places.count;
    for (size_t i = 0; i < size + 2 * lead; i++) {
        if (i < size) fetch_slots(run, group[i]->hash);
        /* A new name has no record to fetch, and would only be probed for twice. */
        bool are_mostly_new = 2 * (run->places.count - old_count + lead) > i + lead;
        if (i - lead < size && !are_mostly_new) fetch_record(run, group[i - lead]->hash);
        if (i >= 2 * lead && !add_name(run, group[i - 2 * lead])) return false;
    }
    return true;
}

/* Moves later slots back into the gap, so that no probe stops short of them. */
static void empty_slot(GrowingRun *run, size_t gap) {
    size_t mask = ((size_t)1 << run->slot_bits) - 1;
    uint64_t slot;
    for (size_t at = (gap + 1) & mask; (slot = atomic_load_explicit(&run->slots[at], memory_order_relaxed));
         at = (at + 1) & mask) {
        if (((at - home_slot(run, slot)) & mask) < ((at - gap) & mask)) continue;
        atomic_store_explicit(&run->slots[gap], slot, memory_order_relaxed);
        gap = at;
    }
    atomic_store_explicit(&run->slots[gap], 0, memory_order_relaxed);
}

void growing_run_truncate(GrowingRun *run, Symbol end) {
    while (run->first + run->places.count > end) {
        uint32_t place = run->places.items[--run->places.count];
        uint64_t hash = symbol_hash_padded(record_text(record_at(run, place)));
        size_t at = home_slot(run, hash);
        while (probe(run, &at, hash) != place) at++;
        empty_slot(run, at);
        run->next_place = place;
    }
}
