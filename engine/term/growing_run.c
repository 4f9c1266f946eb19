#include "engine/term/growing_run.h"

enum { FIRST_PLACE = 1 << FIRST_BLOCK_SHIFT, FIRST_SLOTS = 64 };

void growing_run_init(GrowingRun *run, Symbol first) {
    *run = (GrowingRun){.first = first, .next_place = FIRST_PLACE};
    /* With many readers, a table that must grow would otherwise never get its turn. */
    run->slots_lock = (pthread_rwlock_t)PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
}

void growing_run_free(GrowingRun *run) {
    memory_free((void *)run->slots.items);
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
    size_t slot_bytes = run->slots.count * sizeof(uint64_t);
    return slot_bytes + run->places.count * sizeof(uint32_t) + (run->next_place - FIRST_PLACE) * RECORD_UNIT;
}

/* A place's highest bit picks its block, and the others are its offset there. */
static inline unsigned block_of(uint64_t place) { return highest_bit(place) - FIRST_BLOCK_SHIFT; }

static inline char *record_at(const GrowingRun *run, uint64_t place) {
    size_t bit = highest_bit(place);
    return run->blocks[bit - FIRST_BLOCK_SHIFT] + (place ^ UINT64_C(1) << bit) * RECORD_UNIT;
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

static inline size_t home_slot(NameSlots slots, uint64_t hash) { return (hash >> 32) * slots.count >> 32; }

static inline uint64_t slot_at(NameSlots slots, size_t at) {
    return atomic_load_explicit(&slots.items[at & (slots.count - 1)], memory_order_acquire);
}

static inline bool agrees(uint64_t slot, uint64_t hash) { return (slot ^ hash) >> 32 == 0; }

/* A probe often goes on for a few slots, which may be in the next cache line. */
static inline void fetch_slots(NameSlots slots, uint64_t hash) {
    const char *home = (const char *)&slots.items[home_slot(slots, hash)];
    prefetch(home);
    prefetch(home + 3 * sizeof(uint64_t));
}

/* Moves `*at` to the next slot that is empty or agrees with the hash, and returns its place. */
static inline uint32_t probe(NameSlots slots, size_t *at, uint64_t hash) {
    for (;; ++*at) {
        *at &= slots.count - 1;
        uint64_t slot = slot_at(slots, *at);
        if (slot == 0 || agrees(slot, hash)) return (uint32_t)slot;
    }
}

/* If the name is absent, `*at` is left at the empty slot for it. */
static inline Symbol find_name(const GrowingRun *run, const Name *name, size_t *at) {
    *at = home_slot(run->slots, name->hash);
    for (uint32_t place; (place = probe(run->slots, at, name->hash)); ++*at) {
        const char *record = record_at(run, place);
        if (name_is(name, record_text(record))) return record_symbol(record);
    }
    return NO_SYMBOL;
}

/* Whether a name is in its home slot or the next is as good as random, so it decides no branch. */
static inline const char *fetch_record(const GrowingRun *run, NameSlots slots, uint64_t hash) {
    size_t at = home_slot(slots, hash);
    at += !agrees(slot_at(slots, at), hash);
    uint64_t slot = slot_at(slots, at);
    uint32_t place = LIKELY(agrees(slot, hash)) ? (uint32_t)slot : probe(slots, &at, hash);
    if (UNLIKELY(!place)) return NULL;
    const char *record = record_at(run, place);
    prefetch(record);
    prefetch(record + 20);
    return record;
}

/* For a name whose first candidate was another with the same hash bits. */
static __attribute__((noinline, cold)) Symbol find_again(const GrowingRun *run, const Name *name) {
    size_t at;
    return find_name(run, name, &at);
}

static inline void settle_name(const GrowingRun *run, Name *name, const char *record) {
    if (UNLIKELY(!record)) return;
    name->symbol = LIKELY(name_is(name, record_text(record))) ? record_symbol(record) : find_again(run, name);
}

static void find_group(const GrowingRun *run, Name *const *group, size_t size) {
    const NameSlots slots = run->slots;
    const char *records[NAME_GROUP];
    size_t fetched = 0, probed = 0, settled = 0;
    for (; fetched < LESSER(size, (size_t)2 * NAME_LEAD); fetched++) fetch_slots(slots, group[fetched]->hash);
    for (; probed < LESSER(size, (size_t)NAME_LEAD); probed++)
        records[probed] = fetch_record(run, slots, group[probed]->hash);
    for (; fetched < size; fetched++, probed++, settled++) {
        fetch_slots(slots, group[fetched]->hash);
        records[probed] = fetch_record(run, slots, group[probed]->hash);
        settle_name(run, group[settled], records[settled]);
    }
    for (; probed < size; probed++) records[probed] = fetch_record(run, slots, group[probed]->hash);
    for (; settled < size; settled++) settle_name(run, group[settled], records[settled]);
}

void growing_run_find(const GrowingRun *run, Name *const *group, size_t size, bool beside_adding) {
    pthread_rwlock_t *lock = (pthread_rwlock_t *)&run->slots_lock;
    if (beside_adding) pthread_rwlock_rdlock(lock);
    if (run->slots.count) find_group(run, group, size);
    if (beside_adding) pthread_rwlock_unlock(lock);
}

/* Whether a slot is filled is as good as random, so it decides no branch. */
static void move_slots(const _Atomic uint64_t *from, NameSlots slots) {
    uint64_t filled[FIRST_SLOTS];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(filled); i++) {
        filled[count] = atomic_load_explicit(&from[i], memory_order_relaxed);
        count += filled[count] != 0;
    }
    for (size_t i = 0; i < count; i++) {
        size_t at = home_slot(slots, filled[i]);
        while (slot_at(slots, at)) at = (at + 1) & (slots.count - 1);
        atomic_store_explicit(&slots.items[at], filled[i], memory_order_relaxed);
    }
}

static bool grow_slots(GrowingRun *run) {
    NameSlots old = run->slots, slots = {.count = GREATER(2 * old.count, (size_t)FIRST_SLOTS)};
    if (slots.count - 1 > UINT32_MAX || !(slots.items = memory_zeroed(slots.count, sizeof(uint64_t)))) return false;
    for (size_t first = 0; first < old.count; first += FIRST_SLOTS) move_slots(old.items + first, slots);
    pthread_rwlock_wrlock(&run->slots_lock);
    run->slots = slots;
    pthread_rwlock_unlock(&run->slots_lock);
    memory_free((void *)old.items);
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
    size_t at;
    name->symbol = find_name(run, name, &at);
    if (name->symbol != NO_SYMBOL) return true;
    if (name->size > MAX_SYMBOL_BYTES || run->first + run->places.count >= NO_SYMBOL - 1) return false;
    Symbol symbol = run->first + (Symbol)run->places.count;
    uint32_t place = take_place(run, name->size);
    if (!place || !array_push(&run->places, place)) return false;
    record_write(record_at(run, place), symbol, (Text){name->bytes, name->size});
    atomic_store_explicit(&run->slots.items[at], name->hash >> 32 << 32 | place, memory_order_release);
    name->symbol = symbol;
    return true;
}

bool growing_run_add(GrowingRun *run, Name *const *group, size_t size) {
    if (size == 0) return true;
    while ((run->places.count + size) * 2 > run->slots.count)
        if (!grow_slots(run)) return false;
    size_t lead = LESSER(size, (size_t)NAME_LEAD), old_count = run->places.count;
    for (size_t i = 0; i < size + 2 * lead; i++) {
        if (i < size) fetch_slots(run->slots, group[i]->hash);
        /* A new name has no record to fetch, and would only be probed for twice. */
        bool are_mostly_new = 2 * (run->places.count - old_count + lead) > i + lead;
        if (i - lead < size && !are_mostly_new) fetch_record(run, run->slots, group[i - lead]->hash);
        if (i >= 2 * lead && !add_name(run, group[i - 2 * lead])) return false;
    }
    return true;
}

/* Moves later slots back into the gap, so that no probe stops short of them. */
static void empty_slot(NameSlots slots, size_t gap) {
    size_t mask = slots.count - 1;
    uint64_t slot;
    for (size_t at = (gap + 1) & mask; (slot = slot_at(slots, at)); at = (at + 1) & mask) {
        if (((at - home_slot(slots, slot)) & mask) < ((at - gap) & mask)) continue;
        atomic_store_explicit(&slots.items[gap], slot, memory_order_relaxed);
        gap = at;
    }
    atomic_store_explicit(&slots.items[gap], 0, memory_order_relaxed);
}

void growing_run_truncate(GrowingRun *run, Symbol end) {
    while (run->first + run->places.count > end) {
        uint32_t place = run->places.items[--run->places.count];
        uint64_t hash = symbol_hash_padded(record_text(record_at(run, place)));
        size_t at = home_slot(run->slots, hash);
        while (probe(run->slots, &at, hash) != place) at++;
        empty_slot(run->slots, at);
        run->next_place = place;
    }
}
