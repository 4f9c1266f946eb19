#include "engine/query/clashes.h"

#include "engine/base/ascii.h"
#include "engine/builtin/calls.h"
#include "engine/term/indicator.h"

/* Where a variable was last an argument of stored facts. */
typedef struct {
    const Predicate *predicate;
    uint32_t argument;
    unsigned kinds;
    const Cell *scope_end; /* its binding does not reach past this */
} ColumnUse;

typedef struct {
    const Database *database;
    const Symbols *symbols;
    ClashMemo *memo;
    ColumnUse *uses;            /* by variable */
    ARRAY(const Cell *) scopes; /* their ends, the innermost last */
} ClashSearch;

enum { NUMBER_KINDS = KIND_BIT(FDX_INTEGER) | KIND_BIT(FDX_FLOAT) | KIND_BIT(FDX_BIG_INTEGER) };

/* Empty unless tables fed the predicate. */
static Text stored_type(const ClashSearch *search, const ColumnUse *use) {
    size_t count;
    const Declaration *declarations = database_declarations(search->database, &count);
    while (count--)
        if (declarations[count].kind == DECLARE_COLUMNS && declarations[count].subject == use->predicate->functor)
            return cell_text(search->symbols, declarations[count].detail[2 * (size_t)use->argument + 1]);
    return text_of("");
}

static bool is_numeral(Text text) {
    size_t at = text.size > 1 && text.bytes[0] == '-', digits = 0, points = 0;
    for (; at < text.size && (is_digit(text.bytes[at]) || (digits && text.bytes[at] == '.' && !points++)); at++)
        digits++;
    return at == text.size && digits;
}

static bool has_numerals(const ClashSearch *search, const ColumnUse *use) {
    ClashMemo *memo = search->memo;
    const Predicate *predicate = use->predicate;
    if (memo->functor == predicate->functor && memo->argument == use->argument) return memo->has_numerals;
    *memo = (ClashMemo){predicate->functor, use->argument, false};
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        for (uint32_t row = 0; row < part->segment.row_count && !memo->has_numerals; row++) {
            Cell cell = segment_argument(&part->segment, use->argument, row);
            memo->has_numerals = cell_tag(cell) == TAG_ATOM && !part_is_deleted(part, row) &&
                                 is_numeral(cell_text(search->symbols, cell));
        }
    return memo->has_numerals;
}

static fdx_status compare_uses(const ClashSearch *search, const ColumnUse *numeric, const ColumnUse *text,
                               fdx_error *error) {
    if (!(numeric->kinds & NUMBER_KINDS) || text->kinds != KIND_BIT(FDX_ATOM)) return FDX_OK;
    Text type = stored_type(search, numeric);
    if (!type.size || text_is(type, "term") || !text_is(stored_type(search, text), "text") ||
        !has_numerals(search, text))
        return FDX_OK;
    Cell first = numeric->predicate->functor, second = text->predicate->functor;
    error_set(error, FDX_ERROR_GOAL,
              "column %u of %s was read as numbers and column %u of %s as text, so a join of them misses that 7 is '7'",
              numeric->argument + 1, indicator_make(cell_text(search->symbols, first), cell_arity(first)).text,
              text->argument + 1, indicator_make(cell_text(search->symbols, second), cell_arity(second)).text);
    error_hint(error, "load the tables with --types that give both columns one type, or convert with atom_number/2");
    return FDX_ERROR_GOAL;
}

static fdx_status note_call(ClashSearch *search, const Cell *call, fdx_error *error) {
    size_t number = database_find(search->database, *call);
    ColumnUse use = {.scope_end = search->scopes.items[search->scopes.count - 1]};
    if (number == NO_PREDICATE) return FDX_OK;
    FDX_TRY(database_stored_predicate(search->database, number, &use.predicate, error));
    for (const Cell *argument = call + 1; use.argument < cell_arity(*call);
         use.argument++, argument = term_end(argument)) {
        if (!cell_is_variable(*argument)) continue;
        use.kinds = 0;
        for (size_t i = 0; i < use.predicate->part_count; i++)
            use.kinds |= segment_kinds(&use.predicate->parts[i].segment, use.argument);
        ColumnUse *earlier = &search->uses[cell_variable_number(*argument)];
        if (earlier->predicate && call < earlier->scope_end) {
            FDX_TRY(compare_uses(search, earlier, &use, error));
            FDX_TRY(compare_uses(search, &use, earlier, error));
        } else if (!use.predicate->has_rules) {
            *earlier = use;
        }
    }
    return FDX_OK;
}

/* What one branch binds does not reach the other, and what a negation or an aggregate binds stays inside it. */
static bool open_scopes(ClashSearch *search, const Cell *call, const Builtin *builtin) {
    Text name = text_of(builtin->name);
    if (!builtin->goals[0] || text_is(name, ",") || text_is(name, "->") || text_is(name, "*->")) return true;
    if (!text_is(name, ";") && !text_is(name, "|")) return array_push(&search->scopes, term_end(call));
    return array_push(&search->scopes, term_end(call)) && array_push(&search->scopes, term_end(call + 1));
}

fdx_status clashes_check(const Database *database, const Symbols *symbols, Term term, ClashMemo *memo,
                         fdx_error *error) {
    if (!database_has_tables(database) || term.variable_count == 0) return FDX_OK;
    ClashSearch search = {database, symbols, memo, memory_zeroed(term.variable_count, sizeof(ColumnUse)), {0}};
    CallWalk walk = calls_of(symbols, term.cells[0] == CELL_NECK ? term_end(term.cells + 1) : term.cells);
    fdx_status status =
        search.uses && array_push(&search.scopes, term.cells + term.length) ? FDX_OK : error_memory(error);
    for (const Cell *call; status == FDX_OK && (call = calls_next(&walk));) {
        while (search.scopes.items[search.scopes.count - 1] <= call) search.scopes.count--;
        if (walk.added_arguments) continue;
        status = !walk.builtin || open_scopes(&search, call, walk.builtin) ? note_call(&search, call, error)
                                                                           : error_memory(error);
    }
    memory_free(search.uses);
    array_free(&search.scopes);
    return calls_end(&walk) ? status : error_memory(error);
}
