#include "cli/paths.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_standard_stream(const char *path) { return strcmp(path, "-") == 0; }

bool path_exists(const char *path) { return access(path, F_OK) == 0; }

bool is_same_file(const char *path, const char *other) {
    struct stat a, b;
    return stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

bool has_ending(const char *path, const char *ending) {
    const char *dot = strrchr(path, '.');
    return dot && strcmp(dot, ending) == 0;
}

bool is_named_as_text(const char *path) {
    static const char *const endings[] = {".pl", ".csv", ".tsv", ".json", ".jsonl", ".txt"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        if (has_ending(path, endings[i])) return true;
    }
    return false;
}
