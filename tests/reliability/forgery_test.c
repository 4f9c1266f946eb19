/* Damage with its checksums put right, so that only the structural checks stand between it and a crash. */
#include "tests/fuzz/exercise.h"
#include "tests/fuzz/forging.h"
#include "tests/reliability/samples.h"

static fdx_status exercise_forgery(const char *path, Bytes *bytes) {
    reseal(bytes);
    write_whole_file(path, bytes->items, bytes->count);
    array_free(bytes);
    fdx_status status = exercise_file(path);
    if (fdx_compact(path, NULL, NULL) == FDX_OK) exercise_file(path);
    return status;
}

static Bytes copy_of(const Bytes *bytes, size_t size) {
    Bytes copy = {0};
    assert_true(bytes_append(&copy, bytes->items, size));
    return copy;
}

static void change_bytes(const char *path, size_t samples) {
    Bytes sound = read_whole_file(path);
    assert_int_equal(exercise_file(path), FDX_OK);
    Random random = {1};
    size_t caught = 0, step = is_thorough() ? 1 : 2 * (sound.count - DATA_START) / samples;
    for (size_t at = 0; at < sound.count; at += 1 + random_below(&random, (uint32_t)step)) {
        if (at >= sizeof(FileHeader) && at < DATA_START) at = DATA_START;
        Bytes forged = copy_of(&sound, sound.count);
        uint8_t *byte = (uint8_t *)forged.items + at;
        *byte = (uint8_t)(random_below(&random, 3) ? *byte ^ 1 << random_below(&random, 8) : 0xff);
        memcpy(forged.items + HEADER_SPACING, forged.items, sizeof(FileHeader));
        caught += exercise_forgery(path, &forged) == FDX_ERROR_DAMAGED;
    }
    assert_true(caught > samples / 15);
    array_free(&sound);
}

static void a_changed_byte_does_no_harm(void **state) {
    const char *path = ((Site *)*state)->path;
    store_every_index(path);
    store_remove(path, "p(c,f(_,_)).");
    change_bytes(path, 150);
}

static void a_changed_byte_does_no_harm_to_a_shredded_segment(void **state) {
    store_shredded(((Site *)*state)->path);
    change_bytes(((Site *)*state)->path, 60);
}

static void a_changed_byte_does_no_harm_on_the_way_to_format_2(void **state) {
    store_format_1(((Site *)*state)->path);
    change_bytes(((Site *)*state)->path, 40);
}

static void a_cut_file_that_owns_to_its_size_does_no_harm(void **state) {
    const char *path = ((Site *)*state)->path;
    store_every_index(path);
    Bytes sound = read_whole_file(path);
    for (size_t size = DATA_START; size < sound.count; size += SECTION_ALIGNMENT) {
        Bytes forged = copy_of(&sound, size);
        for (int copy = 0; copy < HEADER_COPIES; copy++)
            ((FileHeader *)(forged.items + copy * HEADER_SPACING))->end = size;
        assert_int_equal(exercise_forgery(path, &forged), FDX_ERROR_DAMAGED);
    }
    array_free(&sound);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        site_test(a_changed_byte_does_no_harm),
        site_test(a_changed_byte_does_no_harm_to_a_shredded_segment),
        site_test(a_changed_byte_does_no_harm_on_the_way_to_format_2),
        site_test(a_cut_file_that_owns_to_its_size_does_no_harm),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
