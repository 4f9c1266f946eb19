/* What a database holds: its totals, predicates, columns and indexes. */
#include "api/handles.h"

#include "engine/index/methods.h"
#include "engine/store/segment/path_name.h"
#include "engine/store/table_mode.h"
#include "loader/table/schema.h"

static fdx_status reply(const fdx_db *db, void *theirs, const void *ours, size_t size, fdx_error *error) {
    FDX_TRY(health_check(database_health(db->database), error));
    options_write(theirs, ours, size);
    return FDX_OK;
}

static fdx_status check_call(const fdx_db *db, const void *info, fdx_error *error) {
    return db ? options_check(info, error) : error_set(error, FDX_ERROR_USAGE, "the database is NULL");
}

static fdx_status find_predicate(const fdx_db *db, size_t number, const void *info, PredicateLoan *loan,
                                 fdx_error *error) {
    FDX_TRY(check_call(db, info, error));
    if (number >= database_predicate_count(db->database)) return FDX_DONE;
    return database_lend_predicate(db->database, number, loan, error);
}

fdx_status fdx_get_info(fdx_db *db, fdx_info *info, fdx_error *error) {
    FDX_TRY(check_call(db, info, error));
    const Catalog *catalog = database_catalog(db->database);
    fdx_info ours = {.size = sizeof ours,
                     .format_version = database_format(db->database),
                     .predicates = catalog->root.predicate_count,
                     .clauses = catalog_clause_count(catalog),
                     .symbols = catalog->symbol_count,
                     .symbol_bytes = runs_bytes(catalog->runs, catalog->root.run_count),
                     .bytes = space_bytes(catalog->space)};
    return reply(db, info, &ours, sizeof ours, error);
}

/* Its name is NULL past the last. */
static fdx_table_mode describe_mode(const Database *database, const Predicate *predicate, size_t number) {
    static const char *const names[] = KEEP_NAMES;
    TableMode modes = predicate->is_tabled ? database_table_mode(database, predicate->functor) : (TableMode){0};
    if (number >= modes.count) return (fdx_table_mode){0};
    TableMode mode = table_mode_at(&modes, (uint32_t)number);
    Text join = keep_join_arity(mode.kind) ? cell_text(database_symbols(database), mode.join) : (Text){0};
    return (fdx_table_mode){sizeof(fdx_table_mode), names[mode.kind], mode.argument, join.bytes, join.size};
}

fdx_status fdx_get_table_mode(fdx_db *db, size_t number, size_t mode, fdx_table_mode *info, fdx_error *error) {
    PREDICATE_LOAN(loan);
    FDX_TRY(find_predicate(db, number, info, &loan, error));
    const Predicate *predicate = loan.predicate;
    fdx_table_mode ours = describe_mode(db->database, predicate, mode);
    return ours.name ? reply(db, info, &ours, sizeof ours, error) : FDX_DONE;
}

fdx_status fdx_get_predicate(fdx_db *db, size_t number, fdx_predicate *info, fdx_error *error) {
    PREDICATE_LOAN(loan);
    FDX_TRY(find_predicate(db, number, info, &loan, error));
    const Predicate *predicate = loan.predicate;
    Text name = cell_text(database_symbols(db->database), predicate->functor);
    fdx_table_mode mode = describe_mode(db->database, predicate, 0);
    fdx_predicate ours = {.size = sizeof ours,
                          .name = name.bytes,
                          .name_length = name.size,
                          .arity = cell_arity(predicate->functor),
                          .has_rules = predicate->has_rules,
                          .is_dynamic = predicate->is_dynamic,
                          .is_tabled = predicate->is_tabled,
                          .table_mode = mode.name,
                          .table_argument = mode.argument,
                          .table_join = mode.join,
                          .table_join_length = mode.join_length,
                          .clauses = predicate->clause_count,
                          .segments = predicate->part_count};
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++) {
        ours.clause_bytes += part->segment.region.size;
        ours.residue_clauses += segment_residue_count(&part->segment);
        for (size_t i = 0; i < part->index_count; i++) ours.index_bytes += part->indexes[i].region.size;
    }
    return reply(db, info, &ours, sizeof ours, error);
}

/* The details of a table are each column's name and then its type. The latest declaration holds. */
static Text column_detail(const Database *database, Cell functor, size_t detail) {
    const Declaration *columns = database_declaration(database, DECLARE_COLUMNS, functor);
    if (!columns || columns->detail[detail] == CELL_NIL) return (Text){0};
    return cell_text(database_symbols(database), columns->detail[detail]);
}

fdx_status fdx_get_column(fdx_db *db, size_t number, size_t column, fdx_column *info, fdx_error *error) {
    PREDICATE_LOAN(loan);
    FDX_TRY(find_predicate(db, number, info, &loan, error));
    const Predicate *predicate = loan.predicate;
    if (column >= cell_arity(predicate->functor)) return FDX_DONE;
    Text name = column_detail(db->database, predicate->functor, 2 * column);
    Text type = column_detail(db->database, predicate->functor, 2 * column + 1);
    Text annotation = column_type_split(&type);
    fdx_column ours = {.size = sizeof ours,
                       .name = name.bytes,
                       .name_length = name.size,
                       .type = type.bytes,
                       .type_length = type.size,
                       .annotation = annotation.bytes,
                       .annotation_length = annotation.size};
    for (size_t i = 0; i < predicate->part_count; i++)
        ours.kinds |= segment_kinds(&predicate->parts[i].segment, (uint32_t)column);
    return reply(db, info, &ours, sizeof ours, error);
}

fdx_status fdx_get_path(fdx_db *db, size_t number, size_t path_number, fdx_path *info, fdx_error *error) {
    PREDICATE_LOAN(loan);
    FDX_TRY(find_predicate(db, number, info, &loan, error));
    const Predicate *predicate = loan.predicate;
    const Segment *segment = NULL;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        if (!segment || part->segment.row_count > segment->row_count) segment = &part->segment;
    uint32_t path = segment ? path_varying(segment, path_number) : NO_PATH;
    if (path == NO_PATH) return FDX_DONE;
    fdx_path ours = {.size = sizeof ours,
                     .kinds = segment->columns[path].header.kinds,
                     .clauses = segment->row_count - segment->paths[path].gap_count};
    Bytes name = {0};
    bool is_named = path_append_name(segment, path, &name);
    if (is_named) memcpy(ours.name, name.items, LESSER(name.count, sizeof ours.name - 1));
    array_free(&name);
    FDX_TRY_MEMORY(is_named, error);
    return reply(db, info, &ours, sizeof ours, error);
}

static bool is_same_index(const StoredIndex *a, const StoredIndex *b) {
    return a->kind == b->kind && a->version == b->version && a->arguments == b->arguments;
}

/* The bytes of all the parts' indexes that are like `wanted`, or 0 unless it is the first of them. */
static uint64_t bytes_if_first(const Predicate *predicate, const StoredIndex *wanted) {
    uint64_t bytes = 0;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        for (const StoredIndex *index = part->indexes; index < part->indexes + part->index_count; index++) {
            if (!is_same_index(index, wanted)) continue;
            if (bytes == 0 && index != wanted) return 0;
            bytes += index->region.size;
        }
    return bytes;
}

fdx_status fdx_get_index(fdx_db *db, size_t number, size_t index_number, fdx_index *info, fdx_error *error) {
    PREDICATE_LOAN(loan);
    FDX_TRY(find_predicate(db, number, info, &loan, error));
    const Predicate *predicate = loan.predicate;
    for (const Part *part = predicate->parts; part < predicate->parts + predicate->part_count; part++)
        for (const StoredIndex *index = part->indexes; index < part->indexes + part->index_count; index++) {
            const IndexMethod *method = method_of_kind(index->kind);
            uint64_t bytes = method && method->version == index->version ? bytes_if_first(predicate, index) : 0;
            if (bytes == 0 || index_number-- > 0) continue;
            fdx_index ours = {sizeof ours, method->name, index->arguments, bytes};
            return reply(db, info, &ours, sizeof ours, error);
        }
    return FDX_DONE;
}

fdx_status fdx_get_operator(fdx_db *db, size_t number, fdx_operator *info, fdx_error *error) {
    FDX_TRY(check_call(db, info, error));
    size_t count;
    const Declaration *declarations = database_declarations(db->database, &count);
    for (size_t i = 0; i < count; i++) {
        if (declarations[i].kind != DECLARE_OPERATOR || number-- > 0) continue;
        const Symbols *symbols = database_symbols(db->database);
        Text name = cell_text(symbols, declarations[i].subject), type = cell_text(symbols, declarations[i].detail[1]);
        fdx_operator ours = {sizeof ours, name.bytes, name.size,
                             (uint32_t)cell_integer_value(declarations[i].detail[0]), ""};
        memcpy(ours.type, type.bytes, LESSER(type.size, sizeof ours.type - 1));
        return reply(db, info, &ours, sizeof ours, error);
    }
    return FDX_DONE;
}
