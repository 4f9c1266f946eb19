#include <inttypes.h>
#include <string.h>

#include "cli/commands/describe.h"
#include "cli/failure.h"
#include "cli/text.h"

static const char *truth(bool value) { return value ? "true" : "false"; }

static fdx_status print_columns(fdx_db *db, size_t predicate, uint32_t arity, fdx_error *error) {
    for (size_t i = 0; i < arity; i++) {
        fdx_column column = FDX_INIT(column);
        TRY(fdx_get_column(db, predicate, i, &column, error));
        printf("%s{\"name\": %s", i > 0 ? ", " : "", column.name ? "" : "null");
        if (column.name) print_json_string(stdout, column.name, column.name_length);
        printf(", \"types\": [");
        print_kinds(stdout, column.kinds, "\"", ", ");
        printf("]}");
    }
    return FDX_OK;
}

static fdx_status print_paths(fdx_db *db, size_t predicate, fdx_error *error) {
    fdx_path path = FDX_INIT(path);
    fdx_status status;
    for (size_t i = 0; (status = fdx_get_path(db, predicate, i, &path, error)) == FDX_OK; i++) {
        printf("%s{\"path\": \"%s\", \"clauses\": %" PRIu64 ", \"types\": [", i > 0 ? ", " : "", path.name,
               path.clauses);
        print_kinds(stdout, path.kinds, "\"", ", ");
        printf("]}");
    }
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status print_indexes(fdx_db *db, size_t predicate, fdx_error *error) {
    fdx_index index = FDX_INIT(index);
    fdx_status status;
    for (size_t i = 0; (status = fdx_get_index(db, predicate, i, &index, error)) == FDX_OK; i++) {
        printf("%s{\"method\": ", i > 0 ? ", " : "");
        print_json_string(stdout, index.method, strlen(index.method));
        printf(", \"arguments\": %s", index.arguments ? "[" : "null");
        print_positions(stdout, index.arguments);
        printf("%s, \"bytes\": %" PRIu64 "}", index.arguments ? "]" : "", index.bytes);
    }
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status print_predicate(fdx_db *db, size_t number, fdx_error *error) {
    fdx_predicate predicate = FDX_INIT(predicate);
    TRY(fdx_get_predicate(db, number, &predicate, error));
    printf("%s\n  {\"name\": ", number > 0 ? "," : "");
    print_json_string(stdout, predicate.name, predicate.name_length);
    printf(", \"arity\": %" PRIu32 ", \"clauses\": %" PRIu64 ", \"has_rules\": %s, \"dynamic\": %s, \"tabled\": %s",
           predicate.arity, predicate.clauses, truth(predicate.has_rules), truth(predicate.is_dynamic),
           truth(predicate.is_tabled));
    printf(", \"segments\": %" PRIu64 ", \"clause_bytes\": %" PRIu64 ", \"index_bytes\": %" PRIu64
           ",\n   \"columns\": [",
           predicate.segments, predicate.clause_bytes, predicate.index_bytes);
    TRY(print_columns(db, number, predicate.arity, error));
    printf("],\n   \"residue\": %" PRIu64 ", \"paths\": [", predicate.residue_clauses);
    TRY(print_paths(db, number, error));
    printf("],\n   \"indexes\": [");
    TRY(print_indexes(db, number, error));
    printf("]}");
    return FDX_OK;
}

fdx_status describe_as_json(fdx_db *db, fdx_error *error) {
    fdx_info info = FDX_INIT(info);
    TRY(fdx_get_info(db, &info, error));
    printf("{\"format_version\": %" PRIu32 ", \"clauses\": %" PRIu64 ", \"symbols\": %" PRIu64
           ", \"symbol_bytes\": %" PRIu64 ", \"bytes\": %" PRIu64 ",\n \"predicates\": [",
           info.format_version, info.clauses, info.symbols, info.symbol_bytes, info.bytes);
    for (size_t number = 0; number < info.predicates; number++) TRY(print_predicate(db, number, error));
    printf("]}\n");
    return FDX_OK;
}
