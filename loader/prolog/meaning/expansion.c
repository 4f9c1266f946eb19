/* term_expansion and goal_expansion are not run. A hook's head says which clauses it would take, and its result which
 * predicates it would feed. */
#include "engine/builtin/builtin.h"
#include "loader/prolog/meaning/meaning.h"

static const char HINT[] = "load the expanded program, as `listing` prints it in SWI-Prolog";

static bool add_product(PrologLoad *load, Cell functor) {
    return functor != NO_CELL && array_push(&load->products, functor);
}

/* A clause or a list of them. Sets `is_open` if a part is known only when the hook runs. */
static bool add_products(PrologFile *file, const ClauseBatch *batch, const Cell *result, bool *is_open) {
    for (const Cell *end = term_end(result); result < end;) {
        if (*result == CELL_NIL || cell_is_named(batch, *result, "[|]", 2)) {
            result++;
            continue;
        }
        Cell functor;
        bool is_known = stored_head(file, batch, result, &functor) && !term_is_directive(batch, *result);
        if (is_known && !add_product(file->load, functor)) return false;
        *is_open |= !is_known;
        result = term_end(result);
    }
    return true;
}

static fdx_status refuse_products(PrologLoad *load, ExpansionHook *hook, fdx_error *error) {
    if (hook->has_applied) return FDX_OK;
    hook->has_applied = true;
    for (size_t i = 0; i < hook->product_count; i++)
        FDX_TRY(load_refuse_later(load, load->products.items[hook->first_product + i], hook->cause, error));
    FDX_TRY_MEMORY(load_note_call(load, (CalledName){hook->name, false, hook->cause}), error);
    if (!hook->is_open) return FDX_OK;
    /* The names in its result come from its own clauses, from what they call, or from the clauses that it takes. */
    FDX_TRY_MEMORY(load_note_call(load, (CalledName){hook->name, true, hook->cause}) &&
                       (hook->pattern == NO_CELL ||
                        load_note_call(load, (CalledName){cell_symbol(hook->pattern), true, hook->cause})),
                   error);
    return load_refuse_later(load, NO_CELL, hook->cause, error);
}

static fdx_status read_term_hook(PrologFile *file, ChunkReader *reader, const Cell *head, ExpansionHook *hook,
                                 fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    const Cell *pattern = without_module(batch, head + 1), *result = term_end(head + 1);
    if (cell_arity(*head) == 4) result = term_end(result);
    hook->cause = cause_here(file, reader, "term_expansion would change its clauses, and is not run", HINT);
    FDX_TRY_MEMORY(add_products(file, batch, result, &hook->is_open), error);
    hook->product_count = file->load->products.count - hook->first_product;
    hook->takes_only_rules = clause_head_of(batch, pattern) != pattern;
    if (stored_head(file, batch, pattern, &hook->pattern)) FDX_TRY_MEMORY(hook->pattern != NO_CELL, error);
    bool takes_no_clause = term_is_directive(batch, *pattern) || cell_is_named(batch, *pattern, "end_of_file", 0);
    return takes_no_clause ? refuse_products(file->load, hook, error) : FDX_OK;
}

fdx_status expansion_note_hook(PrologFile *file, ChunkReader *reader, const Cell *clause, Cell module,
                               fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    FDX_TRY(definitions_watch(file, reader, error));
    const Cell *head = clause_head_of(batch, clause);
    ExpansionHook hook = {.module = file->module, .pattern = NO_CELL, .first_product = file->load->products.count};
    Cell name = stored_functor(file, batch, *head, 0);
    FDX_TRY_MEMORY(name != NO_CELL, error);
    hook.name = cell_symbol(name);
    FDX_TRY_MEMORY(module == NO_CELL || file_name_module(file, batch, module, &hook.module), error);
    if (text_is(batch_text(batch, *head), "term_expansion")) {
        FDX_TRY(read_term_hook(file, reader, head, &hook, error));
    } else {
        Cell goal = *without_module(batch, head + 1);
        hook.cause = cause_here(file, reader, "goal_expansion would change its meaning, and is not run", HINT);
        hook.takes_only_rules = true;
        if (cell_is_callable(goal) && !builtin_find(batch_text(batch, goal), cell_arity(goal))) {
            Cell functor = stored_functor(file, batch, goal, cell_arity(goal));
            return functor == NO_CELL ? error_memory(error) : load_refuse_later(file->load, functor, hook.cause, error);
        }
    }
    return array_push(&file->load->hooks, hook) ? FDX_OK : error_memory(error);
}

fdx_status expansion_apply(PrologFile *file, Cell functor, bool is_rule, fdx_error *error) {
    PrologLoad *load = file->load;
    for (size_t i = 0; i < load->hooks.count; i++) {
        ExpansionHook *hook = &load->hooks.items[i];
        if (hook->module != USER_MODULE && hook->module != file->module) continue;
        if ((hook->pattern != NO_CELL && hook->pattern != functor) || (hook->takes_only_rules && !is_rule)) continue;
        FDX_TRY(load_refuse(load, functor, hook->cause, error));
        FDX_TRY(refuse_products(load, hook, error));
    }
    return FDX_OK;
}
