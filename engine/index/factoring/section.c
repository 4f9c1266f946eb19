#include "engine/index/factoring/section.h"

#include "engine/base/ticks.h"

/* A step, its copy in the section, a letter, its end, and two fringes. */
enum { BUILD_BYTES_PER_LETTER = 48, BUILD_BYTES_PER_ROW = 160 };

static fdx_status read_heads(const IndexRequest *request, FactoringHeads *heads, Cells *buffer, fdx_error *error) {
    for (uint32_t row = 0; row < request->segment->row_count; row++) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(request->segment, row, buffer, &clause), error);
        uint64_t letters = heads->letters.count + clause.head_length;
        if (letters > MAX_HEAD_LETTERS ||
            letters * BUILD_BYTES_PER_LETTER + (uint64_t)row * BUILD_BYTES_PER_ROW > request->memory) {
            error_set(error, FDX_ERROR_LIMIT, "the factoring automaton would exceed the memory budget of %.1f MB",
                      (double)request->memory / (1 << 20));
            error_hint(error, "allow more memory, or use another index");
            return FDX_ERROR_LIMIT;
        }
        FDX_TRY(tick_status(clause.head_length, error));
        FDX_TRY_MEMORY(heads_add(heads, clause_head(clause)), error);
    }
    return FDX_OK;
}

static bool write_section(const IndexRequest *request, const FactoringPlan *plan, Bytes *section) {
    FactoringHeader header = {.state_count = (uint32_t)plan->states.count,
                              .step_count = (uint32_t)plan->steps.count,
                              .position_count = plan->position_count,
                              .is_limited = request_omits_an_argument(request)};
    header.states_offset = round_up(sizeof header, sizeof(FactorState));
    header.cases_offset = header.states_offset + plan->states.count * sizeof(FactorState);
    header.steps_offset = header.cases_offset + plan->states.count * sizeof(Case);
    uint64_t start, size = header.steps_offset + plan->steps.count * sizeof(FactoringStep);
    if (!bytes_add_zeros(section, SECTION_ALIGNMENT, size, &start)) return false;
    char *bytes = section->items + start;
    memcpy(bytes + header.states_offset, plan->states.items, plan->states.count * sizeof(FactorState));
    if (header.step_count)
        memcpy(bytes + header.steps_offset, plan->steps.items, plan->steps.count * sizeof(FactoringStep));
    cases_write(plan, (void *)(bytes + header.cases_offset));
    Factored factored = {request->segment, region_of_memory(bytes, size, request->segment->region.health), header};
    if (!factoring_sample_costs(&factored, header.costs)) return false;
    memcpy(bytes, &header, sizeof header);
    return true;
}

fdx_status factoring_build(const IndexRequest *request, Bytes *section, fdx_error *error) {
    if (request->segment->row_count == 0 || request->segment->arity == 0) return FDX_OK;
    FactoringHeads heads = {0};
    Cells buffer = {0};
    FactoringPlan plan = {0};
    PlanOptions options = {&unit_costs, request->modes, request->arguments, request->any_order, DEFAULT_EFFORT, NULL};
    fdx_status status = read_heads(request, &heads, &buffer, error);
    if (status == FDX_OK && !plan_make(&plan, &heads, &options)) status = error_memory(error);
    heads_free(&heads);
    array_free(&buffer);
    if (status == FDX_OK && !write_section(request, &plan, section)) status = error_memory(error);
    plan_free(&plan);
    return status;
}
