/* Grammar rules. A body is translated in one pass over its cells: each construct writes its own first cells and leaves
 * tasks for its parts, which come next in the input. */
#include "loader/prolog/characters.h"
#include "loader/prolog/clauses.h"

/* The next part of the body, or with `only_equates` just Before = After. */
typedef struct {
    Cell before, after;
    bool only_equates;
} GrammarTask;

typedef struct {
    ClauseBatch *batch;
    const Cell *in;
    Cells out;
    ARRAY(GrammarTask) tasks;
    uint32_t variable_count;
    Problem *problem;
    fdx_status status; /* the first failure */
} GrammarTranslation;

static void check_memory(GrammarTranslation *translation, bool succeeded) {
    if (!succeeded) translation->status = FDX_ERROR_MEMORY;
}

static void refuse(GrammarTranslation *translation, const char *message, const char *hint) {
    if (translation->status == FDX_OK) translation->status = clause_refuse(translation->problem, message, hint);
}

static void put(GrammarTranslation *translation, Cell cell) {
    check_memory(translation, array_push(&translation->out, cell));
}

static void put_functor(GrammarTranslation *translation, const char *name, uint32_t arity) {
    Symbol symbol = batch_copy_name(translation->batch, text_of(name));
    check_memory(translation, symbol != NO_SYMBOL);
    put(translation, cell_functor(symbol, arity));
}

static void copy_term(GrammarTranslation *translation) {
    const Cell *term = translation->in;
    translation->in = term_end(term);
    check_memory(translation, array_append(&translation->out, term, (size_t)(translation->in - term)));
}

static void plan(GrammarTranslation *translation, GrammarTask task) {
    check_memory(translation, array_push(&translation->tasks, task));
}

static Cell new_variable(GrammarTranslation *translation) { return cell_variable(translation->variable_count++); }

static bool next_is(const GrammarTranslation *translation, const char *name, uint32_t arity) {
    return cell_is_named(translation->batch, *translation->in, name, arity);
}

static bool next_is_terminals(const GrammarTranslation *translation) {
    return *translation->in == CELL_NIL || cell_is_box(*translation->in, BOX_STRING) || next_is(translation, "[|]", 2);
}

static void put_codes(GrammarTranslation *translation, Text text) {
    for (const char *at = text.bytes, *end = at + text.size; at < end;) {
        Character character = character_at(at, end);
        put(translation, CELL_CONS);
        put(translation, cell_integer(character.code));
        at += character.size;
    }
}

/* Before = [Terminals...|After] */
static void put_terminals(GrammarTranslation *translation, GrammarTask task) {
    put_functor(translation, "=", 2);
    put(translation, task.before);
    if (cell_is_box(*translation->in, BOX_STRING)) {
        put_codes(translation, batch_text(translation->batch, *translation->in++));
    } else {
        for (; next_is(translation, "[|]", 2); copy_term(translation)) put(translation, *translation->in++);
        if (*translation->in != CELL_NIL)
            refuse(translation, "the terminals in this grammar rule are not a closed list",
                   "write them as [a,b], with no variable after |");
        translation->in = term_end(translation->in);
    }
    put(translation, task.after);
}

static void put_nonterminal(GrammarTranslation *translation, GrammarTask task) {
    Cell functor = *translation->in;
    if (!cell_is_callable(functor) || cell_arity(functor) > MAX_ARITY - 2) {
        refuse(translation, "a part of this grammar rule cannot be a nonterminal",
               "put a terminal in a list, as in [7]");
        return;
    }
    translation->in++;
    put(translation, cell_functor(cell_symbol(functor), cell_arity(functor) + 2));
    for (uint32_t argument = 0; argument < cell_arity(functor); argument++) copy_term(translation);
    put(translation, task.before);
    put(translation, task.after);
}

static void put_sequence(GrammarTranslation *translation, GrammarTask task) {
    Cell middle = new_variable(translation);
    put(translation, *translation->in++);
    plan(translation, (GrammarTask){middle, task.after, false});
    plan(translation, (GrammarTask){task.before, middle, false});
}

static void put_choice(GrammarTranslation *translation, GrammarTask task) {
    translation->in++;
    put_functor(translation, ";", 2);
    plan(translation, task);
    plan(translation, task);
}

/* \+ Body, {Goal} and ! take no input. */
static void put_test(GrammarTranslation *translation, GrammarTask task) {
    put(translation, CELL_COMMA);
    plan(translation, (GrammarTask){task.before, task.after, true});
    if (next_is(translation, "\\+", 1)) {
        put(translation, *translation->in++);
        plan(translation, (GrammarTask){task.before, new_variable(translation), false});
        return;
    }
    translation->in += next_is(translation, "{}", 1);
    copy_term(translation);
}

static void put_equation(GrammarTranslation *translation, GrammarTask task) {
    put_functor(translation, "=", 2);
    put(translation, task.before);
    put(translation, task.after);
}

static void put_part(GrammarTranslation *translation, GrammarTask task) {
    translation->in = without_module(translation->batch, translation->in);
    if (cell_is_variable(*translation->in)) {
        put_functor(translation, "phrase", 3);
        copy_term(translation);
        put(translation, task.before);
        put(translation, task.after);
    } else if (next_is(translation, ",", 2) || next_is(translation, "->", 2) || next_is(translation, "*->", 2)) {
        put_sequence(translation, task);
    } else if (next_is(translation, ";", 2) || next_is(translation, "|", 2)) {
        put_choice(translation, task);
    } else if (next_is(translation, "\\+", 1) || next_is(translation, "{}", 1) || next_is(translation, "!", 0)) {
        put_test(translation, task);
    } else if (next_is(translation, "{}", 0)) {
        translation->in++;
        put_equation(translation, task);
    } else if (next_is_terminals(translation)) {
        put_terminals(translation, task);
    } else {
        put_nonterminal(translation, task);
    }
}

static void put_body(GrammarTranslation *translation, GrammarTask whole) {
    plan(translation, whole);
    while (translation->status == FDX_OK && translation->tasks.count) {
        GrammarTask task = translation->tasks.items[--translation->tasks.count];
        (task.only_equates ? put_equation : put_part)(translation, task);
    }
}

/* Head, Pushback --> Body: the pushback is put in front of what the body leaves. */
static void put_body_and_pushback(GrammarTranslation *translation, GrammarTask whole) {
    const Cell *pushback = translation->in;
    Cell left = new_variable(translation);
    put(translation, CELL_COMMA);
    translation->in = term_end(pushback);
    put_body(translation, (GrammarTask){whole.before, left, false});
    translation->in = pushback;
    put_body(translation, (GrammarTask){whole.after, left, false});
}

static void put_rule(GrammarTranslation *translation) {
    Cell before = new_variable(translation), after = new_variable(translation);
    GrammarTask whole = {before, after, false};
    bool has_pushback = next_is(translation, ",", 2);
    translation->in = without_module(translation->batch, translation->in + has_pushback);
    put(translation, CELL_NECK);
    put_nonterminal(translation, whole);
    if (translation->status == FDX_OK) (has_pushback ? put_body_and_pushback : put_body)(translation, whole);
    if (translation->out.count > MAX_TERM_CELLS)
        refuse(translation, "this grammar rule has more than 268,435,456 symbols", "split it into several rules");
}

fdx_status grammar_translate(ClauseBatch *batch, size_t start, uint32_t variable_count, Problem *problem) {
    GrammarTranslation translation = {
        .batch = batch, .in = batch->cells.items + start + 1, .variable_count = variable_count, .problem = problem};
    put_rule(&translation);
    if (translation.status == FDX_OK) {
        batch->cells.count = start;
        check_memory(&translation, array_append(&batch->cells, translation.out.items, translation.out.count));
    }
    array_free(&translation.out);
    array_free(&translation.tasks);
    return translation.status;
}
