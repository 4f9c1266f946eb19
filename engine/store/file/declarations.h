/* The declarations of a snapshot: reading them from their section, and making the next list. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/store/database.h"

typedef ARRAY(Declaration) Declarations;

/* Appends views of the stored declarations, each checked to have the shape of its kind. */
fdx_status declarations_read(const Catalog *catalog, Declarations *declarations, fdx_error *error);

/* All zeros is an empty list. */
typedef struct {
    Declarations list;
    WordMap latest;        /* by kind and subject */
    ARRAY(Cell *) details; /* the copies that the list points to */
    bool has_changed;
} DeclarationDraft;

/* Starts from declarations whose details outlive the draft. Each returns false if memory runs out. */
bool declarations_start(DeclarationDraft *draft, const Declaration *declarations, size_t count);
bool declarations_add(DeclarationDraft *draft, const Declaration *declaration);
bool declarations_pack(const DeclarationDraft *draft, Bytes *section);
void declarations_free(DeclarationDraft *draft);

/* The latest of its kind and subject, valid until the list changes; or NULL. */
const Declaration *declarations_find(const DeclarationDraft *draft, DeclarationKind kind, Cell subject);

/* Their details last as long as the draft. False if memory runs out. */
typedef bool DeclarationTest(const Declaration *declaration, const void *context);
bool declarations_forget(DeclarationDraft *draft, DeclarationTest *is_gone, const void *context);
