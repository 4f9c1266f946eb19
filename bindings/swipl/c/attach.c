/* Foreign predicates that look their calls up in a database. One C function serves them all, and finds its attachment
 * by the predicate that was called. Making a query costs more than a look-up, so finished cursors are used again. */
#include "cursor.h"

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
        lookup->attachment = attachment;
        lookup->pool = pool;
        lookup->target = attachment->target;
    }
    pool->busy_count += lookup != NULL;
    return lookup;
}

static AttachedLookup *take(Attachment *attachment) {
    Pool *pool = &attachment->pools[(unsigned)PL_thread_self() % POOLS];
    pthread_mutex_lock(&pool->lock);
    AttachedLookup *lookup = take_from(pool, attachment);
    pthread_mutex_unlock(&pool->lock);
    return lookup;
}

static bool read_goal(AttachedLookup *lookup, term_t arguments) {
    SwiCursor *cursor = &lookup->cursor;
    SwiReader *reader = &cursor->reader;
    reader_start(reader, lookup->target.mode);
    if (!reader_push(reader, lookup->target.functor)) return false;
    cursor->ground_targets = 0;
    for (size_t i = 0; i < lookup->target.functor.arity; i++) {
        size_t variables_before = reader->variable_nodes;
        if (!read_term(reader, arguments + i)) return false;
        if (i < 64 && reader->variable_nodes == variables_before) cursor->ground_targets |= UINT64_C(1) << i;
    }
    cursor->needs_trial = reader->is_loosened;
    return true;
}

static bool pose_goal(AttachedLookup *lookup) {
    static const fdx_query_options options = {.size = sizeof options, .poll = poll_signals};
    SwiCursor *cursor = &lookup->cursor;
    const fdx_term *goal = cursor->reader.nodes.items;
    fdx_error error;
    return succeeded(cursor->query
                         ? fdx_replace_goal(cursor->query, goal, &error)
                         : fdx_prepare_term(lookup->target.database->db, goal, &options, &cursor->query, &error),
                     &error);
}

static foreign_t raise_detached(predicate_t predicate) {
    term_t indicator = PL_new_term_ref();
    return indicator && PL_unify_term(indicator, _PL_PREDICATE_INDICATOR, predicate) &&
           PL_existence_error("procedure", indicator);
}

static foreign_t look_up(term_t arguments, int arity, control_t control) {
    if (PL_foreign_control(control) != PL_FIRST_CALL) return cursor_resume(control, arguments, (size_t)arity);
    predicate_t predicate = PL_foreign_context_predicate(control);
    Attachment *attachment = find_attachment(predicate);
    AttachedLookup *lookup = attachment ? take(attachment) : NULL;
    if (!lookup) return !PL_exception(0) && raise_detached(predicate);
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
    uint32_t kinds = 0;
    for (size_t i = 0; i < info.arity; kinds |= column.kinds, i++)
        if (!succeeded(fdx_get_column(database->db, number, i, &column, &error), &error)) return false;
    fdx_term functor = {.kind = info.arity ? FDX_COMPOUND : FDX_ATOM,
                        .arity = info.arity,
                        .text = info.name,
                        .length = (uint32_t)info.name_length};
    bool may_hold_variables = kinds & (1U << FDX_VARIABLE | 1U << FDX_COMPOUND);
    *target = (AttachTarget){database_retain(database), functor, may_hold_variables ? READ_LINEARLY : READ_LOOSELY};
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

void install_attach(void) {
    PL_register_foreign_in_module("factdex_foreign", "define_lookup", 3, define_lookup, 0);
    PL_register_foreign_in_module("factdex_foreign", "aim_lookup", 5, aim_lookup, 0);
    PL_register_foreign_in_module("factdex_foreign", "drop_lookup", 4, drop_lookup, 0);
}
