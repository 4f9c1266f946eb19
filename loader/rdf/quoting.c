#include "loader/rdf/quoting.h"

static void step_among_terms(Quoting *quoting, char byte) {
    if (byte == '#') quoting->place = IN_COMMENT;
    if (byte == '<') quoting->place = IN_IRI;
    if (byte == '"' || byte == '\'') *quoting = (Quoting){IN_OPENING_QUOTES, byte, 1, false};
    quoting->is_escaped = byte == '\\';
}

static void step_in_string(Quoting *quoting, char byte) {
    quoting->run = byte == quoting->quote ? quoting->run + 1 : 0;
    quoting->is_escaped = byte == '\\';
    if (quoting->run == (quoting->place == IN_LONG_STRING ? 3 : 1)) quoting->place = AMONG_TERMS;
}

bool quoting_step(Quoting *quoting, char byte) {
    if (quoting->is_escaped) return quoting->is_escaped = false;
    if (quoting->place == IN_OPENING_QUOTES && byte != quoting->quote)
        *quoting = (Quoting){quoting->run == 1 ? IN_SHORT_STRING : AMONG_TERMS, quoting->quote, 0, false};
    switch (quoting->place) {
    case AMONG_TERMS: step_among_terms(quoting, byte); break;
    case IN_COMMENT: quoting->place = byte == '\n' || byte == '\r' ? AMONG_TERMS : IN_COMMENT; break;
    case IN_IRI: quoting->place = byte == '>' ? AMONG_TERMS : IN_IRI; break;
    case IN_OPENING_QUOTES:
        if (++quoting->run == 3) *quoting = (Quoting){IN_LONG_STRING, byte, 0, false};
        break;
    default: step_in_string(quoting, byte);
    }
    return quoting->place == IN_LONG_STRING && quoting->run == 1;
}
