/* Follows Turtle's strings, byte by byte. serd takes the byte after a lone quote in a long string as it stands, so it
 * misreads an escape there; the reader escapes such a quote on serd's behalf. */
#pragma once

#include <stdbool.h>

typedef enum { AMONG_TERMS, IN_COMMENT, IN_IRI, IN_OPENING_QUOTES, IN_SHORT_STRING, IN_LONG_STRING } QuotingPlace;

/* All zeros at the start of a text. */
typedef struct {
    QuotingPlace place;
    char quote;
    unsigned run; /* of quotes just seen */
    bool is_escaped;
} Quoting;

/* Takes the next byte, and returns whether it is the first of a run of quotes inside a long string. */
bool quoting_step(Quoting *quoting, char byte);
