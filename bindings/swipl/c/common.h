/* What every file of the binding needs. A function that returns false has raised a Prolog exception, unless it says
 * that it unifies: then it may also have failed, as in Prolog. */
#pragma once

#include <SWI-Prolog.h>
#include <factdex.h>
#include <stdlib.h>
#include <string.h>

#define LIST(Type)          \
    struct {                \
        Type *items;        \
        size_t count, room; \
    }

/* Each makes room for one more item. The first raises nothing, so it serves off Prolog's threads. */
#define list_try_grow(list) \
    ((list)->count < (list)->room || grow_items(&(list)->items, &(list)->room, sizeof *(list)->items))
#define list_grow(list) (list_try_grow(list) || out_of_memory())

static inline bool out_of_memory(void) { return PL_resource_error("memory"); }

/* `items` is the address of a pointer of any type. */
static inline bool grow_items(void *items, size_t *room, size_t item_size) {
    void *old, *grown;
    size_t larger = *room ? *room * 2 : 8;
    memcpy(&old, items, sizeof old);
    if (!(grown = realloc(old, larger * item_size))) return false;
    memcpy(items, &grown, sizeof grown);
    *room = larger;
    return true;
}

/* Each registers the foreign predicates and the blob types of its file. */
void install_attach(void);
void install_batch(void);
void install_database(void);
void install_load(void);
void install_query(void);
void install_set_handle(void);
void install_sets(void);
