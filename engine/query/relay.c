#include "engine/query/relay.h"

enum { DELIVERY_BYTES = 128 << 10, HELD_BYTES = 16 << 20 };

static void forward_report(void *context, fdx_severity severity, const fdx_error *report) {
    Relay *relay = context;
    pthread_mutex_lock(&relay->callback_lock);
    if (severity == FDX_ERROR && relay->first_problem.status == FDX_OK) relay->first_problem = *report;
    /* Each thread has the same hints to give. */
    if (relay->report && (severity != FDX_NOTE || !relay->has_noted))
        relay->report(relay->report_context, severity, report);
    relay->has_noted |= severity == FDX_NOTE;
    pthread_mutex_unlock(&relay->callback_lock);
}

void relay_init(Relay *relay, const Database *database, IndexOptions *options, fdx_write_fn *write, void *context) {
    /* With the room that they grow into and the parked turns, all texts stay within a quarter of the memory. */
    size_t held = HELD_BYTES;
    if (options->memory)
        held = LESSER(held, options->memory / (16 * (size_t)(options->threads + PARKED_TURNS / 4)) + 1);
    *relay = (Relay){.health = database_health(database),
                     .write = write,
                     .write_context = context,
                     .delivery_bytes = LESSER(held, (size_t)DELIVERY_BYTES),
                     .held_bytes = held,
                     .report = options->report,
                     .report_context = options->context,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .callback_lock = PTHREAD_MUTEX_INITIALIZER,
                     .changed = PTHREAD_COND_INITIALIZER};
    if (options->report) options->report = forward_report;
    options->context = relay;
}

void relay_free(Relay *relay) {
    for (size_t i = 0; i < PARKED_TURNS; i++) array_free(&relay->parked[i].text);
}

fdx_status relay_await(Relay *relay, uint64_t turn, bool is_working, fdx_error *error) {
    pthread_mutex_lock(&relay->lock);
    while (relay->turn != turn && relay->failure.status == FDX_OK && !(is_working && relay->is_reserved))
        pthread_cond_wait(&relay->changed, &relay->lock);
    fdx_status status = relay->failure.status != FDX_OK ? error_copy(error, &relay->failure)
                        : relay->turn != turn           ? error_memory(error)
                                                        : FDX_OK;
    pthread_mutex_unlock(&relay->lock);
    return status == FDX_OK ? health_check(relay->health, error) : status;
}

bool relay_forward(void *context, const char *bytes, size_t size) {
    Relay *relay = context;
    pthread_mutex_lock(&relay->callback_lock);
    bool is_written = relay->write(relay->write_context, bytes, size);
    pthread_mutex_unlock(&relay->callback_lock);
    return is_written;
}

fdx_status relay_write(Relay *relay, uint64_t turn, Bytes *text, fdx_error *error) {
    FDX_TRY(relay_await(relay, turn, false, error));
    bool is_written = text->count == 0 || relay_forward(relay, text->items, text->count);
    text->count = 0;
    /* One long answer must not count against the goals after it. */
    if (text->capacity > 4 * relay->held_bytes && budget_resize(NULL, &text->items, relay->held_bytes, 1))
        text->capacity = relay->held_bytes;
    return is_written ? FDX_OK : error_set(error, FDX_ERROR_IO, "cannot write the output");
}

/* Changes the turn of a place, and exchanges texts with it, which lets the buffers be used again. */
static bool trade_place(Relay *relay, uint64_t old_turn, uint64_t new_turn, Bytes *text) {
    for (ParkedTurn *place = relay->parked; place < relay->parked + PARKED_TURNS; place++) {
        if (place->turn != old_turn) continue;
        Bytes parked = place->text;
        *place = (ParkedTurn){new_turn, *text};
        *text = parked;
        return true;
    }
    return false;
}

fdx_status relay_end_turn(Relay *relay, uint64_t turn, Bytes *text, fdx_error *error) {
    pthread_mutex_lock(&relay->lock);
    bool is_parked = turn != relay->turn && text->count <= relay->held_bytes / 4 && trade_place(relay, 0, turn, text);
    pthread_mutex_unlock(&relay->lock);
    for (bool has_turn = !is_parked; has_turn;) {
        FDX_TRY(relay_write(relay, turn, text, error));
        pthread_mutex_lock(&relay->lock);
        turn = ++relay->turn;
        has_turn = trade_place(relay, turn, 0, text);
        pthread_cond_broadcast(&relay->changed);
        pthread_mutex_unlock(&relay->lock);
    }
    return FDX_OK;
}

fdx_status relay_share_failure(Relay *relay, fdx_status status, const fdx_error *failure, fdx_error *error) {
    if (status == FDX_OK) return FDX_OK;
    pthread_mutex_lock(&relay->lock);
    if (relay->failure.status == FDX_OK) relay->failure = *failure;
    pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
    return error_copy(error, &relay->failure);
}

void relay_reject(void *relay, const fdx_error *problem) { forward_report(relay, FDX_ERROR, problem); }

fdx_status relay_outcome(const Relay *relay, fdx_status status, fdx_error *error) {
    FDX_TRY(status);
    FDX_TRY(health_check(relay->health, error));
    return relay->first_problem.status == FDX_OK ? FDX_OK : error_copy(error, &relay->first_problem);
}

void relay_resume(Relay *relay) {
    pthread_mutex_lock(&relay->lock);
    while (relay->is_reserved) pthread_cond_wait(&relay->changed, &relay->lock);
    relay->working++;
    pthread_mutex_unlock(&relay->lock);
}

void relay_pause(Relay *relay) {
    pthread_mutex_lock(&relay->lock);
    if (--relay->working == 0 && relay->is_reserved) pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
}

void relay_reserve(Relay *relay) {
    pthread_mutex_lock(&relay->lock);
    relay->is_reserved = true;
    pthread_cond_broadcast(&relay->changed);
    while (relay->working) pthread_cond_wait(&relay->changed, &relay->lock);
    pthread_mutex_unlock(&relay->lock);
}

void relay_unreserve(Relay *relay) {
    pthread_mutex_lock(&relay->lock);
    relay->is_reserved = false;
    pthread_cond_broadcast(&relay->changed);
    pthread_mutex_unlock(&relay->lock);
}
