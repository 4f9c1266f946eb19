#include "engine/store/file/transaction.h"

#include "engine/store/file/destination.h"
#include "engine/store/file/symbol_runs.h"

/* Without it a small database would be rewritten every few commits. */
enum { TOLERATED_WASTE_BYTES = 4 << 20 };

struct Transaction {
    Destination *destination; /* NULL in memory */
    Database *base;
    Database *snapshot; /* the latest that was asked for, or NULL */
    Section root;       /* the latest that was written */
    Appender appender;
    SymbolRuns runs;
    Draft draft;
    pthread_mutex_t draft_lock;
    uint64_t memory;
};

static fdx_status open_empty(const char *path, Database **database, fdx_error *error) {
    Space *space = space_create(NULL);
    FDX_TRY_MEMORY(space, error);
    fdx_status status = database_open_space(space, (Section){0}, path, database, error);
    space_release(space);
    return status;
}

static fdx_status find_base(Transaction *transaction, Database *base, fdx_error *error) {
    const Destination *destination = transaction->destination;
    if (base) {
        transaction->base = database_retain(base);
        return FDX_OK;
    }
    if (destination && !destination->pending)
        return database_open_file(&destination->locked, &destination->headers, &transaction->base, error);
    return open_empty(destination ? destination->path : NULL, &transaction->base, error);
}

static fdx_status start_parts(Transaction *transaction, Database *base, fdx_error *error) {
    FDX_TRY(find_base(transaction, base, error));
    const Catalog *catalog = database_catalog(transaction->base);
    const Destination *destination = transaction->destination;
    transaction->root = catalog->section;
    if (destination)
        appender_start_file(&transaction->appender, destination_file(destination), catalog->space,
                            destination_start(destination));
    else
        FDX_TRY_MEMORY(appender_start_memory(&transaction->appender, catalog->space), error);
    FDX_TRY(runs_start(&transaction->runs, transaction->base, error));
    FDX_TRY_MEMORY(draft_start(&transaction->draft, transaction->base), error);
    return FDX_OK;
}

/* Takes over `destination`. Without a `base`, the base is what the destination holds. */
static fdx_status start(Destination *destination, Database *base, Transaction **transaction, fdx_error *error) {
    Transaction *made = memory_allocate(1, sizeof *made);
    if (!made) {
        destination_close(destination);
        return error_memory(error);
    }
    *made = (Transaction){.destination = destination, .draft_lock = PTHREAD_MUTEX_INITIALIZER, .memory = UINT32_MAX};
    fdx_status status = start_parts(made, base, error);
    if (status == FDX_OK)
        *transaction = made;
    else
        transaction_abort(made);
    return status;
}

fdx_status transaction_create(const char *path, bool replace, Transaction **transaction, fdx_error *error) {
    Destination *destination = NULL;
    if (path) FDX_TRY(destination_create(path, replace, &destination, error));
    return start(destination, NULL, transaction, error);
}

fdx_status transaction_update(const char *path, const fdx_writer_options *options, Transaction **transaction,
                              fdx_error *error) {
    Destination *destination;
    FDX_TRY(destination_update(path, options, &destination, error));
    return start(destination, NULL, transaction, error);
}

fdx_status transaction_extend(Database *base, Transaction **transaction, fdx_error *error) {
    return start(NULL, base, transaction, error);
}

fdx_status transaction_rewrite(Transaction *update, Transaction **transaction, fdx_error *error) {
    Destination *destination;
    FDX_TRY(destination_rewrite(update->destination, &destination, error));
    return start(destination, NULL, transaction, error);
}

void transaction_configure(Transaction *transaction, const fdx_writer_options *options) {
    transaction->appender.threads = options->threads;
    transaction->memory = options->memory;
    transaction->appender.most_resident_bytes = options->memory / 8;
    if (transaction->destination) transaction->destination->options = *options;
}

uint32_t transaction_format(const Transaction *transaction) {
    return transaction->destination ? destination_format(transaction->destination) : FORMAT_VERSION;
}

Symbols *transaction_symbols(Transaction *transaction) { return transaction->runs.symbols; }
Draft *transaction_draft(Transaction *transaction) { return &transaction->draft; }

bool transaction_is_load(const Transaction *transaction) {
    return !transaction->snapshot && !database_catalog(transaction->base)->section.place;
}

bool transaction_owns(const Transaction *transaction, Section section) {
    return appender_owns(&transaction->appender, section);
}

fdx_status transaction_flush_symbols(Transaction *transaction, bool last, fdx_error *error) {
    return runs_flush(&transaction->runs, &transaction->appender, transaction->memory, last, error);
}

fdx_status transaction_write(Transaction *transaction, const Bytes *bytes, Section *section, fdx_error *error) {
    return appender_write(&transaction->appender, bytes, section, error);
}

void transaction_release(Transaction *transaction, Bytes *bytes) { appender_release(&transaction->appender, bytes); }

fdx_status transaction_add_predicate(Transaction *transaction, Cell functor, fdx_error *error) {
    size_t number;
    pthread_mutex_lock(&transaction->draft_lock);
    fdx_status status = draft_add_predicate(&transaction->draft, functor, &number, error);
    pthread_mutex_unlock(&transaction->draft_lock);
    return status;
}

static fdx_status append_part(Draft *draft, const Segment *segment, Section section, const NewIndex *indexes,
                              size_t index_count, fdx_error *error) {
    size_t number;
    DraftPredicate *predicate;
    FDX_TRY(draft_add_predicate(draft, segment->functor, &number, error));
    FDX_TRY(draft_edit(draft, number, &predicate, error));
    if (predicate->entries.count) predicate->changes |= DRAFT_HAS_NEW_PARTS;
    predicate->new_parts++;
    Entry entry = {.section = section, .role = ENTRY_SEGMENT, .rows = segment->row_count};
    FDX_TRY_MEMORY(array_push(&predicate->entries, entry), error);
    for (size_t i = 0; i < index_count; i++)
        FDX_TRY_MEMORY(array_push(&predicate->entries, index_entry(&indexes[i])), error);
    return FDX_OK;
}

fdx_status transaction_add_part(Transaction *transaction, const Segment *segment, Section section,
                                const NewIndex *indexes, size_t index_count, fdx_error *error) {
    pthread_mutex_lock(&transaction->draft_lock);
    fdx_status status = append_part(&transaction->draft, segment, section, indexes, index_count, error);
    pthread_mutex_unlock(&transaction->draft_lock);
    return status;
}

fdx_status transaction_declare(Transaction *transaction, const Declaration *declaration, fdx_error *error) {
    pthread_mutex_lock(&transaction->draft_lock);
    fdx_status status = draft_declare(&transaction->draft, declaration, error);
    pthread_mutex_unlock(&transaction->draft_lock);
    return status;
}

const Declaration *transaction_declarations(const Transaction *transaction, size_t *count) {
    *count = transaction->draft.declarations.list.count;
    return transaction->draft.declarations.list.items;
}

/* Nothing that was read from a damaged block may be sealed under a fresh checksum. */
static fdx_status check_health(const Transaction *transaction, fdx_error *error) {
    FDX_TRY(health_check(database_health(transaction->base), error));
    return transaction->snapshot ? health_check(database_health(transaction->snapshot), error) : FDX_OK;
}

static fdx_status write_catalog(Transaction *transaction, fdx_error *error) {
    SymbolRuns *runs = &transaction->runs;
    if (transaction->draft.has_changed || runs->has_changed || !transaction->root.place)
        FDX_TRY(draft_write(&transaction->draft, &transaction->appender, runs->records.items, runs->records.count,
                            &transaction->root, error));
    runs->has_changed = false;
    return check_health(transaction, error);
}

static bool has_root(const Database *database, Section root) {
    return database && database_catalog(database)->section.place == root.place;
}

static fdx_status open_snapshot(Transaction *transaction, fdx_error *error) {
    database_release(transaction->snapshot);
    transaction->snapshot = NULL;
    Space *space;
    FDX_TRY(appender_space(&transaction->appender, &space, error));
    const char *path = database_health(transaction->base)->path;
    fdx_status status = database_open_space(space, transaction->root, path, &transaction->snapshot, error);
    space_release(space);
    return status;
}

static fdx_status current_snapshot(Transaction *transaction, Database **snapshot, fdx_error *error) {
    FDX_TRY(write_catalog(transaction, error));
    bool is_unchanged = has_root(transaction->base, transaction->root);
    if (!is_unchanged && !has_root(transaction->snapshot, transaction->root))
        FDX_TRY(open_snapshot(transaction, error));
    *snapshot = is_unchanged ? transaction->base : transaction->snapshot;
    return FDX_OK;
}

fdx_status transaction_snapshot(Transaction *transaction, Database **snapshot, fdx_error *error) {
    FDX_TRY(transaction_flush_symbols(transaction, false, error));
    return current_snapshot(transaction, snapshot, error);
}

fdx_status transaction_publish(Transaction *transaction, fdx_error *error) {
    FDX_TRY(transaction_flush_symbols(transaction, true, error));
    FDX_TRY(write_catalog(transaction, error));
    if (!transaction->destination || has_root(transaction->base, transaction->root)) return FDX_OK;
    FDX_TRY(appender_flush(&transaction->appender, error));
    return destination_publish(transaction->destination, transaction->appender.end, transaction->root, error);
}

bool transaction_is_wasteful(const Transaction *transaction) {
    const Destination *destination = transaction->destination;
    if (!destination || destination->pending || has_root(transaction->base, transaction->root)) return false;
    uint64_t live = draft_live_bytes(&transaction->draft, transaction->runs.records.items, transaction->root);
    if (transaction->appender.end <= 2 * live + TOLERATED_WASTE_BYTES) return false;
    /* A rewritten file would part ways with its other names. */
    struct stat status;
    return file_status(&destination->locked, &status, NULL) == FDX_OK && status.st_nlink == 1;
}

void transaction_abort(Transaction *transaction) {
    if (!transaction) return;
    draft_free(&transaction->draft);
    runs_free(&transaction->runs);
    appender_free(&transaction->appender);
    database_release(transaction->snapshot);
    database_release(transaction->base);
    destination_close(transaction->destination);
    memory_free(transaction);
}
