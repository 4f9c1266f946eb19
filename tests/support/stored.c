#include "tests/support/stored.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

int site_open(void **state) {
    Site *site = *state = test_calloc(1, sizeof *site);
    site->folder = make_folder();
    snprintf(site->path, sizeof site->path, "%s/test.fdx", site->folder);
    return 0;
}

int site_close(void **state) {
    remove_folder(((Site *)*state)->folder);
    test_free(*state);
    return 0;
}

size_t count_files(const char *folder) {
    DIR *listing = opendir(folder);
    assert_non_null(listing);
    size_t count = 0;
    while (readdir(listing)) count++;
    closedir(listing);
    return count - 2;
}

fdx_input text_input(const char *text) {
    return (fdx_input){.size = sizeof(fdx_input), .text = text, .text_size = strlen(text), .format = "prolog"};
}

static void add_and_commit(fdx_writer *writer, const char *text) {
    fdx_error error;
    fdx_input input = text_input(text);
    assert_ok(fdx_add(writer, &input, &error), &error);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
}

static fdx_writer *start_update(const char *path) {
    fdx_error error;
    fdx_writer *writer;
    assert_ok(fdx_update(path, NULL, &writer, &error), &error);
    return writer;
}

void store_text(const char *path, const char *text) {
    fdx_error error;
    fdx_writer *writer;
    fdx_writer_options options = {.size = sizeof options, .replace = true};
    assert_ok(fdx_create(path, &options, &writer, &error), &error);
    add_and_commit(writer, text);
}

void store_add(const char *path, const char *text) { add_and_commit(start_update(path), text); }

uint64_t store_remove(const char *path, const char *heads) {
    fdx_error error;
    fdx_writer *writer = start_update(path);
    fdx_input input = text_input(heads);
    assert_ok(fdx_remove_each(writer, &input, &error), &error);
    fdx_changes changes = FDX_INIT(changes);
    fdx_get_changes(writer, &changes, NULL);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
    return changes.removed;
}

void store_index(const char *path, const char *predicate, const char *method) {
    fdx_error error;
    fdx_writer *writer = start_update(path);
    assert_ok(fdx_add_index(writer, predicate, method, 0, &error), &error);
    assert_ok(fdx_commit(writer, NULL, &error), &error);
}

fdx_db *open_stored(const char *path) {
    fdx_error error;
    fdx_db *db;
    assert_ok(fdx_open(path, &db, &error), &error);
    return db;
}

char *dump_of(fdx_db *db) {
    fdx_error error;
    Bytes text = {0};
    fdx_output output = {.size = sizeof output, .write = collect_output, .context = &text};
    assert_ok(fdx_dump(db, NULL, 0, NULL, &output, &error), &error);
    assert_true(array_push(&text, '\0'));
    return text.items;
}

char *stored_dump(const char *path) {
    fdx_error error;
    fdx_db *db = open_stored(path);
    assert_ok(fdx_check(db, NULL, NULL, &error), &error);
    char *dump = dump_of(db);
    fdx_close(db);
    return dump;
}

void check_stored(const char *path, const char *expected, const char *file, int line) {
    char *dump = stored_dump(path);
    _assert_string_equal(dump, expected, file, line);
    memory_free(dump);
}

uint64_t size_of_file(const char *path) {
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    return (uint64_t)status.st_size;
}

Bytes read_whole_file(const char *path) {
    Bytes bytes = {0};
    size_t size = size_of_file(path);
    FILE *file = fopen(path, "rb");
    assert_true(file && array_reserve(&bytes, size + 1));
    bytes.count = fread(bytes.items, 1, size, file);
    assert_int_equal(bytes.count, size);
    fclose(file);
    return bytes;
}

void write_whole_file(const char *path, const void *bytes, size_t size) {
    /* Emptying a file first would make some file systems sync it on close. */
    int descriptor = open(path, O_WRONLY | O_CREAT, 0666);
    assert_int_equal(write(descriptor, bytes, size), size);
    assert_int_equal(ftruncate(descriptor, (off_t)size), 0);
    close(descriptor);
}

bool is_thorough(void) { return getenv("FACTDEX_THOROUGH") != NULL; }
