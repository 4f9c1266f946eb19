#include "loader/input/file_set.h"

/* Two files may share a key, and then the later one takes the next that is free. */
static uint64_t key_of(const FileSet *set, const struct stat *file) {
    for (uint64_t key = hash_word(file->st_dev) + file->st_ino;; key++) {
        uint32_t number = word_map_get(&set->numbers, key);
        if (number == WORD_MAP_ABSENT) return key;
        const SeenFile *seen = &set->files.items[number];
        if (seen->device == file->st_dev && seen->inode == file->st_ino) return key;
    }
}

SeenFile *file_set_find(const FileSet *set, const struct stat *file) {
    uint32_t number = word_map_get(&set->numbers, key_of(set, file));
    return number == WORD_MAP_ABSENT ? NULL : &set->files.items[number];
}

SeenFile *file_set_add(FileSet *set, const struct stat *file) {
    if (!array_reserve(&set->files, 1)) return NULL;
    uint32_t number = word_map_intern(&set->numbers, key_of(set, file), (uint32_t)set->files.count);
    if (number == WORD_MAP_ABSENT) return NULL;
    if (number == set->files.count)
        set->files.items[set->files.count++] = (SeenFile){.device = file->st_dev, .inode = file->st_ino};
    return &set->files.items[number];
}

static bool is_regular(const char *path, struct stat *file) {
    return path && stat(path, file) == 0 && S_ISREG(file->st_mode);
}

bool file_set_has_path(const FileSet *set, const char *path) {
    struct stat file;
    return is_regular(path, &file) && file_set_find(set, &file);
}

bool file_set_add_path(FileSet *set, const char *path) {
    struct stat file;
    return !is_regular(path, &file) || file_set_add(set, &file);
}

bool file_set_add_all(FileSet *set, const FileSet *more) {
    for (size_t i = 0; i < more->files.count; i++) {
        const SeenFile *seen = &more->files.items[i];
        if (!file_set_add(set, &(struct stat){.st_dev = seen->device, .st_ino = seen->inode})) return false;
    }
    return true;
}

void file_set_free(FileSet *set) {
    array_free(&set->files);
    word_map_free(&set->numbers);
}
