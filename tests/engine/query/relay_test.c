#include "api/handles.h"
#include "engine/query/relay.h"
#include "tests/support/support.h"

static void end_turn(Relay *relay, unsigned turn, Bytes *text) {
    fdx_error error;
    assert_true(bytes_format(text, "%u,", turn));
    assert_ok(relay_end_turn(relay, turn, text, &error), &error);
    assert_int_equal(text->count, 0);
}

static void turns_that_end_early_are_written_in_order(void **state) {
    (void)state;
    fdx_db *db = load_text("p(1).");
    Relay relay;
    Bytes text = {0}, got = {0}, expected = {0};
    relay_init(&relay, db->database, &(IndexOptions){0}, collect_output, &got);
    for (unsigned first = 0, early = 0; early <= PARKED_TURNS; first += ++early) {
        for (unsigned turn = first + early; turn > first; turn--) end_turn(&relay, turn, &text);
        assert_int_equal(got.count, expected.count);
        end_turn(&relay, first, &text);
        for (unsigned turn = first; turn <= first + early; turn++) assert_true(bytes_format(&expected, "%u,", turn));
        assert_int_equal(got.count, expected.count);
        assert_memory_equal(got.items, expected.items, got.count);
    }
    relay_free(&relay);
    array_free(&text);
    array_free(&got);
    array_free(&expected);
    fdx_close(db);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(turns_that_end_early_are_written_in_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
