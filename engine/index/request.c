#include "engine/index/request.h"

bool index_request_declare(IndexRequest *request, const Symbols *symbols, const Declaration *declarations,
                           size_t declaration_count, Cells *modes) {
    Cell functor = request->segment->functor;
    const Declaration *mode = NULL;
    modes->count = 0;
    for (size_t i = 0; i < declaration_count; i++) {
        const Declaration *declaration = &declarations[i];
        if (declaration->kind == DECLARE_UNORDERED && !array_push(modes, declaration->subject)) return false;
        if (declaration->subject != functor) continue;
        if (declaration->kind == DECLARE_TABLE && !declaration->detail_count) request->any_order = true;
        if (declaration->kind == DECLARE_MODE && declaration->detail_count == cell_arity(functor)) mode = declaration;
    }
    size_t unordered_count = modes->count;
    for (size_t i = 0; mode && i < mode->detail_count; i++) {
        Text text = cell_tag(mode->detail[i]) == TAG_ATOM ? cell_text(symbols, mode->detail[i]) : text_of("");
        if (!array_push(modes, (Cell)(text_is(text, "+") || text_is(text, "++")))) return false;
    }
    request->unordered = (Unordered){modes->items, unordered_count};
    request->modes = modes->count > unordered_count ? modes->items + unordered_count : NULL;
    return true;
}
