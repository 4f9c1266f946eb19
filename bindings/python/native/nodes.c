/* Arrays of nodes that own their texts. Nothing here needs the GIL. */
#include "native.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { FIRST_CAPACITY = 8, FIRST_TEXT_BYTES = 256, MOST_TEXT_BYTES = 1 << 20, LARGE_BYTES = 4 << 20 };

/* Texts never move, since nodes point to them. */
struct TextBlock {
    TextBlock *previous;
    size_t used, capacity;
    char bytes[];
};

bool reserve(void *items, size_t *capacity, size_t wanted, size_t item_size) {
    if (wanted <= *capacity) return true;
    if (wanted > SIZE_MAX / 2 / item_size) return false;
    size_t grown = Py_MAX(Py_MAX(2 * *capacity, wanted), FIRST_CAPACITY);
    void *memory;
    memcpy(&memory, items, sizeof memory);
    memory = realloc(memory, grown * item_size);
    if (!memory) return false;
    memcpy(items, &memory, sizeof memory);
    *capacity = grown;
    return true;
}

void advise_large(void *memory, size_t size) {
    if (!memory || size < LARGE_BYTES) return;
    /* With its header in the range, malloc's mapping stays in one piece and can still be moved cheaply. */
    size_t before = (uintptr_t)memory % (size_t)sysconf(_SC_PAGESIZE);
    madvise((char *)memory - before, size + before, MADV_HUGEPAGE);
}

const char *nodes_keep_text(NativeNodes *nodes, const char *text, size_t size) {
    TextBlock *block = nodes->texts;
    if (!block || block->capacity - block->used < size) {
        size_t capacity = Py_MAX(size, block ? Py_MIN(2 * block->capacity, MOST_TEXT_BYTES) : FIRST_TEXT_BYTES);
        block = malloc(sizeof *block + capacity);
        if (!block) return NULL;
        *block = (TextBlock){nodes->texts, 0, capacity};
        nodes->texts = block;
    }
    block->used += size;
    return size ? memcpy(block->bytes + block->used - size, text, size) : "";
}

bool nodes_append_term(NativeNodes *nodes, const fdx_term *term) {
    for (size_t open = 1; open; open += (size_t)term++->arity - 1)
        if (!nodes_push(nodes, *term)) return false;
    return true;
}

/* The latest block of text stays, for the next terms. */
void nodes_clear(NativeNodes *nodes) {
    TextBlock *kept = nodes->texts;
    nodes->count = 0;
    if (!kept) return;
    kept->used = 0;
    while (kept->previous) {
        TextBlock *block = kept->previous;
        kept->previous = block->previous;
        free(block);
    }
}

bool nodes_are_large(const NativeNodes *nodes) {
    return nodes->capacity * sizeof(fdx_term) + (nodes->texts ? nodes->texts->capacity : 0) > MOST_IDLE_BYTES;
}

void nodes_free(NativeNodes *nodes) {
    nodes_clear(nodes);
    free(nodes->texts);
    free(nodes->items);
    *nodes = (NativeNodes){0};
}

const fdx_term **nodes_list_terms(const NativeNodes *nodes, size_t count) {
    const fdx_term **terms = calloc(count + 1, sizeof *terms);
    for (size_t i = 0; terms && i < count; i++) terms[i] = i ? fdx_term_end(terms[i - 1]) : nodes->items;
    return terms;
}
