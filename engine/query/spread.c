#include "engine/query/spread.h"

#include "engine/base/threads.h"

#include <pthread.h>

enum { SHARE_ROWS = 1 << 13 };

typedef struct {
    Cursor *cursor;
    WindowTaker *take;
    void *context;
    pthread_mutex_t lock;
    uint64_t next_turn, counted;
    bool is_over;
} Spread;

bool spread_is_worthwhile(const Cursor *cursor) {
    if (cursor->context.goal_threads <= 1 || cursor->context.options.limit != UINT64_MAX) return false;
    if (!cursor->candidates)
        return !cursor->selected.cells && !cursor->listed.goal.cells && solver_has_instances(cursor->solver);
    if (cursor->candidates->lists_rules) return false;
    return cursor->window.count - cursor->window.next >= 2 * (size_t)SHARE_ROWS && !cursor->window.has_unordered;
}

static fdx_status fetch_instances(Cursor *cursor, Cells *cells, Window *share, fdx_error *error) {
    *share = (Window){0};
    FDX_TRY(solver_next_instances(cursor->solver, SHARE_ROWS, cells, &share->goal, &share->count, error));
    share->instances = cells->items;
    return FDX_OK;
}

/* Under the lock. The rows are copied, since the next window overwrites them. */
static fdx_status fetch_share(Spread *spread, Cursor *helper, Window *share, fdx_error *error) {
    Cursor *cursor = spread->cursor;
    if (spread->is_over) return FDX_DONE;
    FDX_TRY(context_poll(&cursor->context, error));
    if (!cursor->candidates) return fetch_instances(cursor, &helper->confirmer.answers, share, error);
    while (cursor->window.next == cursor->window.count) {
        FDX_TRY(candidates_next(cursor->candidates, &cursor->context.searcher, error));
        cursor->window = window_of(cursor->candidates);
        spread->counted += cursor->candidates->search.counted;
    }
    Rows *rows = &helper->own.search.rows;
    size_t count = LESSER(cursor->window.count - cursor->window.next, (size_t)SHARE_ROWS);
    rows->count = 0;
    FDX_TRY_MEMORY(array_append(rows, cursor->window.rows + cursor->window.next, count), error);
    *share = cursor->window;
    share->rows = rows->items;
    share->count = count;
    share->next = 0;
    share->substitutions = NULL;
    cursor->window.next += count;
    return FDX_OK;
}

static fdx_status take_shares(Spread *spread, unsigned worker, Cursor *helper, fdx_error *error) {
    for (;;) {
        Window share;
        pthread_mutex_lock(&spread->lock);
        fdx_status status = fetch_share(spread, helper, &share, error);
        uint64_t turn = spread->next_turn++;
        spread->is_over |= status != FDX_OK;
        pthread_mutex_unlock(&spread->lock);
        if (status != FDX_OK) return status == FDX_DONE ? FDX_OK : status;
        FDX_TRY(spread->take(spread->context, worker, turn, &share, helper, error));
    }
}

static fdx_status help(void *context, size_t job, unsigned worker, fdx_error *error) {
    (void)job;
    Spread *spread = context;
    const QueryContext *main = &spread->cursor->context;
    Cursor helper = {.context = {.symbols = main->symbols, .options = main->options}};
    budget_share(&helper.context.budget, main->options.index.budget);
    searcher_init(&helper.context.searcher, main->searcher.database, main->searcher.indexes, &main->options.index);
    fdx_status status = take_shares(spread, worker, &helper, error);
    helper.context.symbols = NULL;
    cursor_free(&helper);
    pthread_mutex_lock(&spread->lock);
    spread->is_over = true;
    pthread_mutex_unlock(&spread->lock);
    return status;
}

fdx_status spread_windows(Cursor *cursor, WindowTaker *take, void *context, uint64_t *counted, fdx_error *error) {
    Spread spread = {.cursor = cursor, .take = take, .context = context, .lock = PTHREAD_MUTEX_INITIALIZER};
    fdx_status status = threads_each(cursor->context.goal_threads, cursor->context.goal_threads, help, &spread, error);
    *counted = spread.counted;
    return status;
}

static fdx_status count_share(void *total, unsigned worker, uint64_t turn, Window *window, Cursor *helper,
                              fdx_error *error) {
    (void)worker, (void)turn;
    uint64_t count = 0;
    FDX_TRY(window_count(window, &helper->confirmer, &helper->context, UINT64_MAX, &count, error));
    atomic_fetch_add((_Atomic uint64_t *)total, count);
    return FDX_OK;
}

fdx_status spread_count(Cursor *cursor, uint64_t *count, fdx_error *error) {
    QueryContext *context = &cursor->context;
    uint64_t limit = context->options.limit;
    while (*count < limit) {
        fdx_status status = candidates_next(cursor->candidates, &context->searcher, error);
        if (status == FDX_DONE) break;
        FDX_TRY(status);
        FDX_TRY(context_poll(context, error));
        cursor->window = window_of(cursor->candidates);
        *count += cursor->candidates->search.counted;
        if (!cursor->window.exact && spread_is_worthwhile(cursor)) {
            _Atomic uint64_t confirmed = 0;
            uint64_t counted;
            FDX_TRY(spread_windows(cursor, count_share, (void *)&confirmed, &counted, error));
            *count += confirmed + counted;
            break;
        }
        FDX_TRY(window_count(&cursor->window, &cursor->confirmer, context, limit, count, error));
    }
    *count = LESSER(*count, limit);
    return FDX_OK;
}
