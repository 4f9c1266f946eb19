#include "engine/store/clause_numbers.h"

static uint32_t live_count(const Part *part) { return part->segment.row_count - part->deleted_count; }

uint64_t predicate_clause_number(const Predicate *predicate, const Part *part, uint32_t row) {
    uint64_t number = (uint64_t)row + 1;
    for (const Part *earlier = predicate->parts; earlier < part; earlier++) number += live_count(earlier);
    for (uint32_t i = 0; part->deleted && i <= row / 64; i++) {
        uint64_t before = i < row / 64 ? UINT64_MAX : (UINT64_C(1) << row % 64) - 1;
        number -= (uint64_t)__builtin_popcountll(part->deleted[i] & before);
    }
    return number;
}

static bool read_row(const Part *part, uint32_t row, Cells *term) {
    Cells buffer = {0};
    Clause clause;
    term->count = 0;
    bool is_read = segment_read(&part->segment, row, &buffer, &clause) &&
                   (clause_is_fact(clause) || array_push(term, CELL_NECK)) &&
                   array_append(term, clause.cells, clause.length);
    array_free(&buffer);
    return is_read;
}

bool database_read_clause(const Database *database, Cell functor, uint64_t number, Cells *term) {
    size_t found = database_find(database, functor);
    const Predicate *predicate;
    if (!number || found == NO_PREDICATE || database_stored_predicate(database, found, &predicate, NULL) != FDX_OK)
        return false;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
        if (number > live_count(part)) {
            number -= live_count(part);
            continue;
        }
        uint32_t row = part->deleted ? 0 : (uint32_t)number - 1;
        while (part->deleted && (part_is_deleted(part, row) || --number)) row++;
        return read_row(part, row, term);
    }
    return false;
}
