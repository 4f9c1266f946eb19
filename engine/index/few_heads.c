#include "engine/index/few_heads.h"

FewHeads *few_heads_of_residue(const Segment *segment) {
    FewHeads *heads = memory_zeroed(1, sizeof *heads);
    Cells buffer = {0};
    bool ok = heads;
    for (uint32_t i = 0; ok && i < segment->residue->row_count; i++) {
        FewHead *head = &heads->items[heads->count++];
        head->row = segment_residue_row(segment, i);
        ok = segment_read(segment->residue, i, &buffer, &head->clause) &&
             array_append(&heads->cells, head->clause.cells, head->clause.length);
        head->is_linear = ok && term_is_linear(clause_head(head->clause));
    }
    array_free(&buffer);
    if (!ok) {
        few_heads_destroy(heads);
        return NULL;
    }
    for (size_t i = 0, at = 0; i < heads->count; at += heads->items[i++].clause.length)
        heads->items[i].clause.cells = heads->cells.items + at;
    return heads;
}

void few_heads_destroy(FewHeads *heads) {
    if (heads) array_free(&heads->cells);
    memory_free(heads);
}
