#include "engine/index/paths/layout.h"

#include "engine/base/ticks.h"

typedef struct {
    const Segment *segment;
    Unordered unordered;
    PathsHeader header;
    RowSetsBuilder sets;
    Cells cells;
} PathsBuilder;

static OpenPathTerm open_term(const PathsBuilder *builder, Cell functor, uint32_t owner) {
    return (OpenPathTerm){owner, 0, cell_arity(functor), unordered_has(builder->unordered, functor)};
}

static bool add_head(PathsBuilder *builder, const Cell *cell, uint32_t row) {
    OpenPathTerm stack[PATHS_MAX_DEPTH];
    stack[0] = open_term(builder, *cell++, OWNER_HEAD);
    for (size_t depth = 1; depth;) {
        OpenPathTerm *term = &stack[depth - 1];
        if (term->next == term->arity) {
            depth--;
        } else if (depth == 1 && !arguments_include(builder->header.arguments, term->next)) {
            term->next++;
            cell = term_end(cell);
        } else {
            uint32_t place =
                row_sets_link(&builder->sets, term->owner, take_argument(term), &builder->header.place_count);
            uint32_t set = place == NO_LINK ? NO_LINK : row_sets_link_set(&builder->sets, place, key_of_symbol(*cell));
            if (set == NO_LINK) return false;
            row_sets_add(&builder->sets, set, row);
            if (cell_is_compound(*cell) && depth < PATHS_MAX_DEPTH)
                stack[depth++] = open_term(builder, *cell++, builder->header.names_functors ? set : place);
            else
                cell = term_end(cell);
        }
    }
    return true;
}

static fdx_status add_heads(PathsBuilder *builder, fdx_error *error) {
    for (uint32_t row = 0; row < builder->segment->row_count; row++) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(builder->segment, row, &builder->cells, &clause), error);
        FDX_TRY(tick_status(clause.head_length, error));
        FDX_TRY_MEMORY(add_head(builder, clause.cells, row), error);
        if (!builder->sets.rows) FDX_TRY(row_sets_check_size(&builder->sets, error));
    }
    return FDX_OK;
}

static fdx_status fill_section(PathsBuilder *builder, Bytes *section, fdx_error *error) {
    FDX_TRY(add_heads(builder, error));
    FDX_TRY_MEMORY(bytes_append(section, &builder->header, sizeof builder->header) &&
                       bytes_append(section, builder->unordered.functors, builder->unordered.count * sizeof(Cell)) &&
                       row_sets_lay_out(&builder->sets, section, &builder->header.sets),
                   error);
    memcpy(section->items, &builder->header, sizeof builder->header);
    return add_heads(builder, error);
}

fdx_status paths_build(const IndexRequest *request, bool names_functors, Bytes *section, fdx_error *error) {
    if (request->segment->arity == 0) return FDX_OK;
    Unordered unordered = names_functors ? request->unordered : (Unordered){0};
    /* An unordered head has no first or second argument to choose. */
    uint64_t arguments = unordered_has(unordered, request->segment->functor) ? 0 : request->arguments;
    PathsBuilder builder = {
        .segment = request->segment,
        .unordered = unordered,
        .header = {.arguments = arguments, .names_functors = names_functors, .unordered_count = unordered.count},
        .sets = {.memory = request->memory},
    };
    fdx_status status = fill_section(&builder, section, error);
    row_sets_builder_free(&builder.sets);
    array_free(&builder.cells);
    return status;
}
