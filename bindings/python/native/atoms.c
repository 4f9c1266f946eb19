/* Turns a table's atoms into strs. Taken row by row, each would cost several cache misses: for its text, for its str,
 * and for that str's reference count. So the different symbols are sorted by a bitmap, and each str is made once, in
 * the order of the file, and given all of its references while it is still in the cache. */
#include "native.h"

#include <stdlib.h>

/* With more words of bitmap than this for each atom, repeats are too rare to pay for finding them. */
enum { MOST_WORDS_FOR_ATOM = 4, FEWEST_ATOMS_TO_SORT = 16, TEXT_GROUP = 256 };

typedef struct {
    uint64_t symbols;
    size_t earlier; /* symbols in the words before */
} AtomWord;

typedef struct {
    uint32_t *symbols;
    uint32_t *uses;
    size_t count;
} AtomDictionary;

static bool dictionary_init(AtomDictionary *dictionary, size_t count) {
    *dictionary = (AtomDictionary){calloc(count + 1, sizeof(uint32_t)), calloc(count + 1, sizeof(uint32_t)), count};
    advise_large(dictionary->uses, count * sizeof(uint32_t));
    return dictionary->symbols && dictionary->uses;
}

static size_t rows_to_visit(const NativeTable *table, const NativeColumn *column) {
    return column->form_set & 1U << FORM_SYMBOL ? table->row_count : 0;
}

static bool list_as_they_come(NativeTable *table, size_t atom_count, AtomDictionary *dictionary) {
    if (!dictionary_init(dictionary, atom_count)) return false;
    size_t place = 0;
    for (NativeColumn *column = table->columns; column < table->columns + table->column_count; column++)
        for (size_t row = 0; row < rows_to_visit(table, column); row++) {
            if (column->forms[row] != FORM_SYMBOL) continue;
            dictionary->symbols[place] = (uint32_t)column->values[row].atom;
            dictionary->uses[place] = 1;
            column->values[row].atom = place++;
        }
    return true;
}

static void mark_symbols(const NativeColumn *column, size_t row_count, AtomWord *words) {
    for (size_t row = 0; row < row_count; row++)
        if (column->forms[row] == FORM_SYMBOL)
            words[column->values[row].atom / 64].symbols |= UINT64_C(1) << column->values[row].atom % 64;
}

static void rank_symbols(NativeColumn *column, size_t row_count, const AtomWord *words, uint32_t *uses) {
    for (size_t row = 0; row < row_count; row++) {
        if (column->forms[row] != FORM_SYMBOL) continue;
        uint64_t symbol = column->values[row].atom;
        AtomWord word = words[symbol / 64];
        uint64_t lower = word.symbols & ((UINT64_C(1) << symbol % 64) - 1);
        column->values[row].atom = word.earlier + (size_t)__builtin_popcountll(lower);
    }
    /* Apart from the ranking, so that many of these misses are under way at once. */
    for (size_t row = 0; row < row_count; row++)
        if (column->forms[row] == FORM_SYMBOL) uses[column->values[row].atom]++;
}

static bool list_in_order(NativeTable *table, size_t word_count, AtomDictionary *dictionary) {
    NativeColumn *end = table->columns + table->column_count;
    AtomWord *words = calloc(word_count, sizeof *words);
    if (!words) return false;
    for (NativeColumn *column = table->columns; column < end; column++)
        mark_symbols(column, rows_to_visit(table, column), words);
    size_t count = 0;
    for (size_t i = 0; i < word_count; count += (size_t)__builtin_popcountll(words[i++].symbols))
        words[i].earlier = count;
    bool is_ok = dictionary_init(dictionary, count);
    for (size_t i = 0, place = 0; is_ok && i < word_count; i++)
        for (uint64_t rest = words[i].symbols; rest; rest &= rest - 1)
            dictionary->symbols[place++] = (uint32_t)(64 * i) + (uint32_t)__builtin_ctzll(rest);
    for (NativeColumn *column = table->columns; is_ok && column < end; column++)
        rank_symbols(column, rows_to_visit(table, column), words, dictionary->uses);
    free(words);
    return is_ok;
}

bool get_atom_texts(fdx_db *db, fdx_term *nodes, size_t count) {
    if (!db || count == 0) return true;
    NativeCall call;
    call_init(&call);
    return call_check(&call, fdx_get_texts(db, nodes, count, &call.error));
}

/* Returns how many it made, which is all unless it has raised. */
static size_t make_strs(fdx_db *db, const AtomDictionary *dictionary, PyObject **strs) {
    for (size_t first = 0; first < dictionary->count; first += TEXT_GROUP) {
        fdx_term atoms[TEXT_GROUP];
        size_t count = Py_MIN(dictionary->count - first, TEXT_GROUP);
        for (size_t i = 0; i < count; i++)
            atoms[i] = (fdx_term){.kind = FDX_ATOM, .symbol = dictionary->symbols[first + i]};
        if (!get_atom_texts(db, atoms, count)) return first;
        for (size_t i = 0; i < count; i++) {
            PyObject *str = strs[first + i] = PyUnicode_DecodeUTF8(atoms[i].text, atoms[i].length, NULL);
            if (!str) return first + i;
            for (size_t use = 1; use < dictionary->uses[first + i]; use++) Py_INCREF(str);
        }
    }
    return dictionary->count;
}

PyObject **table_make_atoms(NativeTable *table, size_t atom_count) {
    AtomDictionary dictionary = {0};
    size_t word_count = table->highest_symbol / 64 + 1;
    bool sorts = atom_count >= FEWEST_ATOMS_TO_SORT && atom_count <= UINT32_MAX &&
                 word_count <= MOST_WORDS_FOR_ATOM * atom_count;
    bool is_listed =
        sorts ? list_in_order(table, word_count, &dictionary) : list_as_they_come(table, atom_count, &dictionary);
    PyObject **strs = is_listed ? calloc(dictionary.count + 1, sizeof *strs) : NULL;
    advise_large(strs, dictionary.count * sizeof *strs);
    size_t made = strs ? make_strs(table->db, &dictionary, strs) : 0;
    if (!strs) PyErr_NoMemory();
    if (made < dictionary.count) {
        for (size_t i = 0; i < made; i++)
            for (size_t use = 0; use < dictionary.uses[i]; use++) Py_DECREF(strs[i]);
        free(strs);
        strs = NULL;
    }
    free(dictionary.symbols);
    free(dictionary.uses);
    return strs;
}
