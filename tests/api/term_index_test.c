#include "api/term_index.h"
#include "tests/support/support.h"

#include <stdio.h>

enum { ROOM = 128 };

typedef struct {
    fdx_term nodes[ROOM];
} Tree;

/* Preorder, a character for each node. A digit is a variable; f/2, g/1 and h/3 are compounds; the rest are atoms. */
static Tree tree_of(const char *text) {
    static const char letters[] = "abcdefghijklmnopqrstuvwxyz";
    Tree tree;
    for (fdx_term *node = tree.nodes; *text; text++, node++) {
        uint32_t arity = *text == 'f' ? 2 : *text == 'h' ? 3 : *text == 'g';
        if (*text <= '9')
            *node = fdx_variable(*text - '0');
        else
            *node = (fdx_term){arity ? FDX_COMPOUND : FDX_ATOM, arity, .text = letters + (*text - 'a'), .length = 1};
    }
    return tree;
}

/* Appends a term in the same notation, with the bindings applied. */
static void spell(const fdx_term *term, const fdx_binding *bindings, size_t count, Bytes *text) {
    for (const fdx_term *node = term, *end = fdx_term_end(term); node < end; node++) {
        size_t i = 0;
        while (node->kind == FDX_VARIABLE && i < count && bindings[i].variable != node->integer) i++;
        if (node->kind != FDX_VARIABLE)
            assert_true(bytes_append(text, node->text, node->length));
        else if (i < count)
            spell(bindings[i].value, NULL, 0, text);
        else
            assert_true(array_push(text, (char)('0' + node->integer)));
    }
}

static fdx_term_index *new_index(void) {
    fdx_term_index *index;
    assert_int_equal(fdx_term_index_create(&index, NULL), FDX_OK);
    return index;
}

static void insert(fdx_term_index *index, const char *text, uint64_t payload) {
    Tree tree = tree_of(text);
    assert_int_equal(fdx_term_index_insert(index, tree.nodes, payload, NULL), FDX_OK);
}

static fdx_status erase(fdx_term_index *index, const char *text, uint64_t payload) {
    Tree tree = tree_of(text);
    return fdx_term_index_remove(index, tree.nodes, payload, NULL);
}

static fdx_term_cursor *find(fdx_term_index *index, fdx_retrieval retrieval, const char *text) {
    Tree tree = tree_of(text);
    fdx_term_cursor *cursor;
    assert_int_equal(fdx_term_index_find(index, retrieval, tree.nodes, &cursor, NULL), FDX_OK);
    return cursor;
}

static void append_bindings(Bytes *text, const char *side, const fdx_binding *bindings, size_t count) {
    for (size_t i = 0; i < count; i++) {
        assert_true(bytes_format(text, " %s%d=", side, (int)bindings[i].variable));
        spell(bindings[i].value, NULL, 0, text);
    }
}

/* Frees the cursor. */
static void assert_hits(fdx_term_cursor *cursor, const char *expected) {
    Bytes text = {0};
    fdx_hit hit = FDX_INIT(hit);
    for (uint64_t payload; fdx_term_cursor_next(cursor, &payload, &hit, NULL) == FDX_OK;) {
        assert_true(bytes_format(&text, "#%d ", (int)payload));
        spell(hit.term, NULL, 0, &text);
        append_bindings(&text, "q", hit.query_bindings, hit.query_binding_count);
        append_bindings(&text, "s", hit.stored_bindings, hit.stored_binding_count);
        assert_true(array_push(&text, ';'));
    }
    assert_true(array_push(&text, 0));
    assert_string_equal(text.items, expected);
    array_free(&text);
    fdx_term_cursor_free(cursor);
}

static void each_retrieval_gives_its_substitution(void **state) {
    (void)state;
    fdx_term_index *index = new_index();
    insert(index, "f77", 1);
    insert(index, "f5g6", 2);
    insert(index, "fag8", 3);
    insert(index, "f6g5", 4);
    assert_hits(find(index, FDX_FIND_IDENTICAL, "f6g5"), "#4 f6g5;");
    assert_hits(find(index, FDX_FIND_VARIANTS, "f33"), "#1 f77 q3=7 s7=3;");
    assert_hits(find(index, FDX_FIND_INSTANCES, "fa8"), "#3 fag8 q8=g8;");
    assert_hits(find(index, FDX_FIND_GENERALIZATIONS, "fg5g5"), "#1 f77 s7=g5;#2 f5g6 s5=g5 s6=5;#4 f6g5 s6=g5 s5=5;");
    assert_hits(find(index, FDX_FIND_UNIFIABLE, "fg77"), "#2 f5g6 q7=g0 s5=gg0 s6=0;#4 f6g5 q7=g0 s6=gg0 s5=0;");
    fdx_term_index_free(index);
}

static void removal_takes_one_entry_with_that_term_and_payload(void **state) {
    (void)state;
    fdx_term_index *index = new_index();
    insert(index, "g1", 7);
    insert(index, "g1", 7);
    assert_int_equal(erase(index, "g2", 7), FDX_DONE);
    assert_int_equal(erase(index, "g1", 8), FDX_DONE);
    assert_int_equal(erase(index, "g1", 7), FDX_OK);
    assert_hits(find(index, FDX_FIND_IDENTICAL, "g1"), "#7 g1;");
    assert_int_equal(erase(index, "g1", 7), FDX_OK);
    assert_int_equal(erase(index, "g1", 7), FDX_DONE);
    fdx_term_index_free(index);
}

static void a_cursor_outlives_changes_and_the_handle(void **state) {
    (void)state;
    fdx_term_index *index = new_index();
    insert(index, "ga", 1);
    insert(index, "gb", 2);
    insert(index, "gc", 3);
    fdx_term_cursor *cursor = find(index, FDX_FIND_INSTANCES, "g1");
    fdx_hit hit = FDX_INIT(hit);
    assert_int_equal(fdx_term_cursor_next(cursor, NULL, &hit, NULL), FDX_OK);
    assert_int_equal(fdx_term_index_remove(index, hit.term, 1, NULL), FDX_OK);
    for (const Generation *first = index->generation; index->generation == first; erase(index, "gd", 4))
        insert(index, "gd", 4);
    insert(index, "ge", 5);
    assert_int_equal(erase(index, "gb", 2), FDX_OK);
    fdx_term_index_free(index);
    assert_int_equal(hit.term[1].text[0], 'a');
    assert_hits(cursor, "#3 gc q1=c;");
}

static void wrong_calls_are_errors(void **state) {
    (void)state;
    fdx_term_index *index = new_index();
    fdx_term_cursor *cursor;
    fdx_term atom = fdx_atom("a"), bad = {.kind = FDX_BIG_INTEGER, .text = "x", .length = 1};
    assert_int_equal(fdx_term_index_insert(index, NULL, 0, NULL), FDX_ERROR_USAGE);
    assert_int_not_equal(fdx_term_index_insert(index, &bad, 0, NULL), FDX_OK);
    assert_int_equal(fdx_term_index_find(index, (fdx_retrieval)7, &atom, &cursor, NULL), FDX_ERROR_USAGE);
    assert_null(cursor);
    assert_hits(find(index, FDX_FIND_UNIFIABLE, "1"), "");
    fdx_term_index_free(index);
}

/* ---- Against a plain list ---- */

typedef struct {
    char text[ROOM];
    Cell cells[ROOM];
    uint32_t length, variable_count;
    bool is_live;
} Sample;

static Sample random_sample(Random *random) {
    Sample sample = {.is_live = true};
    for (uint32_t open = 1; open; open--, sample.length++) {
        char symbol = (sample.length < 2   ? "fffghhga1"
                       : sample.length < 6 ? "fgabc0123"
                                           : "aabbc0123")[random_below(random, 9)];
        uint32_t arity = symbol == 'f' ? 2 : symbol == 'h' ? 3 : symbol == 'g';
        sample.text[sample.length] = symbol;
        sample.cells[sample.length] = symbol <= '9' ? (Cell)(symbol - '0') : cell_functor((Symbol)symbol, arity);
        open += arity;
    }
    assert_true(term_renumber(sample.cells, sample.length, &sample.variable_count));
    return sample;
}

static bool fits(Matcher *matcher, fdx_retrieval retrieval, const Sample *query, const Sample *stored) {
    if (retrieval == FDX_FIND_IDENTICAL) return strcmp(query->text, stored->text) == 0;
    return matcher_match(matcher, (fdx_match)retrieval, (Term){query->cells, query->length, query->variable_count},
                         (Term){stored->cells, stored->length, stored->variable_count});
}

static void assert_bindings_equate(fdx_retrieval retrieval, const Sample *query, const fdx_hit *hit) {
    Bytes left = {0}, right = {0};
    Tree tree = tree_of(query->text);
    spell(tree.nodes, hit->query_bindings, hit->query_binding_count, &left);
    spell(hit->term, hit->stored_bindings, retrieval == FDX_FIND_VARIANTS ? 0 : hit->stored_binding_count, &right);
    assert_true(text_equal((Text){left.items, left.count}, (Text){right.items, right.count}));
    array_free(&left);
    array_free(&right);
}

/* An open cursor, and how far through the list it has come. */
typedef struct {
    fdx_term_cursor *cursor;
    fdx_retrieval retrieval;
    Sample query;
    size_t next, end;
} Reader;

static bool step_reader(Reader *reader, const Sample *samples, Matcher *matcher) {
    while (reader->next < reader->end &&
           !(samples[reader->next].is_live && fits(matcher, reader->retrieval, &reader->query, &samples[reader->next])))
        reader->next++;
    uint64_t payload;
    fdx_hit hit = FDX_INIT(hit);
    assert_int_equal(fdx_term_cursor_next(reader->cursor, &payload, &hit, NULL),
                     reader->next < reader->end ? FDX_OK : FDX_DONE);
    if (reader->next == reader->end) return false;
    assert_int_equal(payload, reader->next++);
    assert_bindings_equate(reader->retrieval, &reader->query, &hit);
    return true;
}

static void mixed_changes_and_open_cursors_equal_a_list(void **state) {
    (void)state;
    Random random = {1};
    fdx_term_index *index = new_index();
    ARRAY(Sample) samples = {0};
    Reader readers[5] = {0};
    Matcher matcher = {0};
    size_t hits[5] = {0};
    for (uint32_t round = 0; round < 6000; round++) {
        assert_true(array_push(&samples, random_sample(&random)));
        insert(index, samples.items[round].text, round);
        for (unsigned i = 0; i < 3 && round > 600; i++) {
            uint32_t victim = round - random_below(&random, 600);
            assert_int_equal(erase(index, samples.items[victim].text, victim),
                             samples.items[victim].is_live ? FDX_OK : FDX_DONE);
            samples.items[victim].is_live = false;
        }
        Reader *reader = &readers[round % 5];
        if (reader->cursor && step_reader(reader, samples.items, &matcher)) {
            hits[round % 5]++;
            continue;
        }
        fdx_term_cursor_free(reader->cursor);
        *reader = (Reader){NULL, (fdx_retrieval)(round % 5), samples.items[round], 0, samples.count};
        reader->cursor = find(index, reader->retrieval, reader->query.text);
    }
    assert_true(index->generation->entries.all.count < samples.count / 2);
    for (size_t i = 0; i < COUNT_OF(readers); i++) {
        assert_true(hits[i] > 300);
        fdx_term_cursor_free(readers[i].cursor);
    }
    matcher_free(&matcher);
    array_free(&samples);
    fdx_term_index_free(index);
}

/* ---- Size ---- */

static size_t count_hits(fdx_term_index *index, fdx_retrieval retrieval, const fdx_term *query) {
    fdx_term_cursor *cursor;
    size_t hits = 0;
    assert_int_equal(fdx_term_index_find(index, retrieval, query, &cursor, NULL), FDX_OK);
    while (fdx_term_cursor_next(cursor, NULL, NULL, NULL) == FDX_OK) hits++;
    fdx_term_cursor_free(cursor);
    return hits;
}

static size_t bytes_held(const Generation *generation) {
    return symbols_new_bytes(generation->symbols) + generation->entries.all.capacity * sizeof(TermEntry) +
           generation->entries.words.capacity * sizeof(Cell) + generation->net.nodes.capacity * sizeof(BurstNode) +
           (generation->latest_twins.capacity + generation->net.children.capacity) * sizeof(WordSlot) +
           generation->slices.groups.capacity * sizeof(SliceGroup) +
           generation->slices.rare.by_name.capacity * sizeof(Holder) +
           generation->slices.rare.by_number.capacity * sizeof(WordSlot) +
           generation->slices.rare.holders.capacity * sizeof(Holder);
}

typedef fdx_status Change(fdx_term_index *, const fdx_term *, uint64_t, fdx_error *);

/* Each number has a symbol of its own. */
static fdx_status change(fdx_term_index *index, Change *call, uint32_t number) {
    char name[16];
    snprintf(name, sizeof name, "c%07u", number);
    return call(index, (fdx_term[]){fdx_compound("f", 2), fdx_atom(name), fdx_variable(number)}, number, NULL);
}

static void a_million_rounds_leave_work_and_memory_flat(void **state) {
    (void)state;
    enum { LIVE = 1000, EARLY = 20000 };
#ifdef __SANITIZE_ADDRESS__
    const uint32_t rounds = 100000;
#else
    const uint32_t rounds = 1000000;
#endif
    fdx_term_index *index = new_index();
    size_t early_peak = 0, moved = 0;
    for (uint32_t round = 0; round < rounds; round++) {
        uintptr_t before = (uintptr_t)index->generation;
        assert_int_equal(change(index, fdx_term_index_insert, round), FDX_OK);
        if (round >= LIVE) assert_int_equal(change(index, fdx_term_index_remove, round - LIVE), FDX_OK);
        fdx_retrieval retrieval = round % 2 ? FDX_FIND_VARIANTS : FDX_FIND_INSTANCES;
        if (round % 16 < 2) assert_int_equal(count_hits(index, retrieval, (fdx_term[]){fdx_integer(0)}), 0);
        if ((uintptr_t)index->generation != before) moved += index->generation->entries.all.count;
        if (round < EARLY) early_peak = GREATER(early_peak, bytes_held(index->generation));
        assert_true(bytes_held(index->generation) <= early_peak + early_peak / 4);
    }
    assert_true(moved > 0 && moved <= rounds);
    for (uint32_t round = rounds; round < rounds + rounds / 2; round++)
        assert_int_equal(change(index, fdx_term_index_remove, round), FDX_DONE);
    assert_true(bytes_held(index->generation) <= 2 * early_peak);
    fdx_term_index_free(index);
}

/* A formula of f/2 and four variables. */
static Sample random_formula(Random *random, uint32_t leaves) {
    Sample sample = {.is_live = true};
    for (uint32_t open = 1, inner = leaves - 1; open; open--, sample.length++) {
        bool is_inner = inner && (open == 1 || random_below(random, 2));
        uint32_t variable = random_below(random, 4);
        sample.text[sample.length] = (char)(is_inner ? 'f' : '0' + variable);
        sample.cells[sample.length] = is_inner ? cell_functor('f', 2) : variable;
        inner -= is_inner;
        open += 2 * is_inner;
    }
    assert_true(term_renumber(sample.cells, sample.length, &sample.variable_count));
    return sample;
}

static void repeated_variables_filter_the_candidates(void **state) {
    (void)state;
    enum { STORED = 3000, QUERIES = 30 };
    Random random = {11};
    Matcher matcher = {0};
    Rows found = {0};
    Generation *generation = generation_create();
    static const uint64_t numbers[4];
    for (uint32_t i = 0; i < STORED; i++) {
        Sample stored = random_formula(&random, 4 + i % 3);
        Term term = {stored.cells, stored.length, stored.variable_count};
        assert_true(generation_insert(generation, (NumberedTerm){term, numbers}, i, i));
    }
    for (fdx_match match = FDX_UNIFIABLE; match <= FDX_VARIANTS; match++) {
        uint64_t candidates = 0, answers = 0;
        for (uint32_t i = 0; i < QUERIES; i++) {
            Sample sample = random_formula(&random, 6 + i % 3);
            Term query = {sample.cells, sample.length, sample.variable_count};
            found.count = 0;
            assert_true(generation_find(generation, match, query, &found));
            candidates += found.count;
            for (uint32_t entry = 0, next = 0; entry < STORED; entry++) {
                bool is_proposed = next < found.count && found.items[next] == entry;
                bool matches = matcher_match(&matcher, match, query, entry_term(&generation->entries, entry).term);
                assert_true(is_proposed || !matches);
                next += is_proposed;
                answers += matches;
            }
        }
        assert_in_range(candidates, answers, answers + answers / 2 + 100 * QUERIES);
    }
    generation_release(generation);
    matcher_free(&matcher);
    array_free(&found);
}

/* The first two integers of h/3 are rare, and the third argument is a variable in every third term. */
static void a_rare_symbol_is_found_without_a_sweep(void **state) {
    (void)state;
    enum { STORED = 4000, KEYS = STORED / 4, ABSENT = -1 };
    fdx_term_index *index = new_index();
    const fdx_term h = fdx_compound("h", 3), x = fdx_variable(0), y = fdx_variable(1), z = fdx_atom("z");
    for (int i = 0; i < STORED; i++) {
        fdx_term term[] = {h, fdx_integer(i % KEYS), fdx_integer(STORED + i), i % 3 ? z : x};
        assert_int_equal(fdx_term_index_insert(index, term, 0, NULL), FDX_OK);
        if (i == 7) assert_int_equal(fdx_term_index_remove(index, term, 0, NULL), FDX_OK);
    }
    const struct {
        fdx_term query[4];
        size_t hits;
        bool sweeps, is_then_stored;
    } steps[] = {{{h, fdx_integer(7), x, y}, 3, false, false},
                 {{h, fdx_integer(ABSENT), x, y}, 0, false, false},
                 {{h, x, y, fdx_integer(ABSENT)}, STORED / 3 + 1, true, false},
                 {{h, x, fdx_integer(STORED + 20), z}, 1, false, true},
                 {{h, y, fdx_integer(STORED + 20), z}, 2, false, false},
                 {{h, fdx_integer(7), x, y}, 4, true, false}};
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        uint64_t swept = index->generation->slices.swept_groups;
        assert_int_equal(count_hits(index, FDX_FIND_UNIFIABLE, steps[i].query), steps[i].hits);
        assert_int_equal(index->generation->slices.swept_groups > swept, steps[i].sweeps);
        if (steps[i].is_then_stored) assert_int_equal(fdx_term_index_insert(index, steps[i].query, 1, NULL), FDX_OK);
    }
    fdx_term_index_free(index);
}

static void a_structure_is_built_only_for_the_calls_that_use_it(void **state) {
    (void)state;
    enum { STORED = 100 };
    fdx_term_index *index = new_index();
    const Generation *generation = index->generation;
    const fdx_term any[] = {fdx_compound("f", 2), fdx_variable(0), fdx_variable(1)};
    const fdx_term seventh[] = {fdx_compound("f", 2), fdx_atom("c0000007"), fdx_variable(0)};
    for (uint32_t i = 0; i < STORED; i++) assert_int_equal(change(index, fdx_term_index_insert, i), FDX_OK);
    assert_int_equal(count_hits(index, FDX_FIND_UNIFIABLE, any), STORED);
    assert_int_equal(generation->net.nodes.count + generation->latest_twins.count, 0);
    assert_int_equal(change(index, fdx_term_index_insert, STORED), FDX_OK);
    assert_int_equal(change(index, fdx_term_index_remove, STORED), FDX_OK);
    assert_int_equal(change(index, fdx_term_index_remove, 0), FDX_OK);
    assert_int_equal(count_hits(index, FDX_FIND_VARIANTS, seventh), 1);
    assert_int_equal(generation->in_slices, STORED);
    assert_int_equal(count_hits(index, FDX_FIND_INSTANCES, any), STORED - 1);
    fdx_term_index_free(index);
}

static void a_rare_symbol_at_another_path_is_no_candidate(void **state) {
    (void)state;
    Generation *generation = generation_create();
    const Cell functor = CELL_FUNCTOR(SYMBOL_CONS, 2);
    for (uint32_t i = 0; i < 100; i++) {
        const Cell cells[] = {functor, cell_integer(i), cell_integer(i + 1)};
        assert_true(generation_insert(generation, (NumberedTerm){term_at(cells), cells}, i, i));
    }
    Rows found = {0};
    const Cell query[] = {functor, cell_integer(7), cell_variable(0)};
    assert_true(generation_find(generation, FDX_UNIFIABLE, term_at(query), &found));
    assert_int_equal(found.count, 1);
    assert_int_equal(found.items[0], 7);
    array_free(&found);
    generation_release(generation);
}

/* Names of every size wait to be interned while the caller reuses their buffer, and failed insertions come between. */
static void an_insertion_keeps_nothing_of_the_callers(void **state) {
    (void)state;
    enum { STORED = 400, LONGEST = 6000 };
    static char name[LONGEST];
    fdx_term_index *index = new_index();
    for (unsigned pass = 0; pass < 2; pass++)
        for (uint32_t i = 0; i < STORED; i++) {
            fdx_term atom = {.kind = FDX_ATOM, .text = name, .length = i % 7 ? i : i * (LONGEST / STORED)};
            memset(name, 'a' + (int)(i % 26), atom.length);
            fdx_term term[] = {fdx_compound("f", 3), atom, atom, fdx_atom("\xff")};
            if (pass == 0 && i % 3 == 0) assert_int_equal(fdx_term_index_insert(index, term, i, NULL), FDX_ERROR_INPUT);
            term[3] = fdx_integer(i);
            if (pass == 0) assert_int_equal(fdx_term_index_insert(index, term, i, NULL), FDX_OK);
            if (pass == 1) assert_int_equal(count_hits(index, FDX_FIND_IDENTICAL, term), 1);
            memset(name, '?', LONGEST);
        }
    assert_int_equal(count_hits(index, FDX_FIND_INSTANCES, (fdx_term[]){fdx_variable(0)}), STORED);
    fdx_term_index_free(index);
}

static void a_long_list_is_an_ordinary_term(void **state) {
    (void)state;
    enum { LENGTH = 20000, COPIES = 8 };
    fdx_term *list = memory_allocate(2 * LENGTH + 1, sizeof *list);
    for (size_t i = 0; i < LENGTH; i++) list[2 * i] = fdx_compound("[|]", 2), list[2 * i + 1] = fdx_integer(0);
    fdx_term_index *index = new_index();
    for (uint64_t copy = 0; copy < COPIES; copy++) {
        list[2 * LENGTH] = fdx_integer((int64_t)copy);
        assert_int_equal(fdx_term_index_insert(index, list, copy, NULL), FDX_OK);
    }
    for (fdx_retrieval retrieval = FDX_FIND_UNIFIABLE; retrieval <= FDX_FIND_IDENTICAL; retrieval++) {
        fdx_term_cursor *cursor;
        uint64_t payload;
        assert_int_equal(fdx_term_index_find(index, retrieval, list, &cursor, NULL), FDX_OK);
        assert_int_equal(fdx_term_cursor_next(cursor, &payload, NULL, NULL), FDX_OK);
        assert_int_equal(payload, COPIES - 1);
        fdx_term_cursor_free(cursor);
    }
    fdx_term_index_free(index);
    memory_free(list);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_retrieval_gives_its_substitution),
        cmocka_unit_test(removal_takes_one_entry_with_that_term_and_payload),
        cmocka_unit_test(a_cursor_outlives_changes_and_the_handle),
        cmocka_unit_test(wrong_calls_are_errors),
        cmocka_unit_test(mixed_changes_and_open_cursors_equal_a_list),
        cmocka_unit_test(a_million_rounds_leave_work_and_memory_flat),
        cmocka_unit_test(repeated_variables_filter_the_candidates),
        cmocka_unit_test(a_rare_symbol_is_found_without_a_sweep),
        cmocka_unit_test(a_structure_is_built_only_for_the_calls_that_use_it),
        cmocka_unit_test(a_rare_symbol_at_another_path_is_no_candidate),
        cmocka_unit_test(an_insertion_keeps_nothing_of_the_callers),
        cmocka_unit_test(a_long_list_is_an_ordinary_term),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
