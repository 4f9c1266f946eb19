/* A dealer packs facts by shard into a spill file: most as a writer reads them, and the rest from a cursor. */
#include "shards.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static const char DEALER[] = "factdex.Dealer";

enum { UNSEEN = -2, REPLICATED = -1 };

typedef struct {
    int64_t shard, offset, size;
} SpillPiece;

typedef struct {
    int file, failure; /* an errno */
    size_t most_bytes, held_bytes;
    int64_t offset;
    Buffer pieces;
    NativeNodes keyed; /* functors; each is followed by its key */
    NativeNodes taken; /* functors */
    Py_ssize_t *keys;  /* by the writer's numbers */
    size_t key_count, key_capacity;
    Py_ssize_t shard_count;
    Buffer parts[]; /* and one more, for all shards */
} Dealer;

static void spill(Dealer *dealer) {
    for (Py_ssize_t shard = 0; shard <= dealer->shard_count; shard++) {
        Buffer *part = &dealer->parts[shard];
        SpillPiece piece = {shard < dealer->shard_count ? shard : REPLICATED, dealer->offset, (int64_t)part->size};
        for (size_t done = 0; done < part->size && !dealer->failure;) {
            ssize_t size = write(dealer->file, part->bytes + done, part->size - done);
            if (size < 0 && errno != EINTR) dealer->failure = errno;
            done += size < 0 ? 0 : (size_t)size;
        }
        if (piece.size && !buffer_write(&dealer->pieces, (const char *)&piece, sizeof piece)) dealer->failure = ENOMEM;
        dealer->offset += piece.size;
        part->size = 0;
    }
    dealer->held_bytes = 0;
}

/* False if its key is not ground. */
static bool deal(Dealer *dealer, const fdx_term *clause, Py_ssize_t key) {
    const fdx_term *argument = clause + 1;
    for (Py_ssize_t i = 0; i < key; i++) argument = fdx_term_end(argument);
    Py_ssize_t owner = key == REPLICATED ? dealer->shard_count : owner_of(argument, dealer->shard_count);
    if (owner < 0) return false;
    dealer->held_bytes -= dealer->parts[owner].size;
    if (!pack_term(&dealer->parts[owner], clause)) dealer->failure = ENOMEM;
    dealer->held_bytes += dealer->parts[owner].size;
    if (dealer->held_bytes >= dealer->most_bytes) spill(dealer);
    return true;
}

static Py_ssize_t key_of(const Dealer *dealer, const fdx_term *fact) {
    for (const fdx_term *node = dealer->keyed.items; node < dealer->keyed.items + dealer->keyed.count; node += 2)
        if (node->arity == fact->arity && node->length == fact->length && !memcmp(node->text, fact->text, fact->length))
            return node[1].integer;
    return fact->arity ? 0 : REPLICATED;
}

static bool take_fact(void *context, size_t predicate, const fdx_term *fact) {
    Dealer *dealer = context;
    if (!reserve(&dealer->keys, &dealer->key_capacity, predicate + 1, sizeof *dealer->keys)) dealer->failure = ENOMEM;
    /* The load is lost by then, and may as well end soon. */
    if (dealer->failure) return true;
    while (dealer->key_count <= predicate) dealer->keys[dealer->key_count++] = UNSEEN;
    Py_ssize_t *key = &dealer->keys[predicate];
    if (*key == UNSEEN && (*key = key_of(dealer, fact)) != REPLICATED && !nodes_push(&dealer->taken, *fact))
        dealer->failure = ENOMEM;
    return *key != REPLICATED && deal(dealer, fact, *key);
}

static int to_dealer(PyObject *capsule, void *dealer) {
    return (*(Dealer **)dealer = PyCapsule_GetPointer(capsule, DEALER)) != NULL;
}

static void release_dealer(PyObject *capsule) {
    Dealer *dealer = PyCapsule_GetPointer(capsule, DEALER);
    for (Py_ssize_t shard = 0; shard <= dealer->shard_count; shard++) free(dealer->parts[shard].bytes);
    nodes_free(&dealer->keyed);
    nodes_free(&dealer->taken);
    free(dealer->pieces.bytes);
    free(dealer->keys);
    free(dealer);
}

static PyObject *dealer_create(PyObject *Py_UNUSED(module), PyObject *arguments) {
    int file;
    Py_ssize_t shard_count, most_bytes;
    if (!PyArg_ParseTuple(arguments, "inn", &file, &shard_count, &most_bytes)) return NULL;
    Dealer *dealer = calloc(1, sizeof *dealer + ((size_t)shard_count + 1) * sizeof(Buffer));
    if (!dealer) return PyErr_NoMemory();
    *dealer = (Dealer){.file = file, .most_bytes = (size_t)most_bytes, .shard_count = shard_count};
    PyObject *capsule = PyCapsule_New(dealer, DEALER, release_dealer);
    if (!capsule) free(dealer);
    return capsule;
}

static PyObject *deal_while_reading(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Dealer *dealer;
    NativeWriter *writer;
    PyObject *keys;
    if (!PyArg_ParseTuple(arguments, "O&O&O!", to_dealer, &dealer, to_writer, &writer, &PyList_Type, &keys))
        return NULL;
    for (Py_ssize_t i = 0; i < PyList_Size(keys); i++) {
        fdx_term functor = {.kind = FDX_COMPOUND};
        Py_ssize_t length, key;
        if (!PyArg_ParseTuple(PyList_GetItem(keys, i), "s#In", &functor.text, &length, &functor.arity, &key))
            return NULL;
        functor.length = (uint32_t)length;
        if (!nodes_push(&dealer->keyed, functor) || !nodes_push(&dealer->keyed, fdx_integer(key)))
            return PyErr_NoMemory();
    }
    fdx_status status = fdx_offer_facts(writer->writer, take_fact, dealer, &writer->call.error);
    return call_check(&writer->call, status) ? Py_NewRef(Py_None) : NULL;
}

static PyObject *deal_answers(PyObject *Py_UNUSED(module), PyObject *arguments) {
    Dealer *dealer;
    NativeCursor *cursor;
    Py_ssize_t key;
    if (!PyArg_ParseTuple(arguments, "O&O&n", to_dealer, &dealer, to_cursor, &cursor, &key)) return NULL;
    const fdx_term *clause;
    fdx_status status;
    call_begin(&cursor->call);
    do status = fdx_next(cursor->query, &clause, &cursor->call.error);
    while (status == FDX_OK && deal(dealer, clause, key));
    if (!call_end(&cursor->call, status)) return NULL;
    return status == FDX_OK ? decode_one(clause, NULL) : Py_NewRef(Py_None);
}

static PyObject *dealer_flush(PyObject *Py_UNUSED(module), PyObject *capsule) {
    Dealer *dealer;
    if (!to_dealer(capsule, &dealer)) return NULL;
    spill(dealer);
    if ((errno = dealer->failure)) return errno == ENOMEM ? PyErr_NoMemory() : PyErr_SetFromErrno(PyExc_OSError);
    PyObject *pieces = PyBytes_FromStringAndSize(dealer->pieces.bytes, (Py_ssize_t)dealer->pieces.size);
    PyObject *taken = PyList_New((Py_ssize_t)dealer->taken.count);
    for (size_t i = 0; taken && i < dealer->taken.count; i++) {
        const fdx_term *functor = &dealer->taken.items[i];
        PyObject *indicator = Py_BuildValue("s#I", functor->text, (Py_ssize_t)functor->length, functor->arity);
        if (!indicator || PyList_SetItem(taken, (Py_ssize_t)i, indicator) < 0) Py_CLEAR(taken);
    }
    dealer->pieces.size = 0;
    return Py_BuildValue("NN", pieces, taken);
}

PyMethodDef dealer_functions[] = {{"dealer_create", dealer_create, METH_VARARGS, NULL},
                                  {"deal_while_reading", deal_while_reading, METH_VARARGS, NULL},
                                  {"deal_answers", deal_answers, METH_VARARGS, NULL},
                                  {"dealer_flush", dealer_flush, METH_O, NULL},
                                  {0}};
