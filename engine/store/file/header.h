/* The two headers at the start of a database file. Each names a commit, and at rest both name the same one. */
#pragma once

#include "engine/base/file.h"
#include "engine/store/file/format.h"

typedef struct {
    FileHeader current;
    int weaker; /* the copy that is damaged or behind, if one is: a commit overwrites it first */
    bool one_is_damaged;
    uint64_t file_size; /* at least `current.end` */
} Headers;

bool header_is_present(const File *file);

/* Says what is wrong with a file that is foreign, damaged, cut short or too new. */
fdx_status headers_read(const File *file, Headers *headers, fdx_error *error);

/* Equal stamps of one path mean the same commit, as long as the file is kept open or mapped. */
typedef struct {
    uint64_t device, inode;
    FileHeader header;
} FileStamp;

/* Leaves the stamp as it is if the path holds no database just now. */
void file_stamp(const char *path, FileStamp *stamp);

FileHeader header_make(uint32_t version, uint64_t commit, uint64_t end, Section root);

/* Writes both copies, in a file that nobody can see yet. */
fdx_status headers_write_new(const File *file, const FileHeader *header, fdx_error *error);

/* Moves a live file, whose data is synced, to the next commit. On failure it puts the old one back if it can. */
fdx_status headers_advance(const File *file, const Headers *old, const FileHeader *next, fdx_error *error);
