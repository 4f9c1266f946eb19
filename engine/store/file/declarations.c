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

/* No functor uses the five bits above its arity. */
static uint64_t key_of(const Declaration *declaration) { return declaration->subject | (Cell)declaration->kind << 56; }

static bool append(DeclarationTable *declarations, Declaration declaration) {
    uint32_t earlier = word_map_get(&declarations->latest, key_of(&declaration));
    declarations->kinds |= 1U << declaration.kind;
    return array_reserve(&declarations->list, 1) && array_reserve(&declarations->earlier, 1) &&
           (declaration.kind != DECLARE_UNORDERED || array_push(&declarations->unordered, declaration.subject)) &&
           word_map_put(&declarations->latest, key_of(&declaration), (uint32_t)declarations->list.count) &&
           array_push(&declarations->earlier, earlier) && array_push(&declarations->list, declaration);
}

fdx_status declarations_read(const Catalog *catalog, DeclarationTable *declarations, fdx_error *error) {
    Region region;
    FDX_TRY(space_read(catalog->space, catalog->root.declarations, catalog->health, &region, error));
    const Cell *words = (const Cell *)region.bytes;
    for (size_t at = 0, count = region.size / sizeof(Cell); at < count;) {
        uint32_t kind = (uint32_t)words[at];
        size_t detail_count = words[at] >> 32;
        if (kind == DECLARE_NOTHING || kind > MAX_DECLARATION_KIND || detail_count + 2 > count - at)
            return catalog_damaged(catalog, "the list of declarations is malformed", error);
        Declaration declaration = {(DeclarationKind)kind, words[at + 1], words + at + 2, detail_count};
        if (!is_well_formed(catalog, &declaration))
            return catalog_damaged(catalog, "a declaration is malformed", error);
        FDX_TRY_MEMORY(append(declarations, declaration), error);
        at += 2 + detail_count;
    }
    return FDX_OK;
}

bool declarations_start(DeclarationTable *declarations, const DeclarationTable *base) {
    for (size_t i = 0; i < base->list.count; i++)
        if (!append(declarations, base->list.items[i])) return false;
    return true;
}

static bool have_same_details(const Declaration *a, const Declaration *b) {
    return a->detail_count == b->detail_count &&
           (a->detail_count == 0 || memcmp(a->detail, b->detail, a->detail_count * sizeof(Cell)) == 0);
}

static bool copy_detail(DeclarationTable *declarations, Declaration *declaration) {
    if (declaration->detail_count == 0) return true;
    if (!array_reserve(&declarations->details, 1)) return false;
    Cell *copy = memory_allocate(declaration->detail_count, sizeof(Cell));
    if (!copy) return false;
    declarations->details.items[declarations->details.count++] = copy;
    declaration->detail = memcpy(copy, declaration->detail, declaration->detail_count * sizeof(Cell));
    return true;
}

/* An earlier twin is overridden by the last one, so the stored list stays short however often a file is added. */
static void drop_twin_of_last(DeclarationTable *declarations) {
    size_t last = declarations->list.count - 1;
    uint32_t *earlier = declarations->earlier.items;
    for (uint32_t *link = &earlier[last]; *link != WORD_MAP_ABSENT; link = &earlier[*link]) {
        if (!have_same_details(&declarations->list.items[*link], &declarations->list.items[last])) continue;
        declarations->list.items[*link].kind = DECLARE_NOTHING;
        *link = earlier[*link];
        return;
    }
}

bool declarations_add(DeclarationTable *declarations, const Declaration *declaration) {
    Declaration copy = *declaration, *latest = (Declaration *)declarations_find(declarations, copy.kind, copy.subject);
    if (latest && have_same_details(latest, &copy)) return true;
    if (!copy_detail(declarations, &copy)) return false;
    declarations->has_changed = true;
    if (latest && (copy.kind == DECLARE_COLUMNS || copy.kind == DECLARE_MODE || copy.kind == DECLARE_RDF)) {
        *latest = copy;
        return true;
    }
    if (!append(declarations, copy)) return false;
    drop_twin_of_last(declarations);
    return true;
}

static const Declaration *declaration_at(const DeclarationTable *declarations, uint32_t place) {
    return place == WORD_MAP_ABSENT ? NULL : &declarations->list.items[place];
}

const Declaration *declarations_find(const DeclarationTable *declarations, DeclarationKind kind, Cell subject) {
    uint64_t key = key_of(&(Declaration){.kind = kind, .subject = subject});
    return declaration_at(declarations, word_map_get(&declarations->latest, key));
}

const Declaration *declarations_earlier(const DeclarationTable *declarations, const Declaration *later) {
    return declaration_at(declarations, declarations->earlier.items[later - declarations->list.items]);
}

bool declarations_forget(DeclarationTable *declarations, DeclarationTest *is_gone, const void *context) {
    size_t count = declarations->list.count;
    declarations->list.count = declarations->earlier.count = declarations->unordered.count = declarations->kinds = 0;
    word_map_clear(&declarations->latest);
    for (size_t i = 0; i < count; i++) {
        Declaration declaration = declarations->list.items[i];
        if (declaration.kind == DECLARE_NOTHING || is_gone(&declaration, context))
            declarations->has_changed = true;
        else if (!append(declarations, declaration))
            return false;
    }
    return true;
}

bool declarations_pack(const DeclarationTable *declarations, Bytes *section) {
    for (size_t i = 0; i < declarations->list.count; i++) {
        const Declaration *declaration = &declarations->list.items[i];
        if (declaration->kind == DECLARE_NOTHING) continue;
        Cell start[] = {declaration->kind | (Cell)declaration->detail_count << 32, declaration->subject};
        if (!bytes_append(section, start, sizeof start) ||
            !bytes_append(section, declaration->detail, declaration->detail_count * sizeof(Cell)))
            return false;
    }
    return true;
}

void declarations_free(DeclarationTable *declarations) {
    for (size_t i = 0; i < declarations->details.count; i++) memory_free(declarations->details.items[i]);
    array_free(&declarations->details);
    array_free(&declarations->list);
    array_free(&declarations->earlier);
    array_free(&declarations->unordered);
    word_map_free(&declarations->latest);
}
