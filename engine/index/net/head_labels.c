#include "engine/index/net/head_labels.h"

enum { MAX_TABLED_CODES = 1 << 16, PREFETCH_HEADS = 64, NEAR_LEAF_HEADS = 256, BLOCK_ROWS = 1024, TABLED_COLUMNS = 8 };

_Static_assert(MAX_SEGMENT_ROWS == 1 << HEAD_ROW_BITS, "a head holds any row");

static void table_labels(const Packed *packed, Label *labels) {
    for (size_t code = 0; code < (size_t)1 << 8 * packed->header.width && code <= packed->header.max_code; code++)
        labels[code] = label_of(packed_cell_of_code(packed, code));
}

static bool make_tables(HeadLabels *labels) {
    const Segment *segment = labels->segment;
    const Packed *heap = &segment->heap;
    if (heap->header.width > 2 || heap->header.count < MAX_TABLED_CODES) return true;
    labels->label_of_code = memory_zeroed((size_t)1 << 8 * heap->header.width, sizeof(Label));
    labels->column_labels = memory_zeroed(TABLED_COLUMNS, sizeof *labels->column_labels);
    if (!labels->label_of_code || !labels->column_labels) return false;
    table_labels(heap, labels->label_of_code);
    for (uint32_t i = 0; i < LESSER(segment->arity, (uint32_t)TABLED_COLUMNS); i++) {
        if (segment->columns[i].header.width > 1) continue;
        packed_touch(&segment->columns[i], 0, segment->row_count);
        table_labels(&segment->columns[i], labels->column_labels[i]);
    }
    return true;
}

bool head_labels_open(HeadLabels *labels, const IndexRequest *request, LabelledHead *heads) {
    const Segment *segment = request->segment;
    *labels = (HeadLabels){segment, request->arguments, NULL, NULL};
    packed_touch(&segment->heap, 0, segment->heap.header.count);
    for (uint32_t first = 0; first < segment->row_count; first += BLOCK_ROWS) {
        uint32_t end = LESSER(first + BLOCK_ROWS, segment->row_count);
        bool has_heap = segment->heap.header.count > 0;
        if (has_heap) packed_read(&segment->heap_starts, first, end - first, heads + first);
        for (uint32_t row = first; row < end; row++) heads[row] = (has_heap ? heads[row] << HEAD_ROW_BITS : 0) | row;
    }
    return make_tables(labels);
}

void head_labels_free(HeadLabels *labels) {
    memory_free(labels->label_of_code);
    memory_free(labels->column_labels);
}

/* Only a forged segment has a head that runs past the heap. */
static inline Label heap_label(const HeadLabels *labels, uint64_t at) {
    const Packed *heap = &labels->segment->heap;
    if (UNLIKELY(at >= heap->header.count)) return LABEL_END;
    if (UNLIKELY(!labels->label_of_code)) return label_of(packed_cell(heap, at));
    return labels->label_of_code[heap->header.width == 1 ? code_at(heap->codes, 1, at) : code_at(heap->codes, 2, at)];
}

static inline Label column_label(const HeadLabels *labels, uint32_t argument, uint32_t row) {
    const Packed *column = &labels->segment->columns[argument];
    if (!labels->column_labels || argument >= TABLED_COLUMNS || column->header.width > 1)
        return label_of(packed_cell(column, row));
    return labels->column_labels[argument][code_at(column->codes, 1, row)];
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
        /* The leaves that are about to be made read the next column. */
        for (uint32_t i = 0; count <= NEAR_LEAF_HEADS && place->argument < segment->arity && i < count; i++)
            packed_prefetch(&segment->columns[place->argument], head_row(heads[i]));
        for (uint32_t i = 0, read = place->read; i < count; i++) {
            packed_prefetch(&segment->heap, (heads[LESSER(i + PREFETCH_HEADS, count - 1)] >> HEAD_ROW_BITS) + read);
            out[i] = heap_label(labels, (heads[i] >> HEAD_ROW_BITS) + read);
        }
    } else {
        for (uint32_t i = 0, argument = place->argument; i < count; i++)
            out[i] = column_label(labels, argument, head_row(heads[i]));
    }
}

static uint64_t marks_one_by_one(const HeadLabels *labels, LabelledHead head, HeadPlace place) {
    uint64_t marks = 0;
    unsigned i = 0;
    for (unsigned most = LESSER((unsigned)ENTRY_MARKS, NET_MAX_SYMBOLS - place.depth); i < most; i++) {
        Label label;
        if (place.open)
            label = heap_label(labels, (head >> HEAD_ROW_BITS) + place.read++), place.open--;
        else if (reach_argument(labels, &head, 1, &place))
            label = column_label(labels, place.argument++, head_row(head));
        else
            break;
        place.open += label_arity(label);
        marks |= (uint64_t)label_mark(label) << 8 * i;
    }
    return marks | ((UINT64_C(1) << 8 * ENTRY_MARKS) - (UINT64_C(1) << 8 * i));
}

/* Where an argument ends cannot be predicted, so this chooses with masks between the heap and the next column. False if
 * the marks reach into a second column. */
static inline bool marks_at_once(const HeadLabels *labels, LabelledHead head, HeadPlace place, unsigned width,
                                 uint64_t *marks) {
    const Segment *segment = labels->segment;
    const void *codes = segment->heap.codes;
    uint64_t at = (head >> HEAD_ROW_BITS) + place.read, found = 0;
    if (at + ENTRY_MARKS > segment->heap.header.count) return false;
    Label next = place.argument < segment->arity ? column_label(labels, place.argument, head_row(head)) : LABEL_END;
    uint32_t open = place.open, columns = 0;
#pragma GCC unroll 8
    for (unsigned i = 0; i < ENTRY_MARKS; i++) {
        uint32_t in_heap = -(uint32_t)(open > 0);
        Label label = (labels->label_of_code[code_at(codes, width, at)] & in_heap) | (next & ~in_heap);
        found |= (uint64_t)label_mark(label) << 8 * i;
        at += in_heap & 1;
        columns += in_heap + 1;
        open += in_heap + (label_arity(label) & -(uint32_t)(label != LABEL_END));
        next |= LABEL_END & ~in_heap;
    }
    *marks = found;
    return (columns <= 1) | (place.argument + 1 >= segment->arity);
}

void head_entries(const HeadLabels *labels, const LabelledHead *heads, uint32_t count, HeadPlace place, uint32_t *out) {
    bool is_plain = labels->label_of_code && !labels->arguments && place.depth + ENTRY_MARKS <= NET_MAX_SYMBOLS;
    bool is_narrow = labels->segment->heap.header.width == 1;
    for (size_t i = 0; i < count; i++) {
        uint64_t entry;
        if (!is_plain || !(is_narrow ? marks_at_once(labels, heads[i], place, 1, &entry)
                                     : marks_at_once(labels, heads[i], place, 2, &entry)))
            entry = marks_one_by_one(labels, heads[i], place);
        entry |= (uint64_t)head_row(heads[i]) << ENTRY_ROW_SHIFT;
        memcpy(out + 2 * i, &entry, sizeof entry);
    }
}
