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

static inline size_t home_slot(const GrowingRun *run, uint64_t hash) { return hash >> (64 - run->slot_bits); }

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

static void find_group(const GrowingRun *run, Name **group, size_t size) {
    size_t slots[NAME_GROUP];
    uint32_t places[NAME_GROUP];
    for (size_t i = 0; i < size; i++) {
        slots[i] = home_slot(run, group[i]->hash);
        __builtin_prefetch((const void *)&run->slots[slots[i]]);
    }
    for (size_t i = 0; i < size; i++) {
        places[i] = probe(run, &slots[i], group[i]->hash);
        if (!places[i]) continue;
        __builtin_prefetch(record_at(run, places[i]));
        __builtin_prefetch(record_at(run, places[i]) + 16);
    }
    for (size_t i = 0; i < size; i++) group[i]->symbol = confirm(run, group[i], &slots[i], places[i]);
}

void growing_run_find(const GrowingRun *run, Name *names, size_t count, bool beside_adding) {
    pthread_rwlock_t *lock = (pthread_rwlock_t *)&run->slots_lock;
    Name *group[NAME_GROUP];
    if (beside_adding) pthread_rwlock_rdlock(lock);
    for (size_t next = 0, size; run->slots && (size = names_gather(names, count, &next, group));)
        find_group(run, group, size);
    if (beside_adding) pthread_rwlock_unlock(lock);
}

static bool grow_slots(GrowingRun *run) {
    unsigned bits = run->slots ? run->slot_bits + 1 : FIRST_SLOT_BITS;
    _Atomic uint64_t *slots = bits <= MAX_SLOT_BITS ? memory_zeroed((size_t)1 << bits, sizeof(uint64_t)) : NULL;
    if (!slots) return false;
    for (size_t i = 0; run->slots && i < (size_t)1 << run->slot_bits; i++) {
        uint64_t slot = atomic_load_explicit(&run->slots[i], memory_order_relaxed);
        if (slot == 0) continue;
        size_t at = slot >> (64 - bits);
        while (atomic_load_explicit(&slots[at], memory_order_relaxed)) at = (at + 1) & (((size_t)1 << bits) - 1);
        atomic_store_explicit(&slots[at], slot, memory_order_relaxed);
    }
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

bool growing_run_add(GrowingRun *run, Name *names, size_t count) {
    Name *group[NAME_GROUP];
    for (size_t next = 0, size; (size = names_gather(names, count, &next, group));) {
        while (!run->slots || (run->places.count + size) * 2 > (size_t)1 << run->slot_bits)
            if (!grow_slots(run)) return false;
        for (size_t i = 0; i < size; i++) __builtin_prefetch((const void *)&run->slots[home_slot(run, group[i]->hash)]);
        for (size_t i = 0; i < size; i++)
            if (!add_name(run, group[i])) return false;
    }
    return true;
}
