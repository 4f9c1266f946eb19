#include "engine/prolog/library/text.h"

int32_t character_code(const Symbols *symbols, Word word) {
    if ((cell_tag(word) != TAG_ATOM && !cell_is_box(word, BOX_STRING)) || word == CELL_NIL) return -1;
    Text text = cell_text(symbols, word);
    int32_t code = text.size ? text_take_character(&text) : -1;
    return text.size ? -1 : code;
}
