/* Declarations as directives. A dump's operators change from line to line, so these use an operator only if no
 * declaration has ever touched it. */
#include "loader/prolog/writer/writer.h"

#include "engine/store/table_mode.h"

static bool is_standard(const PrologWriter *writer, const char *name) {
    return !operators_find(writer->operators, text_of(name))->is_declared;
}

static bool write_indicator(PrologWriter *writer, Cell functor, Bytes *out) {
    Cell name = cell_atom(cell_symbol(functor));
    if (!is_standard(writer, "/"))
        return bytes_append_text(out, "/(") && write_leaf(writer, name, out) &&
               bytes_format(out, ",%u)", cell_arity(functor));
    size_t start = out->count;
    if (!write_leaf(writer, name, out)) return false;
    if (writer_functor(writer, name)->is_operator_name || text_ends_in_symbol(out)) {
        out->count = start;
        if (!array_push(out, '(') || !write_leaf(writer, name, out) || !array_push(out, ')')) return false;
    }
    return bytes_format(out, "/%u", cell_arity(functor));
}

/* Each with a comma after it. */
static bool write_details(const PrologWriter *writer, const Declaration *declaration, Bytes *out) {
    for (size_t i = 0; i < declaration->detail_count; i++)
        if (!write_leaf(writer, declaration->detail[i], out) || !array_push(out, ',')) return false;
    return true;
}

static bool write_modes(const PrologWriter *writer, const Declaration *declaration, Bytes *out) {
    if (!write_name(writer, cell_symbol(declaration->subject), out)) return false;
    if (declaration->detail_count == 0) return true;
    if (!array_push(out, '(') || !write_details(writer, declaration, out)) return false;
    out->items[out->count - 1] = ')';
    return true;
}

static bool write_table_mode(const PrologWriter *writer, Cell functor, TableMode modes, Bytes *out) {
    static const char *const names[] = KEEP_NAMES;
    if (!write_name(writer, cell_symbol(functor), out)) return false;
    for (uint32_t i = 0, written = 0; i < cell_arity(functor); i++) {
        bool has_mode = written < modes.count && table_mode_at(&modes, written).argument == i;
        TableMode mode = has_mode ? table_mode_at(&modes, written++) : (TableMode){0};
        if (!bytes_format(out, "%c%s", i ? ',' : '(', has_mode ? names[mode.kind] : "_") ||
            (keep_join_arity(mode.kind) &&
             !(array_push(out, '(') && write_leaf(writer, mode.join, out) && array_push(out, ')'))))
            return false;
    }
    return array_push(out, ')');
}

static bool write_arguments(PrologWriter *writer, const Declaration *declaration, Bytes *out) {
    TableMode mode = table_mode_of(declaration);
    if (mode.kind) return write_table_mode(writer, declaration->subject, mode, out);
    if (declaration->kind == DECLARE_MODE) return write_modes(writer, declaration, out);
    if (declaration->kind == DECLARE_REFUSED)
        return write_indicator(writer, declaration->subject, out) && array_push(out, ',') &&
               write_leaf(writer, declaration->detail[0], out) && array_push(out, ',') &&
               write_leaf(writer, declaration->detail[1], out);
    if (declaration->kind != DECLARE_OPERATOR) return write_indicator(writer, declaration->subject, out);
    return write_details(writer, declaration, out) && write_name(writer, cell_symbol(declaration->subject), out);
}

bool prolog_write_declaration(PrologWriter *writer, const Declaration *declaration, Bytes *out) {
    static const char *const names[] = {[DECLARE_OPERATOR] = "op",    [DECLARE_DYNAMIC] = "dynamic",
                                        [DECLARE_TABLE] = "table",    [DECLARE_DISCONTIGUOUS] = "discontiguous",
                                        [DECLARE_MODE] = "mode",      [DECLARE_UNORDERED] = "unordered",
                                        [DECLARE_REFUSED] = "refused"};
    if (declaration->kind >= COUNT_OF(names) || !names[declaration->kind]) return true;
    bool has_prefix = is_standard(writer, ":-");
    return bytes_format(out, "%s%s(", has_prefix ? ":- " : ":-(", names[declaration->kind]) &&
           write_arguments(writer, declaration, out) && bytes_append_text(out, has_prefix ? ").\n" : ")).\n");
}
