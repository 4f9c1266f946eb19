#include "loader/table/missing.h"

#include "loader/table/values.h"

/* Takes the next item of a list, without the spaces around it. `*rest` is NULL after the last. */
static Text take_item(const char **rest) {
    const char *start = *rest + strspn(*rest, " "), *end = strchrnul(start, ',');
    *rest = *end ? end + 1 : NULL;
    while (end > start && end[-1] == ' ') end--;
    return (Text){start, (size_t)(end - start)};
}

void missing_init(MissingCells *missing, const char *given, bool has_usual) {
    *missing = (MissingCells){.given = given, .has_usual = has_usual && !(given && !given[0])};
    missing->starts['\\'] = missing->has_usual;
    for (const char *rest = given; rest;) {
        Text item = take_item(&rest);
        if (item.size) missing->starts[(uint8_t)item.bytes[0]] = true;
    }
}

bool missing_is_listed(const MissingCells *missing, Text cell, bool is_quoted) {
    for (const char *rest = missing->given; rest;)
        if (text_equal(take_item(&rest), cell)) return true;
    return missing->has_usual && !is_quoted && text_is(cell, "\\N");
}

bool missing_among_numbers(const MissingCells *missing, Text cell) {
    /* As R, SQL, Python, SAS, statistical offices and spreadsheets write them. */
    static const char *const words[] = {"NA",      "N/A",     "N.A.",   "#N/A",   "<NA>",   "NULL",  "(null)",
                                        "None",    "nil",     "NaN",    "-NaN",   "NaT",    "\\N",   "?",
                                        "-",       "--",      "\u2013", "\u2014", ".",      "..",    "...",
                                        "#DIV/0!", "#VALUE!", "#REF!",  "#NUM!",  "#NAME?", "#NULL!"};
    return missing->has_usual && cell.size && strchr("Nn#<(\\?-.\xe2", cell.bytes[0]) &&
           text_is_among_any_case(cell, words, COUNT_OF(words));
}
