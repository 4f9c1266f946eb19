/* Places in a text are counted in characters, and finding one in UTF-8 means reading all that comes before. So the
 * long texts that were used last keep their length, and the offset of every so many characters. */
#pragma once

#include "engine/base/budget.h"
#include "engine/term/symbols.h"

/* A text in which any character can be found at once. */
typedef struct {
    Text text;
    size_t length;
    const uint32_t *offsets; /* NULL if it is short, or each character is a byte */
} CountedText;

typedef struct {
    Symbol symbol; /* 0 for none */
    CountedText counted;
    Rows offsets;
} LongText;

typedef struct {
    LongText texts[8];
    unsigned next;
} LongTexts;

CountedText counted_text(Text text);

/* The same for the text of a symbol. It lasts until the next call. False if memory runs out. */
bool long_texts_count(LongTexts *texts, Budget *budget, Symbol symbol, Text text, CountedText *counted);

/* What follows the first `count` characters. */
Text counted_text_after(const CountedText *counted, size_t count);

/* Forgets the symbols from `first` on. */
void long_texts_forget(LongTexts *texts, Symbol first);
void long_texts_free(LongTexts *texts);
