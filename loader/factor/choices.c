#include "loader/factor/factor.h"

#include "engine/store/table_mode.h"

static bool is_mode(Text text) {
    return text.size && text.size <= 2 && text.bytes[0] && strchr("+-?@:!", text.bytes[0]);
}

static bool add_modes(FactorChoices *choices, const Symbols *symbols, Cell functor, const Cell *modes) {
    if (!word_map_put(&choices->modes_at, functor, (uint32_t)choices->modes.count)) return false;
    for (uint32_t i = 0; i < cell_arity(functor); i++) {
        Text text = cell_tag(modes[i]) == TAG_ATOM ? cell_text(symbols, modes[i]) : (Text){0};
        if (!array_push(&choices->modes, (Cell)(text.size && text.bytes[0] == '+'))) return false;
    }
    return true;
}

static bool add_declared_modes(FactorChoices *choices, const Database *database) {
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    for (const Declaration *found = declarations; count--; found++)
        if (found->kind == DECLARE_MODE && found->detail_count == cell_arity(found->subject) &&
            !add_modes(choices, database_symbols(database), found->subject, found->detail))
            return false;
    return true;
}

static bool is_mode_term(const Symbols *symbols, Term term) {
    if (!cell_is_compound(term.cells[0])) return false;
    for (uint32_t i = 1; i < term.length; i++)
        if (cell_tag(term.cells[i]) != TAG_ATOM || !is_mode(cell_text(symbols, term.cells[i]))) return false;
    return true;
}

static fdx_status read_mode(FactorChoices *choices, const FactorRequest *request, Symbols *symbols, const char *text,
                            ClauseBatch *batch, fdx_error *error) {
    batch_clear(batch);
    fdx_status status = prolog_read_goal(request->operators, "mode", text_of(text), batch, error);
    if (status == FDX_ERROR_MEMORY) return status;
    FDX_TRY_MEMORY(status != FDX_OK || batch_resolve(batch, symbols), error);
    if (status != FDX_OK || !is_mode_term(symbols, batch_term(batch, 0))) {
        error_set(error, FDX_ERROR_USAGE, "'%.200s' is not a mode", text);
        error_hint(error, "write + for each input and - or ? for each other argument, as in p(+,-)");
        return FDX_ERROR_USAGE;
    }
    const Cell *cells = batch_term(batch, 0).cells;
    if (database_find(request->database, cells[0]) == NO_PREDICATE)
        return error_set(error, FDX_ERROR_GOAL, "the mode %.200s is for %.*s/%u, which is not in the program", text,
                         TEXT_ARGUMENTS(cell_text(symbols, cells[0])), cell_arity(cells[0]));
    FDX_TRY_MEMORY(add_modes(choices, symbols, cells[0], cells + 1), error);
    return FDX_OK;
}

static fdx_status read_modes(FactorChoices *choices, const FactorRequest *request, Symbols *symbols, fdx_error *error) {
    const fdx_factor_options *options = &request->options;
    FDX_TRY_MEMORY(add_declared_modes(choices, request->database), error);
    ClauseBatch batch = {0};
    fdx_status status = batch_init(&batch) ? FDX_OK : error_memory(error);
    for (size_t i = 0; status == FDX_OK && i < options->mode_count; i++)
        status = read_mode(choices, request, symbols, options->modes[i], &batch, error);
    batch_free(&batch);
    return status;
}

fdx_status factor_choices_read(FactorChoices *choices, const FactorRequest *request, Symbols *symbols,
                               fdx_error *error) {
    const fdx_factor_options *options = &request->options;
    bool is_refined = options->cost && strcmp(options->cost, "refined") == 0;
    if (options->cost && !is_refined && strcmp(options->cost, "unit") != 0) {
        error_set(error, FDX_ERROR_USAGE, "unknown cost model '%.200s'", options->cost);
        error_hint(error, "the cost models are unit and refined");
        return FDX_ERROR_USAGE;
    }
    choices->costs = is_refined ? &refined_costs : &unit_costs;
    choices->database = request->database;
    choices->budget = request->budget;
    choices->any_order = options->any_order;
    return read_modes(choices, request, symbols, error);
}

void factor_choices_free(FactorChoices *choices) {
    word_map_free(&choices->modes_at);
    array_free(&choices->modes);
}

PlanOptions factor_choices_for(const FactorChoices *choices, const Predicate *predicate) {
    uint32_t modes_at = word_map_get(&choices->modes_at, predicate->functor);
    bool has_modes = modes_at != WORD_MAP_ABSENT && cell_is_compound(predicate->functor);
    /* Which answer a table with a mode keeps may depend on the order. */
    bool is_set = predicate->is_tabled && !database_table_mode(choices->database, predicate->functor).kind;
    return (PlanOptions){.costs = choices->costs,
                         .modes = has_modes ? choices->modes.items + modes_at : NULL,
                         .any_order = choices->any_order || is_set,
                         .effort = DEFAULT_EFFORT,
                         .budget = choices->budget};
}
