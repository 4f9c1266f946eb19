/* Database files for tests. Each helper fails the test when something goes wrong. */
#pragma once

#include "tests/support/support.h"

#include <limits.h>

/* A folder of its own, and the path of a database in it. */
typedef struct {
    char *folder;
    char path[PATH_MAX];
} Site;

/* cmocka fixtures: the state is a Site. */
int site_open(void **state);
int site_close(void **state);
#define site_test(test) cmocka_unit_test_setup_teardown(test, site_open, site_close)

size_t count_files(const char *folder);

fdx_input text_input(const char *text);

/* Each is one commit. store_text replaces the file. */
void store_text(const char *path, const char *text);
void store_add(const char *path, const char *text);
uint64_t store_remove(const char *path, const char *heads);
void store_index(const char *path, const char *predicate, const char *method);

fdx_db *open_stored(const char *path);

/* The whole dump as one string, to free with memory_free. stored_dump also has the file pass fdx_check. */
char *dump_of(fdx_db *db);
char *stored_dump(const char *path);

#define assert_stored(path, expected) check_stored(path, expected, __FILE__, __LINE__)
void check_stored(const char *path, const char *expected, const char *file, int line);

Bytes read_whole_file(const char *path);
void write_whole_file(const char *path, const void *bytes, size_t size);
uint64_t size_of_file(const char *path);

/* With FACTDEX_THOROUGH set, tests that sample go through every case. */
bool is_thorough(void);
