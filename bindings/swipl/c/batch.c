/* Many goals in one call. The engine answers on its own threads, so the answers wait as nodes until it is done. */
#include "options.h"
#include "reader.h"
#include "stored_terms.h"
#include "writer.h"

#define NOT_ANSWERED (FDX_COUNT_ERROR - 1)

enum { NODES_AHEAD = 64 };

typedef struct {
    SwiReader reader;
    SwiWriter writer;
    LIST(size_t) starts; /* of the goals among the reader's nodes */
    const fdx_term **goals;
    uint64_t *counts;
    SwiTerms answers;
    const fdx_term *prefetched;
    LIST(size_t) owners; /* the goal of each answer: one that ends in an error may have had some */
    size_t most_nodes;
    bool wants_answers, skips_errors, lacks_memory;
} SwiBatch;

static bool read_goals(SwiBatch *batch, term_t list) {
    term_t tail = PL_copy_term_ref(list), goal = PL_new_term_ref();
    if (!tail || !goal) return false;
    reader_start(&batch->reader, READ_MANY);
    while (PL_get_list(tail, goal, tail)) {
        if (!list_grow(&batch->starts)) return false;
        batch->starts.items[batch->starts.count++] = batch->reader.nodes.count;
        if (!read_term_apart(&batch->reader, goal)) return false;
    }
    if (!read_waiting_atoms(&batch->reader)) return false;
    batch->goals = calloc(batch->starts.count + 1, sizeof(const fdx_term *));
    batch->counts = calloc(batch->starts.count + 1, sizeof *batch->counts);
    if (!batch->goals || !batch->counts) return out_of_memory();
    for (size_t i = 0; i < batch->starts.count; i++) {
        batch->goals[i] = batch->reader.nodes.items + batch->starts.items[i];
        batch->counts[i] = NOT_ANSWERED;
    }
    return true;
}

static bool keep_answer(void *context, size_t goal, const fdx_term *answer) {
    SwiBatch *batch = context;
    batch->lacks_memory = batch->answers.nodes.count > batch->most_nodes || !list_try_grow(&batch->owners) ||
                          !terms_add(&batch->answers, answer);
    if (!batch->lacks_memory) batch->owners.items[batch->owners.count++] = goal;
    return !batch->lacks_memory;
}

static bool run(SwiBatch *batch, const fdx_query_options *options) {
    fdx_error error = {0};
    /* Without a limit of the caller's, the answers must at least fit the stacks, at a word for each node. */
    int64_t stack_bytes = INT64_MAX;
    PL_current_prolog_flag(PL_new_atom("stack_limit"), PL_INTEGER, &stack_bytes);
    batch->most_nodes = options->memory ? options->memory / sizeof(fdx_term) : (size_t)stack_bytes / sizeof(void *);
    fdx_status status = fdx_batch(batch->writer.database->db, batch->goals, batch->starts.count, options, batch->counts,
                                  batch->wants_answers ? keep_answer : NULL, batch, &error);
    if (batch->lacks_memory) return out_of_memory();
    bool is_whole = status != FDX_ERROR_CANCELLED && status != FDX_ERROR_DAMAGED && !PL_exception(0);
    for (size_t i = 0; i < batch->starts.count; i++) is_whole &= batch->counts[i] != NOT_ANSWERED;
    return (batch->skips_errors && is_whole && error.line) || succeeded(status, &error);
}

static bool unify_next_answer(SwiBatch *batch, term_t tail, term_t item, const fdx_term **answer) {
    const fdx_term *end = batch->answers.nodes.items + batch->answers.nodes.count;
    if (end - *answer > NODES_AHEAD) {
        const fdx_term *ahead = *answer + NODES_AHEAD;
        database_prefetch_atoms(batch->writer.database, batch->prefetched, (size_t)(ahead - batch->prefetched));
        batch->prefetched = ahead;
    }
    writer_forget_variables(&batch->writer);
    return PL_unify_list(tail, item, tail) && unify_nodes(&batch->writer, item, answer);
}

static bool unify_results(SwiBatch *batch, term_t list) {
    term_t tail = PL_copy_term_ref(list), result = PL_new_term_ref(), item = PL_new_term_ref();
    const fdx_term *answer = batch->prefetched = batch->answers.nodes.items;
    if (!tail || !result || !item) return false;
    for (size_t goal = 0, given = 0; goal < batch->starts.count; goal++) {
        bool has_failed = batch->counts[goal] == FDX_COUNT_ERROR;
        if (!PL_unify_list(tail, result, tail)) return false;
        for (; given < batch->owners.count && batch->owners.items[given] == goal; given++)
            if (has_failed)
                answer = fdx_term_end(answer);
            else if (!unify_next_answer(batch, result, item, &answer))
                return false;
        if (!(has_failed             ? PL_unify_atom_chars(result, "error")
              : batch->wants_answers ? PL_unify_nil(result)
                                     : PL_unify_uint64(result, batch->counts[goal])))
            return false;
    }
    return PL_unify_nil(tail);
}

static foreign_t run_batch(term_t handle, term_t wanted, term_t goals, term_t option_list, term_t results) {
    static const char *const forms[] = {"counts", "answers", NULL};
    SwiBatch batch = {0};
    fdx_query_options options;
    unsigned form;
    if (!get_choice(wanted, forms, &form) || !get_query_options(option_list, &options) ||
        !option_flag(option_list, "skip_errors", &batch.skips_errors) || !get_database(handle, &batch.writer.database))
        return FALSE;
    batch.wants_answers = form == 1;
    bool unifies = read_goals(&batch, goals) && run(&batch, &options) && unify_results(&batch, results);
    reader_free(&batch.reader);
    writer_free(&batch.writer);
    terms_free(&batch.answers);
    database_release(batch.writer.database);
    free(batch.starts.items);
    free(batch.owners.items);
    free((void *)batch.goals);
    free(batch.counts);
    return unifies;
}

void install_batch(void) { PL_register_foreign_in_module("factdex_foreign", "run_batch", 5, run_batch, 0); }
