#include "engine/index/factoring/factoring.h"

#include "engine/index/factoring/section.h"
#include "engine/index/methods.h"

static bool header_is_sound(const FactoringHeader *header, const Segment *segment, const Region *section) {
    return region_holds(section, header->states_offset, header->state_count, sizeof(FactorState)) &&
           region_holds(section, header->cases_offset, header->state_count, sizeof(Case)) &&
           region_holds(section, header->steps_offset, header->step_count, sizeof(FactoringStep)) &&
           header->state_count && header->position_count >= segment->arity &&
           header->position_count - segment->arity <= header->step_count;
}

static fdx_status open_section(const Segment *segment, const Region *section, void **view, fdx_error *error) {
    const FactoringHeader *header = region_array(section, 0, 1, sizeof(FactoringHeader));
    if (!header || !header_is_sound(header, segment, section))
        return region_damaged(section, "a factoring automaton does not fit its section", error);
    Factored *factored = memory_allocate(1, sizeof(Factored));
    FDX_TRY_MEMORY(factored, error);
    *factored = (Factored){segment, *section, *header};
    *view = factored;
    return FDX_OK;
}

static double estimate(const void *view, const Search *search, IndexScratch *scratch) {
    (void)scratch;
    const Factored *factored = view;
    uint32_t costed = LESSER(factored->segment->arity, (uint32_t)COSTED_ARGUMENTS), bound = 0;
    const Cell *argument = search->goal.cells + 1;
    for (uint32_t i = 0; i < costed; i++) {
        bound |= (uint32_t)!cell_is_variable(*argument) << i;
        if (i + 1 < costed) argument = term_end(argument);
    }
    return (double)factored->header.costs[bound];
}

static bool select_each(const void *view, Search *const *searches, size_t count, IndexScratch *scratch) {
    for (size_t i = 0; i < count; i++)
        if (!factoring_run(view, searches[i], scratch)) return false;
    return true;
}

const IndexMethod factoring_method = {.name = "factoring",
                                      .kind = INDEX_FACTORING,
                                      .version = 1,
                                      .build = factoring_build,
                                      .open = open_section,
                                      .close = memory_free,
                                      .estimate = estimate,
                                      .select = select_each};
