/* Follows which predicates a file gives clauses. A predicate needs a turn only the first time, so a module of millions
 * of facts is still read on all cores. */
#include "engine/builtin/builtin.h"
#include "loader/prolog/meaning/meaning.h"

static Cause cause_at(const PrologFile *file, ChunkReader *reader, const char *at, const char *message,
                      const char *hint) {
    fdx_error place;
    chunk_reader_place(reader, at, &place);
    return (Cause){message, hint, file->name, place.line};
}

Cause cause_here(const PrologFile *file, ChunkReader *reader, const char *message, const char *hint) {
    return cause_at(file, reader, reader->parser.start, message, hint);
}

Cell stored_functor(const PrologFile *file, const ClauseBatch *batch, Cell name, uint32_t arity) {
    if (cell_symbol(name) == SYMBOL_NIL) return cell_functor(SYMBOL_NIL, arity);
    return symbols_functor(reading_symbols(file->reading), batch_text(batch, name), arity);
}

bool stored_head(const PrologFile *file, const ClauseBatch *batch, const Cell *clause, Cell *functor) {
    clause = without_module(batch, clause);
    uint32_t hidden = cell_is_named(batch, *clause, "-->", 2) ? 2 : 0;
    Cell head = *without_module(batch, clause_head_of(batch, clause));
    if (!cell_is_callable(head) || cell_arity(head) > MAX_ARITY - hidden) return false;
    *functor = stored_functor(file, batch, head, cell_arity(head) + hidden);
    return true;
}

static bool has(const WordMap *map, Cell key) { return word_map_get(map, key) != WORD_MAP_ABSENT; }

bool definitions_have(const PrologFile *file, Cell functor) {
    return has(&file->load->defined, functor) || reading_standing(file->reading, functor) >= STANDING_ADDED;
}

/* ---- Modules ---- */

/* Clauses outside any module join a predicate that a module exports if it is multifile, or if they are added later. */
static bool may_share(const PrologFile *file, Cell functor, bool is_private, bool one_is_user) {
    bool is_later = !has(&file->load->defined, functor) && reading_standing(file->reading, functor) == STANDING_STORED;
    return !is_private && (has(&file->load->multifile, functor) || (one_is_user && is_later));
}

static fdx_status note_owner(PrologFile *file, Cell functor, Cell module, bool *clashes, fdx_error *error) {
    const Declaration *owner = reading_declaration(file->reading, DECLARE_MODULE, functor);
    bool is_private = module != USER_MODULE && module == file->module && !has(&file->exports, functor);
    if (owner) {
        is_private |= owner->detail[1] == cell_integer(1);
        *clashes = owner->detail[0] != module && !may_share(file, functor, is_private, module == USER_MODULE);
        return FDX_OK;
    }
    if (module == USER_MODULE) return FDX_OK;
    *clashes = (definitions_have(file, functor) && !may_share(file, functor, is_private, true)) ||
               (is_private && has(&file->load->unowned_dynamic, functor));
    Cell detail[] = {module, cell_integer(is_private)};
    return reading_declare(file->reading, &(Declaration){DECLARE_MODULE, functor, detail, COUNT_OF(detail)}, error);
}

static bool is_module_private(const PrologFile *file, Cell functor) {
    const Declaration *owner = reading_declaration(file->reading, DECLARE_MODULE, functor);
    return owner && owner->detail[1] == cell_integer(1);
}

/* For a clause or a declaration at `at`. */
static fdx_status note_module(PrologFile *file, ChunkReader *reader, const char *at, Cell functor, Cell module,
                              fdx_error *error) {
    PrologLoad *load = file->load;
    bool clashes = false;
    FDX_TRY(note_owner(file, functor, module, &clashes, error));
    if (clashes)
        return load_refuse(load, functor,
                           cause_at(file, reader, at, "it is defined in two modules, which factdex does not keep apart",
                                    "rename it in one of them"),
                           error);
    if (!is_module_private(file, functor) ||
        !builtin_find(cell_text(reading_symbols(file->reading), functor), cell_arity(functor)))
        return FDX_OK;
    Cause cause = cause_at(file, reader, at, "it calls a library predicate whose name another module has taken",
                           "rename that module's predicate, or remove it");
    FDX_TRY_MEMORY(word_map_put(&load->shadow_numbers, functor, (uint32_t)load->shadows.count) &&
                       array_push(&load->shadows, cause),
                   error);
    return FDX_OK;
}

fdx_status definitions_note_dynamic(PrologFile *file, ChunkReader *reader, Cell functor, fdx_error *error) {
    if (file->module == USER_MODULE) FDX_TRY_MEMORY(word_map_put(&file->load->unowned_dynamic, functor, 0), error);
    bool may_be_shared = file->module == USER_MODULE ? !is_module_private(file, functor) : has(&file->exports, functor);
    return may_be_shared ? FDX_OK : note_module(file, reader, reader->parser.start, functor, file->module, error);
}

/* ---- Entries ---- */

static fdx_status note_first(PrologFile *file, ChunkReader *reader, BatchEntry entry, Cell prefix, fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    const Cell *clause = batch->cells.items + entry.start;
    bool is_rule = cell_is_named(batch, *clause, ":-", 2);
    Cell functor = stored_functor(file, batch, clause[is_rule], cell_arity(clause[is_rule])), module = file->module;
    if (prefix != NO_CELL && !file_name_module(file, batch, prefix, &module)) return error_memory(error);
    FDX_TRY_MEMORY(functor != NO_CELL, error);
    if (name_is_hook(batch, clause[is_rule])) return FDX_OK;
    Cause doubt = file_doubt(file);
    if (!doubt.message && is_rule) doubt = file->doubt_of_rules;
    if (doubt.message) FDX_TRY(load_refuse(file->load, functor, doubt, error));
    FDX_TRY(expansion_apply(file, functor, is_rule, error));
    FDX_TRY(note_module(file, reader, reader->chunk->passage.text + entry.offset, functor, module, error));
    return word_map_put(&file->load->defined, functor, 0) ? FDX_OK : error_memory(error);
}

fdx_status definitions_note(PrologFile *file, ChunkReader *reader, Cell module, fdx_error *error) {
    const ClauseBatch *batch = reader->batch;
    if (!file->load->is_watching) return FDX_OK;
    uint64_t module_hash = module == NO_CELL ? 0 : hash_word(symbol_hash(batch_text(batch, module)));
    for (Cell last = NO_CELL; reader->noted_entries < batch->entries.count; reader->noted_entries++) {
        BatchEntry entry = batch->entries.items[reader->noted_entries];
        const Cell *clause = batch->cells.items + entry.start;
        if (*clause == last) continue;
        bool is_rule = cell_is_named(batch, *clause, ":-", 2);
        last = is_rule ? NO_CELL : *clause;
        uint64_t key = symbol_hash(batch_text(batch, clause[is_rule])) + module_hash +
                       hash_word(2 * (uint64_t)cell_arity(clause[is_rule]) + is_rule);
        if (has(&file->noted, key)) continue;
        if (!reader->chunk->in_turn) return FDX_DONE;
        FDX_TRY(note_first(file, reader, entry, module, error));
        FDX_TRY_MEMORY(word_map_put(&file->noted, key, 0), error);
    }
    return FDX_OK;
}

fdx_status definitions_watch(PrologFile *file, ChunkReader *reader, fdx_error *error) {
    if (!reader->chunk->in_turn) return FDX_DONE;
    if (!file->load->is_watching) FDX_TRY(reading_flush(file->reading, error));
    file->load->is_watching = reader->chunk->syntax_changed = true;
    FDX_TRY(definitions_note(file, reader, NO_CELL, error));
    word_map_free(&file->noted);
    return FDX_OK;
}
