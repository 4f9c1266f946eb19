#include "loader/prolog/operators.h"

enum { FIRST_CAPACITY = 256 };

static const struct {
    unsigned priority;
    const char *type;
    const char *names;
} STANDARD[] = {
    {1200, "xfx", ":- --> =>"},
    {1200, "fx", ":- ?-"},
    {1150, "fx",
     "discontiguous dynamic initialization meta_predicate module_transparent multifile public table "
     "thread_initialization thread_local volatile"},
    {1105, "xfy", "|"},
    {1100, "xfy", ";"},
    {1050, "xfy", "-> *->"},
    {1000, "xfy", ","},
    {900, "fy", "\\+"},
    {800, "xfx", ":="},
    {700, "xfx", "< = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is >:< :<"},
    {600, "xfy", ":"},
    {500, "yfx", "+ - /\\ \\/"},
    {400, "yfx", "* / // << >> div mod rdiv rem xor"},
    {200, "xfx", "**"},
    {200, "xfy", "^"},
    {200, "fy", "- + \\"},
    {1, "fx", "$"},
};

static Text slot_name(const Operators *operators, const OperatorSlot *slot) {
    return (Text){operators->names.items + slot->start, slot->size};
}

/* Operators are short, so the hash reads only three bytes. */
static OperatorSlot *slot_for(const Operators *operators, Text name) {
    const uint8_t *bytes = (const uint8_t *)name.bytes;
    uint64_t sample = name.size;
    if (name.size)
        sample = sample << 24 | (uint64_t)(bytes[0] << 16 | bytes[name.size / 2] << 8 | bytes[name.size - 1]);
    for (size_t at = hash_word(sample) >> 32;; at++) {
        OperatorSlot *slot = &operators->slots[at & (operators->capacity - 1)];
        if (!slot->is_used || text_equal(slot_name(operators, slot), name)) return slot;
    }
}

static bool grow(Operators *operators) {
    Operators old = *operators;
    size_t capacity = GREATER(2 * old.capacity, FIRST_CAPACITY);
    OperatorSlot *slots = memory_zeroed(capacity, sizeof(OperatorSlot));
    if (!slots) return false;
    operators->slots = slots;
    operators->capacity = capacity;
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].is_used) *slot_for(operators, slot_name(operators, &old.slots[i])) = old.slots[i];
    memory_free(old.slots);
    return true;
}

bool operator_of_type(Text type, unsigned priority, Fixity *fixity, Operator *result) {
    if (text_is(type, "fx") || text_is(type, "fy"))
        *fixity = PREFIX;
    else if (text_is(type, "xfx") || text_is(type, "xfy") || text_is(type, "yfx"))
        *fixity = INFIX;
    else if (text_is(type, "xf") || text_is(type, "yf"))
        *fixity = POSTFIX;
    else
        return false;
    *result = (Operator){(uint16_t)priority, (uint16_t)(priority - (type.bytes[0] == 'x')),
                         (uint16_t)(priority - (type.bytes[type.size - 1] == 'x'))};
    return true;
}

static bool define(Operators *operators, Text name, unsigned priority, Text type, bool is_declared) {
    Fixity fixity;
    Operator defined;
    if (!operator_of_type(type, priority, &fixity, &defined)) return true;
    if (operators->count * 3 >= operators->capacity && !grow(operators)) return false;
    OperatorSlot *slot = slot_for(operators, name);
    if (!slot->is_used) {
        size_t start = operators->names.count;
        if (start > UINT32_MAX || !bytes_append(&operators->names, name.bytes, name.size)) return false;
        *slot = (OperatorSlot){.start = (uint32_t)start, .size = (uint32_t)name.size, .is_used = true};
        operators->count++;
        operators->sizes_by_ends[ends_of(name)] |= 1U << name.size % 32;
    }
    slot->meaning.as[fixity] = defined;
    slot->meaning.is_declared = is_declared;
    return true;
}

bool operators_declare(Operators *operators, Text name, unsigned priority, Text type) {
    return define(operators, name, priority, type, true);
}

static bool define_standard(Operators *operators) {
    for (size_t i = 0; i < COUNT_OF(STANDARD); i++)
        for (const char *at = STANDARD[i].names; *at; at += *at == ' ') {
            Text name = {at, strcspn(at, " ")};
            if (!define(operators, name, STANDARD[i].priority, text_of(STANDARD[i].type), false)) return false;
            at += name.size;
        }
    return true;
}

/* Declarations come from a file, so a malformed one is passed over. */
static bool apply(Operators *operators, const Symbols *symbols, const Declaration *declaration) {
    if (declaration->kind != DECLARE_OPERATOR || declaration->detail_count != 2) return true;
    Cell name = declaration->subject, priority = declaration->detail[0], type = declaration->detail[1];
    if (cell_tag(name) != TAG_ATOM || name == CELL_NIL || cell_tag(type) != TAG_ATOM) return true;
    if (priority < cell_integer(0) || priority > cell_integer(MAX_PRIORITY)) return true;
    return operators_declare(operators, cell_text(symbols, name), (unsigned)cell_integer_value(priority),
                             cell_text(symbols, type));
}

Operators *operators_create(const Symbols *symbols, const Declaration *declarations, size_t count) {
    Operators *operators = memory_zeroed(1, sizeof *operators);
    bool made = operators && define_standard(operators);
    for (size_t i = 0; made && i < count; i++) made = apply(operators, symbols, &declarations[i]);
    if (made) return operators;
    operators_destroy(operators);
    return NULL;
}

void operators_destroy(Operators *operators) {
    if (!operators) return;
    memory_free(operators->slots);
    array_free(&operators->names);
    memory_free(operators);
}

const OperatorName *operators_search(const Operators *operators, Text name) {
    const OperatorSlot *slot = slot_for(operators, name);
    return slot->is_used ? &slot->meaning : NULL;
}
