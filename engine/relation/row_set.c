#include "engine/relation/row_set.h"

#include "engine/relation/key_map.h"

#include <pthread.h>

#define ALWAYS_INLINE __attribute__((always_inline))

enum { STRETCH_ROWS = 512, BITMAP_ALLOWANCE = 2 /* a bitmap may be this many times as large as a hash table */ };

/* A lone member is kept in `low`. A hash table holds each id plus one. */
typedef struct {
    uint32_t count;
    uint32_t start;       /* in the shard's pool */
    uint32_t bitmap_bits; /* 0 unless it is a bitmap */
    union {
        Id low;
        uint32_t table_bits;
    };
} RowSetMembers;

typedef struct {
    pthread_mutex_t lock;
    bool is_broken;
    KeyMap keys;
    ARRAY(RowSetMembers) members;
    Rows pool; /* sets only ever double, so what they leave behind is less than what they use */
    Ids moving;
} Shard;

struct RowSet {
    uint32_t width;
    Shard shards[SHARDS];
};

RowSet *row_set_create(Budget *budget, uint32_t width) {
    RowSet *set = budget_zeroed(budget, 1, sizeof *set);
    if (!set) return NULL;
    set->width = width;
    for (Shard *shard = set->shards; shard < set->shards + SHARDS; shard++) {
        shard->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
        shard->keys.width = width ? width - 1 : 0;
    }
    return set;
}

void row_set_destroy(RowSet *set, Budget *budget) {
    if (!set) return;
    for (Shard *shard = set->shards; shard < set->shards + SHARDS; shard++) {
        key_map_free(&shard->keys, budget);
        budget_free(budget, shard->members.items);
        budget_free(budget, shard->pool.items);
        budget_free(budget, shard->moving.items);
    }
    budget_free(budget, set);
}

/* ---- One small set ---- */

static inline uint32_t *slot_of(const Shard *shard, const RowSetMembers *members, Id id) {
    uint32_t *table = shard->pool.items + members->start, mask = (1U << members->table_bits) - 1;
    uint32_t at = id * 0x9e3779b1U >> (32 - members->table_bits);
    while (table[at] && table[at] != id + 1) at = (at + 1) & mask;
    return &table[at];
}

static void list_members(Shard *shard, const RowSetMembers *members) {
    Ids *ids = &shard->moving;
    if (members->count == 1) {
        ids->items[ids->count++] = members->low;
        return;
    }
    const uint32_t *words = shard->pool.items + members->start;
    for (uint32_t i = 0; i < members->bitmap_bits / 32; i++)
        for (uint32_t word = words[i]; word; word &= word - 1)
            ids->items[ids->count++] = members->low + 32 * i + lowest_bit(word);
    for (size_t i = 0; !members->bitmap_bits && i < (size_t)1 << members->table_bits; i++)
        if (words[i]) ids->items[ids->count++] = words[i] - 1;
}

/* Chooses a form with room to spare, and returns its size in words. */
static size_t choose_form(RowSetMembers *members, const Ids *ids) {
    Id low = NO_ID, high = 0;
    for (size_t i = 0; i < ids->count; i++) {
        low = LESSER(low, ids->items[i]);
        high = GREATER(high, ids->items[i]);
    }
    uint64_t span = (uint64_t)high - low + 1, bits = round_up(2 * span, 128);
    unsigned table_bits = bit_width(ids->count) + 1;
    *members = (RowSetMembers){.count = (uint32_t)ids->count, .table_bits = table_bits};
    if (bits / 32 > (uint64_t)BITMAP_ALLOWANCE << table_bits || high + bits > UINT32_MAX)
        return (size_t)1 << table_bits;
    members->bitmap_bits = (uint32_t)bits;
    members->low = low - (Id)LESSER((bits - span) / 2, (uint64_t)low);
    return bits / 32;
}

static bool rebuild_with(Shard *shard, Budget *budget, RowSetMembers *members, Id id) {
    Ids *ids = &shard->moving;
    ids->count = 0;
    if (!budget_reserve(budget, ids, (size_t)members->count + 1)) return false;
    list_members(shard, members);
    ids->items[ids->count++] = id;
    size_t size = choose_form(members, ids);
    if (shard->pool.count + size > MAX_ROWS || !budget_reserve(budget, &shard->pool, size)) return false;
    uint32_t *words = memset(shard->pool.items + shard->pool.count, 0, size * sizeof *words);
    members->start = (uint32_t)shard->pool.count;
    shard->pool.count += size;
    for (const Id *at = ids->items; at < ids->items + ids->count; at++) {
        if (members->bitmap_bits)
            words[(*at - members->low) / 32] |= 1U << (*at - members->low) % 32;
        else
            *slot_of(shard, members, *at) = *at + 1;
    }
    return true;
}

/* For an id that no bitmap covers. The count tells whether it was new. */
static bool add_member(Shard *shard, Budget *budget, RowSetMembers *members, Id id) {
    if (members->count == 0) *members = (RowSetMembers){.count = 1, .low = id};
    if (members->count == 1) return members->low == id || rebuild_with(shard, budget, members, id);
    if (members->bitmap_bits) return rebuild_with(shard, budget, members, id);
    uint32_t *slot = slot_of(shard, members, id);
    if (*slot) return true;
    if (members->count >= (1U << members->table_bits) / 8 * 5) return rebuild_with(shard, budget, members, id);
    *slot = id + 1;
    members->count++;
    return true;
}

/* ---- Rows ---- */

static RowSetMembers *add_key(Shard *shard, Budget *budget, uint32_t tag, const Id *const *keys, size_t row) {
    if (key_map_add(&shard->keys, budget, tag, keys, row) == NO_KEY ||
        !budget_push(budget, &shard->members, (RowSetMembers){0}))
        return NULL;
    return &shard->members.items[shard->members.count - 1];
}

static inline ALWAYS_INLINE RowSetMembers *members_of(Shard *shard, Budget *budget, Id *const *columns, uint32_t width,
                                                      size_t row) {
    const Id *const *keys = (const Id *const *)columns;
    uint32_t tag = key_tag(keys, width ? width - 1 : 0, row), number = key_map_find(&shard->keys, tag, keys, row);
    return LIKELY(number != NO_KEY) ? &shard->members.items[number] : add_key(shard, budget, tag, keys, row);
}

static inline bool has_key_of_previous(Id *const *columns, uint32_t width, size_t row) {
    for (uint32_t i = 0; i + 1 < width; i++)
        if (columns[i][row] != columns[i][row - 1]) return false;
    return true;
}

/* Goes on while the rows share a key and the bitmap covers them, and returns where that ends. */
static inline ALWAYS_INLINE size_t sift_by_bitmap(const Shard *shard, RowSetMembers *members, Id *const *columns,
                                                  uint32_t width, size_t row, size_t end, Rows *fresh) {
    uint32_t *words = shard->pool.items + members->start, *found = fresh->items + fresh->count, *first = found;
    uint32_t bits = members->bitmap_bits, low = members->low;
    const Id *ids = columns[width - 1];
    for (uint32_t offset; (offset = ids[row] - low) < bits;) {
        uint32_t word = words[offset / 32], bit = 1U << offset % 32;
        words[offset / 32] = word | bit;
        *found = (uint32_t)row;
        found += !(word & bit);
        if (++row == end || !has_key_of_previous(columns, width, row)) break;
    }
    members->count += (uint32_t)(found - first);
    fresh->count += (size_t)(found - first);
    return row;
}

/* Lists the new rows from `first` to `end`. It is inlined so that the usual widths are constants. */
static inline ALWAYS_INLINE bool sift(RowSet *set, Budget *budget, Id *const *columns, uint32_t width, size_t first,
                                      size_t end, Rows *fresh) {
    Shard *shard = NULL;
    RowSetMembers *members = NULL;
    for (size_t row = first; row < end;) {
        if (row == first || !has_key_of_previous(columns, width, row)) {
            shard = &set->shards[row_set_shard(columns, width, row)];
            members = members_of(shard, budget, columns, width, row);
            if (!members) return false;
        }
        Id id = width ? columns[width - 1][row] : 0;
        uint32_t before = members->count;
        if (id - members->low < members->bitmap_bits) {
            row = sift_by_bitmap(shard, members, columns, width, row, end, fresh);
            continue;
        }
        if (!add_member(shard, budget, members, id)) return false;
        fresh->items[fresh->count] = (uint32_t)row++;
        fresh->count += members->count - before;
    }
    return true;
}

bool row_set_add(RowSet *set, Budget *budget, Id *const *columns, size_t count, Relation *fresh) {
    uint32_t rows[STRETCH_ROWS];
    for (size_t first = 0; first < count; first += STRETCH_ROWS) {
        size_t end = LESSER(first + STRETCH_ROWS, count);
        Rows found = {rows, 0, STRETCH_ROWS};
        bool is_sifted = set->width == 2   ? sift(set, budget, columns, 2, first, end, &found)
                         : set->width == 3 ? sift(set, budget, columns, 3, first, end, &found)
                                           : sift(set, budget, columns, set->width, first, end, &found);
        if (!is_sifted || !relation_reserve(fresh, budget, found.count)) return false;
        for (uint32_t column = 0; column < set->width; column++) {
            const Id *from = columns[column];
            Id *to = fresh->columns[column];
            for (size_t i = 0, at = fresh->count; i < found.count; i++) to[at + i] = from[rows[i]];
        }
        fresh->count += found.count;
    }
    return true;
}

bool row_set_add_to_shard(RowSet *set, Budget *budget, Id *const *columns, size_t count, Relation *fresh) {
    Shard *shard = &set->shards[row_set_shard(columns, set->width, 0)];
    pthread_mutex_lock(&shard->lock);
    /* A failure may have left a set half rebuilt. */
    bool is_added = !shard->is_broken && row_set_add(set, budget, columns, count, fresh);
    shard->is_broken = !is_added;
    pthread_mutex_unlock(&shard->lock);
    return is_added;
}
