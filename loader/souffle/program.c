#include "loader/souffle/analysis/analysis.h"
#include "loader/souffle/syntax/sources.h"

static bool analyse(DlAnalysis *analysis) {
    DlProgram *program = analysis->program;
    return dl_place_statements(analysis) && dl_declare_types(analysis) && dl_declare_relations(analysis) &&
           dl_read_directives(analysis) && dl_add_clauses(analysis) && dl_stratify(program) && dl_inline(program) &&
           !program->problem_count;
}

static bool read_text(const fdx_input *input, DlSyntax *syntax, DlAnalysis *analysis) {
    DlProgram *program = analysis->program;
    WORK_UNDER(&program->budget);
    return dl_add_source(program, input, NULL) && dl_parse(program, syntax) && analyse(analysis);
}

fdx_status dl_program_read(const fdx_input *input, const DlOptions *options, uint64_t memory, DlProgram **program,
                           fdx_error *error) {
    DlProgram *made = memory_zeroed(1, sizeof *made);
    *program = NULL;
    FDX_TRY_MEMORY(made, error);
    budget_init(&made->budget, memory, (Cancellation){.flag = options->cancel});
    made->pool.budget = &made->budget;
    made->options = *options;
    made->names = symbols_create(NULL);
    DlSyntax syntax = {0};
    DlAnalysis analysis = {.program = made, .syntax = &syntax};
    bool is_read = made->names && read_text(input, &syntax, &analysis);
    array_free(&analysis.placed);
    array_free(&analysis.text);
    dl_syntax_free(&syntax);
    made->options = (DlOptions){0};
    if (is_read) {
        *program = made;
        return FDX_OK;
    }
    fdx_status status = made->problem_count ? error_copy(error, &made->first_problem)
                                            : budget_explain(&made->budget, budget_error(&made->budget, error), error);
    dl_program_destroy(made);
    return status;
}

void dl_program_destroy(DlProgram *program) {
    if (!program) return;
    for (size_t i = 0; i < program->sources.count; i++) array_free(&program->sources.items[i].text);
    for (size_t i = 0; i < program->relations.count; i++) {
        array_free(&program->relations.items[i].clauses);
        array_free(&program->relations.items[i].subsumptions);
    }
    array_free(&program->sources);
    array_free(&program->types);
    array_free(&program->branches);
    array_free(&program->relations);
    array_free(&program->directives);
    word_map_free(&program->type_numbers);
    word_map_free(&program->branch_numbers);
    word_map_free(&program->relation_numbers);
    symbols_destroy(program->names);
    pool_free(&program->pool);
    memory_free(program);
}

uint32_t dl_relation_called(const DlProgram *program, const Symbols *symbols, Cell functor) {
    if (!cell_is_callable(functor)) return DL_NONE;
    uint32_t number =
        word_map_get(&program->relation_numbers, symbols_find(program->names, cell_text(symbols, functor)));
    bool fits = number != WORD_MAP_ABSENT && program->relations.items[number].columns.count == cell_arity(functor);
    return fits ? number : DL_NONE;
}
