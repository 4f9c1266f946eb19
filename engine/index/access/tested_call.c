#include "engine/index/access/tested_call.h"

#include "engine/builtin/arithmetic.h"

enum { MOST_CELLS = 1024, MOST_REWRITES = 32, MOST_OPERANDS = 16, MOST_MEANINGS = 1 << 12 };

/* A functor means a BuiltinId, nothing, or the predicate of this number and above. */
enum { MEANS_NOTHING = BUILTIN_COUNT, MEANS_PREDICATE };

typedef enum { LITERAL_TAKEN, LITERAL_REWRITTEN, LITERAL_LEFT } LiteralOutcome;

/* One pass over `cells`, which hold the literals and then the goal. */
typedef struct {
    TestedCall *tested;
    const Cell *literal, *next;
    bool keeps_call; /* as it is */
    bool is_once;
} LiteralReader;

typedef struct {
    AccessTestKind kind;
    unsigned accepted;
} TestForm;

/* `accepted` is 0 for a built-in that is no plain test of one value. */
static TestForm form_of(BuiltinId id) {
    switch (id) {
    case BUILTIN_LESS: return (TestForm){ACCESS_COMPARE, ACCEPTS_LESS};
    case BUILTIN_AT_MOST: return (TestForm){ACCESS_COMPARE, ACCEPTS_LESS | ACCEPTS_EQUAL};
    case BUILTIN_GREATER: return (TestForm){ACCESS_COMPARE, ACCEPTS_GREATER};
    case BUILTIN_AT_LEAST: return (TestForm){ACCESS_COMPARE, ACCEPTS_GREATER | ACCEPTS_EQUAL};
    case BUILTIN_EQUAL: return (TestForm){ACCESS_COMPARE, ACCEPTS_EQUAL};
    case BUILTIN_UNEQUAL: return (TestForm){ACCESS_COMPARE, ACCEPTS_UNEQUAL};
    case BUILTIN_BEFORE: return (TestForm){ACCESS_ORDER, ACCEPTS_LESS};
    case BUILTIN_NOT_AFTER: return (TestForm){ACCESS_ORDER, ACCEPTS_LESS | ACCEPTS_EQUAL};
    case BUILTIN_AFTER: return (TestForm){ACCESS_ORDER, ACCEPTS_GREATER};
    case BUILTIN_NOT_BEFORE: return (TestForm){ACCESS_ORDER, ACCEPTS_GREATER | ACCEPTS_EQUAL};
    case BUILTIN_UNIFY:
    case BUILTIN_IDENTICAL: return (TestForm){ACCESS_ORDER, ACCEPTS_EQUAL};
    case BUILTIN_DIFFER:
    case BUILTIN_NOT_IDENTICAL: return (TestForm){ACCESS_ORDER, ACCEPTS_UNEQUAL};
    case BUILTIN_NONVAR: return (TestForm){ACCESS_KIND, KINDS_OF_NONVARIABLES};
    case BUILTIN_ATOMIC: return (TestForm){ACCESS_KIND, KINDS_OF_CONSTANTS};
    case BUILTIN_NUMBER: return (TestForm){ACCESS_KIND, KINDS_OF_NUMBERS};
    case BUILTIN_INTEGER: return (TestForm){ACCESS_KIND, KINDS_OF_INTEGERS};
    case BUILTIN_FLOAT: return (TestForm){ACCESS_KIND, KIND_BIT(FDX_FLOAT)};
    case BUILTIN_ATOM: return (TestForm){ACCESS_KIND, KIND_BIT(FDX_ATOM)};
    case BUILTIN_STRING: return (TestForm){ACCESS_KIND, KIND_BIT(FDX_STRING)};
    case BUILTIN_COMPOUND: return (TestForm){ACCESS_KIND, KIND_BIT(FDX_COMPOUND)};
    default: return (TestForm){0};
    }
}

bool builtin_may_be_access_test(const Builtin *builtin) {
    BuiltinId id = builtin->id;
    return form_of(id).accepted || id == BUILTIN_BETWEEN || id == BUILTIN_IS || id == BUILTIN_ONCE ||
           id == BUILTIN_SUB_ATOM || id == BUILTIN_SUB_STRING || id == BUILTIN_SUB_ATOM_ICASECHK ||
           id == BUILTIN_ATOM_CONCAT || id == BUILTIN_STRING_CONCAT;
}

static uint32_t meaning_of(TestedCall *tested, Cell functor) {
    uint32_t meaning = word_map_get(&tested->meanings, functor);
    if (meaning != WORD_MAP_ABSENT) return meaning;
    if (!cell_is_callable(functor)) return MEANS_NOTHING;
    const Builtin *builtin = builtin_of_functor(tested->symbols, functor);
    size_t number =
        builtin && builtin_has(builtin, BUILTIN_IS_RESERVED) ? NO_PREDICATE : database_find(tested->database, functor);
    meaning = number != NO_PREDICATE ? MEANS_PREDICATE + (uint32_t)number : builtin ? builtin->id : MEANS_NOTHING;
    return tested->meanings.count >= MOST_MEANINGS || word_map_put(&tested->meanings, functor, meaning) ? meaning
                                                                                                        : MEANS_NOTHING;
}

/* ---- Arithmetic on constants. It is read backwards, so operands come before their function. ---- */

static bool apply_function(const TestedCall *tested, Cell functor, Number *operands, size_t *count) {
    const ArithmeticFunction *function = cell_is_callable(functor) && functor != CELL_NIL
                                             ? arithmetic_find(cell_text(tested->symbols, functor), cell_arity(functor))
                                             : NULL;
    if (!function) return false;
    if (function->arity == 0) operands[(*count)++] = number_integer(0);
    Number *first = operands + *count - GREATER(function->arity, 1U);
    if (function->arity == 2) {
        Number second = first[0];
        first[0] = first[1];
        first[1] = second;
    }
    /* Large numbers may take longer than a timeout allows. */
    bool is_small = first->kind != NUMBER_RATIO && operands[*count - 1].kind != NUMBER_RATIO;
    if (!is_small || arithmetic_apply(function, first)) return false;
    if (function->arity == 2) number_free(&operands[--*count]);
    return true;
}

/* NO_CELL if it has no value. */
static Cell evaluate(const TestedCall *tested, const Cell *expression) {
    if (cell_is_number(*expression)) return *expression;
    Number operands[MOST_OPERANDS] = {0};
    size_t count = 0;
    bool is_sound = true;
    for (const Cell *at = term_end(expression); is_sound && at-- > expression;) {
        is_sound = count < MOST_OPERANDS;
        if (is_sound && cell_is_number(*at)) operands[count++] = number_integer(0);
        is_sound = is_sound && (cell_is_number(*at) ? !number_of_cell(tested->symbols, *at, &operands[count - 1])
                                                    : apply_function(tested, *at, operands, &count));
    }
    Cell value = is_sound ? number_to_cell(tested->symbols, operands) : NO_CELL;
    while (count) number_free(&operands[--count]);
    return value;
}

/* ---- Tests ---- */

static bool is_call_variable(const TestedCall *tested, Cell cell) {
    return tested->predicate && cell < tested->call.variable_count;
}

static bool add_test(TestedCall *tested, TestForm form, Cell value, Cell constant) {
    AccessTests *access = &tested->access;
    if (form.kind != ACCESS_KIND && (constant == NO_CELL || !cell_is_constant(constant))) return false;
    AccessTest test = {form.kind, cell_variable_number(value), form.accepted, constant};
    if (value != NO_CELL && cell_is_constant(value) && !access_test_reads_text(&test))
        return access_test_verdict(tested->symbols, &test, value) == VERDICT_HOLDS;
    if (!is_call_variable(tested, value) || access->count == MAX_ACCESS_TESTS) return false;
    tested->places[access->count] = (TextPlaces){NO_CELL, NO_CELL, NO_CELL, NO_CELL, false, false};
    access->tests[access->count++] = test;
    return true;
}

static bool read_comparison(TestedCall *tested, TestForm form, const Cell *left) {
    if (form.kind == ACCESS_KIND) return add_test(tested, form, *left, CELL_NIL);
    const Cell *right = term_end(left), *value = cell_is_variable(*right) ? right : left,
               *other = value == left ? right : left;
    if (value == right && (form.accepted & ACCEPTS_UNEQUAL) != ACCEPTS_UNEQUAL && form.accepted != ACCEPTS_EQUAL)
        form.accepted ^= ACCEPTS_UNEQUAL;
    if (form.kind != ACCESS_COMPARE) return add_test(tested, form, *value, *other);
    return add_test(tested, form, cell_is_variable(*value) ? *value : evaluate(tested, value), evaluate(tested, other));
}

static bool is_integer(Cell cell) { return KIND_BIT(cell_kind(cell)) & KINDS_OF_INTEGERS; }

static bool read_between(TestedCall *tested, const Cell *arguments) {
    if (!is_integer(arguments[0]) || tested->access.count + 2 > MAX_ACCESS_TESTS) return false;
    Text high = cell_tag(arguments[1]) == TAG_ATOM ? cell_text(tested->symbols, arguments[1]) : text_of("");
    bool is_endless = text_is(high, "inf") || text_is(high, "infinite");
    return (is_endless || is_integer(arguments[1])) &&
           add_test(tested, (TestForm){ACCESS_BETWEEN, ACCEPTS_GREATER | ACCEPTS_EQUAL}, arguments[2], arguments[0]) &&
           (is_endless ||
            add_test(tested, (TestForm){ACCESS_BETWEEN, ACCEPTS_LESS | ACCEPTS_EQUAL}, arguments[2], arguments[1]));
}

/* Anything else could raise an error. */
static bool is_place(Cell cell, bool allows_count, uint32_t *bound_variables) {
    if (cell == NO_CELL || (allows_count && cell_tag(cell) == TAG_INTEGER && cell_integer_value(cell) >= 0))
        return true;
    return cell == cell_variable((*bound_variables)++);
}

static bool add_text_test(LiteralReader *reader, AccessTestKind kind, Cell value, Cell part, TextPlaces places) {
    TestedCall *tested = reader->tested;
    uint32_t bound = tested->bound_variables;
    if (!is_place(places.before, true, &bound) || !is_place(places.length, true, &bound) ||
        !is_place(places.after, true, &bound) || !is_place(places.rest, false, &bound) || part == CELL_NIL ||
        !add_test(tested, (TestForm){kind, 0}, value, part))
        return false;
    places.is_once = reader->is_once || kind != ACCESS_SUBSTRING;
    tested->places[tested->access.count - 1] = places;
    tested->bound_variables = bound;
    return true;
}

/* No argument is a compound. */
static bool read_text_test(LiteralReader *reader, BuiltinId id, const Cell *arguments) {
    TextPlaces places = {NO_CELL, NO_CELL, NO_CELL, NO_CELL, id == BUILTIN_STRING_CONCAT, false};
    if (id == BUILTIN_ATOM_CONCAT || id == BUILTIN_STRING_CONCAT) {
        bool is_prefix = cell_is_variable(arguments[1]);
        places.rest = arguments[is_prefix];
        return add_text_test(reader, is_prefix ? ACCESS_PREFIX : ACCESS_SUFFIX, arguments[2], arguments[!is_prefix],
                             places);
    }
    places.before = arguments[1];
    if (id == BUILTIN_SUB_ATOM_ICASECHK)
        return add_text_test(reader, ACCESS_CASELESS, arguments[0], arguments[2], places);
    if (id != BUILTIN_SUB_ATOM && id != BUILTIN_SUB_STRING) return false;
    places.length = arguments[2];
    places.after = arguments[3];
    Cell *anchor = places.before == cell_integer(0)  ? &places.before
                   : places.after == cell_integer(0) ? &places.after
                                                     : NULL;
    if (anchor) *anchor = NO_CELL;
    AccessTestKind kind = !anchor ? ACCESS_SUBSTRING : anchor == &places.before ? ACCESS_PREFIX : ACCESS_SUFFIX;
    return add_text_test(reader, kind, arguments[0], arguments[4], places);
}

/* ---- Rewriting ---- */

static bool append_instance(TestedCall *tested, const Cell *cell, const Cell *end, Side side, uint32_t *variables) {
    for (; cell < end && tested->rewritten.count <= MOST_CELLS; cell++)
        if (cell_is_variable(*cell)
                ? matcher_apply(&tested->matcher, (Subterm){cell, side}, &tested->rewritten, variables, NULL) != FDX_OK
                : !array_push(&tested->rewritten, *cell))
            return false;
    return tested->rewritten.count <= MOST_CELLS;
}

/* Puts `body` in the literal's place, with the matcher's bindings. To bind a variable of the call is to drop rows
 * early, which could hide an error of a test that has been read. */
static LiteralOutcome rewrite(LiteralReader *reader, const Cell *body) {
    TestedCall *tested = reader->tested;
    Cells old = tested->cells;
    size_t done = (size_t)(reader->literal - old.items);
    uint32_t variables = 0;
    tested->rewritten.count = 0;
    if (!append_instance(tested, old.items, reader->literal, SIDE_GOAL, &variables)) return LITERAL_LEFT;
    bool binds = tested->rewritten.count != done ||
                 (done && memcmp(tested->rewritten.items, old.items, done * sizeof(Cell)) != 0);
    if ((binds && (reader->keeps_call || tested->access.count)) ||
        !append_instance(tested, body, term_end(body), SIDE_HEAD, &variables) ||
        !append_instance(tested, reader->next, old.items + old.count, SIDE_GOAL, &variables))
        return LITERAL_LEFT;
    tested->cells = tested->rewritten;
    tested->rewritten = old;
    tested->goal.variable_count = variables;
    return LITERAL_REWRITTEN;
}

static LiteralOutcome unify(LiteralReader *reader, const Cell *left, Subterm right, uint32_t other_variables,
                            const Cell *body) {
    Matcher *matcher = &reader->tested->matcher;
    bool unifies = matcher_start(matcher, reader->tested->goal.variable_count, other_variables) &&
                   matcher_unify(matcher, (Subterm){left, SIDE_GOAL}, right);
    return unifies ? rewrite(reader, body) : LITERAL_LEFT;
}

static const Cell NO_BODY = CELL_TRUE;

static LiteralOutcome unfold(LiteralReader *reader, const Predicate *predicate) {
    Clause clause;
    const Segment *segment = &predicate->parts[0].segment;
    if (predicate->part_count != 1 || segment->row_count != 1 || segment_row_cells(segment) > MOST_CELLS ||
        !segment_read(segment, 0, &reader->tested->clause, &clause))
        return LITERAL_LEFT;
    return unify(reader, reader->literal, (Subterm){clause.cells, SIDE_HEAD}, clause.variable_count,
                 clause_is_fact(clause) ? &NO_BODY : clause.cells + clause.head_length);
}

/* ---- Literals ---- */

static LiteralOutcome read_call(LiteralReader *reader, size_t number) {
    TestedCall *tested = reader->tested;
    const Predicate *predicate;
    if (reader->is_once || database_predicate(tested->database, number, &predicate, NULL) != FDX_OK ||
        predicate->is_tabled)
        return LITERAL_LEFT;
    if (predicate->clause_count == 1 && (tested->predicate || !reader->keeps_call)) return unfold(reader, predicate);
    if (tested->predicate) {
        /* Facts raise no error, so a test behind them can still be used. */
        tested->bound_variables = GREATER(tested->bound_variables, term_at(reader->literal).variable_count);
        return reader->keeps_call && !predicate->has_rules ? LITERAL_TAKEN : LITERAL_LEFT;
    }
    tested->predicate = predicate;
    tested->call = term_at(reader->literal);
    tested->bound_variables = tested->call.variable_count;
    return LITERAL_TAKEN;
}

static LiteralOutcome read_builtin(LiteralReader *reader, BuiltinId id) {
    TestedCall *tested = reader->tested;
    const Cell *first = reader->literal + 1;
    if (id == BUILTIN_TRUE) return LITERAL_TAKEN;
    if (id == BUILTIN_IS) {
        Cell value = evaluate(tested, term_end(first));
        return value == NO_CELL ? LITERAL_LEFT : unify(reader, first, (Subterm){&value, SIDE_HEAD}, 0, &NO_BODY);
    }
    if (id == BUILTIN_UNIFY &&
        unify(reader, first, (Subterm){term_end(first), SIDE_GOAL}, 0, &NO_BODY) == LITERAL_REWRITTEN)
        return LITERAL_REWRITTEN;
    bool is_flat = reader->next == first + cell_arity(*reader->literal);
    bool is_taken = form_of(id).accepted ? read_comparison(tested, form_of(id), first)
                    : id == BUILTIN_BETWEEN
                        ? is_flat && read_between(tested, first)
                        : is_flat && builtin_may_be_access_test(builtin_at(id)) && read_text_test(reader, id, first);
    return is_taken ? LITERAL_TAKEN : LITERAL_LEFT;
}

/* Reads until the first literal that is not taken. */
static LiteralOutcome read_literals(TestedCall *tested, bool keeps_call) {
    LiteralReader reader = {tested, .next = tested->cells.items, .keeps_call = keeps_call};
    const Cell *end = term_end(reader.next);
    tested->predicate = NULL;
    tested->access.count = 0;
    tested->access.symbols = tested->symbols;
    tested->goal.cells = end;
    tested->goal.length = (uint32_t)(tested->cells.items + tested->cells.count - end);
    while (reader.next < end) {
        reader.literal = reader.next;
        uint32_t meaning = meaning_of(tested, *reader.next++);
        if (meaning == BUILTIN_AND && reader.is_once) return LITERAL_LEFT;
        reader.is_once |= meaning == BUILTIN_ONCE;
        if (meaning == BUILTIN_AND || meaning == BUILTIN_ONCE) continue;
        if (meaning == MEANS_NOTHING) return LITERAL_LEFT;
        reader.next = term_end(reader.literal);
        LiteralOutcome outcome = meaning >= MEANS_PREDICATE ? read_call(&reader, meaning - MEANS_PREDICATE)
                                                            : read_builtin(&reader, (BuiltinId)meaning);
        if (outcome != LITERAL_TAKEN) return outcome;
        reader.is_once = false;
    }
    return LITERAL_TAKEN;
}

static LiteralOutcome read_cells(TestedCall *tested, uint32_t variable_count, bool keeps_call) {
    LiteralOutcome outcome = LITERAL_REWRITTEN;
    tested->goal.variable_count = variable_count;
    for (unsigned pass = 0; pass < MOST_REWRITES && outcome == LITERAL_REWRITTEN; pass++)
        outcome = read_literals(tested, keeps_call);
    return outcome;
}

bool tested_call_read(TestedCall *tested, Term goal) {
    Cells *cells = &tested->cells;
    cells->count = 0;
    return 2 * goal.length <= MOST_CELLS && array_append(cells, goal.cells, goal.length) &&
           array_append(cells, goal.cells, goal.length) &&
           read_cells(tested, goal.variable_count, false) == LITERAL_TAKEN && tested->access.count;
}

bool tested_call_read_start(TestedCall *tested, Term goals) {
    Cells *cells = &tested->cells;
    cells->count = 0;
    return goals.length < MOST_CELLS && array_push(cells, CELL_COMMA) &&
           array_append(cells, goals.cells, goals.length) &&
           read_cells(tested, goals.variable_count, true) != LITERAL_REWRITTEN && tested->access.count;
}

bool tested_call_describe(const TestedCall *tested, Bytes *text) {
    Cell functor = tested->predicate->functor;
    return bytes_format(text,
                        "look up %.*s/%u with tests pushed down: ", TEXT_ARGUMENTS(cell_text(tested->symbols, functor)),
                        cell_arity(functor)) &&
           access_describe(&tested->access, tested->call, text) && array_push(text, '\n');
}

void tested_call_free(TestedCall *tested) {
    array_free(&tested->cells);
    array_free(&tested->rewritten);
    array_free(&tested->clause);
    matcher_free(&tested->matcher);
    word_map_free(&tested->meanings);
}
