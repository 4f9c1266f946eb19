/* Opens a `keys` section, and plans look-ups in it. */
#include "engine/index/keys/view.h"

/* Up to this many, a key's starts stay in cache, so the planner can afford a bucket's true size. */
enum { CACHED_BUCKETS = 1 << 13, SHORT_BUCKET = 16 };

static bool fields_fit(const Segment *segment, const KeyHeader *key) {
    if (key->field_count > MAX_FIELDS) return false;
    for (unsigned i = 0; i < key->field_count; i++) {
        KeyField field = key->fields[i];
        if (field.column >= segment->arity || field.bits == 0 || field.shift == 0) return false;
        if (field.shift + field.bits > 8 * key->entry_width) return false;
    }
    return true;
}

static bool key_fits(const Segment *segment, const Region *region, const KeyHeader *key) {
    if (key->column >= segment->arity || key->form >= KEY_FORMS || key->row_bits > 31) return false;
    if (key_has_entries(key) && ((key->entry_width != 4 && key->entry_width != 8) ||
                                 !region_holds(region, key->entries_offset, segment->row_count, key->entry_width)))
        return false;
    bool has_every_bucket =
        key->form == KEY_HASHED
            ? key->bucket_count > 0
            : key->form == KEY_SORTED || key->bucket_count > segment->columns[key->column].header.max_code;
    return has_every_bucket && (key_has_entries(key) ? fields_fit(segment, key) : key->field_count == 0) &&
           region_holds(region, key->starts_offset, (uint64_t)key->bucket_count + 1, sizeof(uint32_t)) &&
           region_holds(region, key->open_offset, key->open_count, sizeof(uint32_t));
}

fdx_status keys_open(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const uint64_t *count = region_array(section, 0, 1, sizeof *count);
    const KeyHeader *keys =
        count && *count <= MAX_KEYS ? region_array(section, sizeof *count, *count, sizeof *keys) : NULL;
    for (size_t i = 0; keys && i < *count; i++)
        if (!key_fits(segment, section, &keys[i])) keys = NULL;
    if (!keys) return region_damaged(section, "a key index does not fit its section", error);
    KeysView *opened = memory_zeroed(1, sizeof *opened + segment->arity);
    FDX_TRY_MEMORY(opened, error);
    opened->segment = segment;
    opened->region = section;
    opened->keys = keys;
    for (size_t i = 0; i < *count; i++) {
        opened->key_of_column[keys[i].column] = (uint8_t)(i + 1);
        for (unsigned field = 0; field < keys[i].field_count; field++)
            opened->field_columns[i] |= UINT64_C(1) << keys[i].fields[field].column % 64;
    }
    *view = opened;
    return FDX_OK;
}

static inline void read_starts(const KeysView *view, const KeyHeader *key, uint64_t code, uint32_t *first,
                               uint32_t *end) {
    uint64_t offset = key->starts_offset + (uint64_t)key_bucket(key, code) * sizeof(uint32_t);
    region_touch(view->region, offset, 2 * sizeof(uint32_t));
    const uint32_t *starts = (const uint32_t *)(view->region->bytes + offset);
    *first = starts[0];
    *end = starts[1];
    if (LIKELY(*first <= *end && *end <= view->segment->row_count)) return;
    region_fault(view->region, "a key index points past its rows");
    *first = *end = 0;
}

static inline uint32_t expected_rows(const KeysView *view, const KeyHeader *key, Constraint constraint) {
    uint32_t first = 0, end = constraint.code == NO_CODE ? 0 : key->typical_bucket;
    if (end && key->form != KEY_SORTED && key->bucket_count <= CACHED_BUCKETS)
        read_starts(view, key, constraint.code, &first, &end);
    return end - first + (constraint.allows_variable ? key->open_count : 0);
}

static inline void use_fields(KeyProbe *probe) {
    const KeyHeader *key = probe->key;
    for (uint32_t i = 0; i < probe->constraints.count; i++) {
        const Constraint *constraint = &probe->constraints.items[i];
        for (unsigned number = 0; number < key->field_count; number++) {
            KeyField field = key->fields[number];
            if (field.column != constraint->column) continue;
            probe->mask |= field_mask(field);
            probe->value |= field_value(field, constraint->code) & field_mask(field);
            if (field.is_whole) probe->unchecked &= ~(1U << i);
            break;
        }
    }
}

void probe_plan(const KeysView *view, KeyProbe *probe) {
    const Constraints *constraints = &probe->constraints;
    /* A whole column is compared about eight times as fast as a bucket, which is wider and further away. */
    uint64_t least = (uint64_t)view->segment->row_count * GREATER(constraints->count, 2U) + 1;
    uint32_t best = 0;
    uint64_t bound_columns = 0;
    for (uint32_t i = 0; i < constraints->count; i++) bound_columns |= UINT64_C(1) << constraints->items[i].column % 64;
    probe->key = NULL;
    probe->unchecked = (1U << constraints->count) - 1;
    for (uint32_t i = 0; i < constraints->count && !(probe->key && least <= 8 * (uint64_t)SHORT_BUCKET); i++) {
        unsigned number = view->key_of_column[constraints->items[i].column];
        if (number == 0) continue;
        const KeyHeader *key = &view->keys[number - 1];
        bool visits_columns = constraints->count > 1 && !(view->field_columns[number - 1] & bound_columns);
        uint64_t cost = (uint64_t)expected_rows(view, key, constraints->items[i]) * (!key_has_entries(key) ? 2
                                                                                     : visits_columns      ? 64
                                                                                                           : 8);
        if (cost >= least && (probe->key || constraints->count > 1)) continue;
        least = cost;
        best = i;
        probe->key = key;
    }
    if (!probe->key) return;
    probe->code = constraints->items[best].code;
    probe->adds_open_rows = constraints->items[best].allows_variable;
    probe->mask = probe->value = 0;
    if (probe->key->form != KEY_HASHED) probe->unchecked &= ~(1U << best);
    use_fields(probe);
}

double probe_cost(const KeysView *view, const KeyProbe *probe) {
    const Segment *segment = view->segment;
    if (!probe->key) return constraints_cost(segment, &probe->constraints, segment->row_count);
    Constraints others = {.are_exact = probe->constraints.are_exact};
    for (uint32_t i = 0; i < probe->constraints.count; i++)
        if (probe->constraints.items[i].column != probe->key->column)
            others.items[others.count++] = probe->constraints.items[i];
    double rows = expected_rows(view, probe->key, (Constraint){probe->code, 0, probe->adds_open_rows});
    return 30 + rows * probe->key->entry_width / 24 + constraints_cost(segment, &others, rows);
}

/* The first row whose code is not below `code`, galloping out from a guess. */
static uint32_t first_not_below(const Packed *column, uint64_t code, uint32_t guess) {
    uint32_t count = (uint32_t)column->header.count, low = guess, high = guess;
    for (uint32_t step = 1; low > 0 && packed_code(column, low - 1) >= code; step *= 4) {
        high = low - 1;
        low -= LESSER(step, low);
    }
    for (uint32_t step = 1; high < count && packed_code(column, high) < code; step *= 4) {
        low = high + 1;
        high += LESSER(step, count - high);
    }
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (packed_code(column, middle) < code)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint32_t guess_row(const Packed *column, uint64_t code) {
    return (uint32_t)((double)code / ((double)column->header.max_code + 1) * (double)column->header.count);
}

void probe_prefetch_bucket(const KeysView *view, const KeyProbe *probe) {
    const KeyHeader *key = probe->key;
    if (probe->code == NO_CODE) return;
    const Packed *column = &view->segment->columns[key->column];
    if (key->form == KEY_SORTED)
        packed_prefetch(column, guess_row(column, probe->code));
    else
        prefetch(view->region->bytes + key->starts_offset + (size_t)key_bucket(key, probe->code) * 4);
}

void probe_find_bucket(const KeysView *view, KeyProbe *probe) {
    const Packed *column = &view->segment->columns[probe->key->column];
    if (probe->code == NO_CODE)
        probe->first = probe->end = 0;
    else if (probe->key->form != KEY_SORTED)
        read_starts(view, probe->key, probe->code, &probe->first, &probe->end);
    else {
        probe->first = first_not_below(column, probe->code, guess_row(column, probe->code));
        uint32_t end = first_not_below(column, probe->code + 1, probe->first);
        probe->end = GREATER(end, probe->first);
    }
}
