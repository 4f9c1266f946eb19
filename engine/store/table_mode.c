#include "engine/store/table_mode.h"

static bool is_below(Cell cell, uint32_t bound) { return cell >= cell_integer(0) && cell < cell_integer(bound); }

static const TableMode NO_MODE = {.kind = KEEP_ALL, .join = CELL_NIL};

TableMode table_mode_of(const Declaration *declaration) {
    size_t count = declaration->detail_count;
    if (declaration->kind != DECLARE_TABLE || !count || count % DETAILS_PER_MODE) return NO_MODE;
    const Cell *details = declaration->detail;
    for (const Cell *detail = details; detail < details + count; detail += DETAILS_PER_MODE)
        if (!is_below(detail[0], cell_arity(declaration->subject)) || !is_below(detail[1], KEEP_KINDS) ||
            detail[1] == cell_integer(KEEP_ALL) || cell_tag(detail[2]) != TAG_ATOM ||
            (detail > details && detail[0] <= detail[-DETAILS_PER_MODE]))
            return NO_MODE;
    TableMode mode = {KEEP_SEVERAL, 0, CELL_NIL, (uint32_t)(count / DETAILS_PER_MODE), details};
    return mode.count == 1 ? table_mode_at(&mode, 0) : mode;
}

TableMode database_table_mode(const Database *database, Cell functor) {
    const Declaration *declaration = database_declaration(database, DECLARE_TABLE, functor);
    return declaration ? table_mode_of(declaration) : NO_MODE;
}
