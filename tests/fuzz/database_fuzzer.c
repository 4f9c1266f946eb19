/* An input is a database file's first header and then its sections, without the padding between. The checksums are put
 * right, so that a mutation reaches the code behind them. */
#include "engine/store/file/space.h"
#include "tests/fuzz/exercise.h"
#include "tests/fuzz/forging.h"
#include "tests/fuzz/fuzzer.h"

#include <sys/mman.h>
#include <unistd.h>

static ARRAY(void *) copies;

/* A sanitizer cannot see a read that leaves a section but stays in the mapping, so each gets a block of its own. */
fdx_status __real_space_open(const Space *space, Section section, Health *health, Region *region, fdx_error *error);
fdx_status __wrap_space_open(const Space *space, Section section, Health *health, Region *region, fdx_error *error) {
    FDX_TRY(__real_space_open(space, section, health, region, error));
    if (!region->checksums) return FDX_OK;
    void *copy;
    REQUIRE(posix_memalign(&copy, SECTION_ALIGNMENT, region->size) == 0 && array_push(&copies, copy));
    region->bytes = memcpy(copy, region->bytes, region->size);
    return FDX_OK;
}

static Bytes file_of(const uint8_t *data, size_t size) {
    Bytes file = {0};
    uint64_t start;
    REQUIRE(bytes_add_zeros(&file, 1, DATA_START, &start));
    for (int copy = 0; copy < HEADER_COPIES; copy++)
        memcpy(file.items + copy * HEADER_SPACING, data, sizeof(FileHeader));
    REQUIRE(bytes_append(&file, data + sizeof(FileHeader), size - sizeof(FileHeader)));
    reseal(&file);
    return file;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < sizeof(FileHeader)) return 0;
    Bytes file = file_of(data, size);
    int descriptor = memfd_create("database", 0);
    REQUIRE(descriptor >= 0 && write(descriptor, file.items, file.count) == (ssize_t)file.count);
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    exercise_file(path);
    close(descriptor);
    array_free(&file);
    while (copies.count) free(copies.items[--copies.count]);
    return 0;
}
