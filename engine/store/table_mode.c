#include "engine/store/table_mode.h"

static bool is_below(Cell cell, uint32_t bound) { return cell >= cell_integer(0) && cell < cell_integer(bound); }

TableMode table_mode_of(const Declaration *declaration) {
    const Cell *detail = declaration->detail;
    if (declaration->kind != DECLARE_TABLE || declaration->detail_count != 3 ||
        !is_below(detail[0], cell_arity(declaration->subject)) || !is_below(detail[1], KEEP_KINDS) ||
        cell_tag(detail[2]) != TAG_ATOM)
        return (TableMode){KEEP_ALL, 0, CELL_NIL};
    return (TableMode){(KeepKind)cell_integer_value(detail[1]), (uint32_t)cell_integer_value(detail[0]), detail[2]};
}

TableMode database_table_mode(const Database *database, Cell functor) {
    size_t count;
    const Declaration *declarations = database_declarations(database, &count);
    while (count-- > 0)
        if (declarations[count].kind == DECLARE_TABLE && declarations[count].subject == functor)
            return table_mode_of(&declarations[count]);
    return (TableMode){KEEP_ALL, 0, CELL_NIL};
}
