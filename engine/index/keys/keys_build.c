/* Chooses the key columns and the fields of their entries. */
#include "engine/base/threads.h"
#include "engine/index/constraints.h"
#include "engine/index/keys/layout.h"

enum {
    STEP_ROWS = 128,
    ROWS_FOR_THREADS = 1 << 15,
    ROWS_FOR_SHARED_KEY = 1 << 17, /* for each thread; with fewer, keys are filled side by side */
    /* With fewer values than this, comparing a whole column costs little more than reading its answers. */
    SELECTIVE_VALUES = 256,
    /* Several unselective constants together are selective, and then buckets beat whole columns from this many on. */
    USEFUL_VALUES = 16,
    USEFUL_COMBINATIONS = 4096,
    /* A lone goal compares a column of so many in about a millisecond, and the advisor keys it for a batch. */
    SCANNED_ROWS = 1 << 20,
    /* Beyond this, writing wide entries would be most of a load's time. */
    WIDE_BYTES_PER_ROW = 48,
    SMALL_SECTION_BYTES = 1 << 20,
    LEAST_FIELD_BITS = 6,
    WIDEST_CERTAIN_FIELD = 32,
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
    unsigned threads_for_key;
} KeysBuild;

static uint32_t argument_of(const Segment *segment, uint32_t path) {
    while (segment->paths[path].parent != NO_PATH) path = segment->paths[path].parent;
    return path;
}

static bool is_body(const Segment *segment, uint32_t path) {
    return path >= segment->arity && path < segment->column_count;
}

static bool is_worth_a_key(const IndexRequest *request, uint32_t number, double combinations) {
    const Segment *segment = request->segment;
    const Packed *column = &segment->columns[number];
    if (is_body(segment, number) || column->header.max_code == 0) return false;
    if (request->arguments || request->size_budget == UINT64_MAX)
        return arguments_include(request->arguments, argument_of(segment, number));
    if (column->header.ascending) return true;
    /* Where columns are not all, an index of whole heads is stored too, and combines unselective symbols. */
    return column_values(column) > SELECTIVE_VALUES ||
           (column_values(column) >= USEFUL_VALUES && combinations >= USEFUL_COMBINATIONS &&
            (segment_is_tabular(segment) || segment_is_plain(segment)));
}

static KeyHeader plan_form(const Segment *segment, KeyPaths paths) {
    const PackedHeader *column = &segment->columns[paths.items[0]].header;
    KeyHeader key = {.column = paths.items[0], .row_bits = (uint8_t)bit_width(segment->row_count), .typical_bucket = 1};
    for (uint32_t i = 1; i < paths.count; i++) key.partners[i - 1] = (uint16_t)(paths.items[i] + 1);
    double codes = key_code_count(segment, paths);
    uint32_t rows = key_rows(segment, &key);
    if (column->ascending && paths.count == 1)
        key.form = column->max_code < rows / 2 ? KEY_RUNS : KEY_SORTED;
    else
        key.form = codes <= 2.0 * rows ? KEY_DIRECT : KEY_HASHED;
    key.bucket_count = key.form == KEY_HASHED   ? rows / 2 + 1
                       : key.form == KEY_SORTED ? rows / STEP_ROWS
                                                : (uint32_t)codes;
    return key;
}

static bool is_keyed(const KeyHeader *key, uint32_t path) {
    KeyPaths paths = key_paths(key);
    for (uint32_t i = 0; i < paths.count; i++)
        if (paths.items[i] == path) return true;
    return false;
}

static bool may_be_field(const Segment *segment, const KeyHeader *key, uint32_t number) {
    const Packed *column = &segment->columns[number];
    if (is_body(segment, number) || column->header.max_code == 0) return false;
    if (is_keyed(key, number)) return key->form == KEY_HASHED;
    /* A goal that binds an ascending column does at least as well with that column's own runs. */
    return !packed_has(column, FDX_VARIABLE) &&
           !(column->header.ascending && 2 * column_values(column) >= key->bucket_count);
}

/* Adds a column to the fields from `first` on, narrowest first. */
static void add_field(const Segment *segment, KeyHeader *key, unsigned first, uint32_t number) {
    if (key->field_count == MAX_FIELDS || !may_be_field(segment, key, number)) return;
    for (unsigned i = 0; i < key->field_count; i++)
        if (key->fields[i].column == number) return;
    KeyField field = {.column = number, .bits = (uint8_t)bit_width(packed_last_code(&segment->columns[number].header))};
    unsigned at = key->field_count++;
    for (; at > first && key->fields[at - 1].bits > field.bits; at--) key->fields[at] = key->fields[at - 1];
    key->fields[at] = field;
}

/* Lists the columns that could be fields, and returns the bits that they need. Every goal that uses the key binds its
 * own paths and those above them, so these come first. */
static unsigned list_fields(const Segment *segment, KeyHeader *key) {
    KeyPaths paths = key_paths(key);
    key->field_count = 0;
    for (uint32_t i = 0; i < paths.count; i++)
        for (uint32_t path = paths.items[i]; path != NO_PATH; path = segment->paths[path].parent)
            add_field(segment, key, 0, path);
    unsigned certain = key->field_count, total_bits = 0;
    while (certain > 0 && key->fields[certain - 1].bits > WIDEST_CERTAIN_FIELD) certain--;
    for (uint32_t number = 0; number < segment->path_count; number++) add_field(segment, key, certain, number);
    for (unsigned i = 0; i < key->field_count; i++) total_bits += key->fields[i].bits;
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
        uint64_t code = packed_code(column, row);
        if (packed_is_gap(column, code) || !cell_is_variable(packed_cell_of_code(column, code))) continue;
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
    return key->entries_offset + (uint64_t)key_rows(segment, key) * key->entry_width;
}

/* Those that need no entries come first, and then the most selective; of two that are nearly alike, the earlier. */
static void choose_keys(const IndexRequest *request, KeysBuild *build) {
    const Segment *segment = request->segment;
    if (request->key.count) {
        KeyHeader *key = &build->keys[build->key_count++];
        *key = plan_form(segment, request->key);
        key->open_count = count_open_rows(segment, key, NULL);
        return;
    }
    double combinations = 1;
    for (uint32_t number = 0; number < segment->path_count && combinations < USEFUL_COMBINATIONS; number++)
        if (column_values(&segment->columns[number]) <= SELECTIVE_VALUES)
            combinations *= (double)column_values(&segment->columns[number]);
    for (uint32_t number = 0; number < segment->path_count && build->key_count < MAX_KEYS; number++) {
        if (!is_worth_a_key(request, number, combinations)) continue;
        KeyHeader key = plan_form(segment, (KeyPaths){1, {number}});
        key.open_count = count_open_rows(segment, &key, NULL);
        size_t at = build->key_count++;
        for (; at > 0 && key_has_entries(&build->keys[at - 1]); at--) {
            uint64_t other_values = column_values(&segment->columns[build->keys[at - 1].column]);
            if (key_has_entries(&key) && 2 * other_values >= column_values(&segment->columns[number])) break;
            build->keys[at] = build->keys[at - 1];
        }
        build->keys[at] = key;
    }
}

/* Places the keys that fit in the budget, and returns how many. In a long segment, the first with entries stays
 * whatever its size. */
static size_t place_keys(KeysBuild *build, unsigned widest, uint64_t budget, uint64_t *size) {
    *size = sizeof(uint64_t) + build->key_count * sizeof(KeyHeader);
    for (size_t i = 0; i < build->key_count; i++) {
        KeyHeader *key = &build->keys[i];
        if (key_has_entries(key)) plan_fields(build->segment, key, widest);
        uint64_t end = place_key(build->segment, key, *size);
        bool must_stay =
            widest == 4 && build->segment->row_count > SCANNED_ROWS && (i == 0 || !key_has_entries(key - 1));
        if (end > budget && key_has_entries(key) && !must_stay) return i;
        *size = end;
    }
    return build->key_count;
}

static fdx_status fill_key(void *context, size_t number, unsigned worker, fdx_error *error) {
    (void)worker;
    KeysBuild *build = context;
    KeyHeader *key = &build->keys[number];
    count_open_rows(build->segment, key, (uint32_t *)(build->section + key->open_offset));
    return key_fill(build->segment, key, build->section, build->threads_for_key, error);
}

fdx_status keys_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    KeysBuild build = {.segment = request->segment};
    choose_keys(request, &build);
    uint64_t size, offset;
    uint64_t wide_budget = request->size_budget;
    if (wide_budget != UINT64_MAX)
        wide_budget =
            LESSER(wide_budget, (uint64_t)request->segment->row_count * WIDE_BYTES_PER_ROW + SMALL_SECTION_BYTES);
    if (place_keys(&build, 8, wide_budget, &size) < build.key_count)
        build.key_count = place_keys(&build, 4, request->size_budget, &size);
    if (build.key_count == 0) return FDX_OK;
    if (request->key.count && size > request->memory)
        return error_set(error, FDX_ERROR_LIMIT, "a key would exceed the memory budget");
    FDX_TRY_MEMORY(bytes_add_zeros(section, 1, size, &offset), error);
    build.section = section->items;
    unsigned threads = request->segment->row_count < ROWS_FOR_THREADS ? 1 : request->threads;
    build.threads_for_key = GREATER(LESSER(threads, request->segment->row_count / ROWS_FOR_SHARED_KEY), 1U);
    Crew crew;
    crew_gather(&crew);
    fdx_status status = threads_each(threads / build.threads_for_key, build.key_count, fill_key, &build, error);
    crew_dismiss(&crew);
    FDX_TRY(status);
    memcpy(section->items, &(uint64_t){build.key_count}, sizeof(uint64_t));
    memcpy(section->items + sizeof(uint64_t), build.keys, build.key_count * sizeof(KeyHeader));
    return FDX_OK;
}
