#include "api/relay.h"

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

void relay_init(Relay *relay, const fdx_db *db, IndexOptions *options) {
    *relay = (Relay){.health = database_health(db->database),
                     .report = options->report,
                     .report_context = options->context,
                     .lock = PTHREAD_MUTEX_INITIALIZER,
                     .callback_lock = PTHREAD_MUTEX_INITIALIZER,
                     .turn_changed = PTHREAD_COND_INITIALIZER};
    if (options->report) options->report = forward_report;
    options->context = relay;
}

void relay_free(Relay *relay) {
    for (size_t i = 0; i < PARKED_TURNS; i++) array_free(&relay->parked[i].text);
}

fdx_status relay_await(Relay *relay, uint64_t turn, fdx_error *error) {
    pthread_mutex_lock(&relay->lock);
    while (relay->turn != turn && relay->failure.status == FDX_OK)
        pthread_cond_wait(&relay->turn_changed, &relay->lock);
    fdx_status status = relay->failure.status == FDX_OK ? FDX_OK : error_copy(error, &relay->failure);
    pthread_mutex_unlock(&relay->lock);
    return status == FDX_OK ? health_check(relay->health, error) : status;
}

fdx_status relay_write(Relay *relay, uint64_t turn, const fdx_output *output, Bytes *text, fdx_error *error) {
    FDX_TRY(relay_await(relay, turn, error));
    pthread_mutex_lock(&relay->callback_lock);
    bool written = text->count == 0 || output->write(output->context, text->items, text->count);
    pthread_mutex_unlock(&relay->callback_lock);
    text->count = 0;
    return written ? FDX_OK : error_set(error, FDX_ERROR_IO, "cannot write the output");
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

fdx_status relay_end_turn(Relay *relay, uint64_t turn, const fdx_output *output, Bytes *text, fdx_error *error) {
    pthread_mutex_lock(&relay->lock);
    bool is_parked = turn != relay->turn && text->count <= PARKED_BYTES && trade_place(relay, 0, turn, text);
    pthread_mutex_unlock(&relay->lock);
    for (bool has_turn = !is_parked; has_turn;) {
        FDX_TRY(relay_write(relay, turn, output, text, error));
        pthread_mutex_lock(&relay->lock);
        turn = ++relay->turn;
        has_turn = trade_place(relay, turn, 0, text);
        pthread_cond_broadcast(&relay->turn_changed);
        pthread_mutex_unlock(&relay->lock);
    }
    return FDX_OK;
}

fdx_status relay_share_failure(Relay *relay, fdx_status status, const fdx_error *failure, fdx_error *error) {
    if (status == FDX_OK) return FDX_OK;
    pthread_mutex_lock(&relay->lock);
    if (relay->failure.status == FDX_OK) relay->failure = *failure;
    pthread_cond_broadcast(&relay->turn_changed);
    pthread_mutex_unlock(&relay->lock);
    return error_copy(error, failure);
}

void relay_reject(void *relay, const fdx_error *problem) { forward_report(relay, FDX_ERROR, problem); }

fdx_status relay_outcome(const Relay *relay, fdx_status status, fdx_error *error) {
    FDX_TRY(status);
    FDX_TRY(health_check(relay->health, error));
    return relay->first_problem.status == FDX_OK ? FDX_OK : error_copy(error, &relay->first_problem);
}
