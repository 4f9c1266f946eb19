#include "engine/update/compaction.h"

#include "engine/store/predicate.h"
#include "engine/update/copying.h"

typedef struct {
    const Database *source;
    Transaction *target;
    const fdx_writer_options *options;
    Renaming renaming;
    Builder *builder;
    Cells cells;
} Compaction;

static fdx_status copy_names(Compaction *compaction, fdx_error *error) {
    for (size_t i = 0; i < database_predicate_count(compaction->source); i++) {
        Cell functor = database_functor(compaction->source, i);
        FDX_TRY(renaming_apply(&compaction->renaming, &functor, 1, error));
        FDX_TRY(transaction_add_predicate(compaction->target, functor, error));
    }
    return FDX_OK;
}

static fdx_status copy_declaration(Compaction *compaction, Declaration declaration, fdx_error *error) {
    Cells *detail = &compaction->cells;
    detail->count = 0;
    FDX_TRY_MEMORY(array_append(detail, declaration.detail, declaration.detail_count), error);
    FDX_TRY(renaming_apply(&compaction->renaming, &declaration.subject, 1, error));
    FDX_TRY(renaming_apply(&compaction->renaming, detail->items, detail->count, error));
    declaration.detail = detail->items;
    return transaction_declare(compaction->target, &declaration, error);
}

static fdx_status copy_predicate(Compaction *compaction, size_t number, fdx_error *error) {
    Predicate *predicate;
    FDX_TRY(predicate_open(database_catalog(compaction->source), number, &predicate, error));
    fdx_status status = FDX_OK;
    for (size_t i = 0; i < predicate->part_count && status == FDX_OK; i++)
        status = copy_part(&predicate->parts[i], &compaction->renaming, compaction->builder,
                           compaction->options->cancel, error);
    predicate_close(predicate);
    return status;
}

static fdx_status copy_database(Compaction *compaction, fdx_error *error) {
    const fdx_writer_options *options = compaction->options;
    transaction_configure(compaction->target, options);
    compaction->builder = builder_create(compaction->target, options->threads, options->memory);
    FDX_TRY_MEMORY(compaction->builder, error);
    FDX_TRY_MEMORY(renaming_start(&compaction->renaming, compaction->source, transaction_symbols(compaction->target)),
                   error);
    FDX_TRY(copy_names(compaction, error));
    size_t count;
    const Declaration *declarations = database_declarations(compaction->source, &count);
    for (size_t i = 0; i < count; i++) FDX_TRY(copy_declaration(compaction, declarations[i], error));
    for (size_t i = 0; i < database_predicate_count(compaction->source); i++)
        FDX_TRY(copy_predicate(compaction, i, error));
    FDX_TRY(health_check(database_health(compaction->source), error));
    FDX_TRY(builder_flush(compaction->builder, true, error));
    return transaction_publish(compaction->target, error);
}

fdx_status compact(Transaction *update, const fdx_writer_options *options, fdx_error *error) {
    Database *source;
    FDX_TRY(transaction_snapshot(update, &source, error));
    Compaction compaction = {.source = source, .options = options};
    FDX_TRY(transaction_rewrite(update, &compaction.target, error));
    fdx_status status = copy_database(&compaction, error);
    if (status == FDX_ERROR_DAMAGED)
        error_hint(error, "more than an index is damaged: restore the file from a copy, or load its sources again");
    array_free(&compaction.cells);
    renaming_free(&compaction.renaming);
    builder_destroy(compaction.builder);
    transaction_abort(compaction.target);
    return status;
}
