/* Chooses the key columns and the fields of their entries, and fills each key by a counting sort. */
#include "engine/base/threads.h"
#include "engine/index/keys/layout.h"
#include "simd/codes.h"

enum {
    BLOCK_ROWS = 512,
    PREFETCH_DISTANCE = 48,
    ROWS_FOR_THREADS = 1 << 15,
    /* With fewer values than this, comparing a whole column costs little more than reading its answers. */
    SELECTIVE_VALUES = 256,
    /* Several unselective constants together are selective, and then buckets beat whole columns from this many on. */
    USEFUL_VALUES = 16,
    USEFUL_COMBINATIONS = 4096,
    LEAST_FIELD_BITS = 6,
    /* In buckets this short, a few hashed bits leave about one row to check in the columns, which is as quick as
     * fetching entries twice as wide. */
    SHORT_BUCKET = 16,
    /* So many hashed bits of a field do the same in a bucket of any length. */
    AMPLE_FIELD_BITS = 8
};

typedef struct {
    const Segment *segment;
    KeyHeader keys[MAX_KEYS];
    size_t key_count;
    char *section;
} KeysBuild;

static uint64_t value_count(const Packed *column) { return LESSER(column->header.max_code + 1, column->header.count); }

static bool is_worth_a_key(const IndexRequest *request, uint32_t number, double combinations) {
    const Packed *column = &request->segment->columns[number];
    if (request->arguments || request->size_budget == UINT64_MAX) return arguments_include(request->arguments, number);
    if (column->header.ascending) return column->header.max_code > 0;
    return value_count(column) > SELECTIVE_VALUES ||
           (value_count(column) >= USEFUL_VALUES && combinations >= USEFUL_COMBINATIONS);
}

static KeyHeader plan_form(const Segment *segment, uint32_t number) {
    const PackedHeader *column = &segment->columns[number].header;
    KeyHeader key = {.column = number, .row_bits = (uint8_t)bit_width(segment->row_count), .typical_bucket = 1};
    if (column->ascending)
        key.form = column->max_code < segment->row_count / 2 ? KEY_RUNS : KEY_SORTED;
    else
        key.form = column->max_code < (uint64_t)segment->row_count * 2 ? KEY_DIRECT : KEY_HASHED;
    if (key.form == KEY_HASHED)
        key.bucket_count = segment->row_count / 2 + 1;
    else if (key.form != KEY_SORTED)
        key.bucket_count = (uint32_t)column->max_code + 1;
    return key;
}

/* Lists the columns that could be fields, narrowest first, and returns the bits that they need. */
static unsigned list_fields(const Segment *segment, KeyHeader *key) {
    unsigned total_bits = 0;
    key->field_count = 0;
    for (uint32_t number = 0; number < segment->arity; number++) {
        const Packed *column = &segment->columns[number];
        if (number == key->column ? key->form != KEY_HASHED : key->field_count >= MAX_FIELDS - 1) continue;
        if (column->header.max_code == 0 || (number != key->column && packed_has(column, FDX_VARIABLE))) continue;
        /* A goal that binds such a column does at least as well with that column's own runs. */
        if (number != key->column && column->header.ascending && 2 * value_count(column) >= key->bucket_count) continue;
        KeyField field = {.column = number, .bits = (uint8_t)bit_width(column->header.max_code)};
        unsigned at = key->field_count++;
        for (; at > 0 && key->fields[at - 1].bits > field.bits; at--) key->fields[at] = key->fields[at - 1];
        key->fields[at] = field;
        total_bits += field.bits;
    }
    return total_bits;
}

/* Narrow columns go in whole while they fit. The others share what is left, hashed. */
static void plan_fields(const Segment *segment, KeyHeader *key, unsigned widest) {
    bool all_fit = key->row_bits + list_fields(segment, key) <= 32;
    bool few_bits_do = key->form == KEY_DIRECT && segment->row_count / key->bucket_count <= SHORT_BUCKET &&
                       key->row_bits + 4 * key->field_count <= 32;
    bool has_ample_bits = key->form == KEY_DIRECT && key->field_count == 1 && key->row_bits + AMPLE_FIELD_BITS <= 32;
    key->entry_width = (uint8_t)(all_fit || few_bits_do || has_ample_bits ? 4 : widest);
    unsigned shift = key->row_bits, end = 8U * key->entry_width, placed = 0;
    for (; placed < key->field_count && shift < end; placed++) {
        KeyField *field = &key->fields[placed];
        unsigned room = end - shift, later = key->field_count - placed - 1;
        bool starves_the_next =
            later > 0 && (unsigned)field->bits + LEAST_FIELD_BITS > room && field->bits > LEAST_FIELD_BITS;
        field->is_whole = field->bits <= room && !starves_the_next;
        if (!field->is_whole) field->bits = (uint8_t)LESSER(field->bits, GREATER(room / (later + 1), LESSER(room, 4U)));
        field->shift = (uint8_t)shift;
        shift += field->bits;
    }
    key->field_count = (uint8_t)placed;
}

static uint32_t count_open_rows(const Segment *segment, const KeyHeader *key, uint32_t *rows) {
    const Packed *column = &segment->columns[key->column];
    uint32_t count = 0;
    for (uint32_t row = 0; packed_has(column, FDX_VARIABLE) && row < segment->row_count; row++) {
        if (!cell_is_variable(packed_cell(column, row))) continue;
        if (rows) rows[count] = row;
        count++;
    }
    return count;
}

/* Returns where the key's arrays end. */
static uint64_t place_key(const Segment *segment, KeyHeader *key, uint64_t start) {
    key->starts_offset = round_up(start, sizeof(uint64_t));
    key->open_offset = key->starts_offset + ((uint64_t)key->bucket_count + 1) * sizeof(uint32_t);
    key->entries_offset = round_up(key->open_offset + (uint64_t)key->open_count * sizeof(uint32_t), sizeof(uint64_t));
    return key->entries_offset + (uint64_t)segment->row_count * key->entry_width;
}

/* Most selective first; those that need no entries before all. */
static void choose_keys(const IndexRequest *request, KeysBuild *build) {
    const Segment *segment = request->segment;
    double combinations = 1;
    for (uint32_t number = 0; number < segment->arity && combinations < USEFUL_COMBINATIONS; number++)
        if (value_count(&segment->columns[number]) <= SELECTIVE_VALUES)
            combinations *= (double)value_count(&segment->columns[number]);
    for (uint32_t number = 0; number < segment->arity && build->key_count < MAX_KEYS; number++) {
        if (!is_worth_a_key(request, number, combinations)) continue;
        KeyHeader key = plan_form(segment, number);
        key.open_count = count_open_rows(segment, &key, NULL);
        size_t at = build->key_count++;
        for (; at > 0 && key_has_entries(&build->keys[at - 1]); at--) {
            uint64_t other_values = value_count(&segment->columns[build->keys[at - 1].column]);
            if (key_has_entries(&key) && other_values >= value_count(&segment->columns[number])) break;
            build->keys[at] = build->keys[at - 1];
        }
        build->keys[at] = key;
    }
}

/* Places the keys that fit in the budget, and returns how many. The first with entries stays whatever its size. */
static size_t place_keys(KeysBuild *build, unsigned widest, uint64_t budget, uint64_t *size) {
    *size = sizeof(uint64_t) + build->key_count * sizeof(KeyHeader);
    for (size_t i = 0; i < build->key_count; i++) {
        KeyHeader *key = &build->keys[i];
        if (key_has_entries(key)) plan_fields(build->segment, key, widest);
        uint64_t end = place_key(build->segment, key, *size);
        if (end > budget && key_has_entries(key) && (widest == 8 || (i > 0 && key_has_entries(key - 1)))) return i;
        *size = end;
    }
    return build->key_count;
}

static void read_codes(const Packed *column, uint32_t first, size_t count, uint64_t *codes) {
    packed_touch(column, first, count);
    code_kernels()->widen((const char *)column->codes + (size_t)first * column->header.width, column->header.width,
                          count, 0, codes);
}

static void read_buckets(const Segment *segment, const KeyHeader *key, uint32_t first, size_t count,
                         uint64_t *buckets) {
    read_codes(&segment->columns[key->column], first, count, buckets);
    if (key->form == KEY_HASHED)
        for (size_t i = 0; i < count; i++) buckets[i] = key_bucket(key, buckets[i]);
    uint64_t last = key->bucket_count - 1;
    for (size_t i = 0; i < count; i++) buckets[i] = LESSER(buckets[i], last);
}

static void make_entries(const Segment *segment, const KeyHeader *key, uint32_t first, size_t count,
                         uint64_t *entries) {
    uint64_t codes[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++) entries[i] = first + i;
    for (unsigned number = 0; number < key->field_count; number++) {
        KeyField field = key->fields[number];
        read_codes(&segment->columns[field.column], first, count, codes);
        for (size_t i = 0; i < count; i++) entries[i] |= field_value(field, codes[i]);
    }
}

/* Leaves in starts[b + 1] where bucket b starts, or with `as_ends` where it ends. */
static void count_buckets(const Segment *segment, KeyHeader *key, uint32_t *starts, bool as_ends) {
    uint64_t buckets[BLOCK_ROWS + PREFETCH_DISTANCE] = {0}, squares = 0;
    for (uint32_t first = 0; first < segment->row_count; first += BLOCK_ROWS) {
        size_t count = LESSER(segment->row_count - first, (uint32_t)BLOCK_ROWS);
        read_buckets(segment, key, first, count, buckets);
        for (size_t i = 0; i < count; i++) {
            prefetch(&starts[buckets[i + PREFETCH_DISTANCE] + 1]);
            starts[buckets[i] + 1]++;
        }
    }
    for (uint32_t bucket = 0, total = 0; bucket < key->bucket_count; bucket++) {
        uint32_t size = starts[bucket + 1];
        squares += (uint64_t)size * size;
        starts[bucket + 1] = total + (as_ends ? size : 0);
        total += size;
    }
    key->typical_bucket = (uint32_t)(squares / segment->row_count);
}

/* Places are taken for a whole block first, so that the stores can be prefetched. */
static void scatter_entries(const Segment *segment, const KeyHeader *key, uint32_t *starts, char *out) {
    uint64_t places[BLOCK_ROWS], entries[BLOCK_ROWS];
    size_t width = key->entry_width;
    for (uint32_t first = 0; first < segment->row_count; first += BLOCK_ROWS) {
        size_t count = LESSER(segment->row_count - first, (uint32_t)BLOCK_ROWS);
        read_buckets(segment, key, first, count, places);
        for (size_t i = 0; i < count; i++) prefetch(&starts[places[i] + 1]);
        make_entries(segment, key, first, count, entries);
        for (size_t i = 0; i < count; i++) {
            places[i] = starts[places[i] + 1]++;
            prefetch(out + places[i] * width);
        }
        for (size_t i = 0; i < count; i++) {
            if (width == 4)
                ((uint32_t *)out)[places[i]] = (uint32_t)entries[i];
            else
                ((uint64_t *)out)[places[i]] = entries[i];
        }
    }
}

static uint32_t typical_run(const Segment *segment, const Packed *column) {
    uint64_t squares = 0, run = 0, previous = 0;
    packed_touch(column, 0, segment->row_count);
    for (uint32_t row = 0; row < segment->row_count; row++) {
        uint64_t code = code_at(column->codes, column->header.width, row);
        run = code == previous ? run + 1 : 1;
        squares += 2 * run - 1;
        previous = code;
    }
    return (uint32_t)(squares / segment->row_count);
}

static fdx_status fill_key(void *context, size_t number, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    KeysBuild *build = context;
    const Segment *segment = build->segment;
    KeyHeader *key = &build->keys[number];
    uint32_t *starts = (uint32_t *)(build->section + key->starts_offset);
    if (key->form == KEY_SORTED)
        key->typical_bucket = typical_run(segment, &segment->columns[key->column]);
    else
        count_buckets(segment, key, starts, !key_has_entries(key));
    if (key_has_entries(key)) scatter_entries(segment, key, starts, build->section + key->entries_offset);
    count_open_rows(segment, key, (uint32_t *)(build->section + key->open_offset));
    return FDX_OK;
}

fdx_status keys_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    KeysBuild build = {.segment = request->segment};
    choose_keys(request, &build);
    uint64_t size, offset;
    if (place_keys(&build, 8, request->size_budget, &size) < build.key_count)
        build.key_count = place_keys(&build, 4, request->size_budget, &size);
    if (build.key_count == 0) return FDX_OK;
    FDX_TRY_MEMORY(bytes_add_zeros(section, 1, size, &offset), error);
    build.section = section->items;
    unsigned threads = request->segment->row_count < ROWS_FOR_THREADS ? 1 : request->threads;
    FDX_TRY(threads_each(threads, build.key_count, fill_key, &build, error));
    memcpy(section->items, &(uint64_t){build.key_count}, sizeof(uint64_t));
    memcpy(section->items + sizeof(uint64_t), build.keys, build.key_count * sizeof(KeyHeader));
    return FDX_OK;
}
