#include "tests/support/support.h"

#include "engine/store/segment/piece_join.h"

enum { ARITY = 3, MOST_PIECES = 6 };

/* `spread` sets how far apart constants lie, and so the width of their codes. */
static Cell random_constant(Random *random, unsigned distinct, unsigned spread, bool mixed) {
    int64_t value = (int64_t)((uint64_t)random_below(random, distinct) << spread);
    if (!mixed || value % 3 == 0) return cell_integer(value - 5);
    return value % 3 == 1 ? cell_atom((Symbol)value) : cell_float((double)value);
}

static void append_clause(Random *random, unsigned round, bool may_be_rule, Cells *cells) {
    static const unsigned distinct[] = {1, 3, 300, 100000}, spread[] = {0, 7, 20, 40};
    bool is_flat = round % 3 == 0, is_rule = may_be_rule && random_below(random, 4) == 0;
    assert_true((!is_rule || array_push(cells, CELL_NECK)) && array_push(cells, cell_functor(20, ARITY)));
    for (size_t open = ARITY + is_rule, length = 0; open; open--, length++) {
        unsigned draw = is_flat ? 9 : random_below(random, 10);
        Cell cell = draw < 2 && length < 20 ? cell_functor(21, draw + 1)
                    : draw == 2             ? cell_variable(random_below(random, 3))
                                : random_constant(random, distinct[round % 4], spread[round / 4 % 4], round % 5 == 0);
        assert_true(array_push(cells, cell));
        open += cell_arity(cell);
    }
}

static Piece *random_piece(Random *random, unsigned round, Cells *all, PieceScratch *scratch) {
    size_t rows = 1 + random_below(random, round % 2 ? 20 : 3000), start = all->count;
    bool may_be_rule = round % 7 == 1 && random_below(random, 2);
    Clause *clauses = memory_allocate(rows, sizeof *clauses);
    for (size_t row = 0; row < rows; row++) {
        size_t at = all->count;
        append_clause(random, round, may_be_rule, all);
        assert_true(term_renumber(all->items + at, all->count - at, &(uint32_t){0}));
    }
    for (size_t row = 0; row < rows; row++, start += term_at(all->items + start).length)
        clauses[row] = clause_of_term(term_at(all->items + start));
    Piece *piece = piece_create(clauses, rows, 0, scratch);
    assert_non_null(piece);
    memory_free(clauses);
    return piece;
}

static void assert_rows(const Segment *segment, const Cells *all) {
    Cells buffer = {0};
    uint32_t row = 0;
    for (const Cell *at = all->items; at < all->items + all->count; at = term_end(at), row++) {
        Clause expected = clause_of_term(term_at(at)), got;
        assert_true(segment_read(segment, row, &buffer, &got));
        assert_true(got.head_length == expected.head_length && got.length == expected.length &&
                    got.variable_count == expected.variable_count);
        assert_memory_equal(got.cells, expected.cells, got.length * sizeof(Cell));
        assert_int_equal(packed_code_of(&segment->columns[0], got.cells[1]), packed_code(&segment->columns[0], row));
        assert_true(packed_has(&segment->columns[0], cell_kind(got.cells[1])));
    }
    assert_int_equal(row, segment->row_count);
    array_free(&buffer);
}

static void joined_pieces_read_back_at_every_width(void **state) {
    (void)state;
    Random random = {3};
    PieceScratch scratch = {0};
    unsigned encodings = 0;
    for (unsigned round = 0; round < 96; round++) {
        Piece *pieces[MOST_PIECES];
        size_t count = 1 + random_below(&random, MOST_PIECES);
        Cells all = {0};
        Bytes section = {0};
        Health health = {0};
        Segment segment;
        for (size_t i = 0; i < count; i++) pieces[i] = random_piece(&random, round, &all, &scratch);
        assert_ok(pieces_join(&(JoinInput){pieces, count, NULL}, NULL, 2, &section, NULL), NULL);
        assert_ok(segment_open(&segment, region_of_memory(section.items, section.count, &health),
                               cell_functor(20, ARITY), NULL),
                  NULL);
        assert_rows(&segment, &all);
        assert_ok(health_check(&health, NULL), NULL);
        encodings |= (unsigned)segment.columns[0].header.width << (segment.columns[0].dictionary ? 4 : 0);
        segment_close(&segment);
        for (size_t i = 0; i < count; i++) piece_destroy(pieces[i]);
        array_free(&section);
        array_free(&all);
    }
    assert_int_equal(encodings, 0x3F);
    piece_scratch_free(&scratch);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(joined_pieces_read_back_at_every_width)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
