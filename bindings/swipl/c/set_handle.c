#include "set_handle.h"

#include <SWI-Stream.h>
#include <inttypes.h>
#include <pthread.h>
#include <search.h>
#include <stdatomic.h>
#include <stdio.h>

static const char NAME_PREFIX[] = "\0prolog_db set ";
enum { PREFIX_BYTES = sizeof NAME_PREFIX - 1 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic(fdx_set *) empty_set;
static void *named_sets; /* a search tree of atoms */

static fdx_set *set_of(atom_t blob) {
    fdx_set *set;
    memcpy(&set, PL_blob_data(blob, NULL, NULL), sizeof set);
    return set;
}

static void acquire_blob(atom_t blob) { fdx_set_retain(set_of(blob)); }

static int release_blob(atom_t blob) {
    fdx_set_release(set_of(blob));
    return TRUE;
}

static int write_blob(IOSTREAM *stream, atom_t blob, int flags) {
    (void)flags;
    return Sfprintf(stream, "<prolog_db>(%p)", (void *)set_of(blob)) >= 0;
}

static PL_blob_t set_type = {.magic = PL_BLOB_MAGIC,
                             .flags = PL_BLOB_UNIQUE,
                             .name = "prolog_db",
                             .acquire = acquire_blob,
                             .release = release_blob,
                             .write = write_blob,
                             .save = refuse_to_save,
                             .load = load_placeholder};

void install_set_handle(void) { PL_register_blob_type(&set_type); }

bool is_set_type(const PL_blob_t *type) { return type == &set_type; }

static bool get_empty_set(fdx_set **set) {
    if ((*set = empty_set)) return true;
    fdx_set *made;
    fdx_error error;
    if (!succeeded(fdx_set_create(&made, &error), &error)) return false;
    if (atomic_compare_exchange_strong(&empty_set, set, made))
        *set = made;
    else
        fdx_set_release(made);
    return true;
}

bool get_set(term_t term, fdx_set **set) {
    PL_blob_t *type;
    void *data;
    if (PL_get_nil(term)) return get_empty_set(set);
    if (!PL_get_blob(term, &data, NULL, &type) || type != &set_type) return PL_type_error("prolog_db", term);
    memcpy(set, data, sizeof *set);
    return true;
}

bool unify_new_set(term_t term, fdx_status status, fdx_set *set, const fdx_error *error) {
    if (!succeeded(status, error)) return false;
    bool unifies = fdx_set_size(set) ? PL_unify_blob(term, &set, sizeof set, &set_type) : PL_unify_nil(term);
    fdx_set_release(set);
    return unifies;
}

static int by_address(const void *a, const void *b) {
    return ((uintptr_t)a > (uintptr_t)b) - ((uintptr_t)a < (uintptr_t)b);
}

bool name_set(atom_t set, char name[SET_NAME_BYTES]) {
    pthread_mutex_lock(&lock);
    bool is_old = tfind((void *)set, &named_sets, by_address);
    bool is_new = !is_old && tsearch((void *)set, &named_sets, by_address);
    if (is_new) PL_register_atom(set);
    pthread_mutex_unlock(&lock);
    memcpy(name, NAME_PREFIX, PREFIX_BYTES);
    snprintf(name + PREFIX_BYTES, SET_NAME_BYTES - PREFIX_BYTES, "%016" PRIxPTR, set);
    return is_old || is_new || out_of_memory();
}

atom_t named_set(const fdx_term *node) {
    if (node->kind != FDX_ATOM || node->length != SET_NAME_BYTES || node->text[SET_NAME_BYTES - 1] != '\0' ||
        memcmp(node->text, NAME_PREFIX, PREFIX_BYTES) != 0)
        return 0;
    atom_t set = (atom_t)strtoull(node->text + PREFIX_BYTES, NULL, 16);
    pthread_mutex_lock(&lock);
    bool is_named = tfind((void *)set, &named_sets, by_address);
    pthread_mutex_unlock(&lock);
    return is_named ? set : 0;
}
