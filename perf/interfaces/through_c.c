/* The C column of the benchmark `interfaces`, which makes its data and describes the features.
 *
 *     ./dev bench through_c FOLDER ROUNDS FEATURE */
#include "factdex.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { FILES = 8, FACT_NODES = 4, REPEATS = 3 };

static fdx_error error;
static fdx_db *db;
static const fdx_term **facts, **goals;
static size_t fact_count, goal_count;

static void succeed(fdx_status status) {
    if (status == FDX_OK) return;
    fprintf(stderr, "%s\n", error.message);
    exit(1);
}

static bool has_next(fdx_status status) {
    if (status != FDX_DONE) succeed(status);
    return status == FDX_OK;
}

static fdx_query *prepare(const char *goal) {
    fdx_query *query;
    succeed(fdx_prepare(db, goal, NULL, &query, &error));
    return query;
}

static uint64_t count_of(const char *goal) {
    fdx_query *query = prepare(goal);
    uint64_t count;
    succeed(fdx_count(query, &count, &error));
    fdx_query_free(query);
    return count;
}

/* A goal for every tenth fact, on its first argument. */
static void read_terms(void) {
    fact_count = count_of("t(_, _, _)");
    goal_count = fact_count / 10;
    facts = calloc(fact_count + goal_count, sizeof(fdx_term *) + FACT_NODES * sizeof(fdx_term));
    if (!facts) exit(1);
    goals = facts + fact_count;
    fdx_term *node = (fdx_term *)(goals + goal_count);
    fdx_query *query = prepare("t(_, _, _)");
    for (size_t i = 0; i < fact_count; i++, node += FACT_NODES) {
        const fdx_term *fact;
        succeed(fdx_next(query, &fact, &error));
        facts[i] = memcpy(node, fact, FACT_NODES * sizeof *fact);
    }
    for (size_t i = 0; i < goal_count; i++, node += FACT_NODES)
        goals[i] = memcpy(node, (fdx_term[]){facts[0][0], facts[10 * i][1], fdx_variable(0), fdx_variable(1)},
                          FACT_NODES * sizeof *node);
    fdx_query_free(query);
}

static uint64_t commit(fdx_writer *writer) {
    fdx_changes changes = FDX_INIT(changes);
    succeed(fdx_get_changes(writer, &changes, &error));
    succeed(fdx_commit(writer, NULL, &error));
    return changes.added;
}

static uint64_t load_files(void) {
    fdx_writer_options options = {.size = sizeof options, .replace = true};
    fdx_writer *writer;
    succeed(fdx_create("loaded.fdx", &options, &writer, &error));
    for (int i = 0; i < FILES; i++)
        succeed(fdx_add(writer, &(fdx_input){sizeof(fdx_input), .path = (char[]){(char)('0' + i), '.', 'p', 'l', 0}},
                        &error));
    return commit(writer);
}

static uint64_t load_values(void) {
    fdx_writer *writer;
    succeed(fdx_create(NULL, NULL, &writer, &error));
    succeed(fdx_add_clauses(writer, facts[0], fact_count, &error));
    return commit(writer);
}

static uint64_t update(void) {
    fdx_writer *writer;
    succeed(fdx_update("changed.fdx", NULL, &writer, &error));
    succeed(fdx_add_clause(writer, facts[0], &error));
    return commit(writer);
}

static uint64_t look_up(void) {
    fdx_query *query = prepare("t(S, _, _)");
    uint64_t count = 0;
    for (size_t i = 0; i < goal_count; i++) {
        succeed(fdx_bind(query, 0, goals[i] + 1, &error));
        while (has_next(fdx_next(query, NULL, &error))) count++;
    }
    fdx_query_free(query);
    return count;
}

static bool count_answer(void *count, size_t goal, const fdx_term *answer) {
    (void)goal, (void)answer;
    return ++*(uint64_t *)count;
}

static uint64_t batch(void) {
    uint64_t count = 0;
    succeed(fdx_batch(db, goals, goal_count, NULL, NULL, count_answer, &count, &error));
    return count;
}

static uint64_t read_all(const char *goal) {
    fdx_query *query = prepare(goal);
    uint64_t total = 0;
    fdx_term *block;
    for (size_t count; has_next(fdx_next_block(query, &block, &count, &error)); total += count)
        succeed(fdx_get_texts(db, block, count * (size_t)(fdx_term_end(block) - block), &error));
    fdx_query_free(query);
    return total;
}

static uint64_t scan(void) { return read_all("t(S, P, N)"); }
static uint64_t join(void) { return count_of("t(S, p1, _), t(S, p2, _)"); }
static uint64_t aggregate(void) { return read_all("aggregate(sum(N), S^t(S, P, N), Sum)"); }
static uint64_t recursion(void) { return count_of("path(_, _)"); }

static uint64_t make_set(void) {
    fdx_set *empty, *set;
    succeed(fdx_set_create(&empty, &error));
    succeed(fdx_set_update(empty, FDX_SET_INSERT, facts, goal_count, &set, &error));
    uint64_t size = fdx_set_size(set);
    fdx_set_release(set);
    fdx_set_release(empty);
    return size;
}

static uint64_t use_term_index(void) {
    fdx_term_index *index;
    uint64_t count = 0;
    succeed(fdx_term_index_create(&index, &error));
    for (size_t i = 0; i < goal_count; i++) succeed(fdx_term_index_insert(index, facts[i], i, &error));
    for (size_t i = 0; i < goal_count; i++) {
        fdx_term_cursor *cursor;
        fdx_hit hit = FDX_INIT(hit);
        succeed(fdx_term_index_find(index, FDX_FIND_UNIFIABLE, goals[i], &cursor, &error));
        while (has_next(fdx_term_cursor_next(cursor, NULL, &hit, &error))) count++;
        fdx_term_cursor_free(cursor);
    }
    fdx_term_index_free(index);
    return count;
}

static const struct {
    const char *name;
    uint64_t (*work)(void);
} FEATURES[] = {{"load", load_files}, {"values", load_values},  {"update", update},       {"look-up", look_up},
                {"batch", batch},     {"scan", scan},           {"join", join},           {"aggregate", aggregate},
                {"sets", make_set},   {"recursion", recursion}, {"terms", use_term_index}};

static void time_work(uint64_t (*work)(void), long rounds) {
    double least = 1e9;
    uint64_t result = 0;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        clock_t start = clock();
        for (long round = 0; round < rounds; round++) result = work();
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC / (double)rounds;
        least = seconds < least ? seconds : least;
    }
    printf("%.9f %llu\n", least, (unsigned long long)result);
}

int main(int count, char **words) {
    if (count != 4 || chdir(words[1]) != 0) {
        fputs("usage: ./dev bench through_c FOLDER ROUNDS FEATURE; ./dev bench interfaces calls it\n", stderr);
        return 2;
    }
    succeed(fdx_open("facts.fdx", &db, &error));
    read_terms();
    for (size_t i = 0; i < sizeof FEATURES / sizeof *FEATURES; i++)
        if (strcmp(FEATURES[i].name, words[3]) == 0) time_work(FEATURES[i].work, strtol(words[2], NULL, 10));
    fdx_close(db);
    return 0;
}
