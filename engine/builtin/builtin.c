#include "engine/builtin/builtin.h"

enum {
    SHARDS = BUILTIN_SUITS_SHARDS,
    PURE = BUILTIN_IS_PURE | SHARDS,
    TESTS = BUILTIN_ONLY_TESTS,
    RAISES = BUILTIN_MAY_RAISE,
    LOOPS = BUILTIN_MAY_LOOP,
    RESERVED = BUILTIN_IS_RESERVED
};

static const Builtin BUILTINS[] = {
#define ROW(id, name, arity, properties, goals, how) {BUILTIN_##id, name, arity, properties, goals},
#include "engine/builtin/rows.h"
#undef ROW
};

const Builtin *builtin_at(BuiltinId id) { return &BUILTINS[id]; }

static bool is_named(const Builtin *builtin, Text name, uint32_t arity) {
    return builtin->arity == arity && name.size && builtin->name[0] == name.bytes[0] && text_is(name, builtin->name);
}

const Builtin *builtin_find(Text name, uint32_t arity) {
    for (size_t i = 0; i < COUNT_OF(BUILTINS); i++)
        if (is_named(&BUILTINS[i], name, arity)) return &BUILTINS[i];
    return NULL;
}

const Builtin *builtin_of_functor(const Symbols *symbols, Cell functor) {
    return cell_is_callable(functor) ? builtin_find(cell_text(symbols, functor), cell_arity(functor)) : NULL;
}

/* A loader asks for every predicate, so this looks only at the first rows. */
bool builtin_is_reserved(Text name, uint32_t arity) {
    for (const Builtin *builtin = BUILTINS; builtin_has(builtin, BUILTIN_IS_RESERVED); builtin++)
        if (is_named(builtin, name, arity)) return true;
    return false;
}
