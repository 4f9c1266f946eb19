#include "engine/prolog/library/long_texts.h"

#include "engine/term/constant_text.h"

enum { SHORT_TEXT_BYTES = 96, CHARACTERS_PER_OFFSET = 32 };

CountedText counted_text(Text text) { return (CountedText){text, text_length(text), NULL}; }

static bool find_offsets(LongText *entry, Budget *budget) {
    Text text = entry->counted.text, rest = text;
    entry->offsets.count = 0;
    if (entry->counted.length == text.size) return true;
    size_t count = entry->counted.length / CHARACTERS_PER_OFFSET + 1;
    if (!budget_reserve(budget, &entry->offsets, count)) return false;
    for (size_t i = 0; i < count; i++, rest = text_after(rest, CHARACTERS_PER_OFFSET))
        entry->offsets.items[i] = (uint32_t)(rest.bytes - text.bytes);
    entry->counted.offsets = entry->offsets.items;
    return true;
}

bool long_texts_count(LongTexts *texts, Budget *budget, Symbol symbol, Text text, CountedText *counted) {
    for (size_t i = 0; text.size > SHORT_TEXT_BYTES && i < COUNT_OF(texts->texts); i++) {
        if (texts->texts[i].symbol != symbol) continue;
        *counted = texts->texts[i].counted;
        return true;
    }
    *counted = counted_text(text);
    if (text.size <= SHORT_TEXT_BYTES) return true;
    LongText *entry = &texts->texts[texts->next++ % COUNT_OF(texts->texts)];
    entry->symbol = 0;
    entry->counted = *counted;
    if (!find_offsets(entry, budget)) return false;
    entry->symbol = symbol;
    *counted = entry->counted;
    return true;
}

Text counted_text_after(const CountedText *counted, size_t count) {
    Text text = counted->text;
    if (count >= counted->length) return (Text){text.bytes + text.size, 0};
    if (counted->length == text.size) return text_skip(text, count);
    if (!counted->offsets) return text_after(text, count);
    size_t offset = counted->offsets[count / CHARACTERS_PER_OFFSET];
    return text_after(text_skip(text, offset), count % CHARACTERS_PER_OFFSET);
}

void long_texts_forget(LongTexts *texts, Symbol first) {
    for (size_t i = 0; i < COUNT_OF(texts->texts); i++)
        if (texts->texts[i].symbol >= first) texts->texts[i].symbol = 0;
}

void long_texts_free(LongTexts *texts) {
    for (size_t i = 0; i < COUNT_OF(texts->texts); i++) array_free(&texts->texts[i].offsets);
    long_texts_forget(texts, 0);
}
