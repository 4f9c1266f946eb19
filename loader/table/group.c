#include "loader/table/group.h"

#include "loader/table/agreement.h"

TableGroup *group_create(void) {
    TableGroup *group = memory_zeroed(1, sizeof *group);
    if (group && (group->texts = symbols_create(NULL))) return group;
    memory_free(group);
    return NULL;
}

void group_destroy(TableGroup *group) {
    if (!group) return;
    for (size_t i = 0; i < group->tables.count; i++) array_free(&group->tables.items[i].columns);
    for (size_t i = 0; i < group->findings.count; i++) array_free(&group->findings.items[i]);
    array_free(&group->tables);
    array_free(&group->findings);
    word_map_free(&group->latest);
    word_map_free(&group->findings_by_path);
    symbols_destroy(group->texts);
    memory_free(group);
}

const PlannedTable *group_next_named(const TableGroup *group, Text name, const PlannedTable *after) {
    if (!group) return NULL;
    uint32_t number = after ? after->earlier : word_map_get(&group->latest, symbols_find(group->texts, name));
    return number == WORD_MAP_ABSENT ? NULL : &group->tables.items[number];
}

static PlannedTable *find_table(const TableGroup *group, Text name, size_t arity) {
    for (const PlannedTable *table = NULL; (table = group_next_named(group, name, table));)
        if (table->columns.count == arity) return &group->tables.items[table - group->tables.items];
    return NULL;
}

const TableColumns *group_columns(const TableGroup *group, Text name, size_t arity) {
    const PlannedTable *table = find_table(group, name, arity);
    return table ? &table->columns : NULL;
}

static Symbol keep(TableGroup *group, Text *text) {
    Symbol symbol = symbols_intern(group->texts, *text);
    if (symbol != NO_SYMBOL) *text = symbols_text(group->texts, symbol);
    return symbol;
}

static PlannedTable *add_table(TableGroup *group, Text name) {
    Symbol symbol = keep(group, &name);
    PlannedTable table = {.name = name, .earlier = word_map_get(&group->latest, symbol)};
    if (symbol == NO_SYMBOL || !array_push(&group->tables, table) ||
        !word_map_put(&group->latest, symbol, (uint32_t)group->tables.count - 1))
        return NULL;
    return &group->tables.items[group->tables.count - 1];
}

/* Text can hold what was inferred to be a number. A conflict of given types is left for the reading to report. */
static void merge_type(TableColumn *planned, const TableColumn *column) {
    planned->integer_sizes |= column->integer_sizes;
    planned->code_sizes |= column->code_sizes;
    if (column->type == COLUMN_UNKNOWN || planned->is_given) return;
    if (column->is_given || planned->type != COLUMN_TEXT) planned->type = column->type;
    planned->is_given = column->is_given || column->is_stored;
    planned->is_stored = column->is_stored;
}

bool group_add(TableGroup *group, const Schema *schema, size_t replaced) {
    PlannedTable *table = find_table(group, schema->name, replaced);
    if (!table && !(table = add_table(group, schema->name))) return false;
    for (size_t i = 0; i < schema->columns.count; i++) {
        if (i == table->columns.count && !array_push(&table->columns, (TableColumn){.name = text_of(""), .field = i}))
            return false;
        TableColumn *planned = &table->columns.items[i];
        if (!column_name_is_telling(planned->name, i)) planned->name = schema->columns.items[i].name;
        if (keep(group, &planned->name) == NO_SYMBOL) return false;
        merge_type(planned, &schema->columns.items[i]);
    }
    return true;
}

Text group_take_findings(TableGroup *group, const fdx_input *input) {
    if (!group || group->is_surveying || !input->path || input->text) return (Text){0};
    uint32_t number = word_map_get(&group->findings_by_path, symbols_find(group->texts, text_of(input->path)));
    if (number == WORD_MAP_ABSENT) return (Text){0};
    Text findings = {group->findings.items[number].items, group->findings.items[number].count};
    group->findings.items[number].count = 0;
    return findings;
}

bool group_keep_findings(TableGroup *group, const fdx_input *input, const void *bytes, size_t size) {
    if (!input->path || input->text) return true;
    Symbol path = symbols_intern(group->texts, text_of(input->path));
    return path != NO_SYMBOL && array_push(&group->findings, (Bytes){0}) &&
           bytes_append(&group->findings.items[group->findings.count - 1], bytes, size) &&
           word_map_put(&group->findings_by_path, path, (uint32_t)group->findings.count - 1);
}

static bool gather_codes(const TableGroup *group, WordMap *sizes_by_name) {
    for (const PlannedTable *table = group->tables.items; table < group->tables.items + group->tables.count; table++)
        for (size_t i = 0; i < table->columns.count; i++) {
            const TableColumn *column = &table->columns.items[i];
            if (!column->code_sizes || column->type != COLUMN_TEXT || !column_name_is_telling(column->name, i))
                continue;
            Symbol name = symbols_find(group->texts, column->name);
            uint32_t sizes = word_map_intern(sizes_by_name, name, 0);
            if (sizes == WORD_MAP_ABSENT || !word_map_put(sizes_by_name, name, sizes | column->code_sizes))
                return false;
        }
    return true;
}

bool group_settle(TableGroup *group) {
    WordMap sizes_by_name = {0};
    bool is_gathered = gather_codes(group, &sizes_by_name);
    for (size_t t = 0; t < group->tables.count; t++)
        for (size_t i = 0; i < group->tables.items[t].columns.count; i++) {
            TableColumn *column = &group->tables.items[t].columns.items[i];
            uint32_t sizes = word_map_get(&sizes_by_name, symbols_find(group->texts, column->name));
            bool is_as_wide = sizes != WORD_MAP_ABSENT && column->integer_sizes && !(column->integer_sizes & ~sizes);
            if (is_as_wide && column->type == COLUMN_NUMBER && !column->is_given) column->type = COLUMN_TEXT;
        }
    word_map_free(&sizes_by_name);
    group->is_surveying = false;
    return is_gathered;
}
