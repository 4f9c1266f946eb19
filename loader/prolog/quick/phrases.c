#include "loader/prolog/quick/phrases.h"

#include "loader/prolog/characters.h"

enum {
    SLOT_BITS = 12,
    PHRASE_BYTES = 15, /* a longer phrase is cut to this, which does no harm after a full stop */
    /* A full stop takes this off the depth, so that one test ends the loop and one more checks the brackets. */
    STOP_DEPTH = 2 * MAX_PHRASED_CELLS,
    NEVER_SEEN = 0, /* places among the serials, for what has no name */
    NEVER_READ = 1,
    FIRST_NAME = 2,
    FREE_FAILURES = 8,
    CLAUSES_PER_FAILURE = 8,
    CELLS_PER_NAME = 8
};

typedef struct {
    uint64_t low, high; /* the text, with its size in the last byte; zeros in a free slot */
} PhraseKey;

struct Phrase {
    PhraseKey key;
    Cell cell;           /* a functor's has no arity yet, and a variable's no number */
    int16_t step;        /* in depth */
    uint16_t name;       /* a place among the serials */
    uint8_t is_variable; /* 0 or 1 */
    uint8_t name_size;   /* of a variable; 0 for _ */
    uint8_t stop_end;    /* the bytes up to and including the full stop */
    uint8_t is_unnamed;  /* 0 or 1 */
};

void phrases_free(PhraseBook *book) { memory_free(book->slots); }

bool phrases_suit(const ClauseBatch *batch) {
    size_t changes = 0;
    for (size_t i = 1; i < batch->entries.count; i++)
        changes += batch->entries.items[i].length != batch->entries.items[i - 1].length;
    return 2 * changes > batch->entries.count && batch->names.count * CELLS_PER_NAME < batch->cells.count;
}

bool phrases_open(PhraseBook *book, Text text, const uint64_t *words, ClauseBatch *batch, ClauseVariables *variables) {
    Phrase *slots = book->slots ? book->slots : memory_allocate(1 << SLOT_BITS, sizeof(Phrase));
    *book = (PhraseBook){.text = text, .words = words, .batch = batch, .slots = slots, .serial = 1};
    book->is_open = slots && array_reserve(&variables->names, MAX_PHRASED_CELLS);
    if (book->is_open) memset(slots, 0, sizeof(Phrase) << SLOT_BITS);
    return book->is_open;
}

static inline PhraseKey key_of(const char *bytes, size_t size) {
    PhraseKey key;
    text_words(bytes, size, &key.low, &key.high);
    key.high |= (uint64_t)size << 56;
    return key;
}

static inline bool has_key(const Phrase *slot, PhraseKey key) {
    return ((slot->key.low ^ key.low) | (slot->key.high ^ key.high)) == 0;
}

static inline size_t home_slot(PhraseKey key) {
    return (key.low + (key.high << 8)) * UINT64_C(0x9e3779b97f4a7c15) >> (64 - SLOT_BITS);
}

/* The slot that has the key, or else the free one for it. */
static Phrase *slot_for(const PhraseBook *book, PhraseKey key) {
    size_t at = home_slot(key);
    while (book->slots[at].key.high && !has_key(&book->slots[at], key)) at = (at + 1) % (1 << SLOT_BITS);
    return &book->slots[at];
}

/* ---- Learning a phrase ---- */

/* Sets the step for what follows the word. False unless that is an opening bracket, or closing ones and then a comma or
 * a full stop. */
static bool read_punctuation(Text text, size_t at, Phrase *phrase) {
    bool opens = at < text.size && text.bytes[at] == '(';
    for (phrase->step = opens; at < text.size && text.bytes[at] == ')'; at++) phrase->step--;
    if (at + 1 < text.size && text.bytes[at] == '.') {
        phrase->step -= STOP_DEPTH;
        phrase->stop_end = (uint8_t)(at + 1);
        return byte_is_blank(text.bytes[at + 1]);
    }
    if (at == text.size || text.size == PHRASE_BYTES || !(opens || text.bytes[at] == ',')) return false;
    for (at++; at < text.size && byte_is_blank(text.bytes[at]);) at++;
    return at == text.size;
}

/* The name alone is a key too, which no phrase has, so that all phrases of a variable share its place. */
static void name_variable(PhraseBook *book, Text word, Phrase *phrase) {
    phrase->is_variable = 1;
    if (text_is(word, "_")) return;
    PhraseKey key = key_of(word.bytes, word.size);
    Phrase *slot = slot_for(book, key);
    if (!slot->key.high) *slot = (Phrase){.key = key, .name = (uint16_t)(FIRST_NAME + book->count++)};
    phrase->name = slot->name;
    phrase->name_size = (uint8_t)word.size;
    phrase->is_unnamed = 0;
}

static bool read_word(PhraseBook *book, Text word, Phrase *phrase) {
    bool opens = phrase->step > 0;
    if (byte_is_lower(word.bytes[0])) {
        Symbol name = batch_name(book->batch, word.bytes, word.size);
        phrase->cell = opens ? CELL_FUNCTOR(name, 0) : cell_atom(name);
        return name != NO_SYMBOL;
    }
    if (opens) return false;
    if (!byte_is_digit(word.bytes[0])) {
        name_variable(book, word, phrase);
        return true;
    }
    int64_t value = 0;
    for (size_t i = 0; i < word.size; i++) {
        if (!byte_is_digit(word.bytes[i])) return false;
        value = 10 * value + (word.bytes[i] - '0');
    }
    phrase->cell = cell_integer(value);
    return true;
}

/* A bit for each byte from `at` on, 56 at least. */
static inline uint64_t word_bits(const uint64_t *words, size_t at) {
    uint64_t window;
    memcpy(&window, (const char *)words + at / 8, sizeof window);
    return window >> at % 8;
}

/* NULL if it is no phrase of a plain term, or there is no room for it. */
static __attribute__((noinline)) const Phrase *find_or_learn(PhraseBook *book, size_t at, size_t size) {
    Text text = {book->text.bytes + at, size};
    Phrase phrase = {.key = key_of(text.bytes, size), .name = NEVER_SEEN, .is_unnamed = 1};
    Phrase *slot = slot_for(book, phrase.key);
    if (slot->key.high) return slot;
    Text word = {text.bytes, lowest_bit(~word_bits(book->words, at) | UINT64_C(1) << size)};
    if (!word.size || book->count + 2 > MAX_PHRASES) return NULL;
    if (!read_punctuation(text, word.size, &phrase) || !read_word(book, word, &phrase)) return NULL;
    book->count++;
    slot = slot_for(book, phrase.key);
    *slot = phrase;
    return slot;
}

/* ---- Reading ---- */

static inline Cell *read_clause(PhraseBook *book, size_t *place, Cell *out, ClauseVariables *variables) {
    Cell top = 0, *functors[MAX_PHRASED_CELLS + 1];
    const Cell *out_end = out + MAX_PHRASED_CELLS;
    const char *text = book->text.bytes;
    const uint64_t *words = book->words;
    const Phrase *slots = book->slots, *phrase;
    Text *names = variables->names.items;
    uint32_t first = book->serial, count = 0;
    size_t at = *place, size = 0;
    ptrdiff_t depth = 0;
    functors[0] = &top;
    do {
        uint64_t bits = word_bits(words, at += size);
        size = lowest_bit((bits & (bits + 1)) | 1 << PHRASE_BYTES);
        PhraseKey key = key_of(text + at, size);
        phrase = &slots[home_slot(key)];
        if (UNLIKELY(!has_key(phrase, key)) && !(phrase = find_or_learn(book, at, size))) break;
        /* A constant goes through the motions of a new variable, and keeps none of it. */
        uint32_t number = LESSER(book->serials[phrase->name] - first, count);
        book->serials[phrase->name + phrase->is_unnamed] = first + number;
        names[count] = (Text){text + at, phrase->name_size};
        count += (number == count) & phrase->is_variable;
        *functors[depth] += CELL_FUNCTOR(0, 1) - CELL_FUNCTOR(0, 0);
        functors[depth + 1] = out;
        depth += phrase->step;
        *out++ = phrase->cell + (Cell)number * phrase->is_variable;
    } while (depth > 0 && out < out_end);
    book->serial = first + count;
    if (UNLIKELY(!phrase || depth != -STOP_DEPTH)) return NULL;
    variables->names.count = count;
    *place = at + phrase->stop_end;
    return out;
}

Cell *phrases_read_clause(PhraseBook *book, size_t *at, Cell *cells, ClauseVariables *variables) {
    Cell *end = read_clause(book, at, cells, variables);
    if (UNLIKELY(!end))
        book->is_open = ++book->failures < FREE_FAILURES + book->batch->entries.count / CLAUSES_PER_FAILURE;
    return end;
}
