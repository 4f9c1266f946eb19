#include "engine/index/constraints.h"

#include "simd/columns.h"
#include "simd/slices.h"

enum { BLOCK_ROWS = 4096, BLOCK_WORDS = BLOCK_ROWS / 64 };

/* As in `literal(_)`, which asks for nothing beyond its first cell. */
static bool has_only_variables(const Cell *compound) {
    for (uint32_t i = 1; i <= cell_arity(*compound); i++)
        if (!cell_is_variable(compound[i])) return false;
    return true;
}

bool constraints_of(const Segment *segment, const Search *search, Constraints *constraints) {
    bool head_may_bind = match_binds_head(search->match);
    bool goal_may_bind = match_binds_goal(search->match);
    bool are_exact = search_is_linear(segment, search);
    uint32_t count = 0;
    const Cell *argument = search->goal.cells + 1;
    for (uint32_t number = 0; number < segment->arity; number++) {
        const Packed *column = &segment->columns[number];
        Cell cell = *argument;
        if (cell_is_compound(cell)) are_exact = are_exact && goal_may_bind && has_only_variables(argument);
        argument = cell_is_compound(cell) && number + 1 < segment->arity ? term_end(argument) : argument + 1;
        bool has_variables = packed_has(column, FDX_VARIABLE);
        if (cell_is_variable(cell)) {
            if (!goal_may_bind && !has_variables) return false;
            are_exact &= goal_may_bind;
            continue;
        }
        Constraint constraint = {packed_code_of(column, cell), number, has_variables && head_may_bind};
        if (constraint.code == NO_CODE && !constraint.allows_variable) return false;
        if (count < MAX_CONSTRAINTS)
            constraints->items[count++] = constraint;
        else
            are_exact = false;
    }
    constraints->count = count;
    constraints->are_exact = are_exact;
    return true;
}

double constraints_cost(const Segment *segment, const Constraints *constraints, double rows) {
    double cost = 20, passing = rows;
    for (uint32_t i = 0; i < constraints->count; i++) {
        const Constraint *constraint = &constraints->items[i];
        const PackedHeader *column = &segment->columns[constraint->column].header;
        cost += constraint->allows_variable ? 3 * passing : rows * column->width / 32;
        /* Values are rarely spread evenly, and goals favour the common ones. */
        double values = (double)LESSER(column->max_code, column->count) / 2 + 1;
        passing /= constraint->allows_variable ? LESSER(values, 2.0) : values;
    }
    return cost + (constraints->are_exact ? 0 : passing * candidate_cost(segment));
}

size_t constraints_filter_rows(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t *rows,
                               size_t count) {
    for (chosen &= (1U << constraints->count) - 1; chosen; chosen &= chosen - 1) {
        Constraint constraint = constraints->items[__builtin_ctz(chosen)];
        const Packed *column = &segment->columns[constraint.column];
        size_t kept = 0;
        for (size_t at = 0; at < count; at++) {
            uint64_t code = packed_code(column, rows[at]);
            rows[kept] = rows[at];
            kept += code == constraint.code ||
                    (constraint.allows_variable && cell_is_variable(packed_cell_of_code(column, code)));
        }
        count = kept;
    }
    return count;
}

/* Returns the constraints that are left for checking row by row. */
static uint32_t compare_block(const Segment *segment, const Constraints *constraints, uint32_t chosen, uint32_t first,
                              uint32_t count, uint64_t *bits, IndexScratch *scratch) {
    memset(bits, 0xFF, bitmap_words(count) * sizeof *bits);
    if (count % 64) bits[count / 64] = (UINT64_C(1) << count % 64) - 1;
    uint32_t left = 0;
    for (uint32_t i = 0; i < constraints->count; i++) {
        Constraint constraint = constraints->items[i];
        if (constraint.allows_variable) left |= chosen & 1U << i;
        if (constraint.allows_variable || !(chosen >> i & 1)) continue;
        const Packed *column = &segment->columns[constraint.column];
        size_t width = column->header.width;
        packed_touch(column, first, count);
        column_kernels()->keep_range((const char *)column->codes + first * width, (unsigned)width, count,
                                     constraint.code, constraint.code, bits);
        scratch->counters.bytes_touched += count * width;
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
        search->counted = first < end ? end - first : 0;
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
