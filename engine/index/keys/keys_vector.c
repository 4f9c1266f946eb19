/* Looks up a vector of constants in one key. There is nothing to plan, so each step is a tight loop, which starts
 * fetching what the next will read. */
#include "engine/index/keys/keys.h"
#include "engine/index/keys/view.h"
#include "simd/columns.h"

enum { STRETCH = 128, REFINEMENTS = 3, WINDOW_ROWS = 32 };

typedef struct {
    KeyProbe probe;
    const Packed *column;
    size_t count;
    uint64_t codes[STRETCH];
    uint32_t firsts[STRETCH], ends[STRETCH];
} KeyStretch;

static const KeysView *view_with_key(const KeysView *view, uint32_t path) {
    while (view && !view->key_of_column[path]) view = view->older;
    return view;
}

bool keys_cover_path(const void *view, uint32_t path) { return view_with_key(view, path); }

/* Finds a run with one comparison, and no branch that depends on its length, if it lies well inside a window around the
 * guess. */
static bool find_run_near(const Packed *column, uint64_t code, uint32_t *first, uint32_t *end) {
    uint32_t start = *first - WINDOW_ROWS / 2;
    if (*first < WINDOW_ROWS / 2 || start + WINDOW_ROWS > column->header.count) return false;
    unsigned width = column->header.width;
    const char *codes = (const char *)column->codes + (size_t)start * width;
    packed_touch(column, start, WINDOW_ROWS);
    if (code_at(codes, width, 0) >= code || code_at(codes, width, WINDOW_ROWS - 1) <= code) return false;
    uint64_t equal = UINT64_MAX;
    column_kernels()->keep_range(codes, width, WINDOW_ROWS, code, code, &equal);
    *first = equal ? start + lowest_bit(equal) : 0;
    *end = equal ? start + bit_width(equal) : 0;
    return true;
}

/* Each guess is corrected by how far its code is off, which leaves about the root of its error. */
static void search_column(KeyStretch *stretch) {
    const Packed *column = stretch->column;
    double rows = (double)column->header.count, density = rows / ((double)column->header.max_code + 1);
    uint64_t found[STRETCH] = {0};
    memset(stretch->firsts, 0, sizeof stretch->firsts);
    for (unsigned round = 0; round <= REFINEMENTS; round++) {
        if (round) packed_gather_codes(column, stretch->firsts, stretch->count, found);
        for (size_t i = 0; i < stretch->count; i++) {
            double guess = stretch->firsts[i] + (double)(int64_t)(stretch->codes[i] - found[i]) * density;
            stretch->firsts[i] = (uint32_t)LESSER(GREATER(guess, 0.0), rows - 1);
        }
    }
    for (size_t i = 0; i < stretch->count; i++) {
        packed_prefetch(column, stretch->firsts[i] - LESSER(stretch->firsts[i], (uint32_t)WINDOW_ROWS / 2));
        packed_prefetch(column, LESSER(stretch->firsts[i] + WINDOW_ROWS / 2, column->header.count) - 1);
    }
    for (size_t i = 0; i < stretch->count; i++) {
        if (find_run_near(column, stretch->codes[i], &stretch->firsts[i], &stretch->ends[i])) continue;
        stretch->firsts[i] = column_first_not_below(column, stretch->codes[i], stretch->firsts[i]);
        uint32_t end = column_first_not_below(column, stretch->codes[i] + 1, stretch->firsts[i]);
        stretch->ends[i] = GREATER(end, stretch->firsts[i]);
    }
}

static void read_buckets(KeyStretch *stretch) {
    KeyProbe *probe = &stretch->probe;
    for (size_t i = 0; i < stretch->count; i++) {
        probe->code = stretch->codes[i];
        probe_prefetch_bucket(probe);
    }
    for (size_t i = 0; i < stretch->count; i++) {
        probe->code = stretch->codes[i];
        probe_find_bucket(probe);
        stretch->firsts[i] = probe->first;
        stretch->ends[i] = probe->end;
        if (key_has_entries(probe->key)) prefetch(key_entries(probe->view, probe->key, probe->first));
    }
}

/* Codes share a hashed bucket. An entry's first field tells them apart, and where that is not whole, the column. */
static size_t list_entries(const KeyStretch *stretch, size_t number, uint32_t *rows) {
    const KeysView *view = stretch->probe.view;
    const KeyHeader *key = stretch->probe.key;
    uint64_t code = stretch->codes[number], mask = 0, value = 0;
    bool is_exact = key->form != KEY_HASHED;
    for (const KeyField *field = key->fields; !is_exact && !mask && field < key->fields + key->field_count; field++) {
        if (field->column != key->column) continue;
        mask = field_mask(*field);
        value = field_value(*field, code) & mask;
        is_exact = field->is_whole;
    }
    size_t count = stretch->ends[number] - stretch->firsts[number], found = 0;
    const char *entries = key_touch_entries(view, key, stretch->firsts[number], count);
    for (size_t i = 0; i < count; i++) {
        uint64_t entry = key->entry_width == 4 ? ((const uint32_t *)entries)[i] : ((const uint64_t *)entries)[i];
        rows[found] = (uint32_t)entry & key_row_mask(key);
        found += (entry & mask) == value;
    }
    count = keys_keep_stored_rows(view, rows, found);
    if (is_exact) return count;
    found = 0;
    for (size_t i = 0; i < count; i++) {
        rows[found] = rows[i];
        found += packed_code(stretch->column, rows[i]) == code;
    }
    return found;
}

static fdx_status list_rows(const KeyStretch *stretch, uint64_t most, Rows *rows) {
    uint64_t total = 0;
    for (size_t i = 0; i < stretch->count; i++) total += stretch->ends[i] - stretch->firsts[i];
    if (rows->count + total > most) return FDX_DONE;
    if (!array_reserve(rows, total)) return FDX_ERROR_MEMORY;
    for (size_t i = 0; i < stretch->count && total; i++) {
        if (key_has_entries(stretch->probe.key))
            rows->count += list_entries(stretch, i, rows->items + rows->count);
        else
            for (uint32_t row = stretch->firsts[i]; row < stretch->ends[i]; row++) rows->items[rows->count++] = row;
    }
    return FDX_OK;
}

fdx_status keys_find_each(const void *view, uint32_t path, const Cell *constants, size_t count, uint64_t most,
                          Rows *rows) {
    KeyStretch stretch;
    const KeysView *own = stretch.probe.view = view_with_key(view, path);
    stretch.probe.key = &own->keys[own->key_of_column[path] - 1];
    stretch.column = &own->segment->columns[path];
    for (size_t at = 0; at < count;) {
        size_t end = LESSER(at + STRETCH, count);
        packed_prefetch_codes_of(stretch.column, constants + at, end - at);
        for (stretch.count = 0; at < end; at++) {
            stretch.codes[stretch.count] = packed_code_of(stretch.column, constants[at]);
            stretch.count += stretch.codes[stretch.count] != NO_CODE;
        }
        (stretch.probe.key->form == KEY_SORTED ? search_column : read_buckets)(&stretch);
        FDX_TRY(list_rows(&stretch, most, rows));
    }
    return FDX_OK;
}
