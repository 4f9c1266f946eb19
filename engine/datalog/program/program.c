#include "engine/datalog/program/program.h"

#include "engine/base/utf8.h"
#include "engine/datalog/rewrite/extremum.h"
#include "engine/datalog/rewrite/split.h"

#include <stdio.h>

bool program_define(Program *program, Cell functor, uint32_t width, uint32_t *number) {
    if (width > MAX_WIDTH)
        return workspace_refuse(program->workspace, "%s has more than %d columns", program_name(program, functor).text,
                                MAX_WIDTH);
    Definition *definition = pool_zeroed(&program->pool, sizeof *definition);
    if (!definition || !budget_push(program->workspace->budget, &program->definitions, definition)) return false;
    definition->functor = functor;
    definition->width = width;
    definition->set_column = NO_COLUMN;
    *number = (uint32_t)program->definitions.count - 1;
    return true;
}

Columns definition_merged(const Definition *definition) {
    Columns merged = 0;
    for (uint32_t i = 0; i < definition->width; i++) merged |= (Columns)(definition->merges[i] != MERGE_KEY) << i;
    return merged;
}

bool definition_sums(const Definition *definition) {
    for (uint32_t i = 0; i < definition->width; i++)
        if (definition->merges[i] >= MERGE_ORDERED_SUM) return true;
    return false;
}

bool definition_add_facts(const Definition *definition, Table *table) {
    Id ids[MAX_WIDTH], *columns[MAX_WIDTH];
    for (uint32_t i = 0; i < definition->width; i++) columns[i] = &ids[i];
    for (size_t at = 0; at < definition->facts.count; at += definition->width)
        if (!values_intern_all(&table->workspace->values, definition->facts.items + at, definition->width, ids) ||
            !table_prepare(table, 1) || !table_add_tuples(table, 0, columns, NULL, 1))
            return false;
    return true;
}

Columns program_needed_columns(const Program *program, const Literal *literal) {
    if (literal->kind != LITERAL_DERIVED || literal->table) return 0;
    const Definition *callee = program_at(program, literal->definition);
    return literal->has_default ? all_columns(callee->width) & ~definition_merged(callee) : callee->required;
}

PredicateName program_name(const Program *program, Cell functor) {
    enum { MOST_BYTES = 64 };
    PredicateName name = {"a subgoal"};
    if (!functor) return name;
    Text text = cell_text(program->workspace->values.symbols, functor);
    size_t size = text_prefix(text, MOST_BYTES).size;
    (void)snprintf(name.text, sizeof name.text, "%.*s%s/%u", (int)size, text.bytes, size < text.size ? "..." : "",
                   cell_arity(functor));
    return name;
}

static bool normalize(Program *program, Pool *pool, Rule *rule, Columns required, bool counts_repeats) {
    return literal_set_terms(&rule->head, pool, rule->head.cells, rule->head.count) &&
           rule_drop_singletons(rule, pool) && rule_split(program, pool, rule, required, counts_repeats) &&
           rule_separate(rule, pool) && rule_renumber(rule, pool);
}

bool program_add_rule(Program *program, uint32_t number, const Rule *rule) {
    Definition *definition = program_at(program, number);
    Rule normal = *rule;
    bool sums = definition_sums(definition);
    normal.head.functor = definition->functor;
    return normalize(program, &program->pool, &normal, definition->required, sums) &&
           (sums || program->keeps_rules || extremum_extract(program, &normal)) &&
           budget_push(program->workspace->budget, &definition->rules, normal);
}

bool program_normalize_goal(Program *program, Pool *pool, Rule *rule, bool counts_repeats) {
    return normalize(program, pool, rule, 0, counts_repeats);
}

void program_truncate(Program *program, uint32_t count) {
    while (program->definitions.count > count) {
        Definition *definition = program->definitions.items[--program->definitions.count];
        array_free(&definition->rules);
        array_free(&definition->facts);
        for (size_t i = 0; i < 2; i++) array_free(&definition->directed_rules[i]);
    }
    program->order.count = LESSER(program->order.count, (size_t)count);
}

void program_free(Program *program) {
    program_truncate(program, 0);
    array_free(&program->definitions);
    array_free(&program->order);
    pool_free(&program->pool);
}
