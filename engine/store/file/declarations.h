/* Declarations in the order in which they were made, each found at once by its kind and subject. A snapshot has such a
 * list, and a draft has the next. */
#pragma once

#include "engine/base/word_map.h"
#include "engine/store/database.h"

typedef ARRAY(Declaration) Declarations;

/* All zeros is empty. */
struct DeclarationTable {
    Declarations list;     /* in a draft, one that was made again later has the kind DECLARE_NOTHING */
    WordMap latest;        /* by kind and subject */
    Rows earlier;          /* for each: the one before it with the same kind and subject, or WORD_MAP_ABSENT */
    Cells unordered;       /* the subjects of that kind */
    uint32_t kinds;        /* a bit for each that is present */
    ARRAY(Cell *) details; /* the copies that the list points to */
    bool has_changed;
};

/* Appends views of the stored declarations, each checked to have the shape of its kind. */
fdx_status declarations_read(const Catalog *catalog, DeclarationTable *declarations, fdx_error *error);

/* Starts from declarations whose details outlive the list. Each returns false if memory runs out. */
bool declarations_start(DeclarationTable *declarations, const DeclarationTable *base);
bool declarations_add(DeclarationTable *declarations, const Declaration *declaration);
bool declarations_pack(const DeclarationTable *declarations, Bytes *section);
void declarations_free(DeclarationTable *declarations);

/* Their details last as long as the list. False if memory runs out. */
typedef bool DeclarationTest(const Declaration *declaration, const void *context);
bool declarations_forget(DeclarationTable *declarations, DeclarationTest *is_gone, const void *context);

/* The latest of its kind and subject, valid until the list changes; or NULL. */
const Declaration *declarations_find(const DeclarationTable *declarations, DeclarationKind kind, Cell subject);

/* The one before it of the same kind and subject, or NULL. */
const Declaration *declarations_earlier(const DeclarationTable *declarations, const Declaration *later);

static inline bool declarations_have(const DeclarationTable *declarations, DeclarationKind kind) {
    return declarations->kinds >> kind & 1;
}

static inline Unordered declarations_unordered(const DeclarationTable *declarations) {
    return (Unordered){declarations->unordered.items, declarations->unordered.count};
}
