/* Turns a table's atoms into strs. Taken row by row, each would cost several cache misses: for its text, for its str,
 * and for that str's reference count. So the different symbols are sorted by a bitmap, and each str is made once, in
 * the order of the file, and given all of its references while it is still in the cache. */
#include "native.h"

#include <stdlib.h>

/* With more words of bitmap than this for each atom, repeats are too rare to pay for finding them. */
enum { MOST_WORDS_FOR_ATOM = 4, FEWEST_ATOMS_TO_SORT = 16, TEXT_GROUP = 256 };

static const char TEXTS[] = "factdex.AtomTexts";

typedef struct {
    uint64_t symbols;
    size_t earlier; /* symbols in the words before */
} AtomWord;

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

bool table_list_atoms(NativeTable *table, AtomDictionary *dictionary) {
    size_t word_count = table->highest_symbol / 64 + 1, atom_count = 0;
    for (size_t i = 0; i < table->column_count; i++) atom_count += table->columns[i].atom_count;
    bool sorts = atom_count >= FEWEST_ATOMS_TO_SORT && atom_count <= UINT32_MAX &&
                 word_count <= MOST_WORDS_FOR_ATOM * atom_count;
    return (sorts ? list_in_order(table, word_count, dictionary) : list_as_they_come(table, atom_count, dictionary)) ||
           PyErr_NoMemory();
}

void dictionary_free(AtomDictionary *dictionary) {
    free(dictionary->symbols);
    free(dictionary->uses);
}

/* ---- Texts ---- */

static void release_texts(PyObject *capsule) { free(PyCapsule_GetPointer(capsule, TEXTS)); }

PyObject *atom_texts_create(size_t symbol_count, size_t text_bytes, AtomTexts **texts) {
    if (!(*texts = malloc(sizeof **texts + symbol_count * sizeof(size_t) + text_bytes))) return PyErr_NoMemory();
    (*texts)->bytes = (char *)((*texts)->ends + symbol_count);
    (*texts)->ends[0] = 0;
    PyObject *capsule = PyCapsule_New(*texts, TEXTS, release_texts);
    if (!capsule) free(*texts);
    return capsule;
}

const AtomTexts *atom_texts_in(PyObject *capsule) {
    return PyCapsule_IsValid(capsule, TEXTS) ? PyCapsule_GetPointer(capsule, TEXTS) : NULL;
}

static void copy_texts(const AtomTexts *texts, fdx_term *nodes, size_t count) {
    for (fdx_term *node = nodes; node < nodes + count; node++) {
        if (node->kind != FDX_ATOM || node->symbol == 0) continue;
        node->text = texts->bytes + texts->ends[node->symbol - 1];
        node->length = (uint32_t)(texts->ends[node->symbol] - texts->ends[node->symbol - 1]);
        __builtin_prefetch(node->text);
    }
}

bool get_atom_texts(const NativeTable *table, fdx_term *nodes, size_t count) {
    if (table->texts && count) copy_texts(table->texts, nodes, count);
    if (!table->db || count == 0) return true;
    NativeCall call;
    call_init(&call);
    return call_check(&call, fdx_get_texts(table->db, nodes, count, &call.error));
}

bool dictionary_get_atoms(const NativeTable *table, const AtomDictionary *dictionary, size_t first, size_t count,
                          fdx_term *atoms) {
    for (size_t i = 0; i < count; i++)
        atoms[i] = (fdx_term){.kind = FDX_ATOM, .symbol = dictionary->symbols[first + i]};
    return get_atom_texts(table, atoms, count);
}

/* ---- Strs ---- */

/* Returns how many it made, which is all unless it has raised. */
static size_t make_strs(const NativeTable *table, const AtomDictionary *dictionary, PyObject **strs) {
    for (size_t first = 0; first < dictionary->count; first += TEXT_GROUP) {
        fdx_term atoms[TEXT_GROUP];
        size_t count = Py_MIN(dictionary->count - first, TEXT_GROUP);
        if (!dictionary_get_atoms(table, dictionary, first, count, atoms)) return first;
        for (size_t i = 0; i < count; i++) {
            PyObject *str = strs[first + i] = PyUnicode_DecodeUTF8(atoms[i].text, atoms[i].length, NULL);
            if (!str) return first + i;
            for (size_t use = 1; use < dictionary->uses[first + i]; use++) Py_INCREF(str);
        }
    }
    return dictionary->count;
}

PyObject **table_make_atoms(NativeTable *table) {
    AtomDictionary dictionary = {0};
    bool is_listed = table_list_atoms(table, &dictionary);
    PyObject **strs = is_listed ? calloc(dictionary.count + 1, sizeof *strs) : NULL;
    advise_large(strs, dictionary.count * sizeof *strs);
    size_t made = strs ? make_strs(table, &dictionary, strs) : 0;
    if (!strs) PyErr_NoMemory();
    if (made < dictionary.count) {
        for (size_t i = 0; i < made; i++)
            for (size_t use = 0; use < dictionary.uses[i]; use++) Py_DECREF(strs[i]);
        free(strs);
        strs = NULL;
    }
    dictionary_free(&dictionary);
    return strs;
}
