/* Foreign predicates that look their calls up in a database. One C function serves them all, and finds its attachment
 * by the predicate that was called. Making a query costs more than a look-up, so finished cursors are used again. */
#include "cursor.h"
#include "decoded.h"

#include <pthread.h>

enum { POOLS = 8, MOST_IDLE = 32, CACHE_LINE = 64, BUCKET_BITS = 12 };

typedef struct AttachedLookup AttachedLookup;

typedef struct {
    _Alignas(CACHE_LINE) pthread_mutex_t lock;
    AttachedLookup *idle;
    unsigned idle_count;
    size_t busy_count;
} Pool;

/* What a predicate is attached to. */
typedef struct {
    SwiDatabase *database; /* or NULL */
    fdx_term functor;
    ReadMode mode;
    const SwiTerms *rules; /* or NULL */
    SwiDecoded *decoded;   /* or NULL */
} AttachTarget;

/* Never freed, since another thread may be about to call its predicate. */
typedef struct Attachment {
    Pool pools[POOLS];   /* threads spread over them */
    AttachTarget target; /* read under any pool's lock, and changed under all */
    predicate_t predicate;
    struct Attachment *next_in_bucket;
} Attachment;

struct AttachedLookup {
    SwiCursor cursor;
    Attachment *attachment;
    Pool *pool;
    AttachTarget target;
    DecodedRows rows; /* these answer the call in place of the cursor, if `rows.decoded` is set */
    AttachedLookup *next_idle;
};

static _Atomic(Attachment *) buckets[1 << BUCKET_BITS];

static _Atomic(Attachment *) *bucket_of(predicate_t predicate) {
    return &buckets[(uintptr_t)predicate * UINT64_C(0x9e3779b97f4a7c15) >> (64 - BUCKET_BITS)];
}

static Attachment *find_attachment(predicate_t predicate) {
    Attachment *attachment = *bucket_of(predicate);
    while (attachment && attachment->predicate != predicate) attachment = attachment->next_in_bucket;
    return attachment;
}

static void give_back(SwiCursor *cursor) {
    AttachedLookup *lookup = (AttachedLookup *)cursor;
    Pool *pool = lookup->pool;
    pthread_mutex_lock(&pool->lock);
    bool is_kept = pool->idle_count < MOST_IDLE && lookup->target.database == lookup->attachment->target.database;
    if (is_kept) {
        lookup->next_idle = pool->idle;
        pool->idle = lookup;
        pool->idle_count++;
    }
    pool->busy_count--;
    pthread_mutex_unlock(&pool->lock);
    if (!is_kept) cursor_free(cursor);
}

static AttachedLookup *take_from(Pool *pool, Attachment *attachment) {
    AttachedLookup *lookup = pool->idle;
    if (lookup) {
        pool->idle = lookup->next_idle;
        pool->idle_count--;
    } else if (attachment->target.database && (lookup = cursor_create(sizeof *lookup, attachment->target.database))) {
        lookup->cursor.finish = give_back;
        lookup->cursor.skips_functor = true;
        lookup->cursor.rules = attachment->target.rules;
        lookup->attachment = attachment;
        lookup->pool = pool;
        lookup->target = attachment->target;
    }
    pool->busy_count += lookup != NULL;
    return lookup;
}

/* NULL also if the decoded rows show that the call fails, which is common enough to be spared a second lock. */
static AttachedLookup *take(Attachment *attachment, term_t arguments, bool *fails) {
    Pool *pool = &attachment->pools[(unsigned)PL_thread_self() % POOLS];
    DecodedRows rows = {0};
    pthread_mutex_lock(&pool->lock);
    SwiDecoded *decoded = attachment->target.decoded;
    *fails = decoded && decoded_find(decoded, arguments, &rows) && !decoded_has_next(&rows);
    AttachedLookup *lookup = *fails ? NULL : take_from(pool, attachment);
    pthread_mutex_unlock(&pool->lock);
    if (lookup) lookup->rows = rows;
    return lookup;
}

static bool read_goal(AttachedLookup *lookup, term_t arguments) {
    SwiCursor *cursor = &lookup->cursor;
    SwiReader *reader = &cursor->reader;
    reader_start(reader, lookup->target.mode);
    if (!reader_push(reader, lookup->target.functor)) return false;
    cursor->ground_targets = 0;
    size_t free_count = 0;
    for (size_t i = 0; i < lookup->target.functor.arity; i++) {
        size_t variables_before = reader->variable_nodes, first = reader->nodes.count;
        if (!read_term(reader, arguments + i)) return false;
        if (i < 64 && reader->variable_nodes == variables_before) cursor->ground_targets |= UINT64_C(1) << i;
        free_count += reader->nodes.items[first].kind == FDX_VARIABLE;
    }
    cursor->binds_only = !cursor->rules && lookup->target.functor.arity <= 64 && free_count == reader->variable_nodes &&
                         free_count == reader->variables.count;
    cursor->needs_trial = reader->is_loosened;
    /* Among rules an answer is the fact as it is stored, whose variables the ground arguments have yet to bind. */
    if (cursor->rules) cursor->ground_targets = 0;
    return true;
}

static bool pose_goal(AttachedLookup *lookup) {
    static const fdx_query_options of_facts = {.size = sizeof of_facts, .poll = poll_signals},
                                   of_clauses = {.size = sizeof of_clauses, .match = FDX_CLAUSES, .poll = poll_signals};
    SwiCursor *cursor = &lookup->cursor;
    const fdx_query_options *options = cursor->rules ? &of_clauses : &of_facts;
    const fdx_term *goal = cursor->reader.nodes.items;
    fdx_error error;
    return succeeded(cursor->query
                         ? fdx_replace_goal(cursor->query, goal, &error)
                         : fdx_prepare_term(lookup->target.database->db, goal, options, &cursor->query, &error),
                     &error);
}

static foreign_t raise_detached(predicate_t predicate) {
    term_t indicator = PL_new_term_ref();
    return indicator && PL_unify_term(indicator, _PL_PREDICATE_INDICATOR, predicate) &&
           PL_existence_error("procedure", indicator);
}

static foreign_t give_row(AttachedLookup *lookup, term_t arguments) {
    bool unifies = decoded_unify_next(&lookup->rows, &lookup->cursor.writer, arguments);
    if (unifies && decoded_has_next(&lookup->rows)) PL_retry_address(lookup);
    give_back(&lookup->cursor);
    return unifies;
}

static foreign_t resume(term_t arguments, int arity, control_t control, bool is_pruned) {
    AttachedLookup *lookup = PL_foreign_context_address(control);
    if (is_pruned) return cursor_resume(control, arguments, (size_t)arity);
    return lookup->rows.decoded ? give_row(lookup, arguments) : cursor_give(&lookup->cursor, arguments, (size_t)arity);
}

static foreign_t look_up(term_t arguments, int arity, control_t control) {
    int phase = PL_foreign_control(control);
    if (phase != PL_FIRST_CALL) return resume(arguments, arity, control, phase == PL_PRUNED);
    predicate_t predicate = PL_foreign_context_predicate(control);
    Attachment *attachment = find_attachment(predicate);
    bool fails = false;
    AttachedLookup *lookup = attachment ? take(attachment, arguments, &fails) : NULL;
    if (!lookup) return !fails && !PL_exception(0) && raise_detached(predicate);
    if (lookup->rows.decoded) return give_row(lookup, arguments);
    if (read_goal(lookup, arguments) && pose_goal(lookup))
        return cursor_first(&lookup->cursor, arguments, (size_t)arity);
    give_back(&lookup->cursor);
    return FALSE;
}

/* Takes over the target's database, and returns how many calls still run on earlier ones. */
static size_t retarget(Attachment *attachment, AttachTarget target) {
    size_t busy_count = 0;
    for (size_t i = 0; i < POOLS; i++) pthread_mutex_lock(&attachment->pools[i].lock);
    SwiDatabase *old = attachment->target.database;
    attachment->target = target;
    for (Pool *pool = attachment->pools; pool < attachment->pools + POOLS; pool++) {
        for (AttachedLookup *lookup; (lookup = pool->idle); cursor_free(&lookup->cursor))
            pool->idle = lookup->next_idle;
        pool->idle_count = 0;
        busy_count += pool->busy_count;
        pthread_mutex_unlock(&pool->lock);
    }
    database_release(old);
    return busy_count;
}

/* The Prolog side lets one thread at a time attach or detach. */
static Attachment *attachment_of(predicate_t predicate) {
    Attachment *attachment = find_attachment(predicate);
    if (attachment || !(attachment = aligned_alloc(CACHE_LINE, sizeof *attachment))) return attachment;
    *attachment = (Attachment){.predicate = predicate, .next_in_bucket = *bucket_of(predicate)};
    for (size_t i = 0; i < POOLS; i++) pthread_mutex_init(&attachment->pools[i].lock, NULL);
    *bucket_of(predicate) = attachment;
    return attachment;
}

static bool describe_target(SwiDatabase *database, size_t number, AttachTarget *target) {
    fdx_predicate info = FDX_INIT(info);
    fdx_column column = FDX_INIT(column);
    fdx_error error;
    if (!succeeded(fdx_get_predicate(database->db, number, &info, &error), &error)) return false;
    const SwiTerms *rules = NULL;
    if (info.has_rules && !database_rules(database, number, SIZE_MAX, &rules)) return false;
    SwiDecoded *decoded;
    if (!decoded_of(database, number, &info, &decoded)) return false;
    uint32_t kinds = 0;
    for (size_t i = 0; i < info.arity; kinds |= column.kinds, i++)
        if (!succeeded(fdx_get_column(database->db, number, i, &column, &error), &error)) return false;
    fdx_term functor = {.kind = info.arity ? FDX_COMPOUND : FDX_ATOM,
                        .arity = info.arity,
                        .text = info.name,
                        .length = (uint32_t)info.name_length};
    bool may_hold_variables = kinds & (1U << FDX_VARIABLE | 1U << FDX_COMPOUND);
    *target = (AttachTarget){database_retain(database), functor, may_hold_variables ? READ_LINEARLY : READ_LOOSELY,
                             rules, decoded};
    return true;
}

typedef struct {
    char *module, *name;
    int arity;
} AttachedIndicator;

static bool get_indicator(term_t module, term_t name, term_t arity, AttachedIndicator *indicator) {
    return PL_get_chars(module, &indicator->module, CVT_ATOM | CVT_EXCEPTION) &&
           PL_get_chars(name, &indicator->name, CVT_ATOM | CVT_EXCEPTION) &&
           PL_get_integer_ex(arity, &indicator->arity);
}

static foreign_t define_lookup(term_t module, term_t name, term_t arity) {
    AttachedIndicator at;
    return get_indicator(module, name, arity, &at) &&
           PL_register_foreign_in_module(at.module, at.name, at.arity, look_up, PL_FA_NONDETERMINISTIC | PL_FA_VARARGS);
}

static bool get_attachment(term_t module, term_t name, term_t arity, Attachment **attachment) {
    AttachedIndicator at;
    return get_indicator(module, name, arity, &at) &&
           ((*attachment = attachment_of(PL_predicate(at.name, at.arity, at.module))) || out_of_memory());
}

static foreign_t aim_lookup(term_t module, term_t name, term_t arity, term_t handle, term_t position) {
    Attachment *attachment;
    SwiDatabase *database;
    size_t number;
    AttachTarget target;
    if (!get_attachment(module, name, arity, &attachment) || !PL_get_size_ex(position, &number) ||
        !get_database(handle, &database))
        return FALSE;
    bool is_described = describe_target(database, number, &target);
    if (is_described) retarget(attachment, target);
    database_release(database);
    return is_described;
}

static foreign_t drop_lookup(term_t module, term_t name, term_t arity, term_t busy_count) {
    Attachment *attachment;
    return get_attachment(module, name, arity, &attachment) &&
           PL_unify_uint64(busy_count, retarget(attachment, (AttachTarget){0}));
}

static bool unify_rules(SwiDatabase *database, const SwiTerms *rules, term_t list) {
    SwiWriter writer = {.database = database};
    term_t tail = PL_copy_term_ref(list), rule = PL_new_term_ref();
    bool unifies = tail && rule;
    for (size_t at = 0; unifies && at < rules->nodes.count;) {
        const fdx_term *node = &rules->nodes.items[at];
        writer_forget_variables(&writer);
        unifies = PL_unify_list(tail, rule, tail) && unify_nodes(&writer, rule, &node);
        at = (size_t)(node - rules->nodes.items);
    }
    writer_free(&writer);
    return unifies && PL_unify_nil(tail);
}

/* Fails if there are more than `limit`. */
static foreign_t few_rules(term_t handle, term_t position, term_t limit, term_t list) {
    SwiDatabase *database;
    const SwiTerms *rules;
    size_t number, most;
    if (!PL_get_size_ex(position, &number) || !PL_get_size_ex(limit, &most) || !get_database(handle, &database))
        return FALSE;
    bool unifies = database_rules(database, number, most, &rules) && rules && unify_rules(database, rules, list);
    database_release(database);
    return unifies;
}

static foreign_t count_decoded_tables(term_t count) { return PL_unify_uint64(count, decoded_tables_built()) != 0; }

void install_attach(void) {
    PL_register_foreign_in_module("factdex_foreign", "count_decoded_tables", 1, count_decoded_tables, 0);
    PL_register_foreign_in_module("factdex_foreign", "few_rules", 4, few_rules, 0);
    PL_register_foreign_in_module("factdex_foreign", "define_lookup", 3, define_lookup, 0);
    PL_register_foreign_in_module("factdex_foreign", "aim_lookup", 5, aim_lookup, 0);
    PL_register_foreign_in_module("factdex_foreign", "drop_lookup", 4, drop_lookup, 0);
}
