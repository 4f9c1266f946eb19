#include "engine/index/codewords/codewords.h"

#include "engine/index/codewords/plan.h"
#include "engine/index/methods.h"
#include "engine/index/slices/suitability.h"

enum { LONG_HEAD_CELLS = 64, MOST_RETRIES = 3 };

static fdx_status design_and_encode(const IndexRequest *request, Bytes *section, fdx_error *error) {
    FDX_TRY_MEMORY(codebook_design(request, section), error);
    return section->count > 0 ? codebook_encode(request, section, error) : FDX_OK;
}

/* A design pays for every slice, but those that turn out empty or equal take no room. A few long heads can so run out
 * of budget within their common start. This designs for more, for as long as the outcome fits. */
static fdx_status use_spare_room(const IndexRequest *request, Bytes *section, fdx_error *error) {
    uint64_t budget = request->size_budget;
    IndexRequest bolder = *request;
    fdx_status status = FDX_OK;
    bool has_grown = true;
    for (unsigned i = 0; i < MOST_RETRIES && has_grown && section->count < budget - budget / 8; i++) {
        Bytes larger = {0};
        bolder.size_budget += budget - section->count;
        status = design_and_encode(&bolder, &larger, error);
        has_grown = status == FDX_OK && larger.count > section->count && larger.count <= budget;
        array_free(has_grown ? section : &larger);
        if (has_grown) *section = larger;
    }
    return status;
}

static fdx_status build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    const Segment *segment = request->segment;
    if (segment->row_count == 0 || segment->arity == 0) return FDX_OK;
    FDX_TRY(design_and_encode(request, section, error));
    bool are_few_and_long =
        segment->row_count <= LINE_ROWS && segment->heap.header.count / segment->row_count >= LONG_HEAD_CELLS;
    bool may_be_cut = section->count > 0 && request->size_budget < request->memory;
    return are_few_and_long && may_be_cut ? use_spare_room(request, section, error) : FDX_OK;
}

static bool header_is_sound(const CodebookHeader *header, const Segment *segment) {
    return header->position_count <= MAX_POSITIONS && header->slice_count <= MAX_SLICES &&
           header->stored_count <= header->slice_count && header->shared_count > 0 &&
           header->shared_count < header->slice_count && header->roots.count <= header->position_count &&
           header->roots.count <= segment->arity;
}

static bool position_is_sound(const CodebookPosition *position, const CodebookHeader *header) {
    return position->shift >= 48 && position->shift < 64 && position->mask < header->slice_count &&
           position->first_slot + (UINT64_C(1) << (64 - position->shift)) <= header->slot_count &&
           (uint32_t)position->first_child + position->child_count <= header->position_count &&
           position->shared_bits <= MAX_CODEWORD_BITS && position->agreement >= 0 && position->agreement <= 2;
}

static bool codebook_is_sound(const Codebook *book, uint32_t row_count) {
    bool is_sound = true;
    for (uint32_t i = 0; i < book->header.position_count; i++)
        is_sound &= position_is_sound(&book->positions[i], &book->header);
    for (uint32_t i = 0; i < book->header.slice_count; i++)
        is_sound &= book->slices[i].count <= row_count &&
                    book->slices[i].stored < GREATER(book->header.stored_count, 1U) &&
                    (book->slices[i].count == 0 || book->header.stored_count > 0);
    for (uint32_t i = 0; i < book->header.slot_count; i++) is_sound &= book->slots[i] < book->header.slice_count;
    return is_sound;
}

static fdx_status open_index(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const CodebookHeader *header = region_array(section, 0, 1, sizeof *header);
    if (!header || !header_is_sound(header, segment))
        return region_damaged(section, "a codeword index has an impossible header", error);
    Codewords index = {.segment = segment, .section = section, .layout = codebook_layout(header, segment->row_count)};
    if (index.layout.end > section->size) return region_damaged(section, "a codeword index is cut short", error);
    region_touch(section, 0, index.layout.bits);
    index.book = codebook_at(section->bytes, header, &index.layout);
    if (!codebook_is_sound(&index.book, segment->row_count))
        return region_damaged(section, "a codeword index points outside itself", error);
    index.least_share = 1;
    for (uint32_t i = 0; i < header->position_count && index.least_share * segment->row_count > 1; i++)
        index.least_share *= LESSER(index.book.positions[i].agreement, 1.0F);
    *view = memory_allocate(1, sizeof index);
    FDX_TRY_MEMORY(*view, error);
    memcpy(*view, &index, sizeof index);
    return FDX_OK;
}

/* The estimate takes each symbol to be typical of its position, so it looks nothing up, and reads this much of a goal.
 */
enum { ESTIMATED_CELLS = 48 };

typedef struct {
    const CodebookPosition *positions;
    fdx_match match;
    float share;
    unsigned tests;
    bool exact;
} CodewordForecast;

WALK_INLINE Children forecast_symbol(void *context, uint32_t number, Cell cell, uint32_t depth) {
    (void)depth;
    CodewordForecast *forecast = context;
    const CodebookPosition *position = &forecast->positions[number];
    float variables = (float)position->variable_share * (1.0F / UINT16_MAX);
    if (!cell_is_variable(cell)) {
        forecast->share *= position->agreement + (match_binds_head(forecast->match) ? variables : 0);
        forecast->tests += position->has_rare ? position->shared_bits : 1;
        forecast->exact &= !position->has_rare;
    } else if (!match_binds_goal(forecast->match)) {
        forecast->share *= variables;
        forecast->tests++;
    }
    return (Children){position->first_child, position->child_count};
}

static double estimate(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const Codewords *index = view;
    Search start = {.goal = {search->goal.cells, LESSER(search->goal.length, (uint32_t)ESTIMATED_CELLS), 0},
                    .match = search->match};
    CodewordForecast forecast = {index->book.positions, search->match, 1, 0, true};
    bool exact = walk_goal(&start, index->book.header.roots, forecast_symbol, &forecast) && forecast.exact &&
                 search_is_linear(index->segment, search);
    uint32_t unread = search->goal.length - start.goal.length;
    exact &= unread == 0 || search->goal.length - search->goal.variable_count <= index->book.header.position_count + 1;
    double rows = index->segment->row_count - search->from;
    /* The rest of a long goal filters too, but only as far as the index has positions where rows differ. */
    double share = LESSER(forecast.share, 1.0F);
    double candidates = rows * GREATER(share / (1 + (double)unread * unread), LESSER(share, index->least_share));
    double row_cost = exact && search->count_suffices ? 0 : candidate_cost(index->segment);
    double line_cost = 1 + 1.2 * LESSER(forecast.tests + unread, 8U);
    return 100 + 6.0 * search->goal.length + rows / LINE_ROWS * line_cost + candidates * row_cost;
}

const IndexMethod codewords_method = {.name = "codewords",
                                      .kind = INDEX_CODEWORDS,
                                      .version = 1,
                                      .resumes = true,
                                      .suits = segment_suits_codewords,
                                      .build = build,
                                      .open = open_index,
                                      .close = memory_free,
                                      .estimate = estimate,
                                      .select = codewords_select};
