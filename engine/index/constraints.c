#include "engine/index/constraints.h"

#include "engine/store/segment/path_walk.h"
#include "simd/columns.h"
#include "simd/slices.h"

enum { BLOCK_ROWS = 4096, BLOCK_WORDS = BLOCK_ROWS / 64, SAMPLED_ROWS = 256, GATHERED_ROWS = 256, FEW_ROWS = 8 };

/* As in `literal(_)`, which asks for nothing beyond its first cell. */
static bool has_only_variables(const Cell *compound) {
    for (uint32_t i = 1; i <= cell_arity(*compound); i++)
        if (!cell_is_variable(compound[i])) return false;
    return true;
}

static void keep_codes(const Packed *column, uint64_t low, uint64_t high, uint32_t first, uint32_t count,
                       uint64_t *bits) {
    size_t width = column->header.width;
    packed_touch(column, first, count);
    column_kernels()->keep_range((const char *)column->codes + first * width, (unsigned)width, count, low, high, bits);
}

/* Greater for a constraint that passes more rows. A column of many values may still have one that most rows share, so
 * a stretch of it is compared. */
static uint64_t weakness(const Segment *segment, Constraint constraint) {
    const Packed *column = &segment->columns[constraint.column];
    uint32_t count = LESSER(segment->row_count, (uint32_t)SAMPLED_ROWS), first = (segment->row_count - count) / 2;
    uint64_t bits[SAMPLED_ROWS / 64];
    if (constraint.is_functor) return UINT64_MAX;
    memset(bits, 0xFF, sizeof bits);
    keep_codes(column, constraint.code, constraint.code, first, count, bits);
    return (uint64_t)slice_kernels()->popcount(bits, bitmap_words(count)) << 32 |
           (MAX_SEGMENT_ROWS - column_values(column));
}

/* With no room left, the weakest constraint gives way. */
static void displace(const Segment *segment, Constraint *items, uint64_t *weaknesses, bool is_first, Constraint added) {
    size_t weakest = 0;
    for (size_t i = 0; i < MAX_CONSTRAINTS; i++) {
        if (is_first) weaknesses[i] = weakness(segment, items[i]);
        weakest = weaknesses[i] > weaknesses[weakest] ? i : weakest;
    }
    uint64_t ours = weakness(segment, added);
    if (ours >= weaknesses[weakest]) return;
    items[weakest] = added;
    weaknesses[weakest] = ours;
}

bool constraints_of(const Segment *segment, const Search *search, Constraints *constraints) {
    bool head_may_bind = match_binds_head(search->match);
    bool goal_may_bind = match_binds_goal(search->match);
    bool are_exact = search_is_linear_among(segment->regular_flags, search);
    uint32_t count = 0;
    uint64_t weaknesses[MAX_CONSTRAINTS];
    const Cell *at = search->goal.cells + 1;
    SegmentWalk walk;
    path_walk_start(&walk, segment->arity);
    for (uint32_t path; path_walk_next(&walk, &path);) {
        const Packed *column = &segment->columns[path];
        size_t place = (size_t)(at - search->goal.cells);
        const Cell cell = *at++;
        bool has_variables = packed_has(column, FDX_VARIABLE);
        if (cell_is_variable(cell)) {
            if (!goal_may_bind && !has_variables) return false;
            are_exact &= goal_may_bind;
            continue;
        }
        if (cell_is_compound(cell) && !path_walk_enter(&walk, &segment->paths[path], cell)) {
            are_exact = are_exact && goal_may_bind && has_only_variables(at - 1);
            if (path_walk_has_next(&walk)) at = term_end(at - 1);
        }
        Constraint constraint = {packed_code_of(column, cell), path, place <= UINT16_MAX ? (uint16_t)place : 0,
                                 has_variables && head_may_bind, cell_is_compound(cell)};
        if (constraint.code == NO_CODE && !constraint.allows_variable) return false;
        /* Every row that has this path agrees, and the constraints above it say which rows have it. */
        if (column->header.max_code == 0) continue;
        if (LIKELY(count < MAX_CONSTRAINTS))
            constraints->items[count] = constraint;
        else
            displace(segment, constraints->items, weaknesses, count == MAX_CONSTRAINTS, constraint);
        count++;
    }
    constraints->count = LESSER(count, (uint32_t)MAX_CONSTRAINTS);
    constraints->are_exact = are_exact && count <= MAX_CONSTRAINTS;
    return true;
}

bool constraints_like(const Segment *segment, const Search *model, const Constraints *of_model, const Search *search,
                      Constraints *constraints) {
    const Cell *ours = search->goal.cells, *theirs = model->goal.cells;
    if (search->goal.length != model->goal.length || search->match != model->match) return false;
    uint32_t differences = 0;
    for (uint32_t i = 0; i < search->goal.length; i++) differences += ours[i] != theirs[i];
    for (uint32_t i = 0; i < of_model->count; i++) {
        Constraint constraint = of_model->items[i];
        Cell cell = ours[constraint.place];
        if (cell != theirs[constraint.place]) {
            if (!cell_is_constant(cell) || constraint.is_functor) return false;
            constraint.code = packed_code_of(&segment->columns[constraint.column], cell);
            if (constraint.code == NO_CODE) return false;
            differences--;
        }
        constraints->items[i] = constraint;
    }
    constraints->count = of_model->count;
    constraints->are_exact = of_model->are_exact;
    return differences == 0;
}

double constraints_cost(const Segment *segment, const Constraints *constraints, double rows) {
    double cost = 20, passing = rows;
    for (uint32_t i = 0; i < constraints->count; i++) {
        const Constraint *constraint = &constraints->items[i];
        const PackedHeader *column = &segment->columns[constraint->column].header;
        cost += constraint->allows_variable && column->dictionary_offset ? 3 * passing : rows * column->width / 32;
        /* Values are rarely spread evenly, and goals favour the common ones. */
        double values = (double)LESSER(column->max_code, column->count) / 2 + 1;
        passing /= constraint->allows_variable || constraint->is_functor ? LESSER(values, 2.0) : values;
    }
    return cost + (constraints->are_exact ? 0 : passing * candidate_cost(segment));
}

/* The codes of many rows are gathered before any is compared, so that their cache misses overlap. */
static size_t keep_rows(const Packed *column, Constraint constraint, uint32_t *rows, size_t count) {
    uint64_t codes[GATHERED_ROWS];
    size_t kept = 0;
    for (size_t first = 0, size; first < count; first += size) {
        size = LESSER(count - first, (size_t)GATHERED_ROWS);
        if (size == 1)
            codes[0] = packed_code(column, rows[first]);
        else
            packed_gather_codes(column, rows + first, size, codes);
        for (size_t i = 0; constraint.allows_variable && i < size; i++)
            if (!packed_is_gap(column, codes[i]) && cell_is_variable(packed_cell_of_code(column, codes[i])))
                codes[i] = constraint.code;
        for (size_t i = 0; i < size; i++) {
            rows[kept] = rows[first + i];
            kept += codes[i] == constraint.code;
        }
    }
    return kept;
}

/* The one that is likely to leave the fewest rows. */
static unsigned strongest(const Segment *segment, const Constraints *constraints, uint32_t chosen) {
    unsigned best = lowest_bit(chosen);
    for (uint64_t most = 0; chosen; chosen &= chosen - 1) {
        Constraint constraint = constraints->items[lowest_bit(chosen)];
        uint64_t values = constraint.is_functor ? 0 : column_values(&segment->columns[constraint.column]);
        best = values > most ? lowest_bit(chosen) : best;
        most = GREATER(most, values);
    }
    return best;
}

size_t constraints_filter_rows(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t *rows,
                               size_t count) {
    for (chosen &= (1U << constraints->count) - 1; chosen && count;) {
        unsigned next = count > FEW_ROWS ? strongest(segment, constraints, chosen) : lowest_bit(chosen);
        Constraint constraint = constraints->items[next];
        count = keep_rows(&segment->columns[constraint.column], constraint, rows, count);
        chosen &= ~(1U << next);
    }
    return count;
}

static void compare_codes(const Packed *column, uint64_t low, uint64_t high, uint32_t first, uint32_t count,
                          uint64_t *bits, IndexScratch *scratch) {
    keep_codes(column, low, high, first, count, bits);
    scratch->counters.bytes_touched += (size_t)count * column->header.width;
}

/* Without a dictionary the variables have the lowest codes, so they are one more range. */
static void keep_code_or_variables(const Packed *column, uint64_t code, uint32_t first, uint32_t count, uint64_t *bits,
                                   IndexScratch *scratch) {
    uint64_t open[BLOCK_WORDS], last = LESSER(CELL_PAYLOAD - column->header.base, column->header.max_code);
    memcpy(open, bits, bitmap_words(count) * sizeof *bits);
    compare_codes(column, 0, last, first, count, open, scratch);
    compare_codes(column, code, code, first, count, bits, scratch);
    for (size_t word = 0; word < bitmap_words(count); word++) bits[word] |= open[word];
}

/* Returns the constraints that are left for checking row by row. */
static uint32_t compare_block(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t first,
                              uint32_t count, uint64_t *bits, IndexScratch *scratch) {
    memset(bits, 0xFF, bitmap_words(count) * sizeof *bits);
    if (count % 64) bits[count / 64] = (UINT64_C(1) << count % 64) - 1;
    if (constraints->count == 0 && segment->residue)
        compare_codes(segment->columns, 0, segment->columns->header.max_code, first, count, bits, scratch);
    uint32_t left = 0;
    for (; chosen; chosen &= chosen - 1) {
        Constraint constraint = constraints->items[lowest_bit(chosen)];
        const Packed *column = &segment->columns[constraint.column];
        if (!constraint.allows_variable)
            compare_codes(column, constraint.code, constraint.code, first, count, bits, scratch);
        else if (!column->dictionary && cell_is_variable(column->header.base))
            keep_code_or_variables(column, constraint.code, first, count, bits, scratch);
        else
            left |= 1U << lowest_bit(chosen);
    }
    return left;
}

bool constraints_filter_range(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t first,
                              uint32_t end, Search *search, IndexScratch *scratch) {
    uint64_t bits[BLOCK_WORDS];
    first = GREATER(first, search->from);
    chosen &= (1U << constraints->count) - 1;
    search->exact = constraints->are_exact;
    bool counts = search->count_suffices && search->exact;
    if (counts && !chosen) {
        if (first < end)
            search->counted =
                end - first - (segment_residue_before(segment, end) - segment_residue_before(segment, first));
        return true;
    }
    for (uint32_t count; first < end; first += count) {
        if (search->rows.count >= GREATER(search->wanted, 1U)) {
            search->resume = first;
            break;
        }
        count = LESSER(end - first, chosen ? BLOCK_ROWS : LESSER(GREATER(search->wanted, 1U), (uint32_t)BLOCK_ROWS));
        uint32_t left = compare_block(segment, constraints, chosen, first, count, bits, scratch);
        size_t passing = slice_kernels()->popcount(bits, bitmap_words(count));
        if (counts && !left) search->counted += (uint32_t)passing;
        if ((counts && !left) || passing == 0) continue;
        if (!array_reserve(&search->rows, passing)) return false;
        uint32_t *rows = search->rows.items + search->rows.count;
        slice_kernels()->to_rows(bits, bitmap_words(count), first, rows);
        search->rows.count += constraints_filter_rows(segment, constraints, left, rows, passing);
    }
    return true;
}
