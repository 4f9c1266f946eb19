/* A directive that is not run may have changed clauses, by itself or through the rules that it calls. */
#include "engine/builtin/builtin.h"
#include "loader/prolog/meaning/meaning.h"

static bool changes_clauses(Text name) {
    static const char *const names[] = {"assert", "asserta", "assertz", "retract", "retractall", "abolish", "erase"};
    return text_is_among(name, names, COUNT_OF(names));
}

static bool loads_files(Text name) {
    static const char *const names[] = {"consult", "ensure_loaded", "load_files", "compile_aux_clauses"};
    return text_is_among(name, names, COUNT_OF(names));
}

/* The names are of those that the table of built-ins lacks, or whose goals it cannot point at. */
static bool takes_goals(Text name, uint32_t arity) {
    static const char *const names[] = {"initialization",       "time",           "setup_call_cleanup",
                                        "call_cleanup",         "with_output_to", "catch_with_backtrace",
                                        "call_with_time_limit", "phrase",         "phrase_from_file",
                                        "phrase_from_stream",   "call_dcg",       "apply",
                                        "with_mutex",           "transaction",    "concurrent_forall",
                                        "concurrent_maplist",   "thread_create",  "compile_aux_clauses"};
    const Builtin *builtin = builtin_find(name, arity);
    return (builtin && builtin->goals[0]) || text_is_among(name, names, COUNT_OF(names));
}

/* The predicate that a call of assert, retract or abolish is about; NO_CELL if that is known only when it runs. */
static Cell target_of(const Symbols *symbols, const Cell *call) {
    if (!cell_is_compound(*call)) return NO_CELL;
    const Cell *term = call + 1;
    while (cell_has_name(symbols, *term, ":", 2) || *term == CELL_NECK)
        term = *term == CELL_NECK ? term + 1 : term_end(term + 1);
    if (!text_is(cell_text(symbols, *call), "abolish")) return cell_is_callable(*term) ? *term : NO_CELL;
    term += cell_has_name(symbols, *term, "/", 2);
    bool is_named = cell_tag(*term) == TAG_ATOM && term + 1 < term_end(call) && term[1] >= cell_integer(0) &&
                    term[1] <= cell_integer(MAX_ARITY);
    return is_named ? cell_functor(cell_symbol(*term), (uint32_t)cell_integer_value(term[1])) : NO_CELL;
}

fdx_status effects_scan_goals(PrologLoad *load, const Cell *cells, size_t count, Cause cause, fdx_error *error) {
    const Symbols *symbols = reading_symbols(load->reading);
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        if (!cell_is_callable(*cell)) continue;
        FDX_TRY_MEMORY(load_note_call(load, (CalledName){cell_symbol(*cell), false, cause}), error);
        bool changes = changes_clauses(cell_text(symbols, *cell));
        Cell target = changes ? target_of(symbols, cell) : NO_CELL;
        if (target != NO_CELL)
            FDX_TRY(load_refuse(load, target, cause, error));
        else if (changes || loads_files(cell_text(symbols, *cell)))
            FDX_TRY(load_refuse_later(load, NO_CELL, cause, error));
    }
    return FDX_OK;
}

static fdx_status scan_directive(PrologFile *file, const ClauseBatch *batch, const Cell *goal, Cause cause,
                                 fdx_error *error) {
    Cells cells = {0};
    bool is_copied = array_append(&cells, goal, term_end(goal) - goal);
    for (size_t i = 0; is_copied && i < cells.count; i++) {
        if (cell_is_callable(goal[i])) cells.items[i] = stored_functor(file, batch, goal[i], cell_arity(goal[i]));
        is_copied = cells.items[i] != NO_CELL;
    }
    fdx_status status =
        is_copied ? effects_scan_goals(file->load, cells.items, cells.count, cause, error) : error_memory(error);
    array_free(&cells);
    return status;
}

/* As `G = assertz(p(1))` does, or a call of the file's own meta-predicate. */
static bool mentions_change(const ClauseBatch *batch, const Cell *goal) {
    for (const Cell *cell = goal, *end = term_end(goal); cell < end; cell++)
        if (cell_is_compound(*cell) && cell_is_compound(cell[1]) && changes_clauses(batch_text(batch, *cell)))
            return true;
    return false;
}

fdx_status effects_note_goal(PrologFile *file, ChunkReader *reader, const Cell *goal, fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    if (!cell_is_callable(*goal)) return FDX_OK;
    /* This one starts a script, after the load. */
    if (cell_is_named(batch, *goal, "initialization", 2) && cell_is_named(batch, *term_end(goal + 1), "main", 0))
        return FDX_OK;
    Text name = batch_text(batch, *goal);
    bool has_goals = changes_clauses(name) || takes_goals(name, cell_arity(*goal)) || mentions_change(batch, goal);
    uint64_t key = ~symbol_hash(name);
    if (!has_goals && word_map_get(&file->noted, key) != WORD_MAP_ABSENT) return FDX_OK;
    if (!reader->chunk->in_turn) return FDX_DONE;
    Cause cause =
        cause_here(file, reader, "a directive that is not run may assert or retract its clauses",
                   "write the clauses out, or as a rule; a directive that is only assertz(Clause) is honoured");
    if (has_goals) return scan_directive(file, batch, goal, cause, error);
    Cell atom = stored_functor(file, batch, *goal, 0);
    FDX_TRY_MEMORY(atom != NO_CELL && load_note_call(file->load, (CalledName){cell_symbol(atom), false, cause}) &&
                       word_map_put(&file->noted, key, 0),
                   error);
    return FDX_OK;
}
