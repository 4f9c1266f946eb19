/* Opens a `keys` section, and plans look-ups in it. */
#include "engine/index/keys/keys.h"
#include "engine/index/keys/view.h"

enum { SHORT_BUCKET = 16, LONG_BUCKET = 512 };

static bool fields_fit(const Segment *segment, const KeyHeader *key) {
    if (key->field_count > MAX_FIELDS) return false;
    for (unsigned i = 0; i < key->field_count; i++) {
        KeyField field = key->fields[i];
        if (field.column >= segment->path_count || field.bits == 0 || field.shift == 0) return false;
        if (field.shift + field.bits > 8 * key->entry_width) return false;
    }
    return true;
}

static bool key_fits(const Segment *segment, const Region *region, const KeyHeader *key) {
    KeyPaths paths = key_paths(key);
    for (uint32_t i = 0; i < paths.count; i++)
        if (paths.items[i] >= segment->path_count) return false;
    if (key->form >= KEY_FORMS || key->row_bits > 31 || (paths.count > 1 && !key_has_entries(key))) return false;
    if (key_has_entries(key) && ((key->entry_width != 4 && key->entry_width != 8) ||
                                 !region_holds(region, key->entries_offset, key_rows(segment, key), key->entry_width)))
        return false;
    bool has_every_bucket = key->form == KEY_HASHED
                                ? key->bucket_count > 0
                                : key->form == KEY_SORTED || key->bucket_count >= key_code_count(segment, paths);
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
    KeysView *opened = memory_zeroed(1, sizeof *opened + segment->path_count);
    FDX_TRY_MEMORY(opened, error);
    opened->segment = segment;
    opened->region = section;
    opened->keys = keys;
    for (size_t i = 0; i < *count; i++) {
        if (keys[i].partners[0])
            opened->joint_keys |= UINT64_C(1) << i;
        else
            opened->key_of_column[keys[i].column] = (uint8_t)(i + 1);
        for (unsigned field = 0; field < keys[i].field_count; field++)
            opened->field_columns[i] |= UINT64_C(1) << keys[i].fields[field].column % 64;
    }
    *view = opened;
    return FDX_OK;
}

void keys_inherit(void *view, const void *older) { ((KeysView *)view)->older = older; }

static inline void read_starts(const KeysView *view, const KeyHeader *key, uint64_t code, uint32_t *first,
                               uint32_t *end) {
    uint64_t offset = key->starts_offset + (uint64_t)key_bucket(key, code) * sizeof(uint32_t);
    region_touch(view->region, offset, 2 * sizeof(uint32_t));
    const uint32_t *starts = (const uint32_t *)(view->region->bytes + offset);
    *first = starts[0];
    *end = starts[1];
    if (LIKELY(*first <= *end && *end <= key_rows(view->segment, key))) return;
    region_fault(view->region, "a key index points past its rows");
    *first = *end = 0;
}

/* The planner can afford a bucket's true size where the starts are in cache, and where it may be long. */
static inline uint32_t expected_rows(const KeysView *view, const KeyHeader *key, Constraint constraint) {
    uint32_t first = 0, end = constraint.code == NO_CODE ? 0 : key->typical_bucket;
    if (end && key->form != KEY_SORTED &&
        (key->bucket_count <= CACHED_BUCKETS || constraint.is_functor || end >= LONG_BUCKET))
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

/* The best key so far. Its cost is in rows of a whole column, which is compared about eight times as fast as a bucket.
 */
typedef struct {
    uint64_t cost, bound_columns;
} KeyContest;

static inline void offer_key(const KeysView *view, unsigned number, Constraint constraint, uint32_t keyed,
                             KeyContest *contest, KeyProbe *probe) {
    const KeyHeader *key = &view->keys[number];
    bool has_others = keyed != (1U << probe->constraints.count) - 1;
    bool visits_columns = has_others && !(view->field_columns[number] & contest->bound_columns);
    uint64_t cost = (uint64_t)expected_rows(view, key, constraint) * (!key_has_entries(key) ? 2
                                                                      : visits_columns      ? 64
                                                                                            : 8);
    if (cost >= contest->cost && (probe->key || has_others)) return;
    contest->cost = cost;
    probe->view = view;
    probe->key = key;
    probe->code = constraint.code;
    probe->keyed = keyed;
    probe->adds_open_rows = constraint.allows_variable;
}

static void offer_joint_key(const KeysView *view, unsigned number, KeyContest *contest, KeyProbe *probe) {
    const Constraints *constraints = &probe->constraints;
    KeyPaths paths = key_paths(&view->keys[number]);
    Constraint joint = {0};
    uint32_t keyed = 0;
    for (uint32_t i = 0; i < paths.count; i++) {
        uint32_t at = 0;
        while (at < constraints->count && constraints->items[at].column != paths.items[i]) at++;
        if (at == constraints->count || constraints->items[at].allows_variable) return;
        joint.code = key_add_code(joint.code, &view->segment->columns[paths.items[i]], constraints->items[at].code);
        keyed |= 1U << at;
    }
    if (joint.code != NO_CODE) offer_key(view, number, joint, keyed, contest, probe);
}

static inline bool is_settled(const KeyContest *contest, const KeyProbe *probe) {
    return probe->key && contest->cost <= 8 * (uint64_t)SHORT_BUCKET;
}

void probe_plan(const KeysView *view, KeyProbe *probe) {
    const Constraints *constraints = &probe->constraints;
    KeyContest contest = {(uint64_t)view->segment->row_count * GREATER(constraints->count, 2U) + 1, 0};
    for (uint32_t i = 0; i < constraints->count; i++)
        contest.bound_columns |= UINT64_C(1) << constraints->items[i].column % 64;
    probe->view = view;
    probe->key = NULL;
    probe->unchecked = (1U << constraints->count) - 1;
    for (; view && !is_settled(&contest, probe); view = view->older) {
        for (uint64_t joint = view->joint_keys; joint; joint &= joint - 1)
            offer_joint_key(view, lowest_bit(joint), &contest, probe);
        for (uint32_t i = 0; i < constraints->count && !is_settled(&contest, probe); i++) {
            unsigned number = view->key_of_column[constraints->items[i].column];
            if (number) offer_key(view, number - 1, constraints->items[i], 1U << i, &contest, probe);
        }
    }
    if (!probe->key) return;
    probe->mask = probe->value = 0;
    if (probe->key->form != KEY_HASHED) probe->unchecked &= ~probe->keyed;
    use_fields(probe);
}

/* Nanoseconds to go through a bucket, to check `visited` of its rows in the columns, and to confirm what is left. */
static double bucket_cost(const Segment *segment, const Constraints *constraints, uint32_t keyed, double rows,
                          unsigned entry_width, double visited) {
    Constraints others = {.are_exact = constraints->are_exact};
    for (uint32_t i = 0; i < constraints->count; i++)
        if (!(keyed >> i & 1)) others.items[others.count++] = constraints->items[i];
    double visits = entry_width && others.count ? 3 * visited : 0;
    return 30 + rows * entry_width / 24 + visits + constraints_cost(segment, &others, rows);
}

/* How many of a bucket's rows pass the fields of its entries, and must then be checked in the columns. */
static double visited_rows(const KeyProbe *probe, double rows) {
    const KeyHeader *key = probe->key;
    for (uint32_t i = 0; i < probe->constraints.count; i++) {
        Constraint constraint = probe->constraints.items[i];
        uint64_t values = column_values(&probe->view->segment->columns[constraint.column]);
        for (const KeyField *field = key->fields; field < key->fields + key->field_count; field++)
            if (field->column == constraint.column && !constraint.is_functor && !(probe->keyed >> i & 1))
                rows /= (double)LESSER(values, UINT64_C(1) << field->bits);
    }
    return probe->unchecked ? rows : 0;
}

double probe_cost(const KeyProbe *probe) {
    const Segment *segment = probe->view->segment;
    const KeyHeader *key = probe->key;
    if (!key) return constraints_cost(segment, &probe->constraints, segment->row_count);
    Constraint constraint = probe->constraints.items[lowest_bit(probe->keyed)];
    constraint.code = probe->code;
    double rows = expected_rows(probe->view, key, constraint);
    return bucket_cost(segment, &probe->constraints, probe->keyed, rows, key->entry_width, visited_rows(probe, rows)) +
           (probe->adds_open_rows ? 3.0 * key->open_count : 0);
}

/* Sets `*view` to the one that has it. */
static const KeyHeader *find_key(const KeysView **view, KeyPaths paths) {
    for (; *view; *view = (*view)->older) {
        const KeyHeader *keys = (*view)->keys;
        unsigned single = paths.count == 1 ? (*view)->key_of_column[paths.items[0]] : 0;
        if (single) return &keys[single - 1];
        for (uint64_t joint = (*view)->joint_keys; joint; joint &= joint - 1) {
            KeyPaths found = key_paths(&keys[lowest_bit(joint)]);
            if (memcmp(&found, &paths, sizeof paths) == 0) return &keys[lowest_bit(joint)];
        }
    }
    return NULL;
}

/* Into how many even parts a constraint cuts the rows. A key that exists knows better than the column. */
static double selectivity(const Segment *segment, const KeysView *view, Constraint constraint) {
    const KeyHeader *key = find_key(&view, (KeyPaths){1, {constraint.column}});
    if (key) return (double)segment->row_count / GREATER(expected_rows(view, key, constraint), 1U);
    return constraint.is_functor ? 1 : (double)column_values(&segment->columns[constraint.column]);
}

KeyPaths keys_propose(const Segment *segment, const void *view, const Search *search, double *cost) {
    Constraints constraints;
    KeyPaths paths = {0};
    if (!constraints_of(segment, search, &constraints)) return paths;
    uint32_t keyed = 0;
    double rows = segment->row_count;
    for (bool may_add = true; may_add && paths.count < MAX_KEY_PATHS && (rows > SHORT_BUCKET || !keyed);) {
        uint32_t best = 0;
        double most = 1;
        for (uint32_t i = 0; i < constraints.count; i++) {
            Constraint constraint = constraints.items[i];
            bool may_join = !constraint.allows_variable && constraint.column < UINT16_MAX;
            double parts = keyed >> i & 1 || (keyed && !may_join) ? 0 : selectivity(segment, view, constraint);
            best = parts > most ? i : best;
            most = GREATER(most, parts);
        }
        if (most <= 1) break;
        keyed |= 1U << best;
        rows /= most;
        paths.items[paths.count++] = constraints.items[best].column;
        may_add = !constraints.items[best].allows_variable;
    }
    *cost = bucket_cost(segment, &constraints, keyed, rows, sizeof(uint64_t), 0);
    const KeysView *holder = view;
    return paths.count && !find_key(&holder, paths) ? paths : (KeyPaths){0};
}

uint32_t column_first_not_below(const Packed *column, uint64_t code, uint32_t guess) {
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

void probe_prefetch_bucket(const KeyProbe *probe) {
    const KeysView *view = probe->view;
    const KeyHeader *key = probe->key;
    if (probe->code == NO_CODE) return;
    const Packed *column = &view->segment->columns[key->column];
    if (key->form == KEY_SORTED)
        packed_prefetch(column, key_guess_row(view, key, probe->code));
    else
        prefetch(view->region->bytes + key->starts_offset + (size_t)key_bucket(key, probe->code) * 4);
}

void probe_find_bucket(KeyProbe *probe) {
    const KeysView *view = probe->view;
    const Packed *column = &view->segment->columns[probe->key->column];
    if (probe->code == NO_CODE)
        probe->first = probe->end = 0;
    else if (probe->key->form != KEY_SORTED)
        read_starts(view, probe->key, probe->code, &probe->first, &probe->end);
    else {
        probe->first = column_first_not_below(column, probe->code, key_guess_row(view, probe->key, probe->code));
        uint32_t end = column_first_not_below(column, probe->code + 1, probe->first);
        probe->end = GREATER(end, probe->first);
    }
}
