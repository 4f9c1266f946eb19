#include "engine/term/stored_run.h"

static const char NO_TEXT[16];

fdx_status stored_run_open(StoredRun *run, Region region, fdx_error *error) {
    const RunHeader *header = region_array(&region, 0, 1, sizeof(RunHeader));
    bool fits = header && header->slot_count > header->count && header->place_bits <= 32 &&
                header->count <= NO_SYMBOL - header->first &&
                region_holds(&region, header->slots_offset, header->slot_count, 4) &&
                region_holds(&region, header->places_offset, header->count, 4) && header->records_size < region.size &&
                region_holds(&region, header->records_offset, header->records_size + RECORD_PADDING, 1);
    if (!fits) return region_damaged(&region, "a symbol table does not fit its section", error);
    *run = (StoredRun){region, *header, 0};
    return FDX_OK;
}

static inline const char *record_at(const StoredRun *run, uint32_t place) {
    return (const char *)run->region.bytes + run->header.records_offset + (uint64_t)place * RECORD_UNIT;
}

/* NULL if it lies outside the run. */
static inline const char *checked_record(const StoredRun *run, uint32_t place) {
    uint64_t offset = (uint64_t)place * RECORD_UNIT;
    if (LIKELY(offset < run->header.records_size)) {
        const char *record = record_at(run, place);
        Text text = record_text(record);
        uint64_t size = (uint64_t)(text.bytes - record) + text.size;
        if (LIKELY(size <= run->header.records_size - offset)) {
            region_touch(&run->region, run->header.records_offset + offset, size);
            return record;
        }
    }
    region_fault(&run->region, "a symbol lies outside its table");
    return NULL;
}

static inline const uint32_t *word_at(const StoredRun *run, uint64_t array_offset, size_t at) {
    return (const uint32_t *)(run->region.bytes + array_offset) + at;
}

static inline uint32_t checked_word(const StoredRun *run, uint64_t array_offset, size_t at) {
    region_touch_item(&run->region, array_offset + at * 4);
    return *word_at(run, array_offset, at);
}

Text stored_run_text(const StoredRun *run, Symbol symbol) {
    const char *record = checked_record(run, checked_word(run, run->header.places_offset, symbol - run->header.first));
    return record ? record_text(record) : (Text){NO_TEXT, 0};
}

void stored_run_prefetch_place(const StoredRun *run, Symbol symbol) {
    prefetch(word_at(run, run->header.places_offset, symbol - run->header.first));
}

void stored_run_prefetch_text(const StoredRun *run, Symbol symbol) {
    uint32_t place = *word_at(run, run->header.places_offset, symbol - run->header.first);
    if ((uint64_t)place * RECORD_UNIT < run->header.records_size) prefetch(record_at(run, place));
}

typedef struct {
    uint32_t slot, slots_left;
} StoredProbe;

/* The place in the next slot whose hash bits agree; 0 when there is none. */
static inline uint32_t probe_next(const StoredRun *run, StoredProbe *probe, uint64_t hash) {
    uint32_t mask = run_place_mask(&run->header);
    while (probe->slots_left) {
        uint32_t slot = checked_word(run, run->header.slots_offset, probe->slot);
        probe->slots_left--;
        probe->slot = probe->slot + 1 == run->header.slot_count ? 0 : probe->slot + 1;
        if (slot == 0 || ((slot ^ (uint32_t)hash) & ~mask) == 0) return slot & mask;
    }
    return 0;
}

static inline StoredProbe probe_start(const StoredRun *run, uint64_t hash) {
    return (StoredProbe){run_home_slot(&run->header, hash), run->header.slot_count};
}

/* Whether the search is over. */
static inline bool confirm(const StoredRun *run, Name *name, uint32_t place) {
    const char *record = place ? checked_record(run, place) : NULL;
    if (!record) return true;
    if (UNLIKELY(!name_is(name, record_text(record)))) return false;
    if (LIKELY(record_symbol(record) - run->header.first < run->header.count))
        name->symbol = record_symbol(record);
    else
        region_fault(&run->region, "a symbol has a number outside its table");
    return true;
}

/* For a name whose first candidate was another with the same hash bits. */
static void find_again(const StoredRun *run, Name *name) {
    for (StoredProbe probe = probe_start(run, name->hash); !confirm(run, name, probe_next(run, &probe, name->hash));)
        continue;
}

static inline uint32_t fetch_record(const StoredRun *run, uint64_t hash) {
    StoredProbe probe = probe_start(run, hash);
    uint32_t place = probe_next(run, &probe, hash);
    if (LIKELY((uint64_t)place * RECORD_UNIT < run->header.records_size)) {
        prefetch(record_at(run, place));
        prefetch(record_at(run, place) + 20);
    }
    return place;
}

static void find_group(const StoredRun *run, Name *const *group, size_t size) {
    uint32_t places[NAME_GROUP];
    size_t lead = LESSER(size, (size_t)NAME_LEAD);
    for (size_t i = 0; i < size + 2 * lead; i++) {
        if (i < size) prefetch(word_at(run, run->header.slots_offset, run_home_slot(&run->header, group[i]->hash)));
        if (i - lead < size) places[i - lead] = fetch_record(run, group[i - lead]->hash);
        if (i >= 2 * lead && UNLIKELY(!confirm(run, group[i - 2 * lead], places[i - 2 * lead])))
            find_again(run, group[i - 2 * lead]);
    }
}

/* A few names in a large run would each verify two blocks of their own. But one that is found needs no checksum: its
 * slot, its record and its symbol's place all had to agree on it. So only the others are sought with verification. */
static void find_few(const StoredRun *run, Name *const *group, size_t size) {
    StoredRun unverified = {run->region, run->header, 0};
    unverified.region.verified = NULL;
    find_group(&unverified, group, size);
    for (size_t i = 0; i < size; i++)
        if (group[i]->symbol != NO_SYMBOL) stored_run_prefetch_place(run, group[i]->symbol);
    Name *unsettled[NAME_GROUP];
    size_t count = 0;
    for (size_t i = 0; i < size; i++) {
        if (group[i]->symbol != NO_SYMBOL && name_is(group[i], stored_run_text(&unverified, group[i]->symbol)))
            continue;
        group[i]->symbol = NO_SYMBOL;
        unsettled[count++] = group[i];
    }
    find_group(run, unsettled, count);
}

void stored_run_find(const StoredRun *run, Name *const *group, size_t size) {
    _Atomic uint64_t *sought = &((StoredRun *)run)->sought;
    uint64_t blocks = run->region.verified ? run->region.size / REGION_BLOCK_BYTES : 0;
    bool is_few = atomic_load_explicit(sought, memory_order_relaxed) < blocks;
    if (is_few) atomic_fetch_add_explicit(sought, size, memory_order_relaxed);
    (is_few ? find_few : find_group)(run, group, size);
}
