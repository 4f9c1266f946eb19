/* A term is built from its last node to its first, so that each compound finds its arguments on a stack. That takes one
 * call of Prolog's interface for each node, and unifying on the way down would take three. */
#include "writer.h"

#include "set_handle.h"

#include <limits.h>

void writer_free(SwiWriter *writer) { free(writer->variables.items); }

static bool put_variable(SwiWriter *writer, term_t term, size_t number) {
    while (writer->variables.count <= number) {
        term_t variable = PL_new_term_ref();
        if (!variable || !list_grow(&writer->variables)) return false;
        writer->variables.items[writer->variables.count++] = variable;
    }
    return PL_put_term(term, writer->variables.items[number]);
}

static bool put_string(term_t term, const fdx_term *node) {
    bool is_put;
    PL_STRINGS_MARK();
    is_put = PL_put_chars(term, PL_STRING | REP_UTF8, node->length, node->text);
    PL_STRINGS_RELEASE();
    return is_put;
}

static bool put_exact_number(term_t term, const fdx_term *node) {
    /* SWI-Prolog's reader may look for a NUL after a number. */
    char *digits = calloc((size_t)node->length + 1, 1);
    if (!digits) return out_of_memory();
    memcpy(digits, node->text, node->length);
    bool is_put = PL_put_term_from_chars(term, CVT_EXCEPTION, node->length, digits);
    free(digits);
    return is_put;
}

/* The arguments are in the references that end with `term`. */
static inline bool put_name(SwiWriter *writer, term_t term, atom_t name, size_t arity) {
    if (!name || arity == 0) return name && PL_put_atom(term, name);
    if (writer->latest.name != name || writer->latest.arity != arity) {
        functor_t functor = PL_new_functor_sz(name, arity);
        if (!functor) return false;
        writer->latest.name = name;
        writer->latest.arity = arity;
        writer->latest.functor = functor;
    }
    return PL_cons_functor_v(term, writer->latest.functor, term + 1 - arity);
}

static inline bool put_named(SwiWriter *writer, term_t term, const fdx_term *node) {
    if (node->arity == 2 && node->length == 3 && memcmp(node->text, "[|]", 3) == 0)
        return PL_cons_list(term, term - 1, term);
    if (node->symbol && writer->database)
        return put_name(writer, term, database_atom(writer->database, node), node->arity);
    atom_t set = writer->database ? 0 : named_set(node);
    if (set) return PL_put_atom(term, set);
    atom_t name = new_atom(node);
    bool is_put = put_name(writer, term, name, node->arity);
    if (name) PL_unregister_atom(name);
    return is_put;
}

static inline bool put_node(SwiWriter *writer, term_t term, const fdx_term *node) {
    switch (node->kind) {
    case FDX_VARIABLE: return put_variable(writer, term, (size_t)node->integer);
    case FDX_INTEGER: return PL_put_int64(term, node->integer);
    case FDX_FLOAT: return PL_put_float(term, node->real);
    case FDX_BIG_INTEGER:
    case FDX_RATIONAL: return put_exact_number(term, node);
    case FDX_STRING: return put_string(term, node);
    case FDX_NIL: return put_name(writer, term, ATOM_nil, node->arity);
    case FDX_ATOM:
    case FDX_COMPOUND: return put_named(writer, term, node);
    }
    return PL_representation_error("factdex_term");
}

static bool make_room(SwiWriter *writer, size_t depth) {
    if (depth <= writer->operand_room) return true;
    if (depth > INT_MAX) return PL_representation_error("factdex_term");
    writer->operands = PL_new_term_refs((int)depth);
    writer->operand_room = writer->operands ? depth : 0;
    return writer->operands != 0;
}

bool unify_built(SwiWriter *writer, term_t term, const fdx_term **nodes) {
    const fdx_term *first = *nodes, *node = first;
    size_t depth = 1;
    for (size_t open = 1; open; open += (size_t)node++->arity - 1) depth = open > depth ? open : depth;
    *nodes = node;
    if (!make_room(writer, depth)) return false;
    /* The stack grows downward, so the arguments lie in their order. */
    term_t top = writer->operands + depth;
    while (node > first) {
        top += (size_t)(--node)->arity - 1;
        if (!put_node(writer, top, node)) return false;
    }
    return PL_unify(term, top);
}
