#include "loader/prolog/meaning/load.h"

#include "loader/input/place.h"

PrologLoad *load_of(Reading *reading) {
    PrologLoad **load = &reading_languages(reading)->prolog;
    if (*load || !(*load = memory_zeroed(1, sizeof **load))) return *load;
    (*load)->reading = reading;
    size_t count;
    const Declaration *declarations = reading_declarations(reading, &count);
    for (size_t i = 0; i < count; i++) (*load)->is_watching |= declarations[i].kind == DECLARE_MODULE;
    return *load;
}

void prolog_load_destroy(PrologLoad *load) {
    if (!load) return;
    array_free(&load->file_names);
    word_map_free(&load->defined);
    word_map_free(&load->multifile);
    array_free(&load->hooks);
    array_free(&load->products);
    array_free(&load->called);
    word_map_free(&load->is_called);
    word_map_free(&load->is_making_clauses);
    word_map_free(&load->unowned_dynamic);
    array_free(&load->shadows);
    word_map_free(&load->shadow_numbers);
    array_free(&load->late_refusals);
    array_free(&load->single_sided);
    word_map_free(&load->is_single_sided);
    memory_free(load);
}

fdx_status load_refuse(PrologLoad *load, Cell functor, Cause cause, fdx_error *error) {
    fdx_error words;
    error_set(&words, FDX_OK, "%s", cause.message);
    error_hint(&words, "%s", cause.hint);
    error_place_line(&words, load->file_names.items + cause.file, cause.line);
    return reading_refuse(load->reading, functor, &words, error);
}

fdx_status load_refuse_later(PrologLoad *load, Cell functor, Cause cause, fdx_error *error) {
    return array_push(&load->late_refusals, (LateRefusal){functor, cause}) ? FDX_OK : error_memory(error);
}

bool load_note_call(PrologLoad *load, CalledName called) {
    WordMap *noted = called.makes_clauses ? &load->is_making_clauses : &load->is_called;
    return word_map_get(noted, called.name) != WORD_MAP_ABSENT ||
           (word_map_put(noted, called.name, 0) && array_push(&load->called, called));
}

static fdx_status refuse_extensible(PrologLoad *load, Cause cause, fdx_error *error) {
    for (size_t i = 0; i < load->multifile.capacity; i++) {
        const WordSlot *slot = &load->multifile.slots[i];
        if (slot->value_plus_one && reading_standing(load->reading, slot->key) != STANDING_ABSENT)
            FDX_TRY(load_refuse(load, slot->key, cause, error));
    }
    /* Refusing adds declarations, so the list is asked for anew. */
    for (size_t i = 0, count;; i++) {
        const Declaration *declarations = reading_declarations(load->reading, &count);
        if (i == count) return FDX_OK;
        if (declarations[i].kind == DECLARE_DYNAMIC) FDX_TRY(load_refuse(load, declarations[i].subject, cause, error));
    }
}

fdx_status prolog_load_finish(PrologLoad *load, fdx_error *error) {
    if (!load) return FDX_OK;
    if (load->called.count || load->late_refusals.count) FDX_TRY(reading_place_predicates(load->reading, error));
    FDX_TRY(stored_clauses_search(load, error));
    bool has_refused_extensible = false;
    for (size_t i = 0; i < load->late_refusals.count; i++) {
        LateRefusal late = load->late_refusals.items[i];
        if (late.functor == NO_CELL && !has_refused_extensible) FDX_TRY(refuse_extensible(load, late.cause, error));
        has_refused_extensible |= late.functor == NO_CELL;
        if (late.functor != NO_CELL && reading_standing(load->reading, late.functor) != STANDING_ABSENT)
            FDX_TRY(load_refuse(load, late.functor, late.cause, error));
    }
    return single_sided_close(load, error);
}
