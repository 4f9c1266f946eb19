#include "engine/index/net/head_labels.h"

enum { MAX_TABLED_CODES = 1 << 16, PREFETCH_HEADS = 16, BLOCK_ROWS = 1024 };

_Static_assert(MAX_SEGMENT_ROWS == 1 << HEAD_ROW_BITS, "a head holds any row");

static bool table_heap_labels(HeadLabels *labels) {
    const Packed *heap = &labels->segment->heap;
    if (heap->header.width > 2 || heap->header.count < MAX_TABLED_CODES) return true;
    size_t count = (size_t)1 << 8 * heap->header.width;
    labels->label_of_code = memory_zeroed(count, sizeof(Label));
    for (size_t code = 0; labels->label_of_code && code < count && code <= heap->header.max_code; code++)
        labels->label_of_code[code] = label_of(packed_cell_of_code(heap, code));
    return labels->label_of_code != NULL;
}

bool head_labels_open(HeadLabels *labels, const IndexRequest *request, LabelledHead *heads) {
    const Segment *segment = request->segment;
    *labels = (HeadLabels){segment, request->arguments, NULL};
    packed_touch(&segment->heap, 0, segment->heap.header.count);
    for (uint32_t first = 0; first < segment->row_count; first += BLOCK_ROWS) {
        uint32_t end = LESSER(first + BLOCK_ROWS, segment->row_count);
        bool has_heap = segment->heap.header.count > 0;
        if (has_heap) packed_read(&segment->heap_starts, first, end - first, heads + first);
        for (uint32_t row = first; row < end; row++) heads[row] = (has_heap ? heads[row] << HEAD_ROW_BITS : 0) | row;
    }
    return table_heap_labels(labels);
}

void head_labels_free(HeadLabels *labels) { memory_free(labels->label_of_code); }

/* Only a forged segment has a head that runs past the heap. */
static inline Label heap_label(const HeadLabels *labels, uint64_t at) {
    const Packed *heap = &labels->segment->heap;
    if (UNLIKELY(at >= heap->header.count)) return LABEL_END;
    if (UNLIKELY(!labels->label_of_code)) return label_of(packed_cell(heap, at));
    return labels->label_of_code[heap->header.width == 1 ? code_at(heap->codes, 1, at) : code_at(heap->codes, 2, at)];
}

static LabelledHead skip_argument(const Segment *segment, LabelledHead head, HeadPlace place) {
    size_t open = cell_arity(packed_cell(&segment->columns[place.argument], head_row(head)));
    for (uint64_t at; open && (at = (head >> HEAD_ROW_BITS) + place.read) < segment->heap.header.count; open--) {
        open += cell_arity(packed_cell(&segment->heap, at));
        head += MAX_SEGMENT_ROWS;
    }
    return head;
}

/* False if no indexed argument is left. */
static inline bool reach_argument(const HeadLabels *labels, LabelledHead *heads, uint32_t count, HeadPlace *place) {
    const Segment *segment = labels->segment;
    for (; place->argument < segment->arity; place->argument++) {
        if (LIKELY(arguments_include(labels->arguments, place->argument))) return true;
        for (uint32_t i = 0; i < count; i++) heads[i] = skip_argument(segment, heads[i], *place);
    }
    return false;
}

void head_labels_read(const HeadLabels *labels, LabelledHead *heads, uint32_t count, HeadPlace *place,
                      Label *restrict out) {
    const Segment *segment = labels->segment;
    if (place->depth == NET_MAX_SYMBOLS || !(place->open || reach_argument(labels, heads, count, place))) {
        for (uint32_t i = 0; i < count; i++) out[i] = LABEL_END;
    } else if (place->open) {
        for (uint32_t i = 0, read = place->read; i < count; i++) {
            packed_prefetch(&segment->heap, (heads[LESSER(i + PREFETCH_HEADS, count - 1)] >> HEAD_ROW_BITS) + read);
            out[i] = heap_label(labels, (heads[i] >> HEAD_ROW_BITS) + read);
        }
    } else {
        const Packed *column = &segment->columns[place->argument];
        for (uint32_t i = 0; i < count; i++) out[i] = label_of(packed_cell(column, head_row(heads[i])));
    }
}

uint64_t head_marks(const HeadLabels *labels, LabelledHead head, HeadPlace place, unsigned count) {
    uint64_t marks = 0;
    unsigned i = 0;
    for (unsigned most = LESSER(count, NET_MAX_SYMBOLS - place.depth); i < most; i++) {
        Label label;
        if (place.open)
            label = heap_label(labels, (head >> HEAD_ROW_BITS) + place.read++), place.open--;
        else if (reach_argument(labels, &head, 1, &place))
            label = label_of(packed_cell(&labels->segment->columns[place.argument++], head_row(head)));
        else
            break;
        place.open += label_arity(label);
        marks |= (uint64_t)label_mark(label) << 8 * i;
    }
    return marks | ((UINT64_C(1) << 8 * count) - (UINT64_C(1) << 8 * i));
}
