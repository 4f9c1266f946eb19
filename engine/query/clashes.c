#include "engine/query/clashes.h"

#include "engine/base/ascii.h"
#include "engine/builtin/calls.h"
#include "engine/term/indicator.h"

#include <math.h>

/* Rules are followed so far, and so many of each predicate. */
enum { DEEPEST_CALL = 32, FOLLOWED_CLAUSES = 64 };

enum { INTEGER_KINDS = KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_BIG_INTEGER) };

typedef struct {
    SourceColumn column;
    const Cell *scope_end; /* the variable's binding does not reach past this */
} ColumnUse;

typedef struct {
    const Database *database;
    const Symbols *symbols;
    ClashMemo *memo;
    unsigned depth;
    ColumnUse *uses;            /* by variable */
    ARRAY(const Cell *) scopes; /* their ends, the innermost last */
} ClashSearch;

void clash_memo_free(ClashMemo *memo) {
    word_map_free(&memo->respelled);
    word_map_free(&memo->heads);
    array_free(&memo->sources);
}

/* ---- Two columns ---- */

/* Empty unless tables fed the predicate. */
static Text stored_type(const ClashSearch *search, SourceColumn column) {
    const Declaration *columns = database_declaration(search->database, DECLARE_COLUMNS, column.predicate->functor);
    return columns ? cell_text(search->symbols, columns->detail[2 * (size_t)column.argument + 1]) : text_of("");
}

static bool is_numeral(Text text) {
    size_t at = text.size > 1 && text.bytes[0] == '-', digits = 0, points = 0;
    for (; at < text.size && (byte_is_digit(text.bytes[at]) || (digits && text.bytes[at] == '.' && !points++)); at++)
        digits++;
    return at == text.size && digits;
}

/* Text needs one numeral. Floats must all be whole, as a data frame writes integers among missing cells. */
static bool holds_respelled_numbers(const Symbols *symbols, SourceColumn column) {
    bool has_floats = column.kinds & KIND_BIT(FDX_FLOAT);
    for (LiveRow at = live_rows(column.predicate); live_row_next(&at);) {
        Cell cell = segment_argument(&at.part->segment, column.argument, at.row);
        if (!has_floats && cell_tag(cell) == TAG_ATOM && is_numeral(cell_text(symbols, cell))) return true;
        if (has_floats && cell_is_number(cell) && fmod(symbols_float_value(symbols, cell), 1) != 0) return false;
    }
    return has_floats;
}

static fdx_status compare_columns(const ClashSearch *search, SourceColumn numeric, SourceColumn other,
                                  fdx_error *error) {
    const unsigned atoms = KIND_BIT(FDX_ATOM), floats = KIND_BIT(FDX_FLOAT);
    bool is_text = other.kinds == atoms && numeric.kinds & (INTEGER_KINDS | floats);
    bool is_float = (other.kinds & ~atoms) == floats && numeric.kinds & INTEGER_KINDS && !(numeric.kinds & floats);
    if (!is_text && !is_float) return FDX_OK;
    Text type = stored_type(search, numeric);
    if (!type.size || text_is(type, "term") || !text_is(stored_type(search, other), is_text ? "text" : "number"))
        return FDX_OK;
    uint64_t key = hash_word(other.predicate->functor) + other.argument;
    uint32_t clashes = word_map_get(&search->memo->respelled, key);
    if (clashes == WORD_MAP_ABSENT) clashes = holds_respelled_numbers(search->symbols, other);
    FDX_TRY_MEMORY(word_map_put(&search->memo->respelled, key, clashes), error);
    if (!clashes) return FDX_OK;
    Cell first = numeric.predicate->functor, second = other.predicate->functor;
    error_set(error, FDX_ERROR_GOAL,
              "column %u of %s was read as %s and column %u of %s as %s, so a join of them misses that 7 is %s",
              numeric.argument + 1, indicator_make(cell_text(search->symbols, first), cell_arity(first)).text,
              is_text ? "numbers" : "integers", other.argument + 1,
              indicator_make(cell_text(search->symbols, second), cell_arity(second)).text, is_text ? "text" : "floats",
              is_text ? "'7'" : "7.0");
    error_hint(error, "load the tables with --types that give both columns one type, or %s",
               is_text ? "convert with atom_number/2" : "compare with =:=");
    return FDX_ERROR_GOAL;
}

/* ---- Variables ---- */

static SourceColumn source_at(const ClashSearch *search, Cell cell, const Cell *call) {
    const ColumnUse *use = cell_is_variable(cell) ? &search->uses[cell_variable_number(cell)] : NULL;
    return use && use->column.predicate && call < use->scope_end ? use->column : (SourceColumn){0};
}

static fdx_status meet(ClashSearch *search, Cell cell, const Cell *call, SourceColumn column, fdx_error *error) {
    if (!cell_is_variable(cell) || !column.predicate) return FDX_OK;
    SourceColumn earlier = source_at(search, cell, call);
    if (!earlier.predicate) {
        search->uses[cell_variable_number(cell)] = (ColumnUse){column, search->scopes.items[search->scopes.count - 1]};
        return FDX_OK;
    }
    FDX_TRY(compare_columns(search, earlier, column, error));
    return compare_columns(search, column, earlier, error);
}

static fdx_status note_comparison(ClashSearch *search, const Cell *call, Text name, fdx_error *error) {
    if (!text_is(name, "=") && !text_is(name, "==") && !text_is(name, "\\=") && !text_is(name, "\\==")) return FDX_OK;
    Cell left = call[1], right = *term_end(call + 1);
    SourceColumn of_left = source_at(search, left, call), of_right = source_at(search, right, call);
    return of_left.predicate ? meet(search, right, call, of_left, error) : meet(search, left, call, of_right, error);
}

static SourceColumn column_of(const Predicate *predicate, uint32_t argument) {
    SourceColumn column = {predicate, argument, 0};
    for (size_t i = 0; i < predicate->part_count; i++)
        column.kinds |= segment_kinds(&predicate->parts[i].segment, argument);
    return column;
}

/* What one branch binds does not reach the other, and what a negation or an aggregate binds stays inside it. */
static bool open_scopes(ClashSearch *search, const Cell *call, const Builtin *builtin) {
    Text name = text_of(builtin->name);
    if (!builtin->goals[0] || text_is(name, ",") || text_is(name, "->") || text_is(name, "*->")) return true;
    if (!text_is(name, ";") && !text_is(name, "|")) return array_push(&search->scopes, term_end(call));
    return array_push(&search->scopes, term_end(call)) && array_push(&search->scopes, term_end(call + 1));
}

/* ---- Goals and rules ---- */

static fdx_status check_rules(const ClashSearch *caller, const Predicate *predicate, uint32_t *first, fdx_error *error);

static fdx_status note_call(ClashSearch *search, const Cell *call, const Builtin *builtin, fdx_error *error) {
    size_t number = database_find(search->database, *call);
    if (number == NO_PREDICATE && !builtin) return FDX_OK;
    if (number == NO_PREDICATE) {
        FDX_TRY_MEMORY(open_scopes(search, call, builtin), error);
        return note_comparison(search, call, text_of(builtin->name), error);
    }
    const Predicate *predicate;
    uint32_t first = 0;
    FDX_TRY(database_stored_predicate(search->database, number, &predicate, error));
    if (predicate->has_rules) FDX_TRY(check_rules(search, predicate, &first, error));
    const Cell *argument = call + 1;
    for (uint32_t i = 0; i < cell_arity(*call); i++, argument = term_end(argument))
        if (cell_is_variable(*argument))
            FDX_TRY(meet(search, *argument, call,
                         predicate->has_rules ? search->memo->sources.items[first + i] : column_of(predicate, i),
                         error));
    return FDX_OK;
}

/* With a head, which may be NULL, it notes the sources of its arguments from `first` on in the memo. */
static fdx_status check_body(ClashSearch search, Term body, const Cell *head, uint32_t first, fdx_error *error) {
    search.uses = memory_zeroed(body.variable_count + 1, sizeof(ColumnUse));
    CallWalk walk = calls_of(search.symbols, body.cells);
    const Cell *end = body.cells + body.length;
    fdx_status status = search.uses && array_push(&search.scopes, end) ? FDX_OK : error_memory(error);
    for (const Cell *call; status == FDX_OK && (call = calls_next(&walk));) {
        while (search.scopes.items[search.scopes.count - 1] <= call) search.scopes.count--;
        if (!walk.added_arguments && database_find(search.database, *call) != NO_PREDICATE)
            calls_pass_over(&walk, call);
        if (!walk.added_arguments) status = note_call(&search, call, walk.builtin, error);
    }
    const Cell *argument = head ? head + 1 : NULL;
    for (uint32_t i = 0; status == FDX_OK && head && i < cell_arity(*head); i++, argument = term_end(argument)) {
        SourceColumn *source = &search.memo->sources.items[first + i];
        if (!source->predicate) *source = source_at(&search, *argument, end - 1);
    }
    memory_free(search.uses);
    array_free(&search.scopes);
    return calls_end(&walk) ? status : error_memory(error);
}

static fdx_status check_rules(const ClashSearch *caller, const Predicate *predicate, uint32_t *first,
                              fdx_error *error) {
    ClashMemo *memo = caller->memo;
    if ((*first = word_map_get(&memo->heads, predicate->functor)) != WORD_MAP_ABSENT) return FDX_OK;
    *first = (uint32_t)memo->sources.count;
    for (uint32_t i = 0; i < cell_arity(predicate->functor); i++)
        FDX_TRY_MEMORY(array_push(&memo->sources, column_of(predicate, i)), error);
    for (size_t i = *first; i < memo->sources.count; i++)
        if (!stored_type(caller, memo->sources.items[i]).size) memo->sources.items[i].predicate = NULL;
    FDX_TRY_MEMORY(word_map_put(&memo->heads, predicate->functor, *first), error);
    ClashSearch search = {caller->database, caller->symbols, memo, .depth = caller->depth + 1};
    size_t left = search.depth > DEEPEST_CALL ? 0 : FOLLOWED_CLAUSES;
    Cells cells = {0};
    fdx_status status = FDX_OK;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        for (uint32_t row = 0; status == FDX_OK && left && row < part->segment.row_count; row++, left--) {
            Clause rule;
            if (part_is_deleted(part, row) || !segment_is_rule(&part->segment, row)) continue;
            status = segment_read(&part->segment, row, &cells, &rule)
                         ? check_body(search,
                                      (Term){rule.cells + rule.head_length, rule.length - rule.head_length,
                                             rule.variable_count},
                                      rule.cells, *first, error)
                         : error_memory(error);
        }
    array_free(&cells);
    return status;
}

fdx_status clashes_check(const Database *database, const Symbols *symbols, Term goal, ClashMemo *memo,
                         fdx_error *error) {
    if (!database_has_tables(database)) return FDX_OK;
    const Cell *body = goal.cells[0] == CELL_NECK ? term_end(goal.cells + 1) : goal.cells;
    goal = (Term){body, goal.length - (uint32_t)(body - goal.cells), goal.variable_count};
    fdx_status status = check_body((ClashSearch){database, symbols, .memo = memo}, goal, NULL, 0, error);
    /* The next goal must meet the same rules again. */
    if (status != FDX_OK) word_map_clear(&memo->heads);
    if (status != FDX_OK) memo->sources.count = 0;
    return status;
}
