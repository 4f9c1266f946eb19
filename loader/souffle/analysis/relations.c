/* Declarations of relations. */
#include "loader/souffle/analysis/analysis.h"

static bool add_choice(DlProgram *program, DlRelation *relation, const DlReference *domain) {
    uint64_t columns = 0;
    for (uint32_t i = 0; i < domain->fields.count; i++) {
        const DlField *key = &domain->fields.items[i];
        uint32_t column = 0;
        while (column < relation->columns.count && relation->columns.items[column].name != key->name) column++;
        if (column == relation->columns.count)
            return dl_fail(program, key->at, "a choice domain lists names of columns", "%.*s has no column %.*s",
                           DL_NAME(program, relation->name), DL_NAME(program, key->name));
        columns |= UINT64_C(1) << column;
    }
    relation->choices[relation->choice_count++] = columns;
    return true;
}

static bool check_equivalence(DlProgram *program, const DlRelation *relation) {
    const DlField *columns = relation->columns.items;
    const DlType *types = program->types.items;
    if (relation->columns.count == 2 && types[columns[0].type].original == types[columns[1].type].original) return true;
    return dl_fail(program, relation->at, "declare it as in .decl same(a: symbol, b: symbol) eqrel",
                   "the equivalence relation %.*s must have two columns of one type", DL_NAME(program, relation->name));
}

static bool declare(DlAnalysis *analysis, DlPlaced placed) {
    DlProgram *program = analysis->program;
    const DlStatement *statement = placed.statement;
    DlRelation made = {.at = statement->at,
                       .is_equivalence = statement->qualifiers & DL_IS_EQUIVALENCE,
                       .is_inline = (statement->qualifiers & (DL_IS_INLINE | DL_IS_NOT_INLINE)) == DL_IS_INLINE,
                       .choices = pool_take(&program->pool, statement->parts.count * sizeof(uint64_t))};
    if (statement->qualifiers & DL_IS_MAGIC) program->wants_demand = true;
    DL_TRY(made.choices && dl_full_name(analysis, placed.scope, statement->name, &made.name));
    uint32_t number = (uint32_t)program->relations.count;
    if (word_map_get(&program->relation_numbers, made.name) != WORD_MAP_ABSENT)
        return dl_fail(program, made.at, "a name has one declaration, whatever the number of columns",
                       "the relation %.*s is already declared", DL_NAME(program, made.name));
    DL_TRY(word_map_put(&program->relation_numbers, made.name, number) && array_push(&program->relations, made));
    DlRelation *relation = &program->relations.items[number];
    uint32_t type = word_map_get(&program->type_numbers, made.name);
    if (type != WORD_MAP_ABSENT && type >= DL_KIND_COUNT)
        return dl_fail(program, made.at, "rename one of them", "%.*s names both a relation and a type",
                       DL_NAME(program, made.name));
    DL_TRY(dl_type_fields(analysis, placed.scope, statement->fields, &relation->columns));
    for (uint32_t i = 0; i < statement->parts.count; i++)
        DL_TRY(add_choice(program, relation, &statement->parts.items[i]));
    return !relation->is_equivalence || check_equivalence(program, relation);
}

static bool inherits(const DlScope *derived, const DlScope *base) {
    while (base && base->derived != derived) base = base->derived;
    return base != NULL;
}

static bool check_override(DlAnalysis *analysis, DlPlaced override) {
    Symbol name = override.statement->name;
    /* A base that is a parameter cannot have been written with this in mind. */
    bool is_generic = override.scope->bindings.count > 0;
    for (size_t i = 0; i < analysis->placed.count; i++) {
        const DlStatement *other = analysis->placed.items[i].statement;
        if (other->kind == DL_SAYS_RELATION && other->name == name &&
            (is_generic || (other->qualifiers & DL_IS_OVERRIDABLE)) &&
            inherits(override.scope, analysis->placed.items[i].scope))
            return true;
    }
    return dl_fail(analysis->program, analysis->syntax->statements.items[override.statement->owner].at,
                   "end the declaration in the base component with `overridable`",
                   "this component overrides %.*s, but inherits no overridable relation of that name",
                   DL_NAME(analysis->program, name));
}

bool dl_declare_relations(DlAnalysis *analysis) {
    for (size_t i = 0; i < analysis->placed.count; i++) {
        DlPlaced placed = analysis->placed.items[i];
        if (placed.statement->kind == DL_SAYS_RELATION)
            DL_TRY(declare(analysis, placed) || dl_recovers(analysis->program));
        if (placed.statement->kind == DL_SAYS_OVERRIDE)
            DL_TRY(check_override(analysis, placed) || dl_recovers(analysis->program));
    }
    return !analysis->program->problem_count;
}
