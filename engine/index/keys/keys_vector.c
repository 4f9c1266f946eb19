/* Looks up a vector of constants in one key. There is nothing to plan, so each step is a tight loop, which starts
 * fetching what the next will read. */
#include "engine/index/keys/keys.h"
#include "engine/index/keys/view.h"
#include "simd/columns.h"

enum { STRETCH = 128, WINDOW_ROWS = 32, WINDOWS_AHEAD = 12 };

typedef struct {
    KeyProbe probe;
    KeyField own_field; /* it may have no bits */
    const Packed *column;
    size_t count;
    uint64_t codes[STRETCH];
    uint32_t owners[STRETCH], firsts[STRETCH], ends[STRETCH];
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

static inline void prefetch_window(const Packed *column, uint32_t guess) {
    packed_prefetch(column, guess - LESSER(guess, (uint32_t)WINDOW_ROWS / 2));
    packed_prefetch(column, guess);
    packed_prefetch(column, LESSER(guess + WINDOW_ROWS / 2, column->header.count) - 1);
}

static void search_column(KeyStretch *stretch) {
    const Packed *column = stretch->column;
    size_t count = stretch->count;
    const KeyHeader *key = stretch->probe.key;
    const uint32_t *starts = (const uint32_t *)(stretch->probe.view->region->bytes + key->starts_offset);
    double steps_per_code = key_steps_per_code(key, column);
    for (size_t i = 0; i < count; i++)
        prefetch(starts + (uint32_t)LESSER((double)stretch->codes[i] * steps_per_code, (double)key->bucket_count));
    for (size_t i = 0; i < count; i++)
        stretch->firsts[i] = key_guess_row(stretch->probe.view, stretch->probe.key, stretch->codes[i]);
    for (size_t i = 0, fetched = 0; i < count; i++) {
        while (fetched < LESSER(i + WINDOWS_AHEAD, count)) prefetch_window(column, stretch->firsts[fetched++]);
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

/* A field that holds a whole code settles a constraint. Codes share a hashed bucket, and the key's own field tells them
 * apart. */
static void read_fields(KeyStretch *stretch, const Constraints *constraints) {
    KeyProbe *probe = &stretch->probe;
    const KeyHeader *key = probe->key;
    probe->mask = probe->value = 0;
    probe->unchecked = UINT32_MAX;
    stretch->own_field = (KeyField){.is_whole = key->form != KEY_HASHED};
    for (const KeyField *field = key->fields; field < key->fields + key->field_count; field++) {
        if (field->column == key->column) stretch->own_field = *field;
        for (uint32_t i = 0; field->column != key->column && i < constraints->count; i++) {
            const Constraint *constraint = &constraints->items[i];
            if (constraint->column != field->column || constraint->allows_variable) continue;
            probe->mask |= field_mask(*field);
            probe->value |= field_value(*field, constraint->code) & field_mask(*field);
            probe->unchecked &= ~((uint32_t)field->is_whole << i);
        }
    }
}

static size_t list_entries(const KeyStretch *stretch, size_t number, uint32_t *rows) {
    const KeysView *view = stretch->probe.view;
    const KeyHeader *key = stretch->probe.key;
    KeyField own = stretch->own_field;
    uint64_t code = stretch->codes[number], mask = stretch->probe.mask | field_mask(own);
    uint64_t value = stretch->probe.value | (own.bits ? field_value(own, code) & field_mask(own) : 0);
    size_t count = stretch->ends[number] - stretch->firsts[number], found = 0;
    const char *entries = key_touch_entries(view, key, stretch->firsts[number], count);
    for (size_t i = 0; i < count; i++) {
        uint64_t entry = key->entry_width == 4 ? ((const uint32_t *)entries)[i] : ((const uint64_t *)entries)[i];
        rows[found] = (uint32_t)entry & key_row_mask(key);
        found += (entry & mask) == value;
    }
    count = keys_keep_stored_rows(view, rows, found);
    if (own.is_whole) return count;
    found = 0;
    for (size_t i = 0; i < count; i++) {
        rows[found] = rows[i];
        found += packed_code(stretch->column, rows[i]) == code;
    }
    return found;
}

static fdx_status list_rows(const KeyStretch *stretch, uint64_t most, RowsOfKeys *found) {
    enum { SLACK = 8 /* lets short runs be written whole, with no branch on their length */ };
    uint64_t total = 0;
    for (size_t i = 0; i < stretch->count; i++) total += stretch->ends[i] - stretch->firsts[i];
    if (found->rows.count + total > most) return FDX_DONE;
    if (!array_reserve(&found->rows, total + SLACK) || !array_reserve(&found->owners, total + SLACK))
        return FDX_ERROR_MEMORY;
    bool has_entries = key_has_entries(stretch->probe.key);
    for (size_t i = 0; i < stretch->count; i++) {
        uint32_t *rows = found->rows.items + found->rows.count, *owners = found->owners.items + found->rows.count;
        uint32_t first = stretch->firsts[i], owner = stretch->owners[i];
        uint32_t count = has_entries ? (uint32_t)list_entries(stretch, i, rows) : stretch->ends[i] - first;
        for (uint32_t done = 0; done < count; done += SLACK) {
            for (uint32_t k = 0; k < SLACK; k++) owners[done + k] = owner;
            for (uint32_t k = 0; !has_entries && k < SLACK; k++) rows[done + k] = first + done + k;
        }
        found->owners.count = found->rows.count += count;
    }
    return FDX_OK;
}

fdx_status keys_find_each(const void *view, uint32_t path, const Cell *constants, size_t count,
                          const Constraints *constraints, uint64_t most, RowsOfKeys *found) {
    KeyStretch stretch;
    const KeysView *own = stretch.probe.view = view_with_key(view, path);
    stretch.probe.key = &own->keys[own->key_of_column[path] - 1];
    stretch.column = &own->segment->columns[path];
    read_fields(&stretch, constraints);
    found->unchecked = stretch.probe.unchecked;
    for (size_t at = 0; at < count;) {
        size_t end = LESSER(at + STRETCH, count);
        packed_prefetch_codes_of(stretch.column, constants + at, end - at);
        for (stretch.count = 0; at < end; at++) {
            stretch.owners[stretch.count] = (uint32_t)at;
            stretch.codes[stretch.count] = packed_code_of(stretch.column, constants[at]);
            stretch.count += stretch.codes[stretch.count] != NO_CODE;
        }
        (stretch.probe.key->form == KEY_SORTED ? search_column : read_buckets)(&stretch);
        FDX_TRY(list_rows(&stretch, most, found));
    }
    return FDX_OK;
}
