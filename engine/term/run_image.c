#include "engine/term/run_image.h"

#include "engine/base/threads.h"

enum { SHARE_SYMBOLS = 1 << 15, MOST_SLOT_RANGES = 8 };

typedef struct {
    RunImage *image;
    uint64_t *hashes;
    size_t range_count;               /* of the slots, which threads fill side by side */
    Rows overflows[MOST_SLOT_RANGES]; /* the symbols that found no slot before their range ended */
} RunLayout;

static uint32_t *slots_of(const RunImage *image) {
    return (uint32_t *)(image->tables.items + image->header.slots_offset);
}

static uint32_t *places_of(const RunImage *image) {
    return (uint32_t *)(image->tables.items + image->header.places_offset);
}

/* Leaves the size of each record where its place will be. */
static fdx_status measure_share(void *context, size_t share, unsigned worker, fdx_error *error) {
    (void)worker, (void)error;
    const RunLayout *layout = context;
    const RunImage *image = layout->image;
    uint32_t *sizes = places_of(image);
    for (size_t i = share * SHARE_SYMBOLS, end = LESSER(i + SHARE_SYMBOLS, image->header.count); i < end; i++) {
        Text text = symbols_text(image->symbols, image->header.first + (Symbol)i);
        sizes[i] = (uint32_t)(record_bytes(text.size) / RECORD_UNIT);
        layout->hashes[i] = symbol_hash_padded(text);
    }
    return FDX_OK;
}

/* Takes the first free slot from `at` up to `end`. False if there is none. */
static inline bool take_slot(const RunLayout *layout, uint32_t number, size_t at, size_t end) {
    const RunImage *image = layout->image;
    uint32_t *slots = slots_of(image);
    while (at < end && slots[at]) at++;
    if (at == end) return false;
    slots[at] = ((uint32_t)layout->hashes[number] & ~run_place_mask(&image->header)) | places_of(image)[number];
    return true;
}

static fdx_status fill_range(void *context, size_t range, unsigned worker, fdx_error *error) {
    (void)worker;
    enum { GROUP = 512 };
    RunLayout *layout = context;
    const RunHeader header = layout->image->header;
    size_t start = header.slot_count * range / layout->range_count;
    size_t end = header.slot_count * (range + 1) / layout->range_count;
    uint32_t numbers[GROUP], homes[GROUP];
    for (size_t first = 0; first < header.count; first += GROUP) {
        size_t count = 0;
        for (size_t i = first; i < LESSER(first + GROUP, (size_t)header.count); i++) {
            uint32_t home = run_home_slot(&header, layout->hashes[i]);
            numbers[count] = (uint32_t)i;
            homes[count] = home;
            count += home - start < end - start;
        }
        for (size_t i = 0; i < count; i++) prefetch(&slots_of(layout->image)[homes[i]]);
        for (size_t i = 0; i < count; i++)
            FDX_TRY_MEMORY(take_slot(layout, numbers[i], homes[i], end) ||
                               array_push(&layout->overflows[range], numbers[i]),
                           error);
    }
    return FDX_OK;
}

static fdx_status fill_slots(RunLayout *layout, unsigned threads, fdx_error *error) {
    const RunHeader *header = &layout->image->header;
    layout->range_count = LESSER(LESSER(header->count / SHARE_SYMBOLS + 1, threads), (unsigned)MOST_SLOT_RANGES);
    FDX_TRY(threads_each(threads, layout->range_count, fill_range, layout, error));
    for (const Rows *late = layout->overflows; late < layout->overflows + layout->range_count; late++)
        for (size_t i = 0; i < late->count; i++)
            if (!take_slot(layout, late->items[i], run_home_slot(header, layout->hashes[late->items[i]]),
                           header->slot_count))
                take_slot(layout, late->items[i], 0, header->slot_count);
    return FDX_OK;
}

static fdx_status lay_out(RunLayout *layout, unsigned threads, fdx_error *error) {
    RunHeader *header = &layout->image->header;
    FDX_TRY(threads_each(threads, ((size_t)header->count + SHARE_SYMBOLS - 1) / SHARE_SYMBOLS, measure_share, layout,
                         error));
    uint32_t *places = places_of(layout->image);
    uint64_t place = 1;
    for (size_t i = 0; i < header->count; i++) {
        uint32_t size = places[i];
        places[i] = (uint32_t)place;
        place += size;
    }
    header->records_size = place * RECORD_UNIT;
    header->place_bits = bit_width(place);
    FDX_TRY_MEMORY(header->place_bits <= 32, error);
    memcpy(layout->image->tables.items, header, sizeof *header);
    return fill_slots(layout, threads, error);
}

fdx_status run_image_make(RunImage *image, const Symbols *symbols, Symbol first, unsigned threads, fdx_error *error) {
    *image = (RunImage){.symbols = symbols, .header = {.first = first, .count = symbols_count(symbols) - first}};
    RunHeader *header = &image->header;
    header->slot_count = (uint32_t)LESSER((uint64_t)header->count * 7 / 4 + 1, (uint64_t)UINT32_MAX);
    header->slots_offset = SECTION_ALIGNMENT;
    header->places_offset = header->slots_offset + (uint64_t)header->slot_count * 4;
    header->records_offset = header->places_offset + (uint64_t)header->count * 4;
    FDX_TRY_MEMORY(bytes_add_zeros(&image->tables, 1, header->records_offset, &(uint64_t){0}), error);
    RunLayout layout = {.image = image, .hashes = memory_allocate(header->count, sizeof(uint64_t))};
    fdx_status status = layout.hashes ? lay_out(&layout, threads, error) : error_memory(error);
    for (size_t i = 0; i < layout.range_count; i++) array_free(&layout.overflows[i]);
    memory_free(layout.hashes);
    return status;
}

void run_image_free(RunImage *image) { array_free(&image->tables); }

/* The stretch of the image that is being read. */
typedef struct {
    uint64_t start, end;
    char *out;
} RunWindow;

static void copy_overlap(RunWindow window, uint64_t offset, const char *bytes, size_t size) {
    uint64_t from = GREATER(offset, window.start), to = LESSER(offset + size, window.end);
    if (from < to) memcpy(window.out + (from - window.start), bytes + (from - offset), to - from);
}

static uint64_t record_offset(const RunImage *image, size_t number) {
    return image->header.records_offset + (uint64_t)places_of(image)[number] * RECORD_UNIT;
}

void run_image_read(const void *context, uint64_t offset, size_t size, char *out) {
    const RunImage *image = context;
    RunWindow window = {offset, offset + size, memset(out, 0, size)};
    copy_overlap(window, 0, image->tables.items, image->tables.count);
    size_t number = 0;
    for (size_t high = image->header.count; high - number > 1;) {
        size_t middle = (number + high) / 2;
        *(record_offset(image, middle) <= offset ? &number : &high) = middle;
    }
    for (uint64_t at; number < image->header.count && (at = record_offset(image, number)) < window.end; number++) {
        Symbol symbol = image->header.first + (Symbol)number;
        Text text = symbols_text(image->symbols, symbol);
        if (LIKELY(at >= offset && at + record_bytes(text.size) <= window.end)) {
            record_write(out + (at - offset), symbol, text);
            continue;
        }
        char head[RECORD_LONG_HEAD];
        size_t head_size = record_write_head(head, symbol, text.size);
        copy_overlap(window, at, head, head_size);
        copy_overlap(window, at + head_size, text.bytes, text.size);
    }
}

bool run_image_read_whole(const RunImage *image, Bytes *section) {
    if (!array_reserve(section, run_image_size(image))) return false;
    run_image_read(image, 0, run_image_size(image), section->items + section->count);
    section->count += run_image_size(image);
    return true;
}
