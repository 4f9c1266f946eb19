#include "engine/store/file/space.h"

typedef struct {
    void *bytes;
    size_t size;
    bool has_spilled;
} KeptBlock;

/* The temporary file is mapped ahead of its end, a span at a time, so that many blocks share a mapping. */
enum { SPILL_SPAN_BYTES = 32 << 20 };

struct Space {
    atomic_size_t references;
    Space *below;
    Mapping mapping; /* ends at `file_end` */
    uint64_t file_end;
    ARRAY(KeptBlock) blocks;
    size_t first_block;
    uint64_t memory_bytes, spilled_bytes;
    File spill_file;
    ARRAY(Mapping) spans;
    uint64_t spill_end, span_start;
};

Space *space_create(Space *below) {
    Space *space = memory_zeroed(1, sizeof *space);
    if (!space) return NULL;
    atomic_init(&space->references, 1);
    space->spill_file = FILE_CLOSED;
    if (!below) return space;
    space->below = space_retain(below);
    space->file_end = below->file_end;
    space->first_block = below->first_block + below->blocks.count;
    space->memory_bytes = below->memory_bytes;
    space->spilled_bytes = below->spilled_bytes;
    return space;
}

fdx_status space_map(Space *below, const File *file, uint64_t end, Space **space, fdx_error *error) {
    Space *made = space_create(below);
    FDX_TRY_MEMORY(made, error);
    fdx_status status = file_map(file, made->file_end, end - made->file_end, &made->mapping, error);
    if (status != FDX_OK) {
        space_release(made);
        return status;
    }
    made->file_end = end;
    *space = made;
    return FDX_OK;
}

Space *space_retain(Space *space) {
    atomic_fetch_add_explicit(&space->references, 1, memory_order_relaxed);
    return space;
}

void space_release(Space *space) {
    while (space && atomic_fetch_sub_explicit(&space->references, 1, memory_order_acq_rel) == 1) {
        Space *below = space->below;
        for (size_t i = 0; i < space->blocks.count; i++)
            if (!space->blocks.items[i].has_spilled) memory_free(space->blocks.items[i].bytes);
        for (size_t i = 0; i < space->spans.count; i++) file_unmap(&space->spans.items[i]);
        file_close(&space->spill_file);
        array_free(&space->spans);
        array_free(&space->blocks);
        file_unmap(&space->mapping);
        memory_free(space);
        space = below;
    }
}

uint64_t space_bytes(const Space *space) { return space->file_end + space->memory_bytes; }

/* Huge pages pay once there is a goal for each of them, if the file can stay in memory. */
void space_expect_goals(const Space *space, uint64_t first, uint64_t end, uint64_t memory) {
    uint64_t bytes = space_bytes(space), huge_pages = bytes / HUGE_PAGE_BYTES;
    if (first >= huge_pages || end < huge_pages || bytes > memory) return;
    for (; space; space = space->below) file_ask_huge_pages(space->mapping);
}

bool space_keep(Space *space, void *block, size_t size, Section *section) {
    *section = (Section){PLACE_IN_MEMORY | (space->first_block + space->blocks.count), size};
    if (!array_push(&space->blocks, (KeptBlock){block, size, false})) return false;
    space->memory_bytes += size;
    return true;
}

static fdx_status map_span(Space *space, size_t size, fdx_error *error) {
    if (space->spill_file.descriptor < 0) FDX_TRY(file_create_temporary(&space->spill_file, error));
    FDX_TRY_MEMORY(array_reserve(&space->spans, 1), error);
    FDX_TRY(file_map(&space->spill_file, space->spill_end, GREATER(size, (size_t)SPILL_SPAN_BYTES),
                     &space->spans.items[space->spans.count], error));
    space->spans.count++;
    space->span_start = space->spill_end;
    return FDX_OK;
}

fdx_status space_spill(Space *space, const void *bytes, size_t size, Section *section, fdx_error *error) {
    size_t span_bytes = space->spans.count ? space->spans.items[space->spans.count - 1].size : 0;
    if (space->spill_end + size > space->span_start + span_bytes) FDX_TRY(map_span(space, size, error));
    FDX_TRY(file_write_at(&space->spill_file, space->spill_end, bytes, size, error));
    const uint8_t *copy = space->spans.items[space->spans.count - 1].bytes + (space->spill_end - space->span_start);
    FDX_TRY_MEMORY(space_keep(space, (void *)copy, size, section), error);
    space->blocks.items[space->blocks.count - 1].has_spilled = true;
    space->spill_end += round_up(size, SECTION_ALIGNMENT);
    space->spilled_bytes += size;
    return FDX_OK;
}

uint64_t space_resident_bytes(const Space *space) { return space->memory_bytes - space->spilled_bytes; }

static const uint8_t *find_in_memory(const Space *space, Section section) {
    size_t number = section.place & ~PLACE_IN_MEMORY;
    while (number < space->first_block) space = space->below;
    number -= space->first_block;
    bool exists = number < space->blocks.count && space->blocks.items[number].size == section.size;
    return exists ? space->blocks.items[number].bytes : NULL;
}

static const uint8_t *find_in_file(const Space *space, Section section) {
    if (section.place < DATA_START || section.place % SECTION_ALIGNMENT != 0) return NULL;
    while (section.place < space->file_end - space->mapping.size) space = space->below;
    if (section.place >= space->file_end) return NULL;
    uint64_t room = space->file_end - section.place;
    if (section.size > room || section_extent(section.size) > room) return NULL;
    return space->mapping.bytes + space->mapping.size - room;
}

/* The region has checksums if it is to be verified. */
static fdx_status locate(const Space *space, Section section, Health *health, Region *region, fdx_error *error) {
    static _Alignas(SECTION_ALIGNMENT) const uint8_t nothing[SECTION_ALIGNMENT];
    *region = region_of_memory(nothing, 0, health);
    if (section.size == 0) return FDX_OK;
    bool in_memory = section_is_in_memory(section);
    const uint8_t *bytes = in_memory ? find_in_memory(space, section) : find_in_file(space, section);
    if (!bytes) return region_damaged(region, "a section lies outside the file", error);
    *region = region_of_memory(bytes, section.size, health);
    if (!in_memory) region->checksums = (const void *)(bytes + section_checksums_offset(section.size));
    return FDX_OK;
}

fdx_status space_open(const Space *space, Section section, Health *health, Region *region, fdx_error *error) {
    FDX_TRY(locate(space, section, health, region, error));
    if (!region->checksums) return FDX_OK;
    region->verified = memory_zeroed(region_block_count(region->size), sizeof(atomic_uchar));
    FDX_TRY_MEMORY(region->verified, error);
    return FDX_OK;
}

void space_close(Region *region) {
    memory_free((void *)region->verified);
    region->verified = NULL;
}

fdx_status space_read(const Space *space, Section section, Health *health, Region *region, fdx_error *error) {
    FDX_TRY(locate(space, section, health, region, error));
    for (uint64_t block = 0; region->checksums && block < region_block_count(region->size); block++)
        if (region_checksum(region->bytes, region->size, block) != region->checksums[block])
            return region_damaged(region, "a block of the catalog does not match its checksum", error);
    return FDX_OK;
}

static bool are_zeros(const uint8_t *bytes, uint64_t from, uint64_t to) {
    while (from < to && bytes[from] == 0) from++;
    return from == to;
}

bool space_has_clean_padding(const Space *space, Section section) {
    const uint8_t *bytes = section.size && !section_is_in_memory(section) ? find_in_file(space, section) : NULL;
    if (!bytes) return true;
    uint64_t checksums = section_checksums_offset(section.size);
    uint64_t checksums_end = checksums + region_block_count(section.size) * sizeof(uint64_t);
    return are_zeros(bytes, section.size, checksums) && are_zeros(bytes, checksums_end, section_extent(section.size));
}

bool space_has_clean_start(const Space *space) {
    while (space && !(space->mapping.size && space->mapping.size == space->file_end)) space = space->below;
    for (uint64_t start = 0; space && start < DATA_START; start += HEADER_SPACING)
        if (!are_zeros(space->mapping.bytes, start + sizeof(FileHeader), start + HEADER_SPACING)) return false;
    return true;
}
