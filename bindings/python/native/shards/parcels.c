/* A parcel is a table as bytes, in which a shard's answers travel to the client. It holds each atom's text once, and
 * columns of numbers, so no Python object is made until all parcels have been joined into one table.
 *
 * After its header come the atoms' lengths and texts. Then each column has a header, its forms unless they are all one,
 * its values, and its other terms. */
#include "shards.h"

#include <stdlib.h>

enum { TEXT_GROUP = 256 };

typedef struct {
    uint64_t row_count, atom_count, text_bytes;
} ParcelHeader;

typedef struct {
    uint64_t atom_count, node_count;
    uint32_t form_set, value_bytes; /* 1, 4 or 8 */
} ParcelColumn;

static bool is_of_one_form(unsigned form_set) { return (form_set & (form_set - 1)) == 0; }

/* ---- Packing ---- */

/* Room for `size` more bytes, which the caller fills. */
static char *extend(Buffer *buffer, size_t size) {
    if (!reserve(&buffer->bytes, &buffer->capacity, buffer->size + size + 1, 1)) return (char *)PyErr_NoMemory();
    buffer->size += size;
    return buffer->bytes + buffer->size - size;
}

static bool put_bytes(Buffer *buffer, const void *bytes, size_t size) {
    return buffer_write(buffer, bytes, size) || PyErr_NoMemory();
}

static bool pack_atoms(Buffer *out, const NativeTable *table, const AtomDictionary *dictionary) {
    if (!extend(out, sizeof(ParcelHeader) + dictionary->count * sizeof(uint32_t))) return false;
    size_t text_start = out->size;
    for (size_t first = 0; first < dictionary->count; first += TEXT_GROUP) {
        fdx_term atoms[TEXT_GROUP];
        size_t count = Py_MIN(dictionary->count - first, TEXT_GROUP);
        if (!dictionary_get_atoms(table, dictionary, first, count, atoms)) return false;
        for (size_t i = 0; i < count; i++) {
            memcpy(out->bytes + sizeof(ParcelHeader) + (first + i) * sizeof(uint32_t), &atoms[i].length,
                   sizeof(uint32_t));
            if (!put_bytes(out, atoms[i].text, atoms[i].length)) return false;
        }
    }
    memcpy(out->bytes, &(ParcelHeader){table->row_count, dictionary->count, out->size - text_start},
           sizeof(ParcelHeader));
    return true;
}

static uint32_t bytes_for_value(const NativeColumn *column, size_t row_count) {
    uint64_t bits = 0;
    for (size_t row = 0; row < row_count; row++) bits |= column->values[row].atom;
    return bits <= UINT8_MAX ? 1 : bits <= UINT32_MAX ? 4 : 8;
}

static void narrow_values(char *out, const Value *values, size_t count, uint32_t width) {
    for (size_t i = 0; width == 1 && i < count; i++) out[i] = (char)values[i].atom;
    for (size_t i = 0; width == 4 && i < count; i++) memcpy(out + 4 * i, &(uint32_t){(uint32_t)values[i].atom}, 4);
    if (width == 8) memcpy(out, values, 8 * count);
}

static bool pack_column(Buffer *out, const NativeTable *table, NativeColumn *column) {
    size_t rows = table->row_count;
    const NativeNodes *terms = &column->terms;
    for (size_t row = 0; terms->count && row < rows; row++)
        if (column->forms[row] == FORM_TERM) column->values[row].atom = 0;
    ParcelColumn header = {column->atom_count, terms->count, column->form_set, bytes_for_value(column, rows)};
    if (!put_bytes(out, &header, sizeof header)) return false;
    if (!is_of_one_form(column->form_set) && !put_bytes(out, column->forms, rows)) return false;
    char *values = extend(out, rows * header.value_bytes);
    if (!values || !get_atom_texts(table, terms->items, terms->count)) return false;
    narrow_values(values, column->values, rows, header.value_bytes);
    for (size_t at = 0; at < terms->count; at = (size_t)(fdx_term_end(terms->items + at) - terms->items))
        if (!pack_term(out, terms->items + at)) return PyErr_NoMemory();
    return true;
}

static PyObject *table_pack(PyObject *Py_UNUSED(module), PyObject *capsule) {
    NativeTable *table;
    if (!to_table(capsule, &table)) return NULL;
    for (size_t i = 0; i < table->column_count; i++)
        if (!table_column(table, (Py_ssize_t)i)) return NULL;
    table->is_spent = true;
    Buffer out = {0};
    AtomDictionary dictionary = {0};
    bool is_ok = table_list_atoms(table, &dictionary) && pack_atoms(&out, table, &dictionary);
    dictionary_free(&dictionary);
    for (size_t i = 0; is_ok && table->row_count && i < table->column_count; i++) {
        is_ok = pack_column(&out, table, &table->columns[i]);
        column_give_up(&table->columns[i]);
    }
    return buffer_take_bytes(&out, is_ok);
}

/* ---- Joining ---- */

typedef struct {
    PackedBytes bytes; /* what is still to be read */
    ParcelHeader header;
    size_t first_symbol;
    PackedBytes goals; /* for a batch, the number in all of it of each of its own goals, in 64 bits */
} Parcel;

static bool refuse_parcel(void) { return PyErr_Format(PyExc_ValueError, "a shard's answers arrived damaged"); }

static const char *take_bytes(PackedBytes *packed, size_t size) {
    if (size > (size_t)(packed->end - packed->at)) {
        refuse_parcel();
        return NULL;
    }
    packed->at += size;
    return packed->at - size;
}

static bool read_header(Parcel *parcel) {
    const char *header = take_bytes(&parcel->bytes, sizeof parcel->header);
    return header && memcpy(&parcel->header, header, sizeof parcel->header);
}

static PyObject *packed_rows(PyObject *Py_UNUSED(module), PyObject *bytes) {
    Parcel parcel = {0};
    Py_ssize_t size;
    if (!PyArg_Parse(bytes, "y#", &parcel.bytes.at, &size)) return NULL;
    parcel.bytes.end = parcel.bytes.at + size;
    return read_header(&parcel) ? PyLong_FromUnsignedLongLong(parcel.header.row_count) : NULL;
}

static bool open_parcel(PyObject *pair, Parcel *parcel) {
    Py_ssize_t size, goal_bytes;
    if (!PyArg_ParseTuple(pair, "y#z#", &parcel->bytes.at, &size, &parcel->goals.at, &goal_bytes)) return false;
    parcel->bytes.end = parcel->bytes.at + size;
    if (parcel->goals.at) parcel->goals.end = parcel->goals.at + goal_bytes;
    return read_header(parcel);
}

static bool add_texts(AtomTexts *texts, Parcel *parcel) {
    const char *lengths = take_bytes(&parcel->bytes, parcel->header.atom_count * sizeof(uint32_t));
    const char *bytes = lengths ? take_bytes(&parcel->bytes, parcel->header.text_bytes) : NULL;
    if (!bytes) return false;
    size_t start = texts->ends[parcel->first_symbol - 1], end = start;
    memcpy(texts->bytes + start, bytes, parcel->header.text_bytes);
    for (size_t i = 0; i < parcel->header.atom_count; i++) {
        uint32_t length;
        memcpy(&length, lengths + i * sizeof length, sizeof length);
        texts->ends[parcel->first_symbol + i] = end += length;
    }
    return end - start == parcel->header.text_bytes || refuse_parcel();
}

/* An empty table that has the atoms of all parcels. One that is in several gets a symbol for each. */
static PyObject *table_for(Parcel *parcels, size_t count, size_t width, NativeTable **table) {
    size_t symbol_count = 1, text_bytes = 0;
    for (Parcel *parcel = parcels; parcel < parcels + count; parcel++) {
        parcel->first_symbol = symbol_count;
        symbol_count += parcel->header.atom_count;
        text_bytes += parcel->header.text_bytes;
    }
    if (symbol_count > UINT32_MAX) return PyErr_Format(PyExc_MemoryError, "the answers have over 4 billion atoms");
    AtomTexts *texts;
    PyObject *owner = atom_texts_create(symbol_count, text_bytes, &texts);
    for (size_t i = 0; owner && i < count; i++)
        if (!add_texts(texts, &parcels[i])) Py_CLEAR(owner);
    PyObject *capsule = owner ? table_create(owner, width, table) : NULL;
    if (capsule) (*table)->highest_symbol = (uint32_t)(symbol_count - 1);
    Py_XDECREF(owner);
    return capsule;
}

static void widen_values(Value *values, const char *bytes, size_t count, uint32_t width) {
    for (size_t i = 0; width == 1 && i < count; i++) values[i].atom = (uint8_t)bytes[i];
    for (size_t i = 0; width == 4 && i < count; i++) {
        uint32_t value;
        memcpy(&value, bytes + 4 * i, 4);
        values[i].atom = value;
    }
    if (width == 8) memcpy(values, bytes, 8 * count);
}

static bool unpack_column(Parcel *parcel, NativeColumn *column, size_t first_row) {
    size_t rows = parcel->header.row_count;
    ParcelColumn header;
    const char *bytes = take_bytes(&parcel->bytes, sizeof header);
    if (!bytes) return false;
    memcpy(&header, bytes, sizeof header);
    uint8_t *forms = column->forms + first_row;
    Value *values = column->values + first_row;
    if (header.form_set && is_of_one_form(header.form_set))
        memset(forms, __builtin_ctz(header.form_set), rows);
    else if ((bytes = take_bytes(&parcel->bytes, rows)))
        memcpy(forms, bytes, rows);
    if (!bytes || !(bytes = take_bytes(&parcel->bytes, rows * header.value_bytes))) return false;
    widen_values(values, bytes, rows, header.value_bytes);
    for (size_t row = 0, first = parcel->first_symbol; header.atom_count && row < rows; row++)
        values[row].atom += forms[row] == FORM_SYMBOL ? first : 0;
    column->form_set |= header.form_set;
    column->atom_count += header.atom_count;
    for (size_t i = 0; i < header.node_count; i++) {
        fdx_term node;
        if (!unpack_node(&parcel->bytes, &node)) return refuse_parcel();
        if (!nodes_push(&column->terms, node)) return PyErr_NoMemory();
    }
    return true;
}

static bool renumber_goals(Parcel *parcel, Value *numbers) {
    size_t goal_count = (size_t)(parcel->goals.end - parcel->goals.at) / sizeof(Value);
    for (Value *number = numbers; number < numbers + parcel->header.row_count; number++) {
        if (number->atom >= goal_count) return refuse_parcel();
        memcpy(number, parcel->goals.at + number->atom * sizeof(Value), sizeof(Value));
    }
    return true;
}

static bool unpack_rows(NativeTable *table, Parcel *parcels, size_t count) {
    size_t row_count = 0;
    for (size_t i = 0; i < count; i++) row_count += parcels[i].header.row_count;
    if (!table_reserve(table, row_count)) return PyErr_NoMemory();
    for (Parcel *parcel = parcels; parcel < parcels + count; table->row_count += parcel++->header.row_count) {
        if (parcel->header.row_count == 0) continue;
        for (size_t i = 0; i < table->column_count; i++)
            if (!unpack_column(parcel, &table->columns[i], table->row_count)) return false;
        if (parcel->goals.at && !renumber_goals(parcel, table->columns[0].values + table->row_count)) return false;
    }
    return true;
}

static PyObject *table_join(PyObject *Py_UNUSED(module), PyObject *arguments) {
    PyObject *list;
    Py_ssize_t width, goal_count;
    unsigned long long limit;
    if (!PyArg_ParseTuple(arguments, "O!nnK", &PyList_Type, &list, &width, &goal_count, &limit)) return NULL;
    size_t count = (size_t)PyList_Size(list), opened = 0;
    Parcel *parcels = calloc(count + 1, sizeof *parcels);
    if (!parcels) return PyErr_NoMemory();
    while (opened < count && open_parcel(PyList_GetItem(list, (Py_ssize_t)opened), &parcels[opened])) opened++;
    NativeTable *table = NULL;
    PyObject *capsule = opened == count ? table_for(parcels, count, (size_t)width, &table) : NULL;
    bool is_ok = capsule && unpack_rows(table, parcels, count) &&
                 (table_order_by_goal(table, (size_t)goal_count, limit ? limit : SIZE_MAX) || PyErr_NoMemory());
    free(parcels);
    return table_with_size(capsule, table, is_ok);
}

PyMethodDef parcel_functions[] = {{"table_pack", table_pack, METH_O, NULL},
                                  {"packed_rows", packed_rows, METH_O, NULL},
                                  {"table_join", table_join, METH_VARARGS, NULL},
                                  {0}};
