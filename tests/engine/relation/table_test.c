/* Tables of pairs in every layout, beside a plain matrix. */
#include "api/query.h"
#include "engine/datalog/evaluation.h"
#include "engine/relation/grouping.h"
#include "engine/relation/layout.h"
#include "engine/relation/order/ordering.h"
#include "tests/support/support.h"

#include <stdio.h>

enum { SIDE = 700, WORKERS = 3, ROUNDS = 6 };

typedef struct {
    fdx_db *db;
    fdx_query *query;
    Evaluation *evaluation;
    Workspace *workspace;
    uint8_t rounds[SIDE][SIDE]; /* in which each pair came first; 0 if it has not */
} Bench;

static int open_bench(void **state) {
    Bench *bench = *state = memory_zeroed(1, sizeof *bench);
    bench->db = load_text("a.");
    assert_int_equal(fdx_prepare(bench->db, "true", NULL, &bench->query, NULL), FDX_OK);
    bench->query->cursor.context.goal_threads = WORKERS;
    bench->evaluation = evaluation_create(&bench->query->cursor.context);
    bench->workspace = evaluation_program(bench->evaluation)->workspace;
    return 0;
}

static int close_bench(void **state) {
    Bench *bench = *state;
    evaluation_destroy(bench->evaluation);
    fdx_query_free(bench->query);
    fdx_close(bench->db);
    memory_free(bench);
    return 0;
}

/* The relation has exactly the pairs that came from round `first` on. */
static void assert_holds(Bench *bench, const Relation *relation, uint8_t first) {
    size_t count = 0;
    for (size_t i = 0; i < SIDE; i++)
        for (size_t j = 0; j < SIDE; j++) count += bench->rounds[i][j] >= first;
    Relation flat;
    relation_init(&flat, 2);
    assert_true(layout_flatten(bench->workspace, relation, &flat));
    assert_int_equal(relation_tuples(relation), count);
    assert_int_equal(flat.count, count);
    for (size_t i = 0; i < count; i++)
        assert_true(bench->rounds[flat.columns[0][i] - ZERO_ID][flat.columns[1][i] - ZERO_ID] >= first);
    relation_release(&flat, bench->workspace->budget);
}

static void add_cluster(Bench *bench, Table *table, Random *random, uint8_t round) {
    Id ids[2][VECTOR_ROWS];
    for (size_t k = 0; k < 2; k++) {
        uint32_t spread = 1 + random_below(random, random_below(random, 8) ? 40 : SIDE);
        uint32_t low = random_below(random, SIDE - spread + 1);
        for (size_t i = 0; i < VECTOR_ROWS; i++) ids[k][i] = ZERO_ID + low + random_below(random, spread);
    }
    for (size_t i = 0; i < VECTOR_ROWS; i++) {
        uint8_t *first = &bench->rounds[ids[0][i] - ZERO_ID][ids[1][i] - ZERO_ID];
        if (!*first) *first = round;
    }
    assert_true(table_add_tuples(table, random_below(random, WORKERS), (Id *[]){ids[0], ids[1]}, NULL, VECTOR_ROWS));
}

static void each_pair_is_in_one_delta_and_in_every_layout(void **state) {
    Bench *bench = *state;
    Random random = {1};
    for (uint32_t form = 0; form < 3; form++) {
        memset(bench->rounds, 0, sizeof bench->rounds);
        Table *table = table_create(bench->workspace, 2, NULL, form < 2 ? form : NO_COLUMN);
        assert_true(table_prepare(table, WORKERS));
        for (uint8_t round = 1; round <= (uint8_t)ROUNDS; round++) {
            for (uint32_t i = 1U << random_below(&random, 8); i; i--) add_cluster(bench, table, &random, round);
            assert_true(table_commit(table));
            assert_holds(bench, &table->rows, 1);
            assert_holds(bench, &table->delta, round);
            assert_holds(bench, layout_of(bench->workspace, &table->rows, !form), 1);
            assert_holds(bench, layout_of(bench->workspace, &table->delta, !form), round);
        }
        table_destroy(table);
    }
}

static void merged_columns_keep_the_least_the_greatest_and_the_sum(void **state) {
    Bench *bench = *state;
    Random random = {2};
    Table *table = table_create(bench->workspace, 4, (Merge[]){MERGE_MIN, MERGE_KEY, MERGE_MAX, MERGE_SUM}, NO_COLUMN);
    int64_t least[SIDE] = {0}, greatest[SIDE] = {0}, sums[SIDE] = {0};
    assert_true(table_prepare(table, WORKERS));
    for (unsigned turn = 0; turn < 20; turn++) {
        Id keys[VECTOR_ROWS], values[VECTOR_ROWS];
        uint64_t weights[VECTOR_ROWS];
        for (size_t i = 0; i < VECTOR_ROWS; i++) {
            uint32_t key = random_below(&random, SIDE), value = 1 + random_below(&random, 1U << 29);
            keys[i] = ZERO_ID + key;
            values[i] = ZERO_ID + value;
            weights[i] = 1 + random_below(&random, 3);
            least[key] = least[key] ? LESSER(least[key], (int64_t)value) : value;
            greatest[key] = GREATER(greatest[key], (int64_t)value);
            sums[key] += (int64_t)(value * weights[i]);
        }
        assert_true(
            table_add_tuples(table, turn % WORKERS, (Id *[]){values, keys, values, values}, weights, VECTOR_ROWS));
        if (turn % 5 == 4) assert_true(table_commit(table));
    }
    assert_int_equal(table->rows.count, SIDE);
    for (size_t row = 0; row < SIDE; row++) {
        Id *const *columns = table->rows.columns;
        size_t key = columns[1][row] - ZERO_ID;
        assert_int_equal(id_integer_value(columns[0][row]), least[key]);
        assert_int_equal(id_integer_value(columns[2][row]), greatest[key]);
        assert_int_equal(values_cell(&bench->workspace->values, columns[3][row]), cell_integer(sums[key]));
    }
    table_destroy(table);
}

enum { GROUPS = 40000 };

typedef struct {
    int64_t sum, greatest;
    unsigned last_round; /* 0 if it has had no value */
} Group;

/* The first key column is the group's number times `gap`, and any other is a part of that number. */
static void add_to_groups(Table *table, Random *random, uint32_t gap, Group *groups, unsigned round) {
    Id keys[VECTOR_ROWS], parts[VECTOR_ROWS], values[VECTOR_ROWS];
    size_t count = 1 + random_below(random, VECTOR_ROWS);
    for (size_t i = 0; i < count; i++) {
        uint32_t number = random_below(random, GROUPS / ROUNDS * round);
        int64_t value = ((int64_t)random_below(random, 1U << 30) - (1 << 29)) / (number % 2 ? 1 : 1 << 20);
        Group *group = &groups[number];
        *group = (Group){group->sum + value, group->last_round ? GREATER(group->greatest, value) : value, round};
        keys[i] = ZERO_ID + number * gap;
        parts[i] = ZERO_ID + number % 7;
        values[i] = (Id)(ZERO_ID + value);
    }
    Id *columns[] = {values, values, keys, parts, parts};
    assert_true(table_add_tuples(table, random_below(random, WORKERS), columns, NULL, count));
}

/* The relation has each group that has had a value from round `first` on, once. */
static void assert_groups(const Values *values, const Relation *relation, uint32_t gap, const Group *groups,
                          unsigned first) {
    static bool is_seen[GROUPS];
    size_t count = 0;
    memset(is_seen, 0, sizeof is_seen);
    for (size_t i = 0; i < GROUPS; i++) count += groups[i].last_round >= first;
    assert_int_equal(relation->count, count);
    for (size_t row = 0; row < count; row++) {
        uint32_t number = (relation->columns[2][row] - ZERO_ID) / gap;
        assert_true(!is_seen[number] && groups[number].last_round >= first);
        is_seen[number] = true;
        assert_int_equal(values_cell(values, relation->columns[0][row]), cell_integer(groups[number].sum));
        assert_int_equal(id_integer_value(relation->columns[1][row]), groups[number].greatest);
        for (uint32_t i = 3; i < relation->width; i++)
            assert_int_equal(relation->columns[i][row], ZERO_ID + number % 7);
    }
}

static void many_groups_are_merged_whatever_their_keys(void **state) {
    Workspace *workspace = ((Bench *)*state)->workspace;
    static Group groups[GROUPS];
    Random random = {4};
    for (uint32_t form = 0; form < 4; form++) {
        uint32_t gap = form ? 20011 : 1;
        Table *table = table_create(workspace, 2 + GREATER(form, 1U), (Merge[5]){MERGE_SUM, MERGE_MAX}, NO_COLUMN);
        memset(groups, 0, sizeof groups);
        assert_true(table_prepare(table, WORKERS));
        for (unsigned round = 1; round <= ROUNDS; round++) {
            for (unsigned left = round % 3 == 2 ? 2 : 200; left; left--)
                add_to_groups(table, &random, gap, groups, round);
            assert_true(table_commit(table));
            assert_groups(&workspace->values, &table->rows, gap, groups, 1);
            assert_groups(&workspace->values, &table->delta, gap, groups, round);
        }
        table_destroy(table);
    }
}

static void a_foreseen_table_does_not_grow_for_skewed_keys(void **state) {
    enum { ROWS = 256 * VECTOR_ROWS };
    Workspace *workspace = ((Bench *)*state)->workspace;
    static Id keys[ROWS];
    for (uint32_t gap = 1; gap < 10000; gap *= 9001) {
        Random random = {gap};
        for (size_t i = 0; i < ROWS; i++) keys[i] = ZERO_ID + (i % 3 ? random_below(&random, GROUPS) * gap : 0);
        assert_in_range(ids_variety(keys, ROWS, workspace->budget), GROUPS / 2, 2 * GROUPS);
        Table *table = table_create(workspace, 1, NULL, NO_COLUMN);
        assert_true(table_prepare(table, 1) && table_foresee(table, keys, ROWS, ROWS));
        size_t bytes = atomic_load(&workspace->budget->bytes);
        for (Id *first = keys; first < keys + (size_t)32 * VECTOR_ROWS; first += VECTOR_ROWS)
            assert_true(table_add_tuples(table, 0, &first, NULL, VECTOR_ROWS));
        assert_int_equal(atomic_load(&workspace->budget->bytes), bytes);
        assert_true(table_add_tuples(table, 0, &(Id *){&(Id){1}}, NULL, 1) && table_commit(table));
        assert_int_equal(table->rows.columns[0][table->rows.count - 1], 1);
        table_destroy(table);
    }
}

static void growing_groups_take_the_room_that_others_have_left(void **state) {
    enum { KEYS = 300, SIZE = 64 };
    Budget *budget = ((Bench *)*state)->workspace->budget;
    Relation relation;
    relation_init(&relation, 2);
    relation.is_growing = true;
    Grouping *grouping = grouping_of(&relation, budget, (GroupingShape){.keys = 1, .values = 2});
    for (Id first = 0; first < KEYS; first += 3) {
        for (Id value = 0; value < 3 * SIZE; value++)
            assert_true(
                relation_append(&relation, budget, (Id *[]){&(Id){first + value % 3}, &(Id){first + value}}, NULL, 1));
        assert_true(grouping_update(grouping, budget));
    }
    for (Id key = 0, group; key < KEYS; key++) {
        grouping_look_up(grouping, (const Id *[]){&key}, 1, &group);
        assert_int_equal(grouping->ends[group] - grouping->starts[group], SIZE);
        for (Id i = 0; i < SIZE; i++)
            assert_int_equal(grouping->entries.items[grouping->starts[group] + i], key + 3 * i);
    }
    assert_in_range(grouping->entries.count, relation.count, relation.count + (size_t)3 * SIZE);
    relation_release(&relation, budget);
}

/* Does not depend on the order of the rows. */
static uint64_t digest_of(const Relation *relation) {
    uint64_t sum = 0;
    for (size_t row = 0; row < relation->count; row++) {
        uint64_t hash = relation->is_weighted ? relation->weights[row] : 1;
        for (uint32_t i = 0; i < relation->width; i++) hash = hash_word(hash ^ hash >> 31) + relation->columns[i][row];
        sum += hash_word(hash ^ hash >> 31);
    }
    return sum;
}

/* Of few letters, zero among them, so that names tie for long. Most start with one of a few paths. */
static Id random_name(Values *values, Random *random, uint32_t letters, uint32_t paths) {
    static const char *const starts[] = {"http://example.org/things/", "http://example.org/", "", "http://\xc3\xa9"};
    char name[64];
    size_t size =
        (size_t)snprintf(name, sizeof name, "%s", starts[random_below(random, 1 + random_below(random, paths))]);
    for (uint32_t left = random_below(random, 24); left; left--)
        name[size++] = (char)(random_below(random, letters) * 4);
    return values_intern(values, symbols_functor(values->symbols, (Text){name, size}, 0));
}

static void threads_sort_names_by_their_bytes(void **state) {
    enum { NAMES = 25000 };
    Workspace *workspace = ((Bench *)*state)->workspace;
    Values *values = &workspace->values;
    Random random = {5};
    for (uint32_t turn = 0; turn < 8; turn++) {
        Relation relation;
        relation_init(&relation, 1);
        assert_true(relation_reserve(&relation, workspace->budget, NAMES));
        while (relation.count < NAMES)
            relation.columns[0][relation.count++] = random_name(values, &random, turn % 2 ? 2 : 32, 1 + turn / 2);
        uint64_t digest = digest_of(&relation);
        assert_true(relation_sort(workspace, &relation));
        assert_int_equal(digest_of(&relation), digest);
        for (const Id *id = relation.columns[0] + 1; id < relation.columns[0] + NAMES; id++) {
            Text a = cell_text(values->symbols, values_cell(values, id[-1]));
            Text b = cell_text(values->symbols, values_cell(values, *id));
            int order = memcmp(a.bytes, b.bytes, LESSER(a.size, b.size));
            assert_true(order < 0 || (!order && a.size <= b.size));
        }
        relation_release(&relation, workspace->budget);
    }
}

static Id random_value(Values *values, Random *random, uint32_t kind, uint32_t spread) {
    int64_t number = random_below(random, spread);
    char name[32];
    if (kind == 5) kind = random_below(random, 5);
    if (kind == 0) return values_intern(values, cell_integer(number * 3001 - 70000));
    if (kind == 1) return values_intern(values, cell_integer(number * 40000 + INT32_MAX / 2 - 80000));
    if (kind == 2)
        return values_intern(values,
                             symbols_float(values->symbols, (double)((number >> 1) - 1) / (number % 2 ? 3 : -7)));
    Text text = {name, (size_t)snprintf(name, sizeof name, "a long name %d", (int)number)};
    Cell term[] = {CELL_CONS, symbols_functor(values->symbols, text, 0), cell_integer(number % 3)};
    return values_intern_term(values, term + (kind == 3));
}

static void rows_of_any_width_and_kind_are_sorted(void **state) {
    Workspace *workspace = ((Bench *)*state)->workspace;
    Random random = {3};
    for (uint32_t turn = 0; turn < 90; turn++) {
        Relation relation;
        relation_init(&relation, turn % 7);
        relation.is_weighted = turn % 4 == 0;
        size_t count = turn % 22 == 2 || turn == 6 ? 34000 : 2 + random_below(&random, 600);
        assert_true(relation_reserve(&relation, workspace->budget, count));
        relation.count = count;
        for (uint32_t i = 0; i < relation.width; i++) {
            uint32_t kind = random_below(&random, 6), spread = 1U << random_below(&random, 15);
            for (size_t row = 0; row < count; row++)
                relation.columns[i][row] = random_value(&workspace->values, &random, kind, spread);
        }
        for (size_t row = 0; relation.is_weighted && row < count; row++) relation.weights[row] = row;
        uint64_t digest = digest_of(&relation);
        SortKey keys[6];
        uint32_t key_count = turn % 3 && relation.width ? 1 + random_below(&random, 6) : relation.width;
        for (uint32_t i = 0; i < key_count; i++)
            keys[i] = turn % 3 ? (SortKey){random_below(&random, relation.width), random_below(&random, 2)}
                               : (SortKey){i, false};
        assert_true(turn % 3 ? relation_sort_by(workspace, &relation, keys, key_count)
                             : relation_sort(workspace, &relation));
        assert_int_equal(digest_of(&relation), digest);
        for (size_t row = 1; row < count; row++) {
            int order = 0;
            for (const SortKey *key = keys; key < keys + key_count && !order; key++) {
                const Id *pair = relation.columns[key->column] + row - 1;
                assert_true(values_order(&workspace->values, pair[key->descends], pair[!key->descends], &order));
            }
            assert_true(order < 0 ||
                        (!order && (!relation.is_weighted || relation.weights[row - 1] < relation.weights[row])));
        }
        relation_release(&relation, workspace->budget);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_pair_is_in_one_delta_and_in_every_layout),
        cmocka_unit_test(merged_columns_keep_the_least_the_greatest_and_the_sum),
        cmocka_unit_test(many_groups_are_merged_whatever_their_keys),
        cmocka_unit_test(a_foreseen_table_does_not_grow_for_skewed_keys),
        cmocka_unit_test(growing_groups_take_the_room_that_others_have_left),
        cmocka_unit_test(threads_sort_names_by_their_bytes),
        cmocka_unit_test(rows_of_any_width_and_kind_are_sorted),
    };
    return cmocka_run_group_tests(tests, open_bench, close_bench);
}
