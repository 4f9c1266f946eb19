#include "engine/query/sorted_answers.h"

#include "engine/term/sorting/standard_order.h"

enum { LEAST_SIFTED_ROWS = 1 << 20, STEPS_BETWEEN_POLLS = 1 << 16 };

void sorted_answers_free(SortedAnswers *answers) {
    array_free(&answers->cells);
    array_free(&answers->starts);
    array_free(&answers->rows);
    word_map_free(&answers->numbers);
}

/* A compound's key is its hash, under a tag that no cell has. */
static uint32_t number_argument(SortedAnswers *answers, const Cell *cells, size_t length) {
    const uint64_t hashed = (uint64_t)7 << TAG_SHIFT;
    uint32_t fresh = (uint32_t)answers->starts.count, number;
    for (uint64_t key = length == 1 ? *cells : term_hash(cells, length) | hashed;; key = (key + 1) | hashed) {
        number = word_map_intern(&answers->numbers, key, fresh);
        if (number == fresh || number == WORD_MAP_ABSENT) break;
        const Cell *known = sorted_answers_argument(answers, number);
        if (length == 1 ||
            ((size_t)(term_end(known) - known) == length && memcmp(known, cells, length * sizeof(Cell)) == 0))
            return number;
    }
    bool is_kept = number == fresh && array_push(&answers->cells, cell_variable(number)) &&
                   array_push(&answers->starts, answers->cells.count) && array_append(&answers->cells, cells, length);
    return is_kept ? number : WORD_MAP_ABSENT;
}

static bool add_rows(SortedAnswers *answers, Answers block) {
    if (!array_reserve(&answers->rows, block.count * answers->width)) return false;
    const Cell *at = block.first.cells;
    for (size_t row = 0; row < block.count; row++, answers->count++) {
        at++;
        for (size_t column = 0; column < answers->width; column++) {
            const Cell *end = term_end(at);
            uint32_t number = number_argument(answers, at, (size_t)(end - at));
            if (number == WORD_MAP_ABSENT) return false;
            answers->rows.items[answers->rows.count++] = number;
            at = end;
        }
    }
    return true;
}

/* `places` has room for one more than there are arguments. */
static fdx_status sort_by_column(SortedAnswers *answers, size_t column, size_t *places, Rows *spare, Budget *budget,
                                 fdx_error *error) {
    size_t width = answers->width;
    const uint32_t *rows = answers->rows.items;
    memset(places, 0, (answers->starts.count + 1) * sizeof *places);
    for (size_t row = 0; row < answers->count; row++) places[rows[row * width + column] + 1] += width;
    for (size_t number = 0; number < answers->starts.count; number++) places[number + 1] += places[number];
    for (size_t row = 0; row < answers->count; row++, rows += width) {
        if (row % STEPS_BETWEEN_POLLS == 0) FDX_TRY(budget_poll(budget, error));
        uint32_t *to = spare->items + places[rows[column]];
        places[rows[column]] += width;
        for (size_t i = 0; i < width; i++) to[i] = rows[i];
    }
    Rows sorted = *spare;
    *spare = answers->rows;
    answers->rows = sorted;
    return FDX_OK;
}

/* Sorts the rows by their numbers, and drops repeats. */
static fdx_status sift_rows(SortedAnswers *answers, Budget *budget, fdx_error *error) {
    size_t width = answers->width, kept = 0;
    Rows spare = {0};
    size_t *places = budget_allocate(budget, answers->starts.count + 1, sizeof *places);
    fdx_status status =
        places && budget_reserve(budget, &spare, answers->rows.count + 1) ? FDX_OK : error_memory(error);
    for (size_t column = width; status == FDX_OK && column--;)
        status = sort_by_column(answers, column, places, &spare, budget, error);
    memory_free(places);
    array_free(&spare);
    FDX_TRY(status);
    uint32_t *rows = answers->rows.items;
    for (size_t row = 0; row < answers->count; row++) {
        bool is_new = kept == 0;
        for (size_t i = 0; i < width && !is_new; i++) is_new = rows[row * width + i] != rows[(kept - 1) * width + i];
        for (size_t i = 0; i < width && is_new; i++) rows[kept * width + i] = rows[row * width + i];
        kept += is_new;
    }
    answers->count = kept;
    answers->rows.count = kept * width;
    return FDX_OK;
}

/* Numbers the arguments anew, in the standard order. */
static fdx_status rank_arguments(SortedAnswers *answers, const Symbols *symbols, fdx_error *error) {
    size_t count = answers->starts.count, *starts = answers->starts.items;
    word_map_free(&answers->numbers);
    StringList list = {.cells = answers->cells};
    FDX_TRY_MEMORY(array_reserve(&list.entries, count), error);
    for (size_t i = 0; i < count; i++) {
        size_t end = i + 1 < count ? starts[i + 1] - 1 : answers->cells.count;
        list.entries.items[list.entries.count++] = string_entry(starts[i], end - starts[i]);
    }
    fdx_status status = list_sort_terms(&list, symbols, error);
    uint32_t *ranks = status == FDX_OK ? memory_allocate(count, sizeof *ranks) : NULL;
    for (uint32_t rank = 0; ranks && rank < count; rank++) {
        ranks[cell_variable_number(list.sorted[rank].cells[-1])] = rank;
        starts[rank] = (size_t)(list.sorted[rank].cells - answers->cells.items);
    }
    for (size_t i = 0; ranks && i < answers->rows.count; i++) answers->rows.items[i] = ranks[answers->rows.items[i]];
    if (status == FDX_OK && !ranks) status = error_memory(error);
    memory_free(ranks);
    list.cells = (Cells){0};
    list_free(&list);
    return status;
}

static fdx_status collect(SortedAnswers *answers, Cursor *cursor, Term goal, fdx_error *error) {
    Budget *budget = &cursor->context.budget;
    FDX_TRY_MEMORY(budget_adopt(budget, &answers->cells) && budget_adopt(budget, &answers->starts) &&
                       budget_adopt(budget, &answers->rows) && word_map_adopt(&answers->numbers, budget),
                   error);
    FDX_TRY(cursor_start(cursor, goal, error));
    Answers block;
    for (size_t sifts_at = LEAST_SIFTED_ROWS;;) {
        FDX_TRY(cursor_next_answers(cursor, &block, error));
        FDX_TRY_MEMORY(add_rows(answers, block), error);
        /* A rule may give the same few answers any number of times. */
        if (answers->count < sifts_at) continue;
        FDX_TRY(sift_rows(answers, budget, error));
        sifts_at = GREATER(sifts_at, 4 * answers->count);
    }
}

fdx_status sorted_answers_find(SortedAnswers *answers, Cursor *cursor, Cell functor, fdx_error *error) {
    uint32_t width = cell_arity(functor);
    *answers = (SortedAnswers){.functor = functor, .width = width};
    Cell *goal = memory_allocate((size_t)width + 1, sizeof *goal);
    FDX_TRY_MEMORY(goal, error);
    goal[0] = functor;
    for (uint32_t i = 0; i < width; i++) goal[i + 1] = cell_variable(i);
    fdx_status status = collect(answers, cursor, (Term){goal, width + 1, width}, error);
    memory_free(goal);
    if (status != FDX_DONE) return status;
    FDX_TRY(rank_arguments(answers, cursor->context.symbols, error));
    FDX_TRY(sift_rows(answers, &cursor->context.budget, error));
    return context_poll(&cursor->context, error);
}
