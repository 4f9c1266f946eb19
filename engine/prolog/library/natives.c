#include "engine/prolog/library/natives.h"

#include "engine/prolog/offers.h"

#define IN_LINE(control) .variant = (control)
#define NATIVE(name, detail) .native = native_##name, .variant = (detail)
#define SEARCH(name, detail) NATIVE(name, detail), .searches = true
#define LIBRARY 0

static const Implementation IMPLEMENTATIONS[] = {
#define ROW(id, name, arity, properties, goals, how) {how},
#include "engine/builtin/rows.h"
#undef ROW
};

static const struct {
    const char *name;
    uint32_t arity;
    Implementation implementation;
} HELPERS[] = {
#define HELPER(name, arity, how) {name, arity, {how}},
#include "engine/prolog/library/helper_rows.h"
#undef HELPER
};

Implementation implementation_of_builtin(const Builtin *builtin) { return IMPLEMENTATIONS[builtin->id]; }

Implementation implementation_of_helper(Text name, uint32_t arity) {
    for (size_t i = 0; i < COUNT_OF(HELPERS); i++)
        if (HELPERS[i].arity == arity && text_is(name, HELPERS[i].name)) return HELPERS[i].implementation;
    return (Implementation){LIBRARY};
}
