#include "engine/index/automaton/head_text.h"

#include "engine/base/ticks.h"

enum { MAX_POSITIONS = INT32_MAX };

uint32_t keep_arguments(const Cell *cells, uint64_t arguments, Cell *out) {
    Cell functor = cells[0];
    const Cell *argument = cells + 1;
    uint32_t length = 1, kept = 0;
    for (uint32_t i = 0; i < cell_arity(functor); i++) {
        size_t size = (size_t)(term_end(argument) - argument);
        if (arguments_include(arguments, i)) {
            memmove(out + length, argument, size * sizeof(Cell));
            length += (uint32_t)size;
            kept++;
        }
        argument += size;
    }
    out[0] = cell_functor(cell_symbol(functor), kept);
    return length;
}

static bool add_letters(HeadText *text, Term head) {
    if (!array_reserve(&text->letters, head.length) || !array_reserve(&text->subterms, head.length)) return false;
    uint32_t *letters = text->letters.items + text->letters.count;
    uint32_t *subterms = text->subterms.items + text->subterms.count;
    term_find_ends(head.cells, head.length, subterms);
    for (uint32_t i = 0; i < head.length; i++) {
        subterms[i] -= i;
        letters[i] = cell_is_variable(head.cells[i])
                         ? NO_LETTER
                         : word_map_intern(&text->alphabet, head.cells[i], (uint32_t)text->alphabet.count + 1);
        if (letters[i] == WORD_MAP_ABSENT) return false;
    }
    text->letters.count += head.length;
    text->subterms.count += head.length;
    return true;
}

static bool count_variables(Term head, Numbers *uses) {
    uses->count = 0;
    if (!array_reserve(uses, head.variable_count + 1)) return false;
    memset(uses->items, 0, head.variable_count * sizeof(uint32_t));
    for (uint32_t i = 0; i < head.length && head.variable_count; i++)
        if (cell_is_variable(head.cells[i])) uses->items[cell_variable_number(head.cells[i])]++;
    return true;
}

static bool add_strings(HeadText *text, Term term, const Numbers *uses) {
    AutomatonHead head = {.row = (uint32_t)text->heads.count, .first_string = (uint32_t)text->strings.count};
    uint32_t base = (uint32_t)text->letters.count, start = base;
    for (uint32_t i = 0; i <= term.length; i++) {
        if (i < term.length && !cell_is_variable(term.cells[i])) continue;
        uint32_t variable = i < term.length ? cell_variable_number(term.cells[i]) : NO_VARIABLE;
        if (variable != NO_VARIABLE && uses->items[variable] > 1) {
            variable |= VARIABLE_REPEATS;
            head.repeats = true;
        }
        if (!array_push(&text->strings, (TextString){.start = start, .end = base + i, .variable = variable}))
            return false;
        start = base + i + 1;
        head.string_count++;
    }
    text->longest_head = GREATER(text->longest_head, term.length);
    return array_push(&text->heads, head);
}

static fdx_status read_rows(HeadText *text, const IndexRequest *request, Cells *buffer, Numbers *uses,
                            fdx_error *error) {
    uint64_t position_limit = LESSER(request->memory / BUILD_BYTES_PER_POSITION, (uint64_t)MAX_POSITIONS);
    for (uint32_t row = 0; row < request->segment->row_count; row++) {
        Clause clause;
        FDX_TRY_MEMORY(segment_read(request->segment, row, buffer, &clause), error);
        Term head = clause_head(clause);
        if (text->arguments) head.length = keep_arguments(head.cells, text->arguments, buffer->items);
        if (text->arguments) head.cells = buffer->items;
        if (text->letters.count + head.length > position_limit) return FDX_ERROR_LIMIT;
        FDX_TRY(tick_status(head.length, error));
        FDX_TRY_MEMORY(count_variables(head, uses) && add_strings(text, head, uses) && add_letters(text, head), error);
    }
    return FDX_OK;
}

fdx_status head_text_read(HeadText *text, const IndexRequest *request, fdx_error *error) {
    text->arguments = request_omits_an_argument(request) ? request->arguments : 0;
    Cells buffer = {0};
    Numbers uses = {0};
    fdx_status status = read_rows(text, request, &buffer, &uses, error);
    array_free(&buffer);
    array_free(&uses);
    return status;
}

void head_text_free(HeadText *text) {
    word_map_free(&text->alphabet);
    array_free(&text->letters);
    array_free(&text->subterms);
    array_free(&text->strings);
    array_free(&text->heads);
}
