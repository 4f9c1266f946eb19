#include "loader/table/agreement.h"

#include "engine/term/indicator.h"
#include "loader/table/file_name.h"
#include "loader/table/group.h"

#include <stdio.h>

/* ---- What is known ---- */

static bool overlay_planned(Schema *schema, const TableColumns *planned, bool is_surveying, TableColumns *known) {
    bool is_stored = known->count != 0;
    for (size_t i = 0; i < planned->count; i++) {
        TableColumn column = planned->items[i];
        /* A type that was only inferred may still give way to a later table's. */
        if (is_surveying && !column.is_given) column.type = COLUMN_UNKNOWN;
        column.annotation = (Text){0};
        if (!schema_keep(schema, &column.name) || (!is_stored && !array_push(known, column))) return false;
        if (known->items[i].type == COLUMN_UNKNOWN) known->items[i].type = column.type;
        known->items[i].is_stored = column.is_stored;
    }
    return true;
}

fdx_status agreement_find(Schema *schema, Reading *reading, size_t arity, TableColumns *known, fdx_error *error) {
    const TableGroup *group = reading_table_group(reading);
    const Declaration *stored = schema_find_stored(schema, reading, arity);
    const TableColumns *planned = group_columns(group, schema->name, arity);
    known->count = 0;
    if (stored) FDX_TRY_MEMORY(schema_read_stored(schema, reading_symbols(reading), stored, known), error);
    if (planned) FDX_TRY_MEMORY(overlay_planned(schema, planned, group->is_surveying, known), error);
    return FDX_OK;
}

static bool shares_name(const TableColumns *known, const Text *names, size_t count) {
    for (size_t i = 0; names && i < count; i++)
        for (size_t j = 0, tries = column_name_is_telling(names[i], i) ? known->count : 0; j < tries; j++)
            if (text_equal_any_case(names[i], known->items[j].name)) return true;
    return !names && known->count;
}

fdx_status agreement_find_sharing(Schema *schema, Reading *reading, const Text *names, size_t count,
                                  TableColumns *known, fdx_error *error) {
    Symbol name = symbols_find(reading_symbols(reading), schema->name);
    size_t at;
    const Declaration *declarations = reading_declarations(reading, &at);
    while (name != NO_SYMBOL && at--) {
        if (declarations[at].kind != DECLARE_COLUMNS || cell_symbol(declarations[at].subject) != name) continue;
        FDX_TRY(agreement_find(schema, reading, cell_arity(declarations[at].subject), known, error));
        if (shares_name(known, names, count)) return FDX_OK;
    }
    const TableGroup *group = reading_table_group(reading);
    for (const PlannedTable *table = NULL; (table = group_next_named(group, schema->name, table));) {
        FDX_TRY(agreement_find(schema, reading, table->columns.count, known, error));
        if (shares_name(known, names, count)) return FDX_OK;
    }
    known->count = 0;
    return FDX_OK;
}

/* ---- Names ---- */

bool column_name_is_telling(Text name, size_t place) {
    char by_dump[32], by_frame[32];
    snprintf(by_dump, sizeof by_dump, "arg%zu", place + 1);
    snprintf(by_frame, sizeof by_frame, "%zu", place);
    return name.size && !text_is(name, by_dump) && !text_is(name, by_frame);
}

/* The column at `place` first, so that columns in the known order cost one comparison each. */
static size_t find_named(const Schema *schema, const Text *names, size_t place, Text name, bool is_exact) {
    for (size_t i = 0, count = schema->columns.count; i < count; i++) {
        const TableColumn *column = &schema->columns.items[(place + i) % count];
        Text own = names[column->field];
        if (!column->is_placed && (is_exact ? text_equal(own, name) : text_equal_any_case(own, name)))
            return (place + i) % count;
    }
    return SIZE_MAX;
}

static void swap_columns(TableColumn *columns, size_t a, size_t b) {
    TableColumn moved = columns[a];
    columns[a] = columns[b];
    columns[b] = moved;
}

size_t agreement_order(Schema *schema, const TableColumns *known, const Text *names) {
    TableColumn *columns = schema->columns.items;
    size_t count = schema->columns.count, placed = 0;
    for (size_t i = 0; i < count; i++) columns[i].is_placed = false;
    for (int is_exact = 1; is_exact >= 0; is_exact--)
        for (size_t i = 0; i < count; i++) {
            Text name = known->items[i].name;
            size_t found = columns[i].is_placed || !name.size ? SIZE_MAX : find_named(schema, names, i, name, is_exact);
            if (found == SIZE_MAX) continue;
            swap_columns(columns, i, found);
            columns[i].is_placed = true;
            placed++;
        }
    for (size_t i = 0; placed && placed < count && i < count; i++)
        for (size_t j = i + 1; !columns[i].is_placed && j < count; j++)
            if (!columns[j].is_placed && columns[j].field < columns[i].field) swap_columns(columns, i, j);
    return placed;
}

static const char *indicator_of(const Schema *schema, size_t arity, Indicator *room) {
    *room = indicator_make(schema->name, (uint32_t)arity);
    return room->text;
}

fdx_status agreement_check_names(const Schema *schema, const TableColumns *known, const Text *names, fdx_error *error) {
    for (size_t i = 0; i < schema->columns.count; i++) {
        const TableColumn *column = &schema->columns.items[i];
        Text own = names[column->field], earlier = known->items[i].name;
        if (column->is_placed || !column_name_is_telling(own, column->field) || !column_name_is_telling(earlier, i))
            continue;
        error_set(error, FDX_ERROR_INPUT, "this table has the column '%.*s', where an earlier one for %s has '%.*s'",
                  TEXT_ARGUMENTS(own), indicator_of(schema, known->count, &(Indicator){0}), TEXT_ARGUMENTS(earlier));
        error_hint(error,
                   "if they are one column, name it in --types, as in %.*s:auto; if the first row is data, pass "
                   "--no-header; or give the table another --name",
                   TEXT_ARGUMENTS(earlier));
        return FDX_ERROR_INPUT;
    }
    return FDX_OK;
}

fdx_status agreement_check_width(Schema *schema, Reading *reading, const fdx_input *input, const Text *names,
                                 fdx_error *error) {
    size_t arity = schema->columns.count;
    if ((!names && !input->is_one_table) || (!input->name && input->path && file_name_has_arity(input->path, arity)))
        return FDX_OK;
    TableColumns known = {0};
    fdx_status status = agreement_find(schema, reading, arity, &known, error);
    if (status == FDX_OK && known.count == 0)
        status = agreement_find_sharing(schema, reading, input->is_one_table ? NULL : names, arity, &known, error);
    size_t known_arity = known.count;
    array_free(&known);
    if (status != FDX_OK || known_arity == 0 || known_arity == arity) return status;
    error_set(error, FDX_ERROR_INPUT, "this table has %zu column%s, so it cannot go with the earlier one for %s", arity,
              arity == 1 ? "" : "s", indicator_of(schema, known_arity, &(Indicator){0}));
    error_hint(error, "give both the same columns, or this one another --name");
    return FDX_ERROR_INPUT;
}

/* ---- Types ---- */

fdx_status agreement_conflict(const Schema *schema, const TableColumn *column, ColumnType known, fdx_error *error) {
    error_set(error, FDX_ERROR_INPUT, "%s has the type %s, but an earlier table for %s gave it the type %s",
              column_label(column).text, column_type_name(column->type),
              indicator_of(schema, schema->columns.count, &(Indicator){0}), column_type_name(known));
    error_hint(error, "load all of the tables with the same types, or give this one another --name");
    return FDX_ERROR_INPUT;
}

fdx_status agreement_adopt(Schema *schema, const TableColumns *known, fdx_error *error) {
    for (size_t i = 0; i < known->count; i++) {
        TableColumn *column = &schema->columns.items[i];
        ColumnType type = known->items[i].type;
        if (column_name_is_telling(known->items[i].name, i) || !column->name.size) column->name = known->items[i].name;
        if (!column->annotation.size) column->annotation = known->items[i].annotation;
        if (type == COLUMN_UNKNOWN) continue;
        bool is_narrower = column_type_is_numeric(column->type) && type == COLUMN_NUMBER;
        if (column->is_given && column->type != type && !is_narrower)
            return agreement_conflict(schema, column, type, error);
        column->is_stored = known->items[i].is_stored;
        column->type = type;
    }
    return FDX_OK;
}
