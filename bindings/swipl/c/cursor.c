#include "cursor.h"

static atomic_size_t live_cursors;

size_t cursors_alive(void) { return live_cursors; }

void *cursor_create(size_t size, SwiDatabase *database) {
    SwiCursor *cursor = calloc(1, size);
    if (!cursor) {
        out_of_memory();
        return NULL;
    }
    cursor->writer.database = database ? database_retain(database) : NULL;
    cursor->finish = cursor_free;
    live_cursors++;
    return cursor;
}

void cursor_free(SwiCursor *cursor) {
    fdx_query_free(cursor->query);
    reader_free(&cursor->reader);
    writer_free(&cursor->writer);
    database_release(cursor->writer.database);
    free(cursor);
    live_cursors--;
}

static foreign_t finish(SwiCursor *cursor, bool result) {
    if (cursor->deferred_error) free(cursor->deferred_error);
    cursor->deferred_error = NULL;
    cursor->finish(cursor);
    return result;
}

static bool unify_answer(SwiCursor *cursor, term_t targets, size_t count, uint64_t skipped) {
    const fdx_term *node = cursor->answer + cursor->skips_functor;
    if (cursor->rules) {
        size_t rule = term_is_rule(cursor->answer) ? terms_position(cursor->rules, cursor->answer) : 0;
        if (!PL_unify_uint64(targets + --count, rule)) return false;
        if (rule) return true;
    }
    writer_start(&cursor->writer);
    for (size_t i = 0; i < count; i++, skipped >>= 1) {
        if (skipped & 1)
            node = node->arity ? fdx_term_end(node) : node + 1;
        else if (!unify_nodes(&cursor->writer, targets + i, &node))
            return false;
    }
    return true;
}

/* The frame undoes a unification that fails half way, and without `keeps` any other. */
static bool try_answer(SwiCursor *cursor, term_t targets, size_t count, bool keeps) {
    fid_t frame = PL_open_foreign_frame();
    if (!frame) return false;
    bool unifies = unify_answer(cursor, targets, count, cursor->ground_targets);
    if (unifies ? keeps : PL_exception(0) != 0)
        PL_close_foreign_frame(frame);
    else
        PL_discard_foreign_frame(frame);
    return unifies;
}

static bool fetch_block(SwiCursor *cursor) {
    fdx_error error;
    fdx_term *block;
    size_t count;
    fdx_status status = fdx_next_block(cursor->query, &block, &count, &error);
    cursor->answer = block;
    if (status == FDX_OK) {
        cursor->later_answers = count - 1;
        cursor->answer_nodes = (size_t)(fdx_term_end(block) - block);
        /* The atoms arrive while Prolog works on the answer before. */
        if (cursor->writer.database)
            database_prefetch_atoms(cursor->writer.database, block, count * cursor->answer_nodes);
    }
    if (status == FDX_OK || status == FDX_DONE) return true;
    if (PL_exception(0)) return false;
    if (!(cursor->deferred_error = malloc(sizeof error))) return out_of_memory();
    *cursor->deferred_error = error;
    return true;
}

static inline bool fetch(SwiCursor *cursor) {
    if (cursor->later_answers == 0) return fetch_block(cursor);
    cursor->later_answers--;
    cursor->answer += cursor->answer_nodes;
    return true;
}

static bool advance(SwiCursor *cursor, term_t targets, size_t count) {
    while (fetch(cursor)) {
        if (!cursor->answer || !cursor->needs_trial || try_answer(cursor, targets, count, false)) return true;
        if (!poll_signals(NULL)) break;
    }
    return false;
}

/* The next answer must be tried before this one binds the targets, so this one waits in a copy. */
static bool give_after_trial(SwiCursor *cursor, term_t targets, size_t count) {
    term_t copies = PL_new_term_refs((int)count);
    if (!copies || !unify_answer(cursor, copies, count, 0) || !advance(cursor, targets, count)) return false;
    for (size_t i = 0; i < count; i++)
        if (!PL_unify(targets + i, copies + i)) return false;
    return true;
}

foreign_t cursor_give(SwiCursor *cursor, term_t targets, size_t count) {
    for (bool is_given = false; !is_given;) {
        const fdx_error *error = cursor->deferred_error;
        if (!cursor->answer) return finish(cursor, error && succeeded(error->status, error));
        if (cursor->needs_trial) {
            if (!give_after_trial(cursor, targets, count)) return finish(cursor, false);
            break;
        }
        is_given = cursor->binds_only ? unify_answer(cursor, targets, count, cursor->ground_targets)
                                      : try_answer(cursor, targets, count, true);
        if ((!is_given && PL_exception(0)) || !fetch(cursor)) return finish(cursor, false);
    }
    if (cursor->answer || cursor->deferred_error) PL_retry_address(cursor);
    return finish(cursor, true);
}

foreign_t cursor_first(SwiCursor *cursor, term_t targets, size_t count) {
    cursor->later_answers = 0;
    return advance(cursor, targets, count) ? cursor_give(cursor, targets, count) : finish(cursor, false);
}

foreign_t cursor_resume(control_t control, term_t targets, size_t count) {
    SwiCursor *cursor = PL_foreign_context_address(control);
    /* After a cut or an exception the arguments are not valid. */
    return PL_foreign_control(control) == PL_PRUNED ? finish(cursor, true) : cursor_give(cursor, targets, count);
}
