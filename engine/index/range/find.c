#include "engine/index/range/layout.h"
#include "engine/term/constant_text.h"

/* So many values on either side of what is certain are tested one by one. Beyond that, rows are left to the caller. */
enum { TESTED_VALUES = MAX_RANGE_STRETCHES / VALUE_FAMILIES / 2 - 2 };

typedef struct {
    uint32_t first, end;
} EntrySpan;

/* The search of one family. */
typedef struct {
    const RangeIndex *index;
    const PathTests *tests;
    uint32_t chosen; /* the tests in use */
    ValueFamily family;
    EntrySpan possible, certain; /* the second is empty, or within the first */
    RangeRows *found;
    uint64_t steps;
} FamilySearch;

static Cell value_at(FamilySearch *search, uint32_t at) {
    search->steps++;
    return packed_cell(search->index->column, range_entry_row(search->index->entries[at]));
}

static inline uint32_t count_below(const uint64_t *ascending, uint32_t count, uint64_t least) {
    const uint64_t *at = ascending;
    for (; count > 1; count -= count / 2) at += count / 2 & -(uint32_t)(at[count / 2 - 1] < least);
    return (uint32_t)(at - ascending) + (count && *at < least);
}

static uint32_t first_entry_from(const RangeIndex *index, EntrySpan span, uint64_t least) {
    uint32_t block = span.first / RANGE_BLOCK_ENTRIES;
    block += count_below(index->maxima + block, span.end / RANGE_BLOCK_ENTRIES - block, least);
    uint32_t first = GREATER(span.first, block * RANGE_BLOCK_ENTRIES),
             end = LESSER(span.end, (block + 1) * RANGE_BLOCK_ENTRIES);
    /* The block's lines are fetched together, rather than one for each step. */
    for (uint32_t at = first; at < end; at += 8) __builtin_prefetch(index->entries + at);
    return first + count_below(index->entries + first, end - first, least);
}

/* The entries with the keys of the words from `low` to `high`. They are usually few. */
static EntrySpan entries_between(const FamilySearch *search, uint64_t low, uint64_t high) {
    const RangeIndex *index = search->index;
    EntrySpan span = search->possible;
    span.first = first_entry_from(index, span, range_entry_of(index->header, search->family, low));
    uint64_t beyond = range_entry_of(index->header, search->family, high) + (UINT64_C(1) << RANGE_ROW_BITS);
    uint32_t reach = 1;
    while (reach < span.end - span.first && index->entries[span.first + reach] < beyond) reach *= 4;
    span.end = first_entry_from(index, (EntrySpan){span.first, LESSER(span.first + reach, span.end)}, beyond);
    return span;
}

/* What entries are compared with: a number's word, or a text. */
typedef struct {
    uint64_t word;
    Text text;
    bool is_prefix; /* a text that starts with it is equal */
} RangeBound;

static uint64_t first_bytes(size_t count) {
    return count >= sizeof(uint64_t) ? UINT64_MAX : ~(UINT64_MAX >> 8 * count);
}

/* False if the key and the sequel do not settle it. They do not tell a NUL from the text's end. */
static bool compare_start(const FamilySearch *search, uint32_t at, const RangeBound *bound, int *order) {
    const RangeIndex *index = search->index;
    uint64_t key = range_entry_key(index->entries[at]);
    if (!range_key_is_inner(key)) return false;
    KeyScale scale = index->header->scales[search->family];
    size_t keyed = range_key_bytes(index->header, search->family), size = bound->text.size;
    size_t compared = bound->is_prefix ? size : SIZE_MAX;
    uint64_t mask = first_bytes(LESSER(keyed, compared));
    uint64_t ours = (scale.least + (key << scale.shift)) & mask, theirs = bound->word & mask;
    if (ours == theirs && compared > keyed) {
        ours = index->sequels[at] & first_bytes(compared - keyed);
        theirs = text_word(bound->text, keyed);
    }
    *order = (ours > theirs) - (ours < theirs);
    return *order || (compared <= keyed + sizeof(uint64_t) && (size == 0 || bound->text.bytes[size - 1]));
}

static int compare_entry(FamilySearch *search, uint32_t at, const RangeBound *bound) {
    int order;
    if (family_is_text(search->family) && compare_start(search, at, bound, &order)) return search->steps++, order;
    Cell cell = value_at(search, at);
    if (search->family == FAMILY_NUMBERS) {
        uint64_t word;
        value_family(search->tests->symbols, cell, &word);
        return (word > bound->word) - (word < bound->word);
    }
    Text text = cell_text(search->tests->symbols, cell);
    order = memcmp(text.bytes, bound->text.bytes, LESSER(text.size, bound->text.size));
    return order ? order : (text.size > bound->text.size && !bound->is_prefix) - (text.size < bound->text.size);
}

static uint32_t first_above(FamilySearch *search, EntrySpan span, const RangeBound *bound, int order) {
    while (span.first < span.end) {
        uint32_t middle = span.first + (span.end - span.first) / 2;
        if (compare_entry(search, middle, bound) > order)
            span.end = middle;
        else
            span.first = middle + 1;
    }
    return span.first;
}

static EntrySpan entries_equal_to(FamilySearch *search, const RangeBound *bound) {
    uint64_t unknown = bound->is_prefix && bound->text.size < 8 ? UINT64_MAX >> 8 * bound->text.size : 0;
    EntrySpan span = entries_between(search, bound->word, bound->word | unknown);
    /* Most often all of them are equal, or the first is not. */
    if (span.first < span.end && compare_entry(search, span.first, bound) < 0)
        span.first = first_above(search, (EntrySpan){span.first + 1, span.end}, bound, -1);
    if (span.first < span.end && compare_entry(search, span.end - 1, bound) > 0)
        span.end = first_above(search, (EntrySpan){span.first, span.end - 1}, bound, 0);
    return span;
}

static void keep_within(EntrySpan *span, EntrySpan equal, unsigned accepted) {
    if (!(accepted & ACCEPTS_LESS))
        span->first = GREATER(span->first, accepted & ACCEPTS_EQUAL ? equal.first : equal.end);
    if (!(accepted & ACCEPTS_GREATER))
        span->end = LESSER(span->end, accepted & ACCEPTS_EQUAL ? equal.end : equal.first);
}

/* False if the order does not tell which values pass. */
static bool narrow_by_order(FamilySearch *search, const AccessTest *test) {
    const Symbols *symbols = search->tests->symbols;
    char digits[CONSTANT_TEXT_BYTES];
    RangeBound bound = {.is_prefix = test->kind == ACCESS_PREFIX};
    bool is_text = family_is_text(search->family);
    if (bound.is_prefix ? !is_text : !access_test_is_range(test)) return false;
    if (!bound.is_prefix && value_family(symbols, test->constant, &bound.word) != search->family) return false;
    if (is_text) {
        bound.text = constant_text(symbols, test->constant, digits);
        bound.word = text_word(bound.text, 0);
    }
    EntrySpan equal = entries_equal_to(search, &bound);
    unsigned accepted = bound.is_prefix ? ACCEPTS_EQUAL : test->accepted;
    /* Numbers with one nearest double may still differ. */
    keep_within(&search->possible, equal, is_text ? accepted : accepted | ACCEPTS_EQUAL);
    keep_within(&search->certain, equal, is_text ? accepted : accepted & ACCEPTS_UNEQUAL);
    return true;
}

/* Whether the test gives every value of the family, whose kinds are given, the same verdict. */
static bool is_uniform(const FamilySearch *search, const AccessTest *test, unsigned kinds) {
    if (test->kind == ACCESS_KIND) return !(kinds & test->accepted) || !(kinds & ~test->accepted);
    if (test->kind != ACCESS_ORDER) return false;
    return search->family == FAMILY_NUMBERS ? !cell_is_number(test->constant)
                                            : !(kinds & KIND_BIT(cell_kind(test->constant)));
}

static void narrow(FamilySearch *search) {
    static const unsigned family_kinds[] = {KINDS_OF_INTEGERS | KIND_BIT(FDX_FLOAT), KIND_BIT(FDX_STRING),
                                            KIND_BIT(FDX_ATOM)};
    unsigned kinds = family_kinds[search->family] & search->index->column->header.kinds;
    for (uint32_t left = search->chosen; left && search->possible.first < search->possible.end; left &= left - 1) {
        const PathTest *test = &search->tests->items[lowest_bit(left)];
        if (kinds & test->kinds & ~access_test_decides(test->test)) {
            search->certain.end = 0;
            return;
        }
        if (is_uniform(search, test->test, kinds)) {
            Cell any = value_at(search, search->possible.first);
            if (access_test_verdict(search->tests->symbols, test->test, any) == VERDICT_FAILS) search->possible.end = 0;
        } else if (!narrow_by_order(search, test->test)) {
            search->certain.end = 0;
        }
    }
}

/* ---- The rows ---- */

static void add_stretch(RangeRows *found, uint32_t first, uint32_t end) {
    if (first >= end) return;
    found->row_count += end - first;
    if (found->stretch_count == 0 || found->stretches[found->stretch_count - 1].end != first)
        found->stretches[found->stretch_count++].first = first;
    found->stretches[found->stretch_count - 1].end = end;
}

static uint32_t end_of_value(FamilySearch *search, EntrySpan span, Cell value) {
    uint32_t step = 1;
    for (; step < span.end - span.first && value_at(search, span.first + step) == value; step *= 2) span.first += step;
    while (step /= 2)
        if (step < span.end - span.first && value_at(search, span.first + step) == value) span.first += step;
    return span.first + 1;
}

static void add_by_value(FamilySearch *search, EntrySpan span) {
    const PathTests *tests = search->tests;
    for (unsigned tested = 0; tested < TESTED_VALUES && span.first < span.end; tested++) {
        Cell value = value_at(search, span.first);
        uint32_t end = end_of_value(search, span, value);
        Verdict verdict = VERDICT_HOLDS;
        for (uint32_t left = search->chosen; left && verdict == VERDICT_HOLDS; left &= left - 1)
            verdict = access_test_verdict(tests->symbols, tests->items[lowest_bit(left)].test, value);
        if (verdict != VERDICT_FAILS) add_stretch(search->found, span.first, end);
        if (verdict == VERDICT_UNDECIDED) search->found->settled = 0;
        span.first = end;
    }
    if (span.first < span.end) search->found->settled = 0;
    add_stretch(search->found, span.first, span.end);
}

void range_find(const void *view, const PathTests *tests, RangeRows *found, IndexScratch *scratch) {
    const RangeIndex *index = view;
    FamilySearch search = {index, tests, .found = found};
    for (uint32_t i = 0; i < tests->count; i++) {
        if (tests->items[i].path == index->header->path)
            search.chosen |= 1U << i;
        else if (!path_test_is_total(&tests->items[i]))
            break;
    }
    found->entries = index->entries;
    found->row_count = found->stretch_count = 0;
    found->settled = search.chosen;
    for (; search.family < VALUE_FAMILIES; search.family++) {
        const uint32_t *start = &index->header->starts[search.family];
        search.possible = search.certain = (EntrySpan){start[0], start[1]};
        if (search.family == FAMILY_OTHERS)
            search.certain.end = 0;
        else
            narrow(&search);
        EntrySpan possible = search.possible, certain = search.certain;
        if (possible.first >= possible.end) continue;
        if (certain.first >= certain.end) certain = (EntrySpan){possible.end, possible.end};
        add_by_value(&search, (EntrySpan){possible.first, certain.first});
        add_stretch(found, certain.first, certain.end);
        add_by_value(&search, (EntrySpan){certain.end, possible.end});
    }
    scratch->counters.symbols_read += search.steps;
}

bool range_list(const RangeRows *found, Rows *rows) {
    if (!array_reserve(rows, found->row_count)) return false;
    for (uint32_t i = 0; i < found->stretch_count; i++)
        for (uint32_t at = found->stretches[i].first; at < found->stretches[i].end; at++)
            rows->items[rows->count++] = range_entry_row(found->entries[at]);
    return true;
}
