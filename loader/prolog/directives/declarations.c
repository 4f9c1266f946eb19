/* The directives that are stored with the database. */
#include "loader/prolog/directives/directives.h"

#include "engine/store/table_mode.h"

static bool is_integer_up_to(Cell cell, int64_t most) { return cell >= cell_integer(0) && cell <= cell_integer(most); }

/* The name of a local cell with another arity, in the database's symbols; NO_CELL if memory runs out. */
static Cell stored_functor(const Directive *directive, Cell name, uint32_t arity) {
    if (cell_symbol(name) == SYMBOL_NIL) return cell_functor(SYMBOL_NIL, arity);
    return symbols_functor(reading_symbols(directive->file->reading), batch_text(directive->batch, name), arity);
}

static fdx_status declare(const Directive *directive, Declaration declaration) {
    FDX_TRY_MEMORY(declaration.subject != NO_CELL, directive->error);
    for (size_t i = 0; i < declaration.detail_count; i++)
        FDX_TRY_MEMORY(declaration.detail[i] != NO_CELL, directive->error);
    return reading_declare(directive->file->reading, &declaration, directive->error);
}

/* ---- Predicates ---- */

/* Takes Name/Arity or Name//Arity. */
static fdx_status declare_indicator(const Directive *directive, const Cell *item, DeclarationKind kind,
                                    const char *example) {
    bool is_grammar = is_named(directive, *item, "//", 2);
    if (!is_grammar && !is_named(directive, *item, "/", 2)) return directive_is_malformed(directive, example);
    const Cell *name = without_module(directive->batch, item + 1);
    uint32_t hidden = is_grammar ? 2 : 0;
    if (cell_tag(*name) != TAG_ATOM || !is_integer_up_to(name[1], MAX_ARITY - hidden))
        return directive_is_malformed(directive, example);
    Cell functor = stored_functor(directive, *name, (uint32_t)cell_integer_value(name[1]) + hidden);
    return declare(directive, (Declaration){.kind = kind, .subject = functor});
}

static fdx_status declare_plain_dynamic(const Directive *directive, const Cell *item) {
    return declare_indicator(directive, item, DECLARE_DYNAMIC, "dynamic edge/2");
}

/* In `Items as Options`, the options tune other systems. */
static const Cell *without_options(const Directive *directive, const Cell *item) {
    return item + is_named(directive, *item, "as", 2);
}

fdx_status declare_dynamic(const Directive *directive, const Cell *item) {
    return for_each_item(directive, without_options(directive, item), declare_plain_dynamic);
}

fdx_status declare_discontiguous(const Directive *directive, const Cell *item) {
    return declare_indicator(directive, item, DECLARE_DISCONTIGUOUS, "discontiguous edge/2");
}

fdx_status declare_unordered(const Directive *directive, const Cell *item) {
    return declare_indicator(directive, item, DECLARE_UNORDERED, "unordered(pair/2)");
}

/* KEEP_KINDS for a mode that is not honoured. `join` becomes the name in lattice(Name) or lattice(Name/3). */
static KeepKind keep_kind(const Directive *directive, const Cell *mode, Cell *join) {
    static const char *const names[] = KEEP_NAMES;
    if (cell_is_variable(*mode) || is_named(directive, *mode, "+", 0)) return KEEP_ALL;
    if (is_named(directive, *mode, "-", 0)) return KEEP_FIRST;
    for (KeepKind kind = KEEP_ALL; kind < KEEP_LATTICE; kind++)
        if (is_named(directive, *mode, names[kind], 0)) return kind;
    if (!is_named(directive, *mode, names[KEEP_LATTICE], 1)) return KEEP_KINDS;
    const Cell *name = without_module(directive->batch, mode + 1);
    name = without_module(directive->batch, name + is_named(directive, *name, "/", 2));
    if (!cell_is_callable(*name)) return KEEP_KINDS;
    *join = stored_functor(directive, *name, 0);
    return KEEP_LATTICE;
}

/* A head, as in path(_,_,min), may stand for its indicator. */
static fdx_status declare_plain_table(const Directive *directive, const Cell *item) {
    if (!cell_is_compound(*item) || is_named(directive, *item, "/", 2) || is_named(directive, *item, "//", 2))
        return declare_indicator(directive, item, DECLARE_TABLE, "table path/2");
    Cell detail[] = {0, 0, CELL_NIL};
    uint32_t moded = 0;
    const Cell *mode = item + 1;
    for (uint32_t i = 0; i < cell_arity(*item); i++, mode = term_end(mode)) {
        KeepKind kind = keep_kind(directive, mode, &detail[2]);
        if (kind == KEEP_ALL) continue;
        moded += kind == KEEP_KINDS ? 2 : 1;
        detail[0] = cell_integer(i), detail[1] = cell_integer(kind);
    }
    if (moded > 1) {
        FDX_TRY(file_warn(directive->file, directive->reader, WARNING_TABLE_MODES, directive->reader->parser.start));
        FDX_TRY(file_note_alteration(directive->file, directive->reader, ALTERED_OPTIONS, directive->error));
    }
    Cell functor = stored_functor(directive, *item, cell_arity(*item));
    return declare(directive, (Declaration){DECLARE_TABLE, functor, detail, moded == 1 ? COUNT_OF(detail) : 0});
}

fdx_status declare_table(const Directive *directive, const Cell *item) {
    return for_each_item(directive, without_options(directive, item), declare_plain_table);
}

/* A mode with a type, as in +list, is its sign, and one that is neither says nothing. */
static Cell stored_mode(const Directive *directive, Cell mode) {
    if (cell_is_callable(mode) && cell_arity(mode) <= 1) return stored_functor(directive, mode, 0);
    return symbols_functor(reading_symbols(directive->file->reading), text_of("?"), 0);
}

fdx_status declare_mode(const Directive *directive, const Cell *item) {
    if (!cell_is_callable(*item)) return directive_is_malformed(directive, "mode(edge(+, -))");
    uint32_t arity = cell_arity(*item);
    Cell *modes = memory_allocate(arity, sizeof(Cell));
    FDX_TRY_MEMORY(modes, directive->error);
    const Cell *argument = item + 1;
    for (uint32_t i = 0; i < arity; i++, argument = term_end(argument)) modes[i] = stored_mode(directive, *argument);
    fdx_status status =
        declare(directive, (Declaration){DECLARE_MODE, stored_functor(directive, *item, arity), modes, arity});
    memory_free(modes);
    return status;
}

/* ---- Operators ---- */

static const char OPERATOR_EXAMPLE[] = "op(700, xfx, ===>)";

/* The comma and the bar keep their places in the grammar. */
static bool may_become_operator(Text name, unsigned priority, Text type) {
    Fixity fixity;
    Operator definition;
    if (!operator_of_type(type, priority, &fixity, &definition) || text_is(name, ",")) return false;
    return !text_is(name, "|") || (fixity == INFIX && (priority == 0 || priority > 1000));
}

/* The directive's goal is op(Priority, Type, _). */
static fdx_status declare_operator(const Directive *directive, const Cell *name) {
    Cell priority = directive->goal[1], type = directive->goal[2];
    if (cell_tag(*name) != TAG_ATOM) return directive_is_malformed(directive, OPERATOR_EXAMPLE);
    Text name_text = batch_text(directive->batch, *name), type_text = batch_text(directive->batch, type);
    unsigned level = (unsigned)cell_integer_value(priority);
    if (!may_become_operator(name_text, level, type_text)) return directive_is_malformed(directive, OPERATOR_EXAMPLE);
    FDX_TRY_MEMORY(operators_declare(directive->file->operators, name_text, level, type_text), directive->error);
    directive->reader->chunk->syntax_changed = true;
    Cell detail[] = {priority, stored_functor(directive, type, 0)};
    return declare(directive, (Declaration){DECLARE_OPERATOR, stored_functor(directive, *name, 0), detail, 2});
}

fdx_status declare_operators(const Directive *directive, const Cell *item) {
    if (!is_integer_up_to(item[1], MAX_PRIORITY) || cell_tag(item[2]) != TAG_ATOM)
        return directive_is_malformed(directive, OPERATOR_EXAMPLE);
    Directive operators = *directive;
    operators.goal = item;
    return for_each_item(&operators, item + 3, declare_operator);
}

fdx_status declare_export(const Directive *directive, const Cell *item) {
    return is_named(directive, *item, "op", 3) ? declare_operators(directive, item) : FDX_OK;
}
