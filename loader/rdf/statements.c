#include "loader/rdf/statements.h"

#include "engine/base/utf8.h"
#include "loader/rdf/resolve.h"

#include <inttypes.h>
#include <stdio.h>

fdx_status blank_mark_of(Source *source, BlankMark *mark, fdx_error *error) {
    Text start;
    FDX_TRY(source_peek(source, 1 << 20, &start, error));
    snprintf(mark->text, sizeof mark->text, "#%012" PRIx64, symbol_hash(start) >> 16);
    return FDX_OK;
}

void statements_free(Statements *statements) {
    if (statements->names) serd_env_free(statements->names);
    array_free(&statements->base);
    array_free(&statements->text);
}

static bool fail(Statements *statements, const char *message, Text text) {
    if (statements->problem.status == FDX_OK)
        error_set(&statements->problem, FDX_ERROR_INPUT, "%s%.*s", message, TEXT_ARGUMENTS(text));
    return false;
}

void statements_refuse(Statements *statements, const char *message) { fail(statements, message, text_of("")); }

static bool check_memory(Statements *statements, bool has_succeeded) {
    if (!has_succeeded) error_memory(&statements->problem);
    return has_succeeded;
}

static Text text_of_node(const SerdNode *node) { return (Text){(const char *)node->buf, node->n_bytes}; }

bool statements_resolve(Statements *statements, const SerdNode *node, Text *iri) {
    Bytes *base = &statements->base, *text = &statements->text;
    *iri = text_of_node(node);
    if (base->count == 0 || !iri_is_relative(*iri)) return true;
    bool is_resolved = iri_resolve((Text){base->items, base->count}, *iri, text) && array_push(text, '\0');
    if (!check_memory(statements, is_resolved)) return false;
    *iri = (Text){text->items, text->count - 1};
    return true;
}

static bool push_name(Statements *statements, Text name, uint32_t arity) {
    if (utf8_valid_prefix(name.bytes, name.size) != name.size)
        return fail(statements, "an escape stands for no character", text_of(""));
    Symbol symbol = batch_copy_name(statements->batch, name);
    return check_memory(statements,
                        symbol != NO_SYMBOL && array_push(&statements->batch->cells, cell_functor(symbol, arity)));
}

static bool push_joined(Statements *statements, Text first, Text second, const char *third) {
    Bytes *text = &statements->text;
    text->count = 0;
    return check_memory(statements, bytes_append(text, first.bytes, first.size) &&
                                        bytes_append(text, second.bytes, second.size) &&
                                        bytes_append_text(text, third)) &&
           push_name(statements, (Text){text->items, text->count}, 0);
}

static bool push_prefixed(Statements *statements, const SerdNode *node) {
    SerdChunk prefix, rest;
    if (!statements->names) return fail(statements, "this format has no prefixed names, such as ", text_of_node(node));
    if (serd_env_expand(statements->names, node, &prefix, &rest) != SERD_SUCCESS)
        return fail(statements, "no @prefix is declared for ", text_of_node(node));
    return push_joined(statements, (Text){(const char *)prefix.buf, prefix.len},
                       (Text){(const char *)rest.buf, rest.len}, "");
}

static bool push_resource(Statements *statements, const SerdNode *node) {
    if (node->type == SERD_BLANK)
        return push_joined(statements, text_of("_:"), text_of_node(node), statements->mark.text);
    if (node->type == SERD_CURIE) return push_prefixed(statements, node);
    Text iri;
    return statements_resolve(statements, node, &iri) && push_name(statements, iri, 0);
}

static bool is_present(const SerdNode *node) { return node && node->buf; }

static bool push_object(Statements *statements, const SerdNode *object, const SerdNode *datatype,
                        const SerdNode *language) {
    if (object->type != SERD_LITERAL) return push_resource(statements, object);
    if (!push_name(statements, text_of("literal"), 1)) return false;
    if (is_present(language)) {
        if (!push_name(statements, text_of("lang"), 2) || !push_name(statements, text_of_node(language), 0))
            return false;
    } else if (is_present(datatype)) {
        if (!push_name(statements, text_of("type"), 2) || !push_resource(statements, datatype)) return false;
    }
    return push_name(statements, text_of_node(object), 0);
}

SerdStatus statements_add(void *handle, SerdStatementFlags flags, const SerdNode *graph, const SerdNode *subject,
                          const SerdNode *predicate, const SerdNode *object, const SerdNode *datatype,
                          const SerdNode *language) {
    (void)flags;
    Statements *statements = handle;
    size_t start = statements->batch->cells.count;
    if (statements->problem.status == FDX_OK && push_name(statements, text_of("rdf"), is_present(graph) ? 4 : 3) &&
        push_resource(statements, subject) && push_resource(statements, predicate) &&
        push_object(statements, object, datatype, language) &&
        (!is_present(graph) || push_resource(statements, graph)) &&
        check_memory(statements, batch_add_entry(statements->batch, start, 0, statements->offset)))
        return SERD_SUCCESS;
    statements->batch->cells.count = start;
    return SERD_ERR_BAD_ARG;
}

SerdStatus statements_note_error(void *handle, const SerdError *found) {
    fdx_error *problem = &((Statements *)handle)->problem;
    if (problem->status != FDX_OK) return SERD_SUCCESS;
    char message[sizeof problem->message];
    vsnprintf(message, sizeof message, found->fmt, *found->args);
    /* serd quotes single bytes of a character, and ends with a line break. */
    for (char *at = message; *at; at++)
        if ((uint8_t)*at >= 0x7f || *at < ' ') *at = at[1] ? '?' : '\0';
    error_set(problem, FDX_ERROR_INPUT, "%s", message);
    problem->line = found->line;
    problem->column = found->col;
    return SERD_SUCCESS;
}
