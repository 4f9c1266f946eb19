/* The directives that are stored with the database. */
#include "loader/prolog/directives/directives.h"

#include "engine/store/table_mode.h"

static bool is_integer_up_to(Cell cell, int64_t most) { return cell >= cell_integer(0) && cell <= cell_integer(most); }

static Cell functor_of(const Directive *directive, Cell name, uint32_t arity) {
    return stored_functor(directive->file, directive->batch, name, arity);
}

static fdx_status declare(const Directive *directive, Declaration declaration) {
    FDX_TRY_MEMORY(declaration.subject != NO_CELL, directive->error);
    for (size_t i = 0; i < declaration.detail_count; i++)
        FDX_TRY_MEMORY(declaration.detail[i] != NO_CELL, directive->error);
    return reading_declare(directive->file->reading, &declaration, directive->error);
}

/* ---- Predicates ---- */

/* Takes Name/Arity or Name//Arity. False if it is neither. */
static bool read_indicator(const Directive *directive, const Cell *item, Cell *functor) {
    bool is_grammar = is_named(directive, *item, "//", 2);
    if (!is_grammar && !is_named(directive, *item, "/", 2)) return false;
    const Cell *name = without_module(directive->batch, item + 1);
    uint32_t hidden = is_grammar ? 2 : 0;
    if (cell_tag(*name) != TAG_ATOM || !is_integer_up_to(name[1], MAX_ARITY - hidden)) return false;
    *functor = functor_of(directive, *name, (uint32_t)cell_integer_value(name[1]) + hidden);
    return true;
}

static fdx_status declare_indicator(const Directive *directive, const Cell *item, DeclarationKind kind,
                                    const char *example) {
    Cell functor;
    if (!read_indicator(directive, item, &functor)) return directive_is_malformed(directive, example);
    return declare(directive, (Declaration){.kind = kind, .subject = functor});
}

static fdx_status add_indicator(const Directive *directive, const Cell *item, WordMap *functors) {
    Cell functor;
    *directive->is_unfinished = true;
    if (!read_indicator(directive, item, &functor)) return FDX_OK;
    return functor != NO_CELL && word_map_put(functors, functor, 0) ? FDX_OK : error_memory(directive->error);
}

/* Takes an indicator or a head. */
static fdx_status refuse(const Directive *directive, const Cell *item, const char *message, const char *hint) {
    Cell functor;
    if (!read_indicator(directive, item, &functor) && !stored_head(directive->file, directive->batch, item, &functor))
        return FDX_OK;
    return load_refuse(directive->file->load, functor, cause_here(directive->file, directive->reader, message, hint),
                       directive->error);
}

fdx_status declare_multifile(const Directive *directive, const Cell *item) {
    return add_indicator(directive, item, &directive->file->load->multifile);
}

fdx_status declare_rewritten(const Directive *directive, const Cell *item) {
    *directive->is_unfinished = true;
    return refuse(directive, item, "a library would rewrite its clauses",
                  "load the expanded program, as `listing` prints it in SWI-Prolog");
}

/* A dump says so of a predicate that is refused. */
fdx_status declare_refused(const Directive *directive, const Cell *goal) {
    const Cell *words = term_end(goal + 1);
    Cell functor;
    if (!read_indicator(directive, goal + 1, &functor) || cell_tag(words[0]) != TAG_ATOM ||
        cell_tag(words[1]) != TAG_ATOM)
        return directive_pass_over(directive);
    Text reason = batch_text(directive->batch, words[0]), hint = batch_text(directive->batch, words[1]);
    fdx_error cause;
    error_set(&cause, FDX_OK, "%.*s", (int)reason.size, reason.bytes);
    error_hint(&cause, "%.*s", (int)hint.size, hint.bytes);
    return reading_refuse(directive->file->reading, functor, &cause, directive->error);
}

/* Before a predicate has clauses, retractall only makes it dynamic. */
fdx_status clear_predicate(const Directive *directive, const Cell *goal) {
    Cell functor;
    FDX_TRY(definitions_watch(directive->file, directive->reader, directive->error));
    if (!stored_head(directive->file, directive->batch, goal + 1, &functor) ||
        definitions_have(directive->file, functor))
        return directive_pass_over(directive);
    return declare(directive, (Declaration){.kind = DECLARE_DYNAMIC, .subject = functor});
}

static fdx_status declare_plain_dynamic(const Directive *directive, const Cell *item) {
    Cell functor;
    FDX_TRY(declare_indicator(directive, item, DECLARE_DYNAMIC, "dynamic edge/2"));
    if (!read_indicator(directive, item, &functor) || directive_mentions(directive, ":", 2)) return FDX_OK;
    return definitions_note_dynamic(directive->file, directive->reader, functor, directive->error);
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

/* KEEP_KINDS for a mode that is not honoured. `join` becomes the name in lattice(Name), po(Name/2) and the like. */
static KeepKind keep_kind(const Directive *directive, const Cell *mode, Cell *join) {
    static const char *const names[] = KEEP_NAMES;
    if (cell_is_variable(*mode) || is_named(directive, *mode, "+", 0)) return KEEP_ALL;
    if (is_named(directive, *mode, "-", 0)) return KEEP_FIRST;
    KeepKind kind = KEEP_ALL;
    while (kind < KEEP_KINDS && !is_named(directive, *mode, names[kind], keep_join_arity(kind) > 0)) kind++;
    if (!keep_join_arity(kind)) return kind;
    const Cell *name = without_module(directive->batch, mode + 1);
    name = without_module(directive->batch, name + is_named(directive, *name, "/", 2));
    if (!cell_is_callable(*name)) return KEEP_KINDS;
    *join = functor_of(directive, *name, 0);
    return kind;
}

static fdx_status read_modes(const Directive *directive, const Cell *head, Cells *details) {
    const Cell *mode = head + 1;
    for (uint32_t i = 0; i < cell_arity(*head); i++, mode = term_end(mode)) {
        Cell join = CELL_NIL;
        KeepKind kind = keep_kind(directive, mode, &join);
        if (kind == KEEP_KINDS) {
            details->count = 0;
            FDX_TRY(refuse(directive, head, "the modes of its table are not honoured",
                           "use min, max, first, last, sum, po(Name/2) or lattice(Name/3)"));
            return file_note_alteration(directive->file, directive->reader, ALTERED_OPTIONS, directive->error);
        }
        Cell detail[DETAILS_PER_MODE] = {cell_integer(i), cell_integer(kind), join};
        FDX_TRY_MEMORY(kind == KEEP_ALL || array_append(details, detail, DETAILS_PER_MODE), directive->error);
    }
    return FDX_OK;
}

/* A head, as in path(_,_,min), may stand for its indicator. */
static fdx_status declare_plain_table(const Directive *directive, const Cell *item) {
    if (directive_mentions(directive, "max_answers", 1) || directive_mentions(directive, "answer_abstract", 1))
        FDX_TRY(refuse(directive, item, "the bound on its table is not honoured", "use limit/2 in a rule instead"));
    if (file_doubt(directive->file).message)
        FDX_TRY(refuse(directive, item, file_doubt(directive->file).message, file_doubt(directive->file).hint));
    if (!cell_is_compound(*item) || is_named(directive, *item, "/", 2) || is_named(directive, *item, "//", 2))
        return declare_indicator(directive, item, DECLARE_TABLE, "table path/2");
    Cells details = {0};
    fdx_status status = read_modes(directive, item, &details);
    Cell functor = functor_of(directive, *item, cell_arity(*item));
    if (status == FDX_OK)
        status = declare(directive, (Declaration){DECLARE_TABLE, functor, details.items, details.count});
    array_free(&details);
    return status;
}

fdx_status declare_table(const Directive *directive, const Cell *item) {
    return for_each_item(directive, without_options(directive, item), declare_plain_table);
}

/* A mode with a type, as in +list, is its sign, and one that is neither says nothing. */
static Cell stored_mode(const Directive *directive, Cell mode) {
    if (cell_is_callable(mode) && cell_arity(mode) <= 1) return functor_of(directive, mode, 0);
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
        declare(directive, (Declaration){DECLARE_MODE, functor_of(directive, *item, arity), modes, arity});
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

static fdx_status store_operator(const PrologFile *file, Cell name, unsigned priority, Text type, fdx_error *error) {
    Cell detail[] = {cell_integer(priority), symbols_functor(reading_symbols(file->reading), type, 0)};
    FDX_TRY_MEMORY(name != NO_CELL && detail[1] != NO_CELL, error);
    return reading_declare(file->reading, &(Declaration){DECLARE_OPERATOR, name, detail, COUNT_OF(detail)}, error);
}

fdx_status declare_one_operator(const Directive *directive, Text name, unsigned priority, Text type) {
    const PrologFile *file = directive->file;
    FDX_TRY_MEMORY(operators_declare(file->operators, name, priority, type), directive->error);
    directive->reader->chunk->syntax_changed = true;
    return store_operator(file, symbols_functor(reading_symbols(file->reading), name, 0), priority, type,
                          directive->error);
}

/* Other files go on reading an operator as they did, whatever a module makes of it for itself. */
static bool remember_operator(PrologFile *file, Text name, Text type) {
    const OperatorName *known = operators_find(file->operators, name);
    Fixity fixity;
    if (!known || !operator_of_type(type, 0, &fixity, &(Operator){0}) || !known->as[fixity].priority) return true;
    HiddenOperator hidden = {symbols_functor(reading_symbols(file->reading), name, 0), fixity, known->as[fixity]};
    return hidden.name != NO_CELL && array_push(&file->hidden_operators, hidden);
}

fdx_status restore_operators(PrologFile *file, fdx_error *error) {
    while (file->hidden_operators.count) {
        HiddenOperator hidden = file->hidden_operators.items[--file->hidden_operators.count];
        Operator was = hidden.definition;
        char type[] = {was.left == was.priority ? 'y' : 'x', 'f', was.right == was.priority ? 'y' : 'x'};
        Text used = {type + (hidden.fixity == PREFIX), hidden.fixity == INFIX ? 3 : 2};
        FDX_TRY(store_operator(file, hidden.name, was.priority, used, error));
    }
    return FDX_OK;
}

/* The directive's goal is op(Priority, Type, _). */
static fdx_status declare_operator(const Directive *directive, const Cell *name) {
    if (cell_tag(*name) != TAG_ATOM) return directive_is_malformed(directive, OPERATOR_EXAMPLE);
    Text text = batch_text(directive->batch, *name), type = batch_text(directive->batch, directive->goal[2]);
    unsigned priority = (unsigned)cell_integer_value(directive->goal[1]);
    if (!may_become_operator(text, priority, type)) return directive_is_malformed(directive, OPERATOR_EXAMPLE);
    bool is_local =
        directive->file->module != USER_MODULE && !directive->is_export && !directive_mentions(directive, ":", 2);
    FDX_TRY_MEMORY(!is_local || remember_operator(directive->file, text, type), directive->error);
    return declare_one_operator(directive, text, priority, type);
}

fdx_status declare_operators(const Directive *directive, const Cell *item) {
    if (!is_integer_up_to(item[1], MAX_PRIORITY) || cell_tag(item[2]) != TAG_ATOM)
        return directive_is_malformed(directive, OPERATOR_EXAMPLE);
    Directive operators = *directive;
    operators.goal = item;
    return for_each_item(&operators, item + 3, declare_operator);
}

/* ---- Modules ---- */

static fdx_status declare_export(const Directive *directive, const Cell *item) {
    return is_named(directive, *item, "op", 3) ? declare_operators(directive, item)
                                               : add_indicator(directive, item, &directive->file->exports);
}

fdx_status declare_module(const Directive *directive, const Cell *goal) {
    PrologFile *file = directive->file;
    *directive->is_unfinished = true;
    FDX_TRY(definitions_watch(file, directive->reader, directive->error));
    /* With a variable for its name, a module is named after its file. */
    if (cell_tag(goal[1]) != TAG_ATOM)
        file->module = symbols_functor(reading_symbols(file->reading), text_of(source_name(file->source)), 0);
    FDX_TRY_MEMORY(cell_tag(goal[1]) == TAG_ATOM ? file_name_module(file, directive->batch, goal[1], &file->module)
                                                 : file->module != NO_CELL,
                   directive->error);
    word_map_free(&file->exports);
    Directive exports = *directive;
    exports.is_export = true;
    return for_each_item(&exports, term_end(goal + 1), declare_export);
}

/* A unit of tests is a module. */
fdx_status mark_test_unit(const Directive *directive, const Cell *goal) {
    PrologFile *file = directive->file;
    FDX_TRY(definitions_watch(file, directive->reader, directive->error));
    if (file->module_around_tests) file->module = file->module_around_tests;
    file->module_around_tests = is_named(directive, *goal, "end_tests", 1) ? 0 : file->module;
    if (!file->module_around_tests) return FDX_OK;
    Bytes name = {0};
    Text unit = cell_is_callable(goal[1]) ? batch_text(directive->batch, goal[1]) : text_of("");
    file->module = bytes_format(&name, "plunit_%.*s", TEXT_ARGUMENTS(unit))
                       ? symbols_functor(reading_symbols(file->reading), (Text){name.items, name.count}, 0)
                       : NO_CELL;
    array_free(&name);
    return file->module != NO_CELL ? FDX_OK : error_memory(directive->error);
}
