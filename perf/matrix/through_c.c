/* The C column of the benchmark `matrix`, on its files in the current folder. It prints the seconds and the result.
 *
 *     ./dev bench through_c OPERATION ARGUMENT */
#include "factdex.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { FACT_NODES = 4, LEAST_RUNS = 3 };
static const double LEAST_SECONDS = 0.2;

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

/* All facts, and a goal for each key. */
static void read_terms(void) {
    fact_count = count_of("t(_, _, _)");
    goal_count = count_of("key(_)");
    facts = calloc(fact_count + goal_count, sizeof(fdx_term *) + FACT_NODES * sizeof(fdx_term));
    if (!facts) exit(1);
    goals = facts + fact_count;
    fdx_term *node = (fdx_term *)(goals + goal_count);
    const fdx_term *answer;
    fdx_query *query = prepare("t(_, _, _)"), *keys = prepare("key(_)");
    for (size_t i = 0; i < fact_count; i++, node += FACT_NODES) {
        succeed(fdx_next(query, &answer, &error));
        facts[i] = memcpy(node, answer, FACT_NODES * sizeof *node);
    }
    for (size_t i = 0; i < goal_count; i++, node += FACT_NODES) {
        succeed(fdx_next(keys, &answer, &error));
        goals[i] = memcpy(node, (fdx_term[]){facts[0][0], answer[1], fdx_variable(0), fdx_variable(1)},
                          FACT_NODES * sizeof *node);
    }
    fdx_query_free(keys);
    fdx_query_free(query);
}

static fdx_db *commit(fdx_writer *writer) {
    fdx_db *made;
    succeed(fdx_commit(writer, &made, &error));
    return made;
}

static uint64_t count_and_close(fdx_db *made) {
    fdx_info info = FDX_INIT(info);
    succeed(fdx_get_info(made, &info, &error));
    fdx_close(made);
    return info.clauses;
}

static fdx_db *load_into(const char *file, const char *input) {
    fdx_writer *writer;
    succeed(fdx_create(file, &(fdx_writer_options){sizeof(fdx_writer_options), .replace = true}, &writer, &error));
    succeed(fdx_add(writer, &(fdx_input){sizeof(fdx_input), .path = input}, &error));
    return commit(writer);
}

static uint64_t load(const char *path) { return count_and_close(load_into("loaded.fdx", path)); }

static bool write_file(void *file, const char *text, size_t length) { return fwrite(text, 1, length, file) == length; }

/* Factors `source` if there is no format. */
static uint64_t print(fdx_db *source, const char *format) {
    remove("dumped");
    FILE *file = fopen("dumped", "w");
    if (!file) exit(1);
    fdx_output output = {sizeof output, .format = format, .write = write_file, .context = file};
    fdx_factor_options all = {sizeof all, .all = true};
    succeed(format ? fdx_dump(source, NULL, 0, NULL, &output, &error) : fdx_factor(source, &all, &output, &error));
    uint64_t size = (uint64_t)ftell(file);
    fclose(file);
    fdx_close(source);
    return size;
}

static uint64_t dump(const char *format) {
    fdx_db *loaded;
    succeed(fdx_open("loaded.fdx", &loaded, &error));
    return print(loaded, format);
}

static uint64_t factor(void) { return print(load_into(NULL, "parts/0.pl"), NULL); }

static uint64_t load_values(void) {
    fdx_writer *writer;
    succeed(fdx_create(NULL, NULL, &writer, &error));
    succeed(fdx_add_clauses(writer, facts[0], fact_count, &error));
    return count_and_close(commit(writer));
}

static uint64_t update(void) {
    fdx_writer *writer;
    succeed(fdx_update("changed.fdx", NULL, &writer, &error));
    succeed(fdx_add_clause(writer, facts[0], &error));
    succeed(fdx_commit(writer, NULL, &error));
    return 1;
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

static uint64_t difference(void) {
    fdx_set *empty, *left, *right, *set;
    succeed(fdx_set_create(&empty, &error));
    succeed(fdx_set_load(empty, &(fdx_input){sizeof(fdx_input), .path = "parts/0.pl"}, NULL, NULL, &left, &error));
    succeed(fdx_set_load(empty, &(fdx_input){sizeof(fdx_input), .path = "parts/1.pl"}, NULL, NULL, &right, &error));
    succeed(fdx_set_combine(FDX_SET_DIFFERENCE, left, right, &set, &error));
    uint64_t size = fdx_set_size(set);
    fdx_set *held[] = {set, right, left, empty};
    for (size_t i = 0; i < sizeof held / sizeof(fdx_set *); i++) fdx_set_release(held[i]);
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

typedef struct Operation {
    const char *name;
    uint64_t (*plain)(void);
    uint64_t (*on_argument)(const char *);
} Operation;

static const Operation OPERATIONS[] = {{"load", NULL, load},
                                       {"dump", NULL, dump},
                                       {"values", load_values, NULL},
                                       {"update", update, NULL},
                                       {"look_up", look_up, NULL},
                                       {"batch", batch, NULL},
                                       {"read", NULL, read_all},
                                       {"count", NULL, count_of},
                                       {"factor", factor, NULL},
                                       {"difference", difference, NULL},
                                       {"term_index", use_term_index, NULL}};

static double now(void) {
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static void time_operation(const Operation *operation, const char *argument) {
    if (operation->on_argument != load && operation->on_argument != dump) succeed(fdx_open("facts.fdx", &db, &error));
    if (operation->plain) read_terms();
    double least = 1e9, total = 0;
    uint64_t result = 0;
    for (int runs = 0; runs < LEAST_RUNS || total < LEAST_SECONDS; runs++) {
        double start = now();
        result = operation->plain ? operation->plain() : operation->on_argument(argument);
        double seconds = now() - start;
        total += seconds;
        least = seconds < least ? seconds : least;
    }
    printf("%.9f %llu\n", least, (unsigned long long)result);
    fdx_close(db);
}

int main(int count, char **words) {
    for (size_t i = 0; count == 3 && i < sizeof OPERATIONS / sizeof *OPERATIONS; i++)
        if (strcmp(OPERATIONS[i].name, words[1]) == 0) {
            time_operation(&OPERATIONS[i], words[2]);
            return 0;
        }
    fputs("usage: ./dev bench through_c OPERATION ARGUMENT; ./dev bench matrix calls it\n", stderr);
    return 2;
}
