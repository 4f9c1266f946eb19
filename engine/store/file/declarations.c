#include "engine/store/file/declarations.h"

enum { MAX_PRIORITY = 1200, MAX_DECLARATION_KIND = 31 };

static bool details_have_tag(const Declaration *declaration, size_t count, Tag tag) {
    for (size_t i = 0; i < declaration->detail_count; i++)
        if (cell_tag(declaration->detail[i]) != tag) return false;
    return declaration->detail_count == count;
}

static bool has_shape_of_kind(const Declaration *declaration) {
    const Cell *detail = declaration->detail;
    size_t arity = cell_arity(declaration->subject);
    switch (declaration->kind) {
    case DECLARE_OPERATOR:
        return arity == 0 && declaration->detail_count == 2 && detail[0] >= cell_integer(0) &&
               detail[0] <= cell_integer(MAX_PRIORITY) && cell_tag(detail[1]) == TAG_ATOM;
    case DECLARE_MODE: return details_have_tag(declaration, arity, TAG_ATOM);
    case DECLARE_COLUMNS: return details_have_tag(declaration, 2 * arity, TAG_ATOM);
    case DECLARE_INDEX:
        return declaration->detail_count >= 2 && details_have_tag(declaration, declaration->detail_count, TAG_INTEGER);
    case DECLARE_DIRECTIVE: return arity == 0 && details_have_tag(declaration, 2, TAG_INTEGER);
    case DECLARE_REFUSED: return details_have_tag(declaration, 2, TAG_ATOM);
    case DECLARE_MODULE: return declaration->detail_count == 2 && cell_tag(detail[0]) == TAG_ATOM;
    case DECLARE_PREFIX: return details_have_tag(declaration, 1, TAG_ATOM);
    case DECLARE_RDF: return details_have_tag(declaration, 1, TAG_INTEGER);
    default: return true;
    }
}

static bool is_well_formed(const Catalog *catalog, const Declaration *declaration) {
    for (size_t i = 0; i < declaration->detail_count; i++)
        if (!cell_is_constant(declaration->detail[i]) || !catalog_knows_cell(catalog, declaration->detail[i]))
            return false;
    return cell_is_callable(declaration->subject) && catalog_knows_cell(catalog, declaration->subject) &&
           has_shape_of_kind(declaration);
}

fdx_status declarations_read(const Catalog *catalog, Declarations *declarations, fdx_error *error) {
    Region region;
    FDX_TRY(space_read(catalog->space, catalog->root.declarations, catalog->health, &region, error));
    const Cell *words = (const Cell *)region.bytes;
    for (size_t at = 0, count = region.size / sizeof(Cell); at < count;) {
        uint32_t kind = (uint32_t)words[at];
        size_t detail_count = words[at] >> 32;
        if (kind == 0 || kind > MAX_DECLARATION_KIND || detail_count + 2 > count - at)
            return catalog_damaged(catalog, "the list of declarations is malformed", error);
        Declaration declaration = {(DeclarationKind)kind, words[at + 1], words + at + 2, detail_count};
        if (!is_well_formed(catalog, &declaration))
            return catalog_damaged(catalog, "a declaration is malformed", error);
        FDX_TRY_MEMORY(array_push(declarations, declaration), error);
        at += 2 + detail_count;
    }
    return FDX_OK;
}

/* No functor uses the five bits above its arity. */
static uint64_t key_of(const Declaration *declaration) { return declaration->subject | (Cell)declaration->kind << 56; }

static bool are_equal(const Declaration *a, const Declaration *b) {
    return key_of(a) == key_of(b) && a->detail_count == b->detail_count &&
           (a->detail_count == 0 || memcmp(a->detail, b->detail, a->detail_count * sizeof(Cell)) == 0);
}

static bool note_from(DeclarationDraft *draft, size_t first) {
    for (size_t i = first; i < draft->list.count; i++)
        if (!word_map_put(&draft->latest, key_of(&draft->list.items[i]), (uint32_t)i)) return false;
    return true;
}

bool declarations_start(DeclarationDraft *draft, const Declaration *declarations, size_t count) {
    return array_append(&draft->list, declarations, count) && note_from(draft, 0);
}

static bool copy_detail(DeclarationDraft *draft, Declaration *declaration) {
    if (declaration->detail_count == 0) return true;
    if (!array_reserve(&draft->details, 1)) return false;
    Cell *copy = memory_allocate(declaration->detail_count, sizeof(Cell));
    if (!copy) return false;
    draft->details.items[draft->details.count++] = copy;
    declaration->detail = memcpy(copy, declaration->detail, declaration->detail_count * sizeof(Cell));
    return true;
}

/* An earlier twin would be overridden by the new one, so a list stays short however often a file is added. */
static bool drop_twin(DeclarationDraft *draft, const Declaration *declaration) {
    Declarations *list = &draft->list;
    for (size_t i = 0; i < list->count; i++) {
        if (!are_equal(&list->items[i], declaration)) continue;
        memmove(list->items + i, list->items + i + 1, (--list->count - i) * sizeof(Declaration));
        return note_from(draft, i);
    }
    return true;
}

bool declarations_add(DeclarationDraft *draft, const Declaration *declaration) {
    Declaration copy = *declaration;
    uint32_t latest = word_map_get(&draft->latest, key_of(&copy));
    if (latest != WORD_MAP_ABSENT && are_equal(&draft->list.items[latest], &copy)) return true;
    if (!copy_detail(draft, &copy)) return false;
    draft->has_changed = true;
    if (latest != WORD_MAP_ABSENT &&
        (copy.kind == DECLARE_COLUMNS || copy.kind == DECLARE_MODE || copy.kind == DECLARE_RDF)) {
        draft->list.items[latest] = copy;
        return true;
    }
    if (latest != WORD_MAP_ABSENT && !drop_twin(draft, &copy)) return false;
    return array_push(&draft->list, copy) && note_from(draft, draft->list.count - 1);
}

const Declaration *declarations_find(const DeclarationDraft *draft, DeclarationKind kind, Cell subject) {
    uint32_t latest = word_map_get(&draft->latest, key_of(&(Declaration){.kind = kind, .subject = subject}));
    return latest == WORD_MAP_ABSENT ? NULL : &draft->list.items[latest];
}

bool declarations_forget(DeclarationDraft *draft, DeclarationTest *is_gone, const void *context) {
    size_t kept = 0;
    for (size_t i = 0; i < draft->list.count; i++)
        if (!is_gone(&draft->list.items[i], context)) draft->list.items[kept++] = draft->list.items[i];
    draft->has_changed |= kept != draft->list.count;
    draft->list.count = kept;
    word_map_clear(&draft->latest);
    return note_from(draft, 0);
}

bool declarations_pack(const DeclarationDraft *draft, Bytes *section) {
    for (size_t i = 0; i < draft->list.count; i++) {
        const Declaration *declaration = &draft->list.items[i];
        Cell start[] = {declaration->kind | (Cell)declaration->detail_count << 32, declaration->subject};
        if (!bytes_append(section, start, sizeof start) ||
            !bytes_append(section, declaration->detail, declaration->detail_count * sizeof(Cell)))
            return false;
    }
    return true;
}

void declarations_free(DeclarationDraft *draft) {
    for (size_t i = 0; i < draft->details.count; i++) memory_free(draft->details.items[i]);
    array_free(&draft->details);
    array_free(&draft->list);
    word_map_free(&draft->latest);
}
