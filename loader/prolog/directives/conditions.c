/* OpenCondition compilation. A condition is decided as SWI-Prolog 9 on Linux would, where that needs no goal to be run.
 * Otherwise all branches that it leaves open are loaded, and what they define is refused. */
#include "engine/builtin/builtin.h"
#include "loader/prolog/directives/directives.h"

/* In this order, a conjunction is the lesser and a disjunction the greater. */
typedef enum { TRUTH_FALSE, TRUTH_UNKNOWN, TRUTH_TRUE } Truth;

static Truth truth_of(bool holds) { return holds ? TRUTH_TRUE : TRUTH_FALSE; }

static Truth test_flag(const Directive *directive, const Cell *goal) {
    /* A flag with no value is not set. */
    static const char *const flags[][2] = {{"dialect", "swi"}, {"emulated_dialect", "swi"}, {"bounded", "false"},
                                           {"unix", "true"},   {"threads", "true"},         {"windows", NULL},
                                           {"apple", NULL}};
    Cell value = *term_end(goal + 1);
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        if (!is_named(directive, goal[1], flags[i][0], 0)) continue;
        if (!flags[i][1]) return TRUTH_FALSE;
        return cell_is_variable(value) ? TRUTH_UNKNOWN : truth_of(is_named(directive, value, flags[i][1], 0));
    }
    return TRUTH_UNKNOWN;
}

/* NO_CELL unless the goal is current_predicate(Name/Arity) for a name that the database has. */
static Cell asked_predicate(const Directive *directive, const Cell *goal, bool *is_builtin) {
    if (!is_named(directive, *goal, "current_predicate", 1)) return NO_CELL;
    const Cell *indicator = without_module(directive->batch, goal + 1);
    if (!is_named(directive, *indicator, "/", 2)) return NO_CELL;
    const Cell *name = without_module(directive->batch, indicator + 1);
    if (cell_tag(*name) != TAG_ATOM || name[1] < cell_integer(0) || name[1] > cell_integer(MAX_ARITY)) return NO_CELL;
    uint32_t arity = (uint32_t)cell_integer_value(name[1]);
    *is_builtin = builtin_find(batch_text(directive->batch, *name), arity) != NULL;
    return stored_functor(directive->file, directive->batch, *name, arity);
}

static Truth compare_constants(const Directive *directive, const Cell *goal) {
    /* For less, equal and greater. */
    static const char *const tests[][2] = {{"<", "y--"},   {"=<", "yy-"},   {">", "--y"}, {">=", "-yy"},
                                           {"=:=", "-y-"}, {"=\\=", "y-y"}, {"=", "-y-"}, {"==", "-y-"},
                                           {"\\=", "y-y"}, {"\\==", "y-y"}};
    enum { FIRST_ON_ATOMS = 6 };
    for (size_t i = 0; i < COUNT_OF(tests); i++) {
        if (!is_named(directive, *goal, tests[i][0], 2) || cell_tag(goal[1]) != cell_tag(goal[2])) continue;
        if (cell_tag(goal[1]) == TAG_INTEGER)
            return truth_of(tests[i][1][(goal[1] >= goal[2]) + (goal[1] > goal[2])] == 'y');
        if (cell_tag(goal[1]) == TAG_ATOM && i >= FIRST_ON_ATOMS)
            return truth_of(
                tests[i][1][text_equal(batch_text(directive->batch, goal[1]), batch_text(directive->batch, goal[2]))] ==
                'y');
    }
    return TRUTH_UNKNOWN;
}

static Truth test_goal(const Directive *directive, const Cell *goal) {
    if (is_named(directive, *goal, "true", 0)) return TRUTH_TRUE;
    if (is_named(directive, *goal, "false", 0) || is_named(directive, *goal, "fail", 0)) return TRUTH_FALSE;
    if (is_named(directive, *goal, "current_prolog_flag", 2)) return test_flag(directive, goal);
    if (is_named(directive, *goal, "exists_source", 1) && library_is_known(directive, goal + 1)) return TRUTH_TRUE;
    bool is_builtin = false;
    Cell asked = asked_predicate(directive, goal, &is_builtin);
    /* SWI-Prolog has more predicates than are known here, so one that is not found may still exist. */
    if (is_builtin || (asked != NO_CELL && definitions_have(directive->file, asked))) return TRUTH_TRUE;
    return compare_constants(directive, goal);
}

static bool is_connective(const Directive *directive, Cell cell) {
    return is_named(directive, cell, ",", 2) || is_named(directive, cell, ";", 2) ||
           is_named(directive, cell, "\\+", 1);
}

/* The connectives and the goals between them are taken last first, so that operands precede their operator. */
static fdx_status evaluate(const Directive *directive, const Cell *condition, Truth *truth) {
    ARRAY(const Cell *) parts = {0};
    ARRAY(Truth) values = {0};
    bool has_room = true;
    for (const Cell *at = condition, *end = term_end(at); has_room && at < end;
         at = is_connective(directive, *at) ? at + 1 : term_end(at))
        has_room = array_push(&parts, at);
    has_room = has_room && array_reserve(&values, parts.count);
    while (has_room && parts.count) {
        const Cell *part = parts.items[--parts.count];
        if (!is_connective(directive, *part)) {
            *truth = test_goal(directive, part);
        } else if (cell_arity(*part) == 1) {
            *truth = TRUTH_TRUE - values.items[--values.count];
        } else {
            Truth left = values.items[--values.count], right = values.items[--values.count];
            *truth = is_named(directive, *part, ",", 2) ? LESSER(left, right) : GREATER(left, right);
        }
        values.items[values.count++] = *truth;
    }
    array_free(&parts);
    array_free(&values);
    return has_room ? FDX_OK : error_memory(directive->error);
}

/* ---- Branches ---- */

/* `condition` is NULL for `else`. */
static fdx_status enter_branch(const Directive *directive, ConditionalSection *open, const Cell *condition) {
    Truth truth = open->is_settled ? TRUTH_FALSE : TRUTH_TRUE;
    if (condition && !open->is_settled) FDX_TRY(evaluate(directive, condition, &truth));
    open->is_skipped = truth == TRUTH_FALSE;
    open->is_settled |= truth == TRUTH_TRUE;
    open->has_else = !condition;
    open->missing = NO_CELL;
    if (truth != TRUTH_UNKNOWN || open->doubt.message) return FDX_OK;
    bool is_builtin;
    if (is_named(directive, *condition, "\\+", 1))
        open->missing = asked_predicate(directive, condition + 1, &is_builtin);
    open->doubt =
        cause_here(directive->file, directive->reader, "it is defined under a condition that cannot be tested",
                   "keep only the branch that you want, or write the condition as true or false");
    return FDX_OK;
}

bool is_branch_mark(const ClauseBatch *batch, Cell goal) {
    return cell_is_named(batch, goal, "if", 1) || cell_is_named(batch, goal, "elif", 1) ||
           cell_is_named(batch, goal, "else", 0) || cell_is_named(batch, goal, "endif", 0);
}

fdx_status take_branch_mark(const Directive *directive) {
    PrologFile *file = directive->file;
    const Cell *goal = directive->goal;
    FDX_TRY(definitions_watch(file, directive->reader, directive->error));
    FDX_TRY(file_note_alteration(file, directive->reader, ALTERED_CONDITIONS, directive->error));
    if (is_named(directive, *goal, "if", 1)) {
        ConditionalSection opened = {.is_settled = file_is_skipping(file),
                                     .outer_doubt = file_doubt(file),
                                     .line = cause_here(file, directive->reader, NULL, NULL).line};
        FDX_TRY_MEMORY(array_push(&file->conditionals, opened), directive->error);
    }
    ConditionalSection *open =
        file->conditionals.count ? &file->conditionals.items[file->conditionals.count - 1] : NULL;
    bool ends = is_named(directive, *goal, "endif", 0);
    if (!open || (open->has_else && !ends))
        return directive_reject(directive, open ? "no branch can follow :- else" : "no :- if is open here",
                                "the order is :- if, any :- elif, at most one :- else, and :- endif");
    file->conditionals.count -= ends;
    if (!ends) FDX_TRY(enter_branch(directive, open, cell_arity(*goal) ? goal + 1 : NULL));
    file_update_syntax(file);
    return FDX_OK;
}
