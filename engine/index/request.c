#include "engine/index/request.h"

#include "engine/store/file/declarations.h"

bool index_request_declare(IndexRequest *request, const Symbols *symbols, const DeclarationTable *declarations,
                           Cells *modes) {
    Cell functor = request->segment->functor;
    const Declaration *table = declarations_find(declarations, DECLARE_TABLE, functor);
    const Declaration *mode = declarations_find(declarations, DECLARE_MODE, functor);
    request->any_order |= table && table->detail_count == 0;
    request->unordered = declarations_unordered(declarations);
    modes->count = 0;
    for (size_t i = 0; mode && i < mode->detail_count; i++) {
        Text text = cell_text(symbols, mode->detail[i]);
        if (!array_push(modes, (Cell)(text_is(text, "+") || text_is(text, "++")))) return false;
    }
    request->modes = modes->count ? modes->items : NULL;
    return true;
}
