#include "cli/call/options.h"

#include "cli/call/values.h"
#include "cli/paths.h"

const Option option_table[OPTION_END] = {
    [OPTION_OUTPUT] = {"output", 'o', "DB", NULL, "the database to write"},
    [OPTION_FORCE] = {"force", 'f', NULL, NULL, "replace DB if it exists"},
    [OPTION_REPLACE] = {"replace", 0, NULL, NULL,
                        "each predicate of the inputs loses its old clauses and column types"},
    [OPTION_KEY] = {"key", 0, "COLUMNS", NULL,
                    "a fact replaces those with the same values there; names or positions, as in id or 1,3"},
    [OPTION_DISTINCT] = {"distinct", 0, NULL, NULL, "leave out a clause that repeats an earlier one"},
    [OPTION_FOLDER] = {"output", 'o', "FOLDER", NULL, "write a file for each predicate there"},
    [OPTION_TARGET] = {"output", 'o', "OUTPUT", NULL, "a database that ends in .fdx, or else a folder"},
    [OPTION_GOALS] = {"batch", 0, "FILE", NULL, "read goals from FILE, each ending in a full stop"},
    [OPTION_PARAMETERS] = {"params", 0, "TABLE", NULL,
                           "ask GOAL for each row of TABLE, whose header names variables of GOAL"},
    [OPTION_HEADS] = {"batch", 0, "FILE", NULL, "read heads from FILE, each ending in a full stop"},
    [OPTION_ARGUMENTS] = {"arguments", 0, "LIST", parse_positions, "index only these arguments, as in 1,3"},
    [OPTION_COUNT] = {"count", 'c', NULL, NULL, "print one line for each goal: its number of answers"},
    [OPTION_LIMIT] = {"limit", 'n', "N", parse_count, "stop after N answers for each goal (default: all)"},
    [OPTION_MATCH] = {"match", 0, "KIND", parse_match,
                      "unifiable (the default) solves the goal; instances, generalizations and variants give the "
                      "stored clauses whose head is an instance, a generalization or a variant of it"},
    [OPTION_INDEX] = {"index", 0, "METHOD", NULL,
                      "changes the speed, never the answers: auto (the default), scan, or a method below"},
    [OPTION_WITH] = {"with", 0, "INPUT", NULL,
                     "more facts or rules, or a Souffle program, for this run only; may be repeated"},
    [OPTION_FACTS] = {"fact-dir", 'F', "FACTS", NULL, "the folder of the .input files (default: .), or a database"},
    [OPTION_RESULTS] = {"output-dir", 'D', "FOLDER", NULL, "where each .output goes (default: .); - prints them"},
    [OPTION_INCLUDE] = {"include-dir", 'I', "FOLDER", NULL, "where a Souffle program includes from; may be repeated"},
    [OPTION_MACRO] = {"macro", 'M', "NAME=VALUE", NULL, "define a macro for a Souffle program; may be repeated"},
    [OPTION_COMPILE] = {"compile", 'c', NULL, NULL, "has no effect: there is nothing to compile"},
    [OPTION_NO_WARN] = {"no-warn", 'w', NULL, NULL, "leave out warnings"},
    [OPTION_JOBS] = {"jobs", 0, "N", parse_threads, "Souffle's name for --threads"},
    [OPTION_ANY_ORDER] = {"any-order", 0, NULL, NULL, "let answers come in any order, so that joins can be faster"},
    [OPTION_TIMEOUT] = {"timeout", 0, "SECONDS", parse_microseconds, "give up on a goal after this long"},
    [OPTION_MAX_DEPTH] = {"max-depth", 0, "N", parse_count, "the deepest nesting of calls, last calls included"},
    [OPTION_FORMAT] = {"format", 0, "FORMAT", NULL,
                       "prolog (the default), csv, tsv, facts, jsonl, table, ntriples or nquads"},
    [OPTION_INFO_FORMAT] = {"format", 0, "FORMAT", parse_info_format, "table (the default) or json"},
    [OPTION_REPORT_FORMAT] = {"format", 0, "FORMAT", NULL, "text (the default), json, or dot for Graphviz"},
    [OPTION_NO_RUN] = {"no-run", 0, NULL, NULL, "only plan the goal"},
    [OPTION_NUMBER_GOALS] = {"number-goals", 0, NULL, NULL, "print `% goal N` before each goal's answers"},
    [OPTION_RAW] = {"raw", 0, NULL, NULL,
                    "in csv, put no ' before text that a spreadsheet would run as a formula, such as =1+1"},
    [OPTION_PROFILE] = {"profile", 0, NULL, NULL,
                        "print time and counters by phase, predicate, rule and index on standard error"},
    [OPTION_PROFILE_FORMAT] = {"profile-format", 0, "FORMAT", parse_profile_format,
                               "like --profile, as table (the default), json, or folded stacks for a flame graph"},
    [OPTION_NO_WAIT] = {"no-wait", 0, NULL, NULL, "fail, rather than wait, if another writer has DB"},
    [OPTION_MODE] = {"mode", 0, "MODE", NULL, "which arguments are inputs, as in 'p(+,-)'; may be repeated"},
    [OPTION_COST] = {"cost", 0, "MODEL", NULL,
                     "unit (the default) counts unifications; refined also calls and choice points"},
    [OPTION_ALL] = {"all", 0, NULL, NULL, "factor even where the cost does not fall"},
    [OPTION_REORDER] = {"any-order", 0, NULL, NULL, "let clauses, and so answers, change their order"},
    [OPTION_FACTOR_FORMAT] = {"format", 0, "FORMAT", NULL, "prolog (the default), or dot to draw the automata"},

    [OPTION_FROM] =
        {"from", 0, "FORMAT", NULL,
         "prolog, csv, tsv, facts, jsonl, jsonl-terms, ntriples, nquads, turtle, trig, tptp or asp (default: by the "
         "file's ending or content)"},
    [OPTION_ENCODING] = {"encoding", 0, "NAME", NULL, "such as latin1 or shift_jis (default: UTF-8)"},
    [OPTION_SKIP_ERRORS] = {"skip-errors", 0, NULL, NULL, "leave out bad clauses and rows, and keep the rest"},
    [OPTION_REJECTS] = {"rejects", 0, "FILE", NULL,
                        "with --skip-errors, write a JSON line there for each one left out"},
    [OPTION_STRICT] = {"strict", 0, NULL, NULL, "take every warning for an error, and write nothing after one"},
    [OPTION_NAME] = {"name", 0, "NAME", NULL, "a table's predicate (default: the file's name)"},
    [OPTION_DELIMITER] = {"delimiter", 0, "CHAR", NULL, "what separates cells, or `tab` (default: detected)"},
    [OPTION_QUOTE] = {"quote", 0, "CHAR", NULL,
                      "what quotes cells, or '' for nothing; '\\\"' if backslashes escape it"},
    [OPTION_HEADER] = {"header", 0, NULL, NULL, "a table's first row names its columns"},
    [OPTION_NO_HEADER] = {"no-header", 0, NULL, NULL, "a table's first row is data"},
    [OPTION_TYPES] = {"types", 0, "LIST", NULL,
                      "for each column, one of text, string, number, integer, unsigned, float, term and auto, as in "
                      "id:integer,text; a last one such as text... covers the rest"},
    [OPTION_MISSING] = {"missing", 0, "LIST", NULL,
                        "more spellings of a missing cell, as in '?,-999'; '' takes not even NA and NULL for one"},
    [OPTION_TABLE] = {"table", 0, "NAME=PATH", NULL,
                      "an input with a name of its own; a folder, with its subfolders, is the parts of that one "
                      "table; may be repeated"},
    [OPTION_BASE] = {"base", 0, "IRI", NULL, "the base of relative IRIs in RDF (default: the file's own URL)"},

    [OPTION_THREADS] = {"threads", 'j', "N", parse_threads,
                        "the most threads to use (default: one for each core that this process may use)"},
    [OPTION_MEMORY] = {"memory", 0, "SIZE", parse_size,
                       "the most memory to use, such as 500M or 2G (default: half of what this process may use)"},
    [OPTION_QUIET] = {"quiet", 'q', NULL, NULL, "print only results, warnings and errors"},
    [OPTION_HELP] = {"help", 'h', NULL, NULL, "print this help"},
};

size_t call_standard_inputs(const Call *call) {
    size_t count = call_batch(call) && is_standard_stream(call_batch(call));
    count += call_has(call, OPTION_PARAMETERS) && is_standard_stream(call->text[OPTION_PARAMETERS]);
    for (size_t i = 0; i < call->operand_count; i++) count += is_standard_stream(call->operands[i]);
    for (size_t i = 0; i < call->extra_count; i++) count += is_standard_stream(call->extras[i]);
    return count;
}

const char *call_set(Call *call, OptionId option, const char *text) {
    uint64_t number = 0;
    const char *expected = option_table[option].parse ? option_table[option].parse(text, &number) : NULL;
    if (expected) return expected;
    call->text[option] = text;
    call->number[option] = number;
    return NULL;
}
