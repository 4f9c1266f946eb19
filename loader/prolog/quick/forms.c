#include "loader/prolog/quick/forms.h"

#include "loader/prolog/quick/plain_tokens.h"

enum {
    LEAST_MIXED_CELLS = 7,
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

static bool fits_hole(Cell cell) { return cell_is_constant(cell) && cell != CELL_NIL; }

bool forms_suit(const ClauseBatch *batch) {
    size_t count = batch->entries.count, strangers = 0;
    Term last = batch_term(batch, count - 1);
    for (size_t entry = 0; entry + 1 < count; entry++) {
        Term other = batch_term(batch, entry);
        bool is_alike = other.length == last.length;
        for (size_t i = 0; is_alike && i < last.length; i++)
            is_alike = other.cells[i] == last.cells[i] || (fits_hole(other.cells[i]) && fits_hole(last.cells[i]));
        strangers += !is_alike;
    }
    /* A short clause gains too little to make up for trying a wrong form. */
    return strangers == 0 || (last.length >= LEAST_MIXED_CELLS && 2 * strangers < count);
}

static inline uint64_t word_at(const char *text) {
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word;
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

static void list_steps(Form *form) {
    FormStep *step = form->steps;
    uint32_t from = 0;
    for (uint64_t open = form->open_holes;; open &= open - 1, step++) {
        const FormHole *hole = open ? &form->holes[lowest_bit(open)] : NULL;
        uint32_t size = (hole ? hole->start : (uint32_t)form->text.size) - from;
        *step = (FormStep){word_at(form->text.bytes + from), size < 8 ? (UINT64_C(1) << 8 * size) - 1 : UINT64_MAX,
                           from, size, hole};
        if (!hole) return;
        from = hole->end;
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
    list_steps(form);
    variables_start(&form->variables);
    return array_append(&form->variables.names, parser->variables.names.items, parser->variables.names.count);
}

/* ---- Reading ---- */

/* How many of the step's bytes the text has at `at`. Both texts are padded. */
static size_t common_prefix(const Form *form, const FormStep *step, Text text, size_t at) {
    size_t size = LESSER((size_t)step->size, text.size - LESSER(at, text.size));
    for (size_t same = 0; same < size; same += sizeof(uint64_t)) {
        uint64_t difference = word_at(form->text.bytes + step->from + same) ^ word_at(text.bytes + at + same);
        if (difference) return LESSER(same + lowest_bit(difference) / 8, size);
    }
    return size;
}

static FormOutcome open_hole_at(Form *form, size_t difference) {
    for (uint32_t i = 0; i < form->hole_count && form->holes[i].start <= difference; i++) {
        if (difference > form->holes[i].end || form->open_holes >> i & 1) continue;
        form->open_holes |= UINT64_C(1) << i;
        list_steps(form);
        return FORM_HAS_NEW_HOLE;
    }
    return FORM_DIFFERS;
}

/* An operator would change what its neighbours mean. */
STEP Constant unless_operator(const FastPath *path, Text name, Symbol symbol, size_t size) {
    if (UNLIKELY(symbol == NO_SYMBOL)) return (Constant){NO_CELL, size};
    return (Constant){cell_atom(symbol), operators_find(path->syntax->operators, name) ? 0 : size};
}

STEP Constant read_hole(FastPath *path, const FormHole *hole, size_t earlier, size_t at) {
    const char *start = path->text.bytes + at;
    if (byte_is_lower(*start)) {
        Text name = {start, word_size_after(path, earlier, at)};
        if (UNLIKELY(name.size > MAX_SYMBOL_BYTES)) return (Constant){0};
        Symbol symbol = has_rare_names(path, hole->cell) ? batch_rare_name(path->batch, start, name.size)
                                                         : batch_common_name(path->batch, start, name.size);
        return unless_operator(path, name, symbol, name.size);
    }
    if (byte_is_digit(*start))
        return hole->bars_digit ? (Constant){0} : read_number(path, at, word_size_after(path, earlier, at));
    if (*start == '-') return hole->bars_minus ? (Constant){0} : read_any_number(path, at);
    if (*start == '"') return read_string(path, at);
    Constant atom = *start == '\'' ? read_quoted(path, at) : (Constant){0};
    if (atom.size == 0 || atom.cell == NO_CELL) return atom;
    return unless_operator(path, (Text){start + 1, atom.size - 2}, cell_symbol(atom.cell), atom.size);
}

/* Puts the constants of the open holes in `cells`, and moves `*place` to the clause's end. */
STEP FormOutcome fill_holes(Form *form, FastPath *path, size_t *place, Cell *cells) {
    const char *text = path->text.bytes;
    size_t at = *place, earlier = at;
    for (const FormStep *step = form->steps;; step++) {
        if (UNLIKELY((word_at(text + at) ^ step->first_bytes) & step->first_mask || step->size > 8)) {
            size_t same = common_prefix(form, step, path->text, at);
            if (same < step->size) return open_hole_at(form, step->from + same);
        }
        at += step->size;
        if (!step->hole) break;
        Constant constant = read_hole(path, step->hole, earlier, at);
        earlier = at;
        if (UNLIKELY(constant.size == 0)) return FORM_DIFFERS;
        if (UNLIKELY(constant.cell == NO_CELL)) return FORM_NO_MEMORY;
        cells[step->hole->cell] = constant.cell;
        at += constant.size;
    }
    if (UNLIKELY(!byte_is_blank(text[at]))) return FORM_DIFFERS;
    *place = at + 1;
    return FORM_FITS;
}

/* Reads the clauses from `*place` on that have the form, up to the first that has not. */
static __attribute__((noinline)) FormOutcome read_clauses(Form *form, FastPath *path, size_t *place) {
    Cells *cells = &path->batch->cells;
    const size_t length = form->entry.length;
    for (size_t at = *place;;) {
        size_t start = cells->count, offset = *place = at = next_clause(path, at);
        if (!array_reserve(cells, length + 1)) return FORM_NO_MEMORY;
        Cell *clause = cells->items + start;
        const Cell *model = cells->items + form->entry.start;
        /* Two at a time, since a call would cost more than a short clause. */
        for (size_t i = 0; i < length; i += 2) memmove(clause + i, model + i, 2 * sizeof(Cell));
        FormOutcome outcome = fill_holes(form, path, &at, clause);
        if (UNLIKELY(outcome == FORM_HAS_NEW_HOLE)) continue;
        if (UNLIKELY(outcome != FORM_FITS)) return outcome;
        cells->count = start + length;
        if (!add_plain_entry(path, &form->variables, start, offset)) return FORM_NO_MEMORY;
    }
}

bool forms_read(FormBook *book, FastPath *path, const char **at) {
    unsigned count = LESSER(book->learned, (unsigned)MAX_FORMS);
    size_t place = (size_t)(*at - path->text.bytes);
    for (unsigned tried = 0; tried < count; tried++, book->latest = (book->latest + 1) % count) {
        size_t before = path->batch->entries.count;
        if (read_clauses(&book->items[book->latest], path, &place) == FORM_NO_MEMORY) return false;
        size_t read = path->batch->entries.count - before;
        book->credit = (int)LESSER((size_t)book->credit + read, (size_t)MOST_CREDIT);
        if (read) tried = 0;
    }
    book->credit = book->credit < MISS_COST ? -RESTED_TERMS : book->credit - MISS_COST;
    *at = path->text.bytes + place;
    return true;
}
