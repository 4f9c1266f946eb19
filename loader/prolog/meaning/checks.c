#include "loader/prolog/meaning/checks.h"

#include "engine/base/ascii.h"
#include "engine/base/utf8.h"
#include "engine/builtin/calls.h"
#include "engine/prolog/hints/unknown_predicate.h"
#include "engine/query/clashes.h"
#include "engine/query/prefixes.h"
#include "engine/term/indicator.h"

/* A longer rule is no one's typing. */
enum { KEPT_CELLS = 1024, KEPT_TEXT_BYTES = 2048 };

void checks_free(RuleChecks *checks) {
    array_free(&checks->rules);
    array_free(&checks->cells);
    array_free(&checks->texts);
}

static bool keep_file_name(RuleChecks *checks, const char *name, size_t *file) {
    *file = checks->rules.count ? checks->rules.items[checks->rules.count - 1].file : 0;
    if (checks->rules.count && strcmp(checks->texts.items + *file, name) == 0) return true;
    *file = checks->texts.count;
    return bytes_append(&checks->texts, name, strlen(name) + 1);
}

bool checks_keep(RuleChecks *checks, const ClauseBatch *batch, const Passage *passage) {
    Passage place = *passage;
    for (size_t i = 0; i < batch->entries.count && checks->rules.count < CHECKED_RULES; i++) {
        Term term = batch_term(batch, i);
        size_t offset = batch->entries.items[i].offset;
        if (batch_stored_cell(batch, term.cells[0]) != CELL_NECK || term.length > KEPT_CELLS) continue;
        if (passage->text + offset < place.text) place = *passage;
        passage_advance(&place, (size_t)(passage->text + offset - place.text));
        size_t end = i + 1 < batch->entries.count ? batch->entries.items[i + 1].offset : passage->size;
        Text text = text_prefix((Text){place.text, place.size}, LESSER(end - offset, (size_t)KEPT_TEXT_BYTES));
        size_t file;
        if (!keep_file_name(checks, passage->file, &file)) return false;
        KeptRule rule = {checks->cells.count, checks->texts.count, file,       term.length,
                         term.variable_count, (uint32_t)text.size, place.line, place.column};
        if (!array_push(&checks->rules, rule) || !bytes_append(&checks->texts, text.bytes, text.size) ||
            !array_push(&checks->texts, '\0') || !array_reserve(&checks->cells, term.length))
            return false;
        for (size_t at = 0; at < term.length; at++)
            checks->cells.items[checks->cells.count++] = batch_stored_cell(batch, term.cells[at]);
    }
    return true;
}

/* ---- Reports ---- */

typedef enum { CHECK_UNDEFINED, CHECK_REPEATED, CHECK_KINDS } CheckKind;

typedef struct {
    RuleChecks *checks;
    Reading *reading;
    const Database *database;
    Symbols *symbols; /* a child of the database's */
    const KeptRule *rule;
    size_t found[CHECK_KINDS]; /* in the rule's file */
    WordMap called, counted;   /* functors */
    WordMap copies;            /* by a rule's hash: how many are stored, less those of the kept rules to come */
    ClashMemo clashes;
    Cells row, term;
} Checking;

static Term term_of(const Checking *checking, const KeptRule *rule) {
    return (Term){checking->checks->cells.items + rule->cells, rule->length, rule->variable_count};
}

static Indicator indicator_of(const Checking *checking, Cell functor) {
    return indicator_make(cell_text(checking->symbols, functor), cell_arity(functor));
}

static void place_in_rule(const Checking *checking, size_t offset, fdx_error *report) {
    const KeptRule *rule = checking->rule;
    Passage text = {checking->checks->texts.items + rule->file, checking->checks->texts.items + rule->text,
                    rule->text_size, rule->line, rule->column};
    error_place(report, &text, offset);
}

static bool may_warn(Checking *checking, CheckKind kind) { return checking->found[kind]++ < WARNINGS_OF_A_KIND; }

static void sum_up_file(Checking *checking) {
    static const char *const things[CHECK_KINDS] = {"predicates that its rules call and nothing defines",
                                                    "rules that are already stored"};
    for (size_t kind = 0; checking->rule && kind < CHECK_KINDS; kind++) {
        fdx_error note;
        error_set(&note, FDX_OK, "%s has %zu %s", checking->checks->texts.items + checking->rule->file,
                  checking->found[kind], things[kind]);
        if (checking->found[kind] > WARNINGS_OF_A_KIND) reading_report(checking->reading, FDX_NOTE, &note);
        checking->found[kind] = 0;
    }
}

/* ---- Calls ---- */

/* Where the name stands as a word in the body; the rule's start if it does not. */
static size_t find_name(const Checking *checking, Text name) {
    const char *text = checking->checks->texts.items + checking->rule->text, *end = text;
    /* The kept text may go on into the directives that follow. */
    while (*end && (*end != '.' || ((unsigned char)end[1] > ' ' && end[1] != '%'))) end++;
    const char *neck = memmem(text, (size_t)(end - text), ":-", 2);
    for (const char *at = neck ? neck : text; name.size && (at = memmem(at, (size_t)(end - at), name.bytes, name.size));
         at++)
        if (at > text && !byte_is_in_name(at[-1]) && !byte_is_in_name(at[name.size])) return (size_t)(at - text);
    return 0;
}

static void warn_of_call(Checking *checking, Cell functor) {
    Text name = cell_text(checking->symbols, functor);
    fdx_error advice, warning;
    advise_on_unknown(checking->database, name, cell_arity(functor), true, &advice);
    bool has_near_name = strncmp(advice.hint, "did you mean", strlen("did you mean")) == 0;
    error_set(&warning, FDX_OK, "this rule calls %s, which nothing defines", indicator_of(checking, functor).text);
    error_hint(&warning, "%s%sif its clauses come later, write :- dynamic %s.", has_near_name ? advice.hint : "",
               has_near_name ? " Or " : "", indicator_of(checking, functor).text);
    place_in_rule(checking, find_name(checking, name), &warning);
    reading_report(checking->reading, FDX_WARNING, &warning);
}

static bool check_calls(Checking *checking, Term rule) {
    CallWalk walk = calls_of(checking->symbols, term_end(rule.cells + 1));
    bool has_room = true;
    for (const Cell *call; has_room && (call = calls_next(&walk));) {
        Cell functor = cell_functor(cell_symbol(*call), cell_arity(*call) + walk.added_arguments);
        if (walk.builtin || word_map_get(&checking->called, functor) != WORD_MAP_ABSENT) continue;
        has_room = word_map_put(&checking->called, functor, 0);
        /* A lambda and a goal with a module take their added arguments in ways of their own. */
        Text name = cell_text(checking->symbols, functor);
        if (text_is(name, ">>") || text_is(name, ":") || database_find(checking->database, functor) != NO_PREDICATE ||
            database_has_empty_relation(checking->database, functor))
            continue;
        if (may_warn(checking, CHECK_UNDEFINED)) warn_of_call(checking, functor);
    }
    return calls_end(&walk) && has_room;
}

/* ---- Repeats ---- */

static bool count_copy(Checking *checking, const Cell *cells, size_t length, int change) {
    uint64_t hash = term_hash(cells, length);
    uint32_t copies = word_map_intern(&checking->copies, hash, 0);
    return copies != WORD_MAP_ABSENT && word_map_put(&checking->copies, hash, copies + (uint32_t)change);
}

static bool count_rules_of(Checking *checking, const Part *part) {
    const Segment *segment = &part->segment;
    if (!(segment->flags & SEGMENT_HAS_RULES)) return true;
    for (uint32_t row = 0; row < segment->row_count; row++) {
        Clause clause;
        if (part_is_deleted(part, row) ||
            !(segment->regular_flags & SEGMENT_HAS_RULES || segment_is_residue(segment, row)))
            continue;
        checking->term.count = 0;
        if (!segment_read(segment, row, &checking->row, &clause)) return false;
        if (!clause_is_fact(clause) && !(clause_append_as_term(clause, &checking->term) &&
                                         count_copy(checking, checking->term.items, checking->term.count, 1)))
            return false;
    }
    return true;
}

/* Leaves in `copies` those that were stored before the kept rules. */
static fdx_status count_earlier_copies(Checking *checking, fdx_error *error) {
    RuleChecks *checks = checking->checks;
    for (KeptRule *rule = checks->rules.items; rule < checks->rules.items + checks->rules.count; rule++) {
        Cell *cells = checks->cells.items + rule->cells;
        size_t number = database_find(checking->database, cells[1]);
        FDX_TRY_MEMORY(prefixes_expand(checking->database, checking->symbols, cells, &rule->length), error);
        if (number != NO_PREDICATE && word_map_get(&checking->counted, cells[1]) == WORD_MAP_ABSENT) {
            const Predicate *predicate;
            FDX_TRY(database_stored_predicate(checking->database, number, &predicate, error));
            FDX_TRY_MEMORY(word_map_put(&checking->counted, cells[1], 0), error);
            for (size_t i = 0; i < predicate->part_count; i++)
                FDX_TRY_MEMORY(count_rules_of(checking, &predicate->parts[i]), error);
        }
        /* It was left out, as a repeat. */
        uint32_t copies = word_map_get(&checking->copies, term_hash(cells, rule->length));
        if (copies == 0 || copies == WORD_MAP_ABSENT) rule->length = 0;
        if (rule->length) FDX_TRY_MEMORY(count_copy(checking, cells, rule->length, -1), error);
    }
    return FDX_OK;
}

static bool check_repeat(Checking *checking, Term rule) {
    if (word_map_get(&checking->copies, term_hash(rule.cells, rule.length)) && may_warn(checking, CHECK_REPEATED)) {
        fdx_error warning;
        error_set(&warning, FDX_OK, "this rule of %s is already stored, and each copy gives its answers again",
                  indicator_of(checking, rule.cells[1]).text);
        error_hint(&warning,
                   "--distinct leaves repeats out, and `add --replace` puts a file in place of its earlier version");
        place_in_rule(checking, 0, &warning);
        reading_report(checking->reading, FDX_WARNING, &warning);
    }
    return count_copy(checking, rule.cells, rule.length, 1);
}

/* ---- The whole ---- */

static fdx_status check_joins(Checking *checking, Term rule, fdx_error *error) {
    fdx_error cause;
    fdx_status status = clashes_check(checking->database, checking->symbols, rule, &checking->clashes, &cause);
    if (status != FDX_ERROR_GOAL) return status == FDX_OK ? FDX_OK : error_copy(error, &cause);
    place_in_rule(checking, 0, &cause);
    return reading_refuse(checking->reading, rule.cells[1], &cause, error);
}

static fdx_status check_rules(Checking *checking, fdx_error *error) {
    const RuleChecks *checks = checking->checks;
    FDX_TRY(count_earlier_copies(checking, error));
    for (const KeptRule *rule = checks->rules.items; rule < checks->rules.items + checks->rules.count; rule++) {
        if (checking->rule && checking->rule->file != rule->file) sum_up_file(checking);
        checking->rule = rule;
        if (rule->length == 0) continue;
        Term term = term_of(checking, rule);
        FDX_TRY_MEMORY(check_calls(checking, term) && check_repeat(checking, term), error);
        FDX_TRY(check_joins(checking, term, error));
    }
    sum_up_file(checking);
    return FDX_OK;
}

fdx_status checks_run(RuleChecks *checks, Reading *reading, const Database *database, fdx_error *error) {
    Checking checking = {.checks = checks,
                         .reading = reading,
                         .database = database,
                         .symbols = symbols_create(database_symbols(database))};
    fdx_status status = checking.symbols ? check_rules(&checking, error) : error_memory(error);
    if (checking.symbols) symbols_destroy(checking.symbols);
    word_map_free(&checking.called);
    word_map_free(&checking.counted);
    word_map_free(&checking.copies);
    clash_memo_free(&checking.clashes);
    array_free(&checking.row);
    array_free(&checking.term);
    checks_free(checks);
    return status;
}
