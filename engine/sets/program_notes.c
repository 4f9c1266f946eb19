#include "engine/sets/program_notes.h"

#include "engine/term/indicator.h"

#include <stdlib.h>

/* A predicate may prove to have rules only after millions of facts. Its first clauses are noted, and all from its first
 * rule on. The facts in between come out first. */
enum { EARLY_CLAUSES = 256, HAS_RULES = EARLY_CLAUSES + 1 };

void notes_free(ProgramNotes *notes) {
    declarations_free(&notes->declarations);
    word_map_free(&notes->clause_numbers);
    word_map_free(&notes->unordered);
    array_free(&notes->ranks);
    array_free(&notes->clauses);
    word_map_free(&notes->counts);
    array_free(&notes->cells);
}

static bool has(const WordMap *map, uint64_t key) { return word_map_get(map, key) != WORD_MAP_ABSENT; }

static uint64_t clause_hash(Clause clause) { return term_hash(clause.cells, clause.length); }

static bool note_clause(ProgramNotes *notes, const Symbols *symbols, Clause clause) {
    bool has_cut = false;
    for (size_t i = clause.head_length; i < clause.length; i++)
        has_cut |= cell_tag(clause.cells[i]) == TAG_ATOM && text_is(cell_text(symbols, clause.cells[i]), "!");
    notes->has_cuts |= has_cut;
    return array_push(&notes->clauses, (NotedClause){clause.cells[0], clause_hash(clause), has_cut});
}

bool notes_take_batch(ProgramNotes *notes, const Symbols *symbols, const ClauseBatch *batch) {
    Cell unnoted = NO_CELL;
    for (size_t i = 0; i < batch->entries.count; i++) {
        Term term = batch_term(batch, i);
        if (term.cells[0] == unnoted) continue;
        bool is_rule = batch_stored_cell(batch, term.cells[0]) == CELL_NECK;
        Cell functor = batch_stored_cell(batch, term.cells[is_rule]);
        uint32_t count = word_map_intern(&notes->counts, functor, 0);
        unnoted = count == EARLY_CLAUSES && !is_rule ? term.cells[0] : NO_CELL;
        if (unnoted != NO_CELL && !word_map_put(&notes->unordered, functor, 0)) return false;
        if (unnoted != NO_CELL) continue;
        notes->cells.count = 0;
        if (count == WORD_MAP_ABSENT || !array_reserve(&notes->cells, term.length)) return false;
        for (size_t at = 0; at < term.length; at++) notes->cells.items[at] = batch_stored_cell(batch, term.cells[at]);
        term.cells = notes->cells.items;
        if (!word_map_put(&notes->counts, functor, is_rule || count == HAS_RULES ? HAS_RULES : count + 1) ||
            !note_clause(notes, symbols, clause_of_term(term)))
            return false;
    }
    return true;
}

static bool import_cells(Symbols *to, const Symbols *from, Cell *cells, size_t count) {
    for (size_t i = 0; i < count; i++)
        if ((cells[i] = symbols_import(to, from, cells[i])) == NO_CELL) return false;
    return true;
}

static bool note_clauses(ProgramNotes *notes, Symbols *symbols, const Database *database, const Predicate *predicate) {
    for (LiveRow at = live_rows(predicate); live_row_next(&at);) {
        Clause clause;
        if (!segment_read(&at.part->segment, at.row, &notes->cells, &clause) ||
            !import_cells(symbols, database_symbols(database), notes->cells.items, clause.length) ||
            !note_clause(notes, symbols, clause))
            return false;
    }
    return true;
}

fdx_status notes_take_database(ProgramNotes *notes, Symbols *symbols, const Database *database, fdx_error *error) {
    for (size_t number = 0; number < database_predicate_count(database); number++) {
        const Predicate *predicate;
        FDX_TRY(database_stored_predicate(database, number, &predicate, error));
        if (!predicate->has_rules && predicate->clause_count > EARLY_CLAUSES) {
            Cell functor = symbols_import(symbols, database_symbols(database), predicate->functor);
            FDX_TRY_MEMORY(functor != NO_CELL && word_map_put(&notes->unordered, functor, 0), error);
            continue;
        }
        FDX_TRY_MEMORY(note_clauses(notes, symbols, database, predicate), error);
    }
    return health_check(database_health(database), error);
}

/* ---- The end of a source ---- */

static bool refuse_order(ProgramNotes *notes, Symbols *symbols, Cell functor) {
    Cell detail[] = {
        symbols_functor(symbols, text_of("it has a cut, and the sources differ on the order of its clauses"), 0),
        symbols_functor(symbols, text_of("put its clauses in the same order in both"), 0)};
    return detail[0] != NO_CELL && detail[1] != NO_CELL &&
           declarations_add(&notes->declarations, &(Declaration){DECLARE_REFUSED, functor, detail, COUNT_OF(detail)});
}

/* A new clause goes just before the next one that an earlier source has too, or else after all of those. */
static bool rank_clauses(ProgramNotes *notes, Symbols *symbols, WordMap *following, const WordMap *cutting) {
    enum { SOURCE_SHIFT = 56, GAP_SHIFT = 28 };
    size_t known = notes->ranks.count;
    uint64_t start = ++notes->source_count << SOURCE_SHIFT;
    for (size_t i = notes->clauses.count; i--;) {
        NotedClause clause = notes->clauses.items[i];
        uint32_t next = word_map_get(following, clause.functor),
                 number = word_map_get(&notes->clause_numbers, clause.hash);
        uint64_t next_rank = next == WORD_MAP_ABSENT ? UINT64_MAX : notes->ranks.items[next];
        if (number == WORD_MAP_ABSENT) {
            number = (uint32_t)notes->ranks.count;
            if (!array_push(&notes->ranks, 0) || !word_map_put(&notes->clause_numbers, clause.hash, number))
                return false;
        }
        if (number >= known)
            notes->ranks.items[number] = LESSER(next_rank - 1, start + ((uint64_t)i << GAP_SHIFT));
        else if (notes->ranks.items[number] > next_rank && has(cutting, clause.functor) &&
                 !refuse_order(notes, symbols, clause.functor))
            return false;
        if (!word_map_put(following, clause.functor, number)) return false;
    }
    return true;
}

static bool is_numeric_type(Text type) {
    return text_is(type, "number") || text_is(type, "integer") || text_is(type, "unsigned") || text_is(type, "float");
}

/* The details are a name and a type for each column. */
static bool columns_agree(const Symbols *symbols, const Declaration *a, const Declaration *b) {
    for (size_t i = 0; i < a->detail_count; i += 2) {
        Text of_a = cell_text(symbols, a->detail[i + 1]), of_b = cell_text(symbols, b->detail[i + 1]);
        if ((text_is(of_a, "text") && is_numeric_type(of_b)) || (text_is(of_b, "text") && is_numeric_type(of_a)))
            return false;
        for (size_t j = 0; a->detail[i] != b->detail[i] && j < b->detail_count; j += 2)
            if (a->detail[i] == b->detail[j] && a->detail[i] != CELL_NIL && cell_text(symbols, a->detail[i]).size)
                return false;
    }
    return true;
}

fdx_status notes_check_tables(const ProgramNotes *notes, const Symbols *symbols, fdx_error *error) {
    Cell table = notes->unlike_table;
    if (!table) return FDX_OK;
    error_set(error, FDX_ERROR_INPUT, "the sources hold the table %s with other types or another order of columns",
              indicator_make(cell_text(symbols, table), cell_arity(table)).text);
    error_hint(error, "load both with the same --types, or compare the files that they were loaded from");
    return FDX_ERROR_INPUT;
}

static bool take_declaration(ProgramNotes *notes, Symbols *symbols, const Symbols *from, Declaration declaration) {
    DeclarationKind kind = declaration.kind;
    const uint32_t kept = 1U << DECLARE_TABLE | 1U << DECLARE_DYNAMIC | 1U << DECLARE_UNORDERED |
                          1U << DECLARE_REFUSED | 1U << DECLARE_COLUMNS | 1U << DECLARE_RDF | 1U << DECLARE_PREFIX;
    if (!(kept >> kind & 1)) return true;
    notes->cells.count = 0;
    if (!array_append(&notes->cells, declaration.detail, declaration.detail_count)) return false;
    declaration.detail = notes->cells.items;
    if (!import_cells(symbols, from, &declaration.subject, 1) ||
        !import_cells(symbols, from, notes->cells.items, notes->cells.count))
        return false;
    const Declaration *earlier = declarations_find(&notes->declarations, kind, declaration.subject);
    if (kind == DECLARE_COLUMNS && earlier && !columns_agree(symbols, earlier, &declaration))
        notes->unlike_table = declaration.subject;
    return declarations_add(&notes->declarations, &declaration);
}

bool notes_end_source(ProgramNotes *notes, Symbols *symbols, const Symbols *from, const Declaration *declarations,
                      size_t count) {
    WordMap following = {0}, cutting = {0};
    bool is_done = true;
    for (size_t i = 0; is_done && i < notes->clauses.count; i++)
        is_done = !notes->clauses.items[i].has_cut || word_map_put(&cutting, notes->clauses.items[i].functor, 0);
    is_done = is_done && rank_clauses(notes, symbols, &following, &cutting);
    for (size_t i = 0; is_done && i < count; i++) is_done = take_declaration(notes, symbols, from, declarations[i]);
    word_map_free(&following);
    word_map_free(&cutting);
    word_map_free(&notes->counts);
    array_free(&notes->clauses);
    return is_done;
}

/* ---- Output ---- */

typedef struct {
    uint32_t predicate; /* by its first rule in the standard order */
    uint64_t rank;
    size_t place;
    CellString term;
} RankedClause;

static int compare_ranked(const void *left, const void *right) {
    const RankedClause *a = left, *b = right;
    if (a->predicate != b->predicate) return a->predicate < b->predicate ? -1 : 1;
    if (a->rank != b->rank) return a->rank < b->rank ? -1 : 1;
    return a->place < b->place ? -1 : 1;
}

static bool move_programs(const ProgramNotes *notes, StringList *list, const WordMap *with_rules) {
    ARRAY(RankedClause) moved = {0};
    size_t kept = 0;
    bool is_done = true;
    for (size_t i = 0; is_done && i < list->sorted_count; i++) {
        Clause clause = clause_of_term(term_at(list->sorted[i].cells));
        uint32_t predicate = word_map_get(with_rules, clause.cells[0]);
        if (predicate == WORD_MAP_ABSENT) {
            list->sorted[kept++] = list->sorted[i];
            continue;
        }
        uint32_t number = word_map_get(&notes->clause_numbers, clause_hash(clause));
        uint64_t rank = number == WORD_MAP_ABSENT ? 0 : notes->ranks.items[number];
        is_done = array_push(&moved, (RankedClause){predicate, rank, i, list->sorted[i]});
    }
    if (is_done && moved.count) qsort(moved.items, moved.count, sizeof *moved.items, compare_ranked);
    for (size_t i = 0; is_done && i < moved.count; i++) list->sorted[kept + i] = moved.items[i].term;
    array_free(&moved);
    return is_done;
}

/* A rule may call a predicate that has no clauses in the list. */
static bool bears_on(const Declaration *declaration, const WordMap *mentioned, bool has_facts) {
    if (declaration->kind == DECLARE_UNORDERED || declaration->kind == DECLARE_PREFIX)
        return has_facts || mentioned->count;
    uint32_t is_called = word_map_get(mentioned, declaration->subject);
    return is_called != WORD_MAP_ABSENT && (is_called || declaration->kind != DECLARE_DYNAMIC);
}

static bool note_mentions(CellString term, WordMap *mentioned, WordMap *with_rules) {
    if (term.cells[0] != CELL_NECK) return word_map_intern(mentioned, term.cells[0], 0) != WORD_MAP_ABSENT;
    for (const Cell *cell = term_end(term.cells + 1), *end = term_end(cell); cell < end; cell++)
        if (cell_is_callable(*cell) && !word_map_put(mentioned, *cell, 1)) return false;
    return word_map_intern(mentioned, term.cells[1], 0) != WORD_MAP_ABSENT &&
           word_map_intern(with_rules, term.cells[1], (uint32_t)with_rules->count) != WORD_MAP_ABSENT;
}

bool notes_arrange(const ProgramNotes *notes, StringList *list, Declarations *declarations) {
    enum { PREFETCH_TERMS = 32 };
    WordMap mentioned = {0}, with_rules = {0};
    bool is_done = true;
    for (size_t i = 0; is_done && i < list->sorted_count; i++) {
        if (i + PREFETCH_TERMS < list->sorted_count) prefetch(list->sorted[i + PREFETCH_TERMS].cells);
        is_done = note_mentions(list->sorted[i], &mentioned, &with_rules);
    }
    /* A cut commits to the first answer of what it follows, facts included. */
    for (size_t i = 0; is_done && notes->has_cuts && with_rules.count && i < list->sorted_count; i++) {
        Cell functor = list->sorted[i].cells[0];
        if (functor != CELL_NECK && word_map_get(&mentioned, functor) == 1 && !has(&notes->unordered, functor))
            is_done = word_map_intern(&with_rules, functor, (uint32_t)with_rules.count) != WORD_MAP_ABSENT;
    }
    is_done = is_done && (!with_rules.count || move_programs(notes, list, &with_rules));
    for (size_t i = 0; is_done && i < notes->declarations.list.count; i++) {
        const Declaration *declaration = &notes->declarations.list.items[i];
        if (declaration->kind != DECLARE_NOTHING && bears_on(declaration, &mentioned, list->sorted_count))
            is_done = array_push(declarations, *declaration);
    }
    word_map_free(&mentioned);
    word_map_free(&with_rules);
    return is_done;
}
