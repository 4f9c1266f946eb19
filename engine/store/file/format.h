/* The records of the database file, as docs/file-format.md describes them. They are used in place. */
#pragma once

#include "engine/base/region.h"

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "factdex needs a 64-bit little-endian machine"
#endif

/* As in PNG, the bytes catch a transfer that drops the high bit or changes line ends. */
#define FORMAT_MAGIC "\211FDX\r\n\032\n"

enum {
    FORMAT_SHREDDED = 2, /* the first version whose segments may be shredded */
    FORMAT_VERSION = 2,  /* of a new file */
    MAGIC_BYTES = 8,
    HEADER_COPIES = 2,
    HEADER_SPACING = 4096, /* a disk block each, so that one torn write cannot reach both */
    DATA_START = HEADER_COPIES * HEADER_SPACING,
    PAGE_PREDICATES = 64,
    MAX_PREDICATES = 1 << 28
};

/* Where a section lies. All zeros is an empty one. */
typedef struct {
    uint64_t place, size;
} Section;

/* A section's block checksums follow it, at this distance from its start. */
static inline uint64_t section_checksums_offset(uint64_t size) { return round_up(size, sizeof(uint64_t)); }

/* The room that a section takes in the file. */
static inline uint64_t section_extent(uint64_t size) {
    return round_up(section_checksums_offset(size) + region_block_count(size) * sizeof(uint64_t), SECTION_ALIGNMENT);
}

/* Every version keeps `magic`, `version` and `checksum` where they are. */
typedef struct {
    char magic[MAGIC_BYTES];
    uint32_t version;
    uint32_t unused;
    uint64_t commit; /* from 1; of two sound headers the greater counts */
    uint64_t end;    /* every section lies before this */
    Section root;
    uint64_t reserved[9];
    uint64_t checksum; /* of all that comes before it */
} FileHeader;

/* The root section: this, then a RunRecord for each symbol run, then a PageRecord for each page. */
typedef struct {
    uint64_t predicate_count;
    uint64_t run_count;
    Section directory;    /* the predicates' functors in load order, then a hash table of their numbers */
    Section declarations; /* each is a word with its kind and its number of details, its subject, and the details */
} Root;

typedef struct {
    Section section;
    uint32_t first, count; /* of its symbols */
} RunRecord;

/* A page describes PAGE_PREDICATES predicates, so that a commit rewrites only the pages that it changes. It holds a
 * PredicateRecord for each, and then their entries. */
typedef struct {
    Section section;
    uint64_t clause_count;
    uint64_t held_bytes; /* the extents of the page and of every section that it names */
} PageRecord;

enum { PREDICATE_IS_DYNAMIC = 1, PREDICATE_IS_TABLED = 2 };

typedef struct {
    uint32_t first_entry, entry_count;
    uint32_t flags;
    uint32_t unused;
} PredicateRecord;

/* A segment starts a part, and the entries up to the next segment belong to it. */
typedef enum { ENTRY_SEGMENT = 1, ENTRY_DELETIONS, ENTRY_INDEX } EntryRole;

typedef struct {
    Section section; /* of deletions: 32-bit rows, ascending */
    uint32_t role;
    uint32_t rows;          /* of a segment or of deletions */
    uint32_t kind, version; /* of an index */
    uint64_t arguments;     /* of an index */
} Entry;

_Static_assert(sizeof(FileHeader) == 128 && sizeof(Root) == 48 && sizeof(RunRecord) == 24 && sizeof(PageRecord) == 32 &&
                   sizeof(PredicateRecord) == 16 && sizeof(Entry) == 40,
               "the file format is fixed");

static inline size_t page_count(size_t predicate_count) {
    return (predicate_count + PAGE_PREDICATES - 1) / PAGE_PREDICATES;
}

/* The directory's table has 2^bits slots, and is at most half full. */
static inline unsigned directory_slot_bits(size_t predicate_count) { return bit_width(predicate_count) + 1; }
