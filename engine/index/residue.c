#include "engine/index/residue.h"

enum { WINDOW_ROWS = 1 << 16, FEW_CANDIDATES = 16, REVIEWED_BYTES = 1024 };

void residue_search_free(ResidueSearch *space) {
    array_free(&space->search.rows);
    array_free(&space->found);
    array_free(&space->clause);
}

static bool find_among_few(const FewHeads *heads, const Search *search, Matcher *matcher, Rows *found) {
    if (!array_reserve(found, MOST_FEW_HEADS)) return false;
    for (const FewHead *head = heads->items; head < heads->items + heads->count; head++)
        if (head->row >= search->from && head->row < search->resume && few_head_matches(head, search, matcher))
            found->items[found->count++] = head->row;
    return true;
}

/* Takes the inner reply's rows before `end`. */
static bool confirm(const Segment *segment, uint32_t end, Matcher *matcher, ResidueSearch *space) {
    const Search *inner = &space->search;
    if (!array_reserve(&space->found, inner->rows.count)) return false;
    for (const uint32_t *row = inner->rows.items; row && row < inner->rows.items + inner->rows.count && *row < end;
         row++) {
        Clause clause;
        if (!inner->exact && !segment_read(segment->residue, *row, &space->clause, &clause)) return false;
        if (inner->exact || matcher_match(matcher, inner->match, inner->goal, clause_head(clause)))
            space->found.items[space->found.count++] = segment_residue_row(segment, *row);
    }
    return true;
}

static fdx_status search_indexes(const Advisor *advisor, PartIndexes *part, const Search *search, ResidueSearch *space,
                                 fdx_error *error) {
    const Segment *segment = part->regular.segment;
    IndexScratch *scratch = advisor->scratch;
    Search *inner = &space->search;
    uint32_t end = segment_residue_before(segment, search->resume);
    for (uint32_t from = segment_residue_before(segment, search->from); from < end;
         from = GREATER(inner->resume, from + 1)) {
        *inner = (Search){.goal = search->goal,
                          .match = search->match,
                          .unordered = search->unordered,
                          .goal_is_linear = search->goal_is_linear,
                          .from = from,
                          .wanted = LESSER(end - from, (uint32_t)WINDOW_ROWS),
                          .rows = {inner->rows.items, 0, inner->rows.capacity},
                          .resume = segment->residue->row_count};
        const OpenIndex *index = choices_cheapest(part->residue.choices, inner, scratch);
        uint64_t before = scratch->counters.bytes_touched;
        FDX_TRY_MEMORY(index->method->select(index->view, &inner, 1, scratch), error);
        uint64_t touched = scratch->counters.bytes_touched - before;
        if (touched > REVIEWED_BYTES && !advisor->options->method)
            FDX_TRY(advisor_review(advisor, &part->residue, inner, index, 1, (double)touched, error));
        if (inner->rows.count > FEW_CANDIDATES && !inner->exact && !advisor->options->method)
            FDX_TRY(advisor_note_candidates(advisor, &part->residue, inner->match, false, (double)inner->rows.count,
                                            error));
        FDX_TRY_MEMORY(confirm(segment, end, &scratch->matcher, space), error);
    }
    return FDX_OK;
}

/* From the back, so that it needs no other room. */
static bool merge_rows(Rows *rows, const Rows *added) {
    if (!array_reserve(rows, added->count)) return false;
    size_t old = rows->count, left = added->count, at = rows->count += left;
    while (left)
        rows->items[--at] =
            old && rows->items[old - 1] > added->items[left - 1] ? rows->items[--old] : added->items[--left];
    return true;
}

fdx_status residue_complete(const Advisor *advisor, PartIndexes *part, Search *search, bool lists_rules,
                            ResidueSearch *space, bool *has_added, fdx_error *error) {
    Matcher *matcher = &advisor->scratch->matcher;
    space->found.count = 0;
    if (part->few_odd_heads)
        FDX_TRY_MEMORY(find_among_few(part->few_odd_heads, search, matcher, &space->found), error);
    else
        FDX_TRY(search_indexes(advisor, part, search, space, error));
    if (UNLIKELY(matcher->out_of_memory)) {
        matcher->out_of_memory = false;
        return error_memory(error);
    }
    search->exact |= search->rows.count == 0;
    Rows *found = &space->found;
    if (search->count_suffices) {
        size_t kept = 0;
        for (size_t i = 0; lists_rules && i < found->count; i++)
            if (segment_is_rule(part->regular.segment, found->items[i])) found->items[kept++] = found->items[i];
        search->counted += (uint32_t)(found->count - kept);
        found->count = kept;
    }
    *has_added = found->count > 0;
    if (*has_added) FDX_TRY_MEMORY(merge_rows(&search->rows, &space->found), error);
    return FDX_OK;
}
