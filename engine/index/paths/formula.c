#include "engine/index/paths/formula.h"

#include <stdlib.h>

enum { BUFFER_ALTERNATIVES, BUFFER_CONDITIONS, BUFFER_MARKS };

typedef struct {
    OpenPathTerm term;
    Alternative own;     /* the condition of its functor */
    uint32_t conditions; /* how many there were before it */
} FormulaLevel;

typedef struct {
    const PathIndex *index;
    const Search *search;
    Formula *formula;
    Alternative *alternatives;
    uint32_t alternative_count;
    FormulaLevel levels[PATHS_MAX_DEPTH];
    size_t depth;
} FormulaTranslation;

static Alternative unite(const FormulaTranslation *translation, uint32_t set, uint32_t rest) {
    PathRowSet rows = row_sets_get(&translation->index->sets, set);
    return (Alternative){rows, rest, rows.size + (rest == NO_ALTERNATIVE ? 0 : translation->alternatives[rest].total)};
}

static void require(FormulaTranslation *translation, Alternative condition) {
    translation->formula->conditions[translation->formula->condition_count++] = condition;
}

/* The rows that have a variable at the place or above it, if the match may bind it. */
static uint32_t variables_at(FormulaTranslation *translation, uint32_t place, uint32_t above) {
    if (!match_binds_head(translation->search->match)) return NO_ALTERNATIVE;
    uint32_t set = row_sets_follow(&translation->index->sets, place, KEY_VARIABLE);
    if (set == NO_LINK) return above;
    translation->alternatives[translation->alternative_count] = unite(translation, set, above);
    return translation->alternative_count++;
}

/* False where the index says nothing of the arguments: too deep, or declared unordered after it was built. */
static bool enter(FormulaTranslation *translation, Cell functor, uint32_t owner, Alternative own) {
    bool is_unordered = unordered_has(translation->index->unordered, functor);
    bool is_unindexed =
        translation->depth == PATHS_MAX_DEPTH || (!is_unordered && translation->index->header.names_functors &&
                                                  unordered_has(translation->search->unordered, functor));
    translation->formula->is_complete &= !is_unordered && !is_unindexed;
    if (is_unindexed) return false;
    translation->levels[translation->depth++] =
        (FormulaLevel){{owner, 0, cell_arity(functor), is_unordered}, own, translation->formula->condition_count};
    return true;
}

/* A path names the functor, so any condition on an argument implies the functor's own. */
static void leave(FormulaTranslation *translation) {
    const FormulaLevel *level = &translation->levels[--translation->depth];
    bool is_implied =
        translation->index->header.names_functors && translation->formula->condition_count > level->conditions;
    if (translation->depth && !is_implied) require(translation, level->own);
}

/* Translates the next argument's first symbol, and returns the cell to go on from. */
static const Cell *translate_symbol(FormulaTranslation *translation, FormulaLevel *level, const Cell *cell) {
    const PathIndex *index = translation->index;
    fdx_match match = translation->search->match;
    uint64_t argument = take_argument(&level->term);
    if (cell_is_variable(*cell) && match_binds_goal(match)) return cell + 1;
    uint32_t place = row_sets_follow(&index->sets, level->term.owner, argument);
    uint32_t set = row_sets_follow(&index->sets, place, key_of_symbol(*cell));
    uint32_t rest = cell_is_variable(*cell) ? level->own.rest : variables_at(translation, place, level->own.rest);
    Alternative own = unite(translation, set, rest);
    uint32_t owner = index->header.names_functors ? set : place;
    if (set != NO_LINK && cell_is_compound(*cell) && enter(translation, *cell, owner, own)) return cell + 1;
    require(translation, own);
    return term_end(cell);
}

static void translate(FormulaTranslation *translation, const Cell *cell) {
    enter(translation, *cell++, OWNER_HEAD, (Alternative){.rest = NO_ALTERNATIVE});
    while (translation->depth) {
        FormulaLevel *level = &translation->levels[translation->depth - 1];
        if (level->term.next == level->term.arity) {
            leave(translation);
        } else if (translation->depth == 1 &&
                   !arguments_include(translation->index->header.arguments, level->term.next)) {
            translation->formula->is_complete = false;
            level->term.next++;
            cell = term_end(cell);
        } else {
            cell = translate_symbol(translation, level, cell);
        }
    }
}

bool formula_make(const PathIndex *index, const Search *search, IndexScratch *scratch, Formula *formula) {
    FormulaTranslation translation;
    translation.index = index;
    translation.search = search;
    translation.formula = formula;
    translation.alternatives = scratch_reserve(scratch, BUFFER_ALTERNATIVES, search->goal.length, sizeof(Alternative));
    translation.alternative_count = 0;
    translation.depth = 0;
    Alternative *conditions = scratch_reserve(scratch, BUFFER_CONDITIONS, search->goal.length, sizeof(Alternative));
    if (!translation.alternatives || !conditions) return false;
    *formula = (Formula){translation.alternatives, conditions, 0, true};
    translate(&translation, search->goal.cells);
    return true;
}

static const Alternative *rest_of(Formula formula, const Alternative *alternative) {
    return alternative->rest == NO_ALTERNATIVE ? NULL : &formula.alternatives[alternative->rest];
}

static void mark_members(const Rows *candidates, const uint32_t *rows, size_t count, bool *marks) {
    for (size_t i = 0, at = 0; i < candidates->count && at < count;) {
        if (candidates->items[i] < rows[at])
            i = rows_seek(candidates->items, candidates->count, i + 1, rows[at]);
        else if (candidates->items[i] > rows[at])
            at = rows_seek(rows, count, at + 1, candidates->items[i]);
        else
            marks[i++] = true;
    }
}

static void keep_members(const PathIndex *index, Formula formula, const Alternative *condition, Rows *candidates,
                         bool *marks) {
    memset(marks, 0, candidates->count);
    for (; condition; condition = rest_of(formula, condition))
        mark_members(candidates, row_sets_rows(&index->sets, condition->set), condition->set.size, marks);
    size_t kept = 0;
    for (size_t i = 0; i < candidates->count; i++) {
        candidates->items[kept] = candidates->items[i];
        kept += marks[i];
    }
    candidates->count = kept;
}

static int compare_totals(const void *left, const void *right) {
    uint64_t a = ((const Alternative *)left)->total, b = ((const Alternative *)right)->total;
    return (a > b) - (a < b);
}

bool formula_select(const PathIndex *index, Formula formula, Search *search, IndexScratch *scratch) {
    qsort(formula.conditions, formula.condition_count, sizeof(Alternative), compare_totals);
    for (const Alternative *part = formula.conditions; part; part = rest_of(formula, part))
        if (!array_append(&search->rows, row_sets_rows(&index->sets, part->set), part->set.size)) return false;
    scratch->counters.bytes_touched += search->rows.count * sizeof(uint32_t);
    scratch->counters.nodes_visited += formula.condition_count;
    if (!search_sort_rows(index->segment, search, scratch)) return false;
    bool *marks = scratch_reserve(scratch, BUFFER_MARKS, search->rows.count + 1, sizeof(bool));
    for (uint32_t i = 1; marks && i < formula.condition_count && search->rows.count; i++) {
        scratch->counters.bytes_touched += LESSER(search->rows.count, formula.conditions[i].total) * sizeof(uint32_t);
        keep_members(index, formula, &formula.conditions[i], &search->rows, marks);
    }
    return marks != NULL;
}
