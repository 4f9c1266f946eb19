#include "writer.h"

#include "set_handle.h"

void writer_free(SwiWriter *writer) {
    free(writer->variables.items);
    free(writer->walk.open.items);
}

static bool unify_variable(SwiWriter *writer, term_t term, size_t number) {
    while (writer->variables.count <= number) {
        if (!list_grow(&writer->variables)) return false;
        writer->variables.items[writer->variables.count++] = 0;
    }
    term_t *first = &writer->variables.items[number];
    return *first ? PL_unify(term, *first) : (*first = PL_copy_term_ref(term)) != 0;
}

static bool unify_text(term_t term, int type, const fdx_term *node) {
    bool unifies;
    PL_STRINGS_MARK();
    unifies = PL_unify_chars(term, type | REP_UTF8, node->length, node->text);
    PL_STRINGS_RELEASE();
    return unifies;
}

static bool unify_exact_number(term_t term, const fdx_term *node) {
    /* SWI-Prolog's reader may look for a NUL after a number. */
    char *digits = calloc((size_t)node->length + 1, 1);
    if (!digits) return out_of_memory();
    memcpy(digits, node->text, node->length);
    term_t number = PL_new_term_ref();
    bool unifies =
        number && PL_put_term_from_chars(number, CVT_EXCEPTION, node->length, digits) && PL_unify(term, number);
    free(digits);
    return unifies;
}

static bool unify_compound(SwiWriter *writer, term_t term, atom_t name, size_t arity) {
    functor_t functor = PL_new_functor_sz(name, arity);
    return functor && PL_unify_compound(term, functor) && walk_enter(&writer->walk, term, arity);
}

static bool unify_name(SwiWriter *writer, term_t term, atom_t name, size_t arity) {
    return name && (arity ? unify_compound(writer, term, name, arity) : PL_unify_atom(term, name));
}

static bool unify_named(SwiWriter *writer, term_t term, const fdx_term *node) {
    if (node->arity == 2 && node->length == 3 && memcmp(node->text, "[|]", 3) == 0)
        return unify_compound(writer, term, ATOM_dot, 2);
    if (node->symbol && writer->database)
        return unify_name(writer, term, database_atom(writer->database, node), node->arity);
    atom_t set = writer->database ? 0 : named_set(node);
    if (set) return PL_unify_atom(term, set);
    atom_t name = new_atom(node);
    bool unifies = unify_name(writer, term, name, node->arity);
    if (name) PL_unregister_atom(name);
    return unifies;
}

static bool unify_node(SwiWriter *writer, term_t term, const fdx_term *node) {
    switch (node->kind) {
    case FDX_VARIABLE: return unify_variable(writer, term, (size_t)node->integer);
    case FDX_INTEGER: return PL_unify_int64(term, node->integer);
    case FDX_FLOAT: return PL_unify_float(term, node->real);
    case FDX_BIG_INTEGER:
    case FDX_RATIONAL: return unify_exact_number(term, node);
    case FDX_STRING: return unify_text(term, PL_STRING, node);
    case FDX_NIL: return unify_name(writer, term, ATOM_nil, node->arity);
    case FDX_ATOM:
    case FDX_COMPOUND: return unify_named(writer, term, node);
    }
    return PL_representation_error("factdex_term");
}

bool unify_nodes(SwiWriter *writer, term_t term, const fdx_term **nodes) {
    SwiWalk *walk = &writer->walk;
    walk_start(walk);
    if (!unify_node(writer, term, (*nodes)++)) return false;
    while (!walk_is_over(walk))
        if (!walk_next(walk) || !unify_node(writer, walk->at, (*nodes)++)) return false;
    return true;
}
