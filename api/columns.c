/* Names for the columns of a table whose rows come as terms. */
#include "api/handles.h"

#include "loader/table/agreement.h"

static fdx_status make_columns(Schema *schema, const char *const *names, const char *const *types, size_t count,
                               Text *texts, fdx_error *error) {
    for (size_t i = 0; i < count; i++) {
        TableColumn column = {.name = text_of(names[i] ? names[i] : ""), .field = i};
        Text type = text_of(types && types[i] ? types[i] : "auto");
        column.annotation = column_type_split(&type);
        FDX_TRY(column_type_read(type, &column.type, error));
        column.is_given = column.type != COLUMN_UNKNOWN;
        texts[i] = column.name;
        FDX_TRY_MEMORY(array_push(&schema->columns, column), error);
    }
    return FDX_OK;
}

static fdx_status agree(Schema *schema, Reading *reading, const fdx_input *input, const Text *names,
                        TableColumns *known, fdx_error *error) {
    FDX_TRY(schema_name(schema, input, schema->columns.count, error));
    FDX_TRY(agreement_check_width(schema, reading, input, names, error));
    FDX_TRY(agreement_find(schema, reading, schema->columns.count, known, error));
    if (known->count) {
        agreement_order(schema, known, names);
        fdx_status status = agreement_check_names(schema, known, names, error);
        if (status != FDX_OK) error_hint(error, "rename the column, or give the table another name");
        FDX_TRY(status);
        FDX_TRY(agreement_adopt(schema, known, error));
    }
    return schema_declare(schema, reading, true, error);
}

fdx_status fdx_name_columns(fdx_writer *writer, const char *predicate, const char *const *names,
                            const char *const *types, size_t count, size_t *order, fdx_error *error) {
    WRITER_BEGIN(writer, error);
    if (!predicate || !names || !order || count == 0 || count > MAX_COLUMNS)
        return writer_note(
            writer, error_set(error, FDX_ERROR_USAGE, "a table needs a name, and from 1 to %d columns", MAX_COLUMNS));
    Schema schema;
    TableColumns known = {0};
    Text *texts = memory_allocate(count, sizeof *texts);
    fdx_status status = schema_init(&schema) && texts ? FDX_OK : error_memory(error);
    if (status == FDX_OK) status = make_columns(&schema, names, types, count, texts, error);
    if (status == FDX_OK)
        status = agree(&schema, writer->reading, &(fdx_input){.name = predicate}, texts, &known, error);
    for (size_t i = 0; status == FDX_OK && i < count; i++) order[i] = schema.columns.items[i].field;
    memory_free(texts);
    array_free(&known);
    schema_free(&schema);
    return writer_note(writer, status);
}
