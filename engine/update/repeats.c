#include "engine/update/repeats.h"

#include "simd/codes.h"

#include "engine/base/budget.h"

#include <math.h>

enum {
    /* A look-up costs about as much as hashing this many rows. */
    ROWS_FOR_A_PROBE = 16,
    SHARE_ROWS = 1 << 14,
    /* The table of one partition stays in a core's cache. */
    PARTITION_ROWS = 1 << 13,
    BLOCK_ROWS = 256,
    NO_HASH = 0
};

/* The rows from `first_part` on are numbered together. */
typedef struct {
    Removal *removal;
    const Predicate *predicate;
    RowKey key;
    Budget budget;
    size_t first_part, first_new_part;
    Rows starts; /* of each part, and then the end */
    uint32_t first_new, count;
    unsigned partition_bits;
    uint32_t *hashes;           /* NO_HASH for a row that takes no part */
    uint32_t *partition_ends;   /* in `ordered` */
    uint32_t *ordered;          /* the rows by partition, each in the order in which they win */
    _Atomic(uint64_t) *repeats; /* a bit for each row */
    WordMap *winners;           /* by worker, for its partition */
    MarkedRows *marked;
} RepeatSearch;

/* What a row is compared by. */
typedef struct {
    Cells row, key;
    Clause clause;
    Term identity; /* empty for a rule under a key */
} RowReader;

static void reader_free(RowReader *reader) {
    array_free(&reader->row);
    array_free(&reader->key);
}

static const Cell *argument_of(const Cell *head, uint32_t column) {
    for (head++; column--;) head = term_end(head);
    return head;
}

static bool read_identity(RowReader *reader, RowKey key, const Part *part, uint32_t row) {
    Clause *clause = &reader->clause;
    if (!segment_read(&part->segment, row, &reader->row, clause)) return false;
    reader->identity = (Term){clause->cells, clause->length, 0};
    if (key.count == 0) return true;
    reader->key.count = 0;
    for (size_t i = 0; i < key.count && clause_is_fact(*clause); i++) {
        const Cell *value = argument_of(clause->cells, key.columns[i]);
        if (!array_append(&reader->key, value, term_end(value) - value)) return false;
    }
    reader->identity = (Term){reader->key.items, (uint32_t)reader->key.count, 0};
    return !clause->variable_count || !reader->key.count ||
           term_renumber(reader->key.items, reader->key.count, &reader->identity.variable_count);
}

static const Part *locate(const RepeatSearch *repeats, uint32_t *row) {
    size_t low = 0, high = repeats->starts.count - 1;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(repeats->starts.items[middle] <= *row ? &low : &high) = middle;
    }
    *row -= repeats->starts.items[low];
    return &repeats->predicate->parts[repeats->first_part + low];
}

static bool read_numbered(const RepeatSearch *repeats, RowReader *reader, uint32_t row) {
    const Part *part = locate(repeats, &row);
    return read_identity(reader, repeats->key, part, row);
}

static bool is_repeat(const RepeatSearch *repeats, uint32_t row) { return repeats->repeats[row / 64] >> row % 64 & 1; }
static void note_repeat(RepeatSearch *repeats, uint32_t row) { repeats->repeats[row / 64] |= UINT64_C(1) << row % 64; }

/* ---- Among the numbered rows ---- */

static fdx_status hash_share(void *context, size_t share, unsigned worker, fdx_error *error) {
    (void)worker;
    RepeatSearch *repeats = context;
    RowReader reader = {0};
    bool is_read = true;
    for (size_t at = share * SHARE_ROWS, end = LESSER(at + SHARE_ROWS, repeats->count); is_read && at < end; at++) {
        uint32_t row = (uint32_t)at;
        const Part *part = locate(repeats, &row);
        is_read = read_identity(&reader, repeats->key, part, row);
        bool takes_part = is_read && reader.identity.length && !part_is_deleted(part, row);
        repeats->hashes[at] =
            takes_part ? (uint32_t)(term_hash(reader.identity.cells, reader.identity.length) >> 32) | 1 : NO_HASH;
    }
    reader_free(&reader);
    return is_read ? budget_poll(&repeats->budget, error) : error_memory(error);
}

/* Within one segment that has no residue, equal rows have equal codes, so none need be decoded. */
static bool can_hash_codes(const RepeatSearch *repeats) {
    return repeats->key.count == 0 && repeats->starts.count == 2 &&
           !repeats->predicate->parts[repeats->first_part].segment.residue;
}

static inline uint64_t add_to_hash(uint64_t hash, uint64_t code) {
    return hash_fold(hash ^ code, UINT64_C(0x9e3779b97f4a7c15)) + hash;
}

static void hash_codes(const Segment *segment, uint32_t first, size_t count, uint64_t *hashes) {
    uint64_t codes[BLOCK_ROWS];
    for (size_t i = 0; i < count; i++) hashes[i] = UINT64_C(0xa0761d6478bd642f);
    for (const Packed *column = segment->columns; column < segment->columns + segment->path_count; column++) {
        if (packed_last_code(&column->header) == 0) continue;
        packed_touch(column, first, count);
        code_kernels()->widen((const char *)column->codes + (size_t)first * column->header.width, column->header.width,
                              count, 0, codes);
        for (size_t i = 0; i < count; i++) hashes[i] = add_to_hash(hashes[i], codes[i]);
    }
    for (size_t i = 0, at, cells; segment->heap.header.count && i < count; i++)
        for (segment_heap_span(segment, first + (uint32_t)i, &at, &cells); cells--;)
            hashes[i] = add_to_hash(hashes[i], packed_code(&segment->heap, at++));
}

static fdx_status hash_share_by_codes(void *context, size_t share, unsigned worker, fdx_error *error) {
    (void)worker;
    RepeatSearch *repeats = context;
    const Part *part = &repeats->predicate->parts[repeats->first_part];
    uint64_t hashes[BLOCK_ROWS];
    for (size_t at = share * SHARE_ROWS, end = LESSER(at + SHARE_ROWS, repeats->count); at < end; at += BLOCK_ROWS) {
        size_t count = LESSER(end - at, (size_t)BLOCK_ROWS);
        hash_codes(&part->segment, (uint32_t)at, count, hashes);
        for (size_t i = 0; i < count; i++)
            repeats->hashes[at + i] =
                part_is_deleted(part, (uint32_t)(at + i)) ? NO_HASH : (uint32_t)(hashes[i] >> 32) | 1;
    }
    return budget_poll(&repeats->budget, error);
}

static size_t partition_of(const RepeatSearch *repeats, uint32_t hash) {
    return (size_t)((uint64_t)hash << repeats->partition_bits >> 32);
}

static void order_rows(RepeatSearch *repeats) {
    uint32_t *ends = repeats->partition_ends;
    for (uint32_t row = 0; row < repeats->count; row++)
        if (repeats->hashes[row] != NO_HASH) ends[partition_of(repeats, repeats->hashes[row]) + 1]++;
    for (size_t i = 1; i < (size_t)1 << repeats->partition_bits; i++) ends[i] += ends[i - 1];
    for (uint32_t i = 0; i < repeats->count; i++) {
        uint32_t row = repeats->key.count ? repeats->count - 1 - i : i;
        if (repeats->hashes[row] != NO_HASH)
            repeats->ordered[ends[partition_of(repeats, repeats->hashes[row])]++] = row;
    }
}

/* Rows of different values may share a hash, and then the later one takes the next number that is free. */
static bool meet_row(RepeatSearch *repeats, WordMap *winners, RowReader readers[2], uint32_t row) {
    bool is_new = row >= repeats->first_new;
    for (uint64_t slot = (uint64_t)repeats->hashes[row] << 32;; slot++) {
        bool may_win = is_new || !repeats->key.count;
        uint32_t winner = may_win ? word_map_intern(winners, slot, row) : word_map_get(winners, slot);
        if (winner == row || winner == WORD_MAP_ABSENT) return winner == row || !may_win;
        if (!read_numbered(repeats, &readers[0], row) || !read_numbered(repeats, &readers[1], winner)) return false;
        if (!terms_equal(readers[0].identity, readers[1].identity)) continue;
        if (is_new || repeats->key.count) note_repeat(repeats, row);
        return true;
    }
}

static fdx_status compare_partition(void *context, size_t partition, unsigned worker, fdx_error *error) {
    enum { PREFETCH_ROWS = 16 };
    RepeatSearch *repeats = context;
    WordMap winners = repeats->winners[worker];
    word_map_clear(&winners);
    RowReader readers[2] = {0};
    fdx_status status = FDX_OK;
    size_t end = repeats->partition_ends[partition];
    for (size_t at = partition ? repeats->partition_ends[partition - 1] : 0; status == FDX_OK && at < end; at++) {
        if (at + PREFETCH_ROWS < end) prefetch(&repeats->hashes[repeats->ordered[at + PREFETCH_ROWS]]);
        if (at % SHARE_ROWS == 0) status = budget_poll(&repeats->budget, error);
        if (!meet_row(repeats, &winners, readers, repeats->ordered[at])) status = error_memory(error);
    }
    repeats->winners[worker] = winners;
    reader_free(&readers[0]);
    reader_free(&readers[1]);
    return status;
}

static fdx_status compare_rows(RepeatSearch *repeats, unsigned threads, fdx_error *error) {
    Budget *budget = &repeats->budget;
    repeats->partition_bits = bit_width(repeats->count / PARTITION_ROWS);
    size_t partitions = (size_t)1 << repeats->partition_bits;
    FDX_TRY_BUDGET((repeats->hashes = budget_allocate(budget, repeats->count, sizeof(uint32_t))) &&
                       (repeats->ordered = budget_allocate(budget, repeats->count, sizeof(uint32_t))) &&
                       (repeats->partition_ends = budget_zeroed(budget, partitions + 1, sizeof(uint32_t))) &&
                       (repeats->winners = budget_zeroed(budget, threads, sizeof(WordMap))) &&
                       (repeats->repeats = budget_zeroed(budget, bitmap_words(repeats->count), sizeof(uint64_t))),
                   budget, error);
    FDX_TRY(threads_each(threads, (repeats->count + (size_t)SHARE_ROWS - 1) / SHARE_ROWS,
                         can_hash_codes(repeats) ? hash_share_by_codes : hash_share, repeats, error));
    order_rows(repeats);
    return threads_each(threads, partitions, compare_partition, repeats, error);
}

/* ---- Against the old rows, by look-up ---- */

typedef struct {
    RepeatSearch *repeats;
    uint32_t row;
    RowReader ours, theirs;
    Cells goal;
} RepeatProbe;

/* Reads a key of constants from its own columns. In a large table each other column would be one more block to verify.
 */
static bool read_constant_key(RowReader *reader, RowKey key, const Segment *segment, uint32_t row) {
    if (key.count == 0 || segment_is_rule(segment, row)) return false;
    reader->key.count = 0;
    for (size_t i = 0; i < key.count; i++) {
        Cell cell = segment_argument(segment, key.columns[i], row);
        if (!cell_is_constant(cell) || !array_push(&reader->key, cell)) return false;
    }
    reader->identity = (Term){reader->key.items, (uint32_t)key.count, 0};
    return true;
}

static fdx_status meet_candidate(void *context, const Part *part, uint32_t row, fdx_error *error) {
    RepeatProbe *probe = context;
    RepeatSearch *repeats = probe->repeats;
    if (part >= repeats->predicate->parts + repeats->first_new_part) return FDX_DONE;
    FDX_TRY_MEMORY(read_constant_key(&probe->theirs, repeats->key, &part->segment, row) ||
                       read_identity(&probe->theirs, repeats->key, part, row),
                   error);
    if (!terms_equal(probe->ours.identity, probe->theirs.identity)) return FDX_OK;
    if (repeats->key.count)
        return removal_mark_row(repeats->removal, repeats->predicate, part, row, &repeats->marked->old_rows, error);
    note_repeat(repeats, probe->row);
    return FDX_DONE;
}

/* The row's head, with a new variable for each argument outside the key. */
static bool make_goal(RepeatProbe *probe, Term *goal) {
    RowKey key = probe->repeats->key;
    Clause clause = probe->ours.clause;
    probe->goal.count = 0;
    if (!array_push(&probe->goal, clause.cells[0])) return false;
    const Cell *value = clause.cells + 1;
    for (uint32_t column = 0; column < cell_arity(clause.cells[0]); column++, value = term_end(value)) {
        bool is_bound = key.count == 0;
        for (size_t i = 0; i < key.count; i++) is_bound |= key.columns[i] == column;
        if (!(is_bound ? array_append(&probe->goal, value, term_end(value) - value)
                       : array_push(&probe->goal, cell_variable(clause.variable_count + column))))
            return false;
    }
    *goal = (Term){probe->goal.items, (uint32_t)probe->goal.count, 0};
    return term_renumber(probe->goal.items, probe->goal.count, &goal->variable_count);
}

static fdx_status probe_old_rows(RepeatSearch *repeats, fdx_error *error) {
    RepeatProbe probe = {.repeats = repeats};
    fdx_status status = FDX_OK;
    for (; status == FDX_OK && probe.row < repeats->count; probe.row++) {
        if (repeats->hashes[probe.row] == NO_HASH || is_repeat(repeats, probe.row)) continue;
        Term goal;
        status = read_numbered(repeats, &probe.ours, probe.row) && make_goal(&probe, &goal)
                     ? removal_search(repeats->removal, repeats->predicate, goal, meet_candidate, &probe, error)
                     : error_memory(error);
    }
    reader_free(&probe.ours);
    reader_free(&probe.theirs);
    array_free(&probe.goal);
    return status;
}

/* ---- The whole ---- */

static fdx_status number_rows(RepeatSearch *repeats, fdx_error *error) {
    const Predicate *predicate = repeats->predicate;
    uint64_t old_rows = 0, new_rows = 0;
    for (size_t i = 0; i < predicate->part_count; i++)
        *(i < repeats->first_new_part ? &old_rows : &new_rows) += predicate->parts[i].segment.row_count;
    if (new_rows >= UINT32_MAX)
        return error_set(error, FDX_ERROR_LIMIT, "over 4 billion clauses of a predicate cannot be compared at once");
    bool hashes_old = old_rows <= new_rows * ROWS_FOR_A_PROBE && old_rows + new_rows < UINT32_MAX &&
                      (old_rows + new_rows) * 2 * sizeof(uint32_t) < budget_room(&repeats->budget) / 2;
    repeats->first_part = hashes_old ? 0 : repeats->first_new_part;
    repeats->first_new = hashes_old ? (uint32_t)old_rows : 0;
    for (size_t i = repeats->first_part; i < predicate->part_count; i++) {
        FDX_TRY_MEMORY(array_push(&repeats->starts, repeats->count), error);
        repeats->count += predicate->parts[i].segment.row_count;
    }
    return array_push(&repeats->starts, repeats->count) ? FDX_OK : error_memory(error);
}

static bool has_whole_float(const Segment *segment, uint32_t column) {
    for (uint32_t row = 0; row < segment->row_count; row++) {
        Cell cell = segment_argument(segment, column, row);
        if (cell_tag(cell) == TAG_FLOAT && cell_float_value(cell) == trunc(cell_float_value(cell))) return true;
    }
    return false;
}

/* A program that writes a table often turns 1 into 1.0, and that key would replace nothing. */
static fdx_status check_numbers(const RepeatSearch *repeats, uint32_t column, fdx_error *error) {
    const Part *parts = repeats->predicate->parts, *fresh = parts + repeats->first_new_part;
    unsigned stored = 0, integers = KIND_BIT(FDX_INTEGER), floats = KIND_BIT(FDX_FLOAT);
    for (const Part *part = parts; part < fresh; part++) stored |= part->segment.columns[column].header.kinds;
    stored &= integers | floats;
    for (const Part *part = fresh; part < parts + repeats->predicate->part_count; part++) {
        unsigned added = part->segment.columns[column].header.kinds;
        if (stored == floats ? !(added & integers) || added & floats
                             : stored != integers || !(added & floats) || !has_whole_float(&part->segment, column))
            continue;
        error_set(error, FDX_ERROR_INPUT, "column %u of the key holds %s, but the new rows have %s, and 1 is not 1.0",
                  column + 1, stored == floats ? "floats" : "integers", stored == floats ? "integers" : "whole floats");
        error_hint(error, "write the keys as they are stored%s",
                   stored == floats ? ", or give the column the type float in --types" : "");
        return FDX_ERROR_INPUT;
    }
    return FDX_OK;
}

static fdx_status find_and_mark(RepeatSearch *repeats, unsigned threads, fdx_error *error) {
    for (size_t i = 0; i < repeats->key.count; i++) FDX_TRY(check_numbers(repeats, repeats->key.columns[i], error));
    FDX_TRY(number_rows(repeats, error));
    FDX_TRY(compare_rows(repeats, threads, error));
    if (repeats->first_part) FDX_TRY(probe_old_rows(repeats, error));
    for (uint32_t word = 0; word < bitmap_words(repeats->count); word++) {
        for (uint64_t bits = repeats->repeats[word]; bits; bits &= bits - 1) {
            uint32_t row = word * 64 + lowest_bit(bits);
            uint64_t *count = row < repeats->first_new ? &repeats->marked->old_rows : &repeats->marked->new_rows;
            const Part *part = locate(repeats, &row);
            FDX_TRY(removal_mark_row(repeats->removal, repeats->predicate, part, row, count, error));
        }
    }
    return health_check(database_health(removal_database(repeats->removal)), error);
}

fdx_status repeats_mark(Removal *removal, size_t number, size_t new_parts, RowKey key,
                        const fdx_writer_options *options, MarkedRows *marked, fdx_error *error) {
    RepeatSearch repeats = {.removal = removal, .key = key, .marked = marked};
    FDX_TRY(database_stored_predicate(removal_database(removal), number, &repeats.predicate, error));
    repeats.first_new_part = repeats.predicate->part_count - new_parts;
    budget_init(&repeats.budget, options->memory, (Cancellation){.flag = options->cancel});
    fdx_status status = find_and_mark(&repeats, options->threads, error);
    array_free(&repeats.starts);
    for (unsigned i = 0; repeats.winners && i < options->threads; i++) word_map_free(&repeats.winners[i]);
    memory_free(repeats.winners);
    memory_free(repeats.hashes);
    memory_free(repeats.partition_ends);
    memory_free(repeats.ordered);
    memory_free((void *)repeats.repeats);
    return status;
}
