#include "tests/fuzz/forging.h"

#include "simd/checksum.h"

/* The section's bytes, or NULL if it does not lie in the file. */
static const char *seal_section(Bytes *file, Section section) {
    if (section.place % SECTION_ALIGNMENT || section.place > file->count || section.size > file->count ||
        section_extent(section.size) > file->count - section.place)
        return NULL;
    char *bytes = file->items + section.place;
    uint64_t *checksums = (void *)(bytes + section_checksums_offset(section.size));
    for (uint64_t block = 0; block < region_block_count(section.size); block++)
        checksums[block] = region_checksum((const uint8_t *)bytes, section.size, block);
    return bytes;
}

static void seal_page(Bytes *file, Section section, size_t predicate_count) {
    const char *page = seal_section(file, section);
    size_t at = predicate_count * sizeof(PredicateRecord);
    for (; page && at + sizeof(Entry) <= section.size; at += sizeof(Entry))
        seal_section(file, ((const Entry *)(page + at))->section);
}

static void seal_catalog(Bytes *file, Section section) {
    const char *bytes = seal_section(file, section);
    if (!bytes || section.size < sizeof(Root)) return;
    Root root = *(const Root *)bytes;
    seal_section(file, root.directory);
    seal_section(file, root.declarations);
    size_t at = sizeof root;
    for (uint64_t run = 0; run < root.run_count && at + sizeof(RunRecord) <= section.size;
         run++, at += sizeof(RunRecord))
        seal_section(file, ((const RunRecord *)(bytes + at))->section);
    for (uint64_t left = root.predicate_count; left && at + sizeof(PageRecord) <= section.size;
         at += sizeof(PageRecord)) {
        size_t count = LESSER(left, (uint64_t)PAGE_PREDICATES);
        seal_page(file, ((const PageRecord *)(bytes + at))->section, count);
        left -= count;
    }
}

void reseal(Bytes *file) {
    if (file->count < DATA_START) return;
    seal_catalog(file, ((const FileHeader *)file->items)->root);
    for (int copy = 0; copy < HEADER_COPIES; copy++) {
        FileHeader *header = (FileHeader *)(file->items + copy * HEADER_SPACING);
        header->checksum = checksum_kernels()->hash(header, offsetof(FileHeader, checksum), 0);
    }
}
