/* Bit sets of every form, beside plain bit maps. */
#include "engine/relation/bit_set.h"
#include "tests/support/support.h"

enum { WORDS = 256, POSITIONS = 64 * WORDS, SETS = 8, ROUNDS = 6000 };

typedef struct {
    BitSet set;
    uint64_t plain[WORDS];
} Twin;

/* One member, a few that lie far apart, or a cluster. */
static void refill(Twin *twin, BitStore *store, Random *random) {
    memset(twin, 0, sizeof *twin);
    uint32_t spread = 1U << random_below(random, 15), low = random_below(random, POSITIONS - spread + 1);
    for (uint32_t count = random_below(random, 1U << random_below(random, 8)); count; count--) {
        uint32_t position = low + random_below(random, spread);
        BitSet one = bit_set_of(position);
        assert_true(bit_set_add(&twin->set, store, &one, &(BitSet){0}));
        twin->plain[position / 64] |= UINT64_C(1) << position % 64;
    }
}

static void assert_same(const BitSet *set, const uint64_t *plain) {
    uint64_t count = 0;
    for (uint32_t i = 0; i < WORDS; i++) {
        assert_int_equal(bit_set_word(set, i), plain[i]);
        count += count_bits(plain[i]);
    }
    assert_int_equal(bit_set_count(set), count);
}

static void assert_listed(const Twin *twin) {
    static uint32_t names[POSITIONS];
    for (uint32_t i = names[1] ? POSITIONS : 0; i < POSITIONS; i++) names[i] = i;
    uint64_t seen[WORDS] = {0};
    uint32_t listed[7];
    BitCursor cursor = {0};
    for (size_t count = COUNT_OF(listed); count == COUNT_OF(listed);) {
        count = bit_set_list(&twin->set, &cursor, names, listed, COUNT_OF(listed));
        for (size_t i = 0; i < count; i++) seen[listed[i] / 64] ^= UINT64_C(1) << listed[i] % 64;
    }
    assert_memory_equal(seen, twin->plain, sizeof seen);
}

static void sets_agree_with_bit_maps(void **state) {
    (void)state;
    Random random = {1};
    BitStore store = {0};
    Twin twins[SETS] = {0};
    for (int round = 0; round < ROUNDS; round++) {
        uint32_t first = random_below(&random, SETS);
        Twin *a = &twins[first], *b = &twins[(first + 1 + random_below(&random, 3)) % SETS];
        const Twin *c = &twins[(first + 4 + random_below(&random, 4)) % SETS];
        refill(random_below(&random, 2) ? a : b, &store, &random);
        uint64_t common[WORDS], lacking = 0;
        for (size_t i = 0; i < WORDS; i++) {
            common[i] = a->plain[i] & b->plain[i] & ~c->plain[i];
            lacking |= b->plain[i] & ~a->plain[i];
            a->plain[i] |= b->plain[i] & ~c->plain[i];
        }
        BitSet combined;
        assert_true(bit_sets_combine((const BitSet *[]){&a->set, &b->set, &c->set}, 2, 3, &store, &combined));
        assert_same(&combined, common);
        assert_int_equal(bit_set_includes(&a->set, &b->set), !lacking);
        assert_true(bit_set_includes(&b->set, &combined));
        assert_true(bit_set_add(&a->set, &store, &b->set, &c->set));
        assert_same(&a->set, a->plain);
        assert_listed(a);
    }
    pool_free(&store.pool);
}

/* The list passes through every width of its index's slots. */
static void members_that_lie_far_apart_are_found_and_take_little_room(void **state) {
    (void)state;
    enum { MEMBERS = 70000, GAP = 60013, MOST_BYTES_FOR_BLOCK = 26 };
    BitStore store = {0};
    BitSet set = {0};
    for (uint32_t i = 0; i < MEMBERS; i++) {
        BitSet one = bit_set_of(i * GAP);
        assert_false(bit_set_has(&set, i * GAP));
        assert_true(bit_set_add(&set, &store, &one, &(BitSet){0}));
        assert_true(bit_set_has(&set, i * GAP) && bit_set_has(&set, i / 2 * GAP));
        if (i < 2 || i >= 1000) continue;
        BitStore own = {0};
        BitSet copy = {0};
        assert_non_null(pool_take(&own.pool, 1 << 15));
        pool_clear(&own.pool);
        size_t room = own.pool.left;
        assert_true(bit_set_add(&copy, &own, &set, &(BitSet){0}) && bit_set_includes(&copy, &set));
        assert_in_range(room - own.pool.left, sizeof(BitBlock) * set.size, MOST_BYTES_FOR_BLOCK * set.size);
        pool_free(&own.pool);
    }
    assert_int_equal(set.size, MEMBERS);
    for (uint32_t i = 0; i < MEMBERS; i++) assert_true(bit_set_has(&set, i * GAP));
    pool_free(&store.pool);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sets_agree_with_bit_maps),
        cmocka_unit_test(members_that_lie_far_apart_are_found_and_take_little_room),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
