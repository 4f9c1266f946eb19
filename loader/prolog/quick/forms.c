#include "loader/prolog/quick/forms.h"

enum {
    LEAST_PLAIN_CELLS = 7,
    CELLS_PER_CHANGE = 3,
    /* Credit: a clause that has a form earns one. */
    MISS_COST = 2,
    FIRST_CREDIT = 32,
    MOST_CREDIT = 256,
    RESTED_TERMS = 256
};

typedef enum { FORM_FITS, FORM_DIFFERS, FORM_HAS_NEW_HOLE, FORM_NO_MEMORY } FormOutcome;

void forms_clear(FormBook *book) {
    book->learned = book->latest = 0;
    book->credit = FIRST_CREDIT;
}

void forms_free(FormBook *book) {
    for (size_t i = 0; i < MAX_FORMS; i++) variables_free(&book->items[i].variables);
}

bool forms_suit(const ClauseBatch *batch) {
    size_t count = batch->entries.count, cells = 0, changes = 0, strangers = 0;
    Term last = batch_term(batch, count - 1);
    for (size_t entry = 0; entry + 1 < count; entry++) {
        Term other = batch_term(batch, entry);
        strangers += other.length != last.length;
        for (size_t i = 0; other.length == last.length && i < last.length; i++, cells++)
            changes += other.cells[i] != last.cells[i];
    }
    return last.length >= LEAST_PLAIN_CELLS && 2 * strangers < count && changes * CELLS_PER_CHANGE <= cells;
}

/* ---- Learning ---- */

/* Whether any plain constant in the token's place would be one token, and leave its neighbours as they are. */
static bool may_be_hole(Text token, Text clause) {
    char before = token.bytes[-1], after = token.bytes[token.size];
    bool ends_clause = token.bytes + token.size + 1 == clause.bytes + clause.size;
    CharacterClass left = byte_class(before), right = byte_class(after);
    return (left == CLASS_PUNCTUATION || left == CLASS_BLANK || left == CLASS_SYMBOL) &&
           (right == CLASS_PUNCTUATION || right == CLASS_BLANK || right == CLASS_SYMBOL) && before != '.' &&
           (ends_clause || !strchr(".([{", after)) && token.bytes[0] != '{';
}

/* Leaves have the same order in the text as in preorder. */
static void find_holes(Form *form, const Parser *parser) {
    const OperatorLink *links = parser->links.items;
    uint32_t link = parser->operand.first, cell = 0;
    for (const ParsedLeaf *leaf = parser->leaves; leaf < parser->leaves + parser->leaf_count; leaf++) {
        for (; link != leaf->link; link = links[link].next) cell++;
        uint32_t start = (uint32_t)(leaf->token.bytes - form->text.bytes);
        if (start == 0 || cell == 0 || !may_be_hole(leaf->token, form->text)) continue;
        char before = leaf->token.bytes[-1];
        form->holes[form->hole_count++] =
            (FormHole){start, start + (uint32_t)leaf->token.size, cell,
                       before == '-' && !byte_is_digit(leaf->token.bytes[0]), byte_class(before) == CLASS_SYMBOL};
    }
}

bool forms_learn(FormBook *book, const Parser *parser) {
    _Static_assert((int)MAX_PARSED_LEAVES <= (int)MAX_HOLES, "each leaf may be a hole");
    if (book->credit < 0) {
        if (++book->credit == 0) forms_clear(book);
        return true;
    }
    Form *form = &book->items[book->latest = book->learned++ % MAX_FORMS];
    form->text = (Text){parser->start, (size_t)(parser->lexer.at - parser->start)};
    form->entry = parser->batch->entries.items[parser->batch->entries.count - 1];
    form->open_holes = form->hole_count = 0;
    find_holes(form, parser);
    variables_start(&form->variables);
    return array_append(&form->variables.names, parser->variables.names.items, parser->variables.names.count);
}

/* ---- Reading ---- */

/* How many of `size` bytes agree. Both texts are padded. */
static inline size_t common_prefix(const char *a, const char *b, size_t size) {
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t left, right;
        memcpy(&left, a + at, sizeof left);
        memcpy(&right, b + at, sizeof right);
        if (left != right) return LESSER(at + lowest_bit(left ^ right) / 8, size);
    }
    return size;
}

static FormOutcome open_hole_at(Form *form, size_t difference) {
    for (uint32_t i = 0; i < form->hole_count && form->holes[i].start <= difference; i++) {
        if (difference > form->holes[i].end || form->open_holes >> i & 1) continue;
        form->open_holes |= UINT64_C(1) << i;
        return FORM_HAS_NEW_HOLE;
    }
    return FORM_DIFFERS;
}

/* Puts the constants of the open holes in `cells`, and moves `*place` to the clause's end. */
static inline FormOutcome fill_holes(Form *form, FastPath *path, size_t *place, Cell *cells) {
    const char *text = path->text.bytes;
    size_t at = *place, from = 0;
    for (uint64_t open = form->open_holes;; open &= open - 1) {
        const FormHole *hole = open ? &form->holes[lowest_bit(open)] : NULL;
        size_t size = (hole ? hole->start : form->text.size) - from;
        size_t same = common_prefix(form->text.bytes + from, text + at, LESSER(size, path->text.size - at));
        if (same < size) return open_hole_at(form, from + same);
        at += size;
        if (!hole) break;
        if ((hole->bars_digit && byte_is_digit(text[at])) || (hole->bars_minus && text[at] == '-')) return FORM_DIFFERS;
        Constant constant = fast_path_constant(path, at);
        if (constant.size == 0) return FORM_DIFFERS;
        if (constant.cell == NO_CELL) return FORM_NO_MEMORY;
        cells[hole->cell] = constant.cell;
        at += constant.size;
        from = hole->end;
    }
    if (!byte_is_blank(text[at])) return FORM_DIFFERS;
    *place = at;
    return FORM_FITS;
}

static inline FormOutcome read_clause(Form *form, FastPath *path, size_t *at) {
    Cells *cells = &path->batch->cells;
    size_t start = cells->count, offset = *at;
    if (!array_reserve(cells, form->entry.length)) return FORM_NO_MEMORY;
    memcpy(cells->items + start, cells->items + form->entry.start, form->entry.length * sizeof(Cell));
    FormOutcome outcome;
    do outcome = fill_holes(form, path, at, cells->items + start);
    while (UNLIKELY(outcome == FORM_HAS_NEW_HOLE));
    if (outcome != FORM_FITS) return outcome;
    cells->count += form->entry.length;
    return variables_add_entry(&form->variables, path->batch, start, offset) ? FORM_FITS : FORM_NO_MEMORY;
}

bool forms_read(FormBook *book, FastPath *path, const char **at) {
    unsigned count = LESSER(book->learned, (unsigned)MAX_FORMS);
    size_t place = (size_t)(*at - path->text.bytes);
    for (unsigned tried = 0; tried < count;) {
        place = fast_path_next_clause(path, place);
        FormOutcome outcome = read_clause(&book->items[book->latest], path, &place);
        if (outcome == FORM_NO_MEMORY) return false;
        if (outcome == FORM_FITS) {
            book->credit += book->credit < MOST_CREDIT;
            tried = 0;
        } else {
            book->latest = (book->latest + 1) % count;
            tried++;
        }
    }
    book->credit = book->credit < MISS_COST ? -RESTED_TERMS : book->credit - MISS_COST;
    *at = path->text.bytes + place;
    return true;
}
