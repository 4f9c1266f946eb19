#include "engine/term/sorting/standard_order.h"

#include "engine/base/ticks.h"
#include "engine/base/word_map.h"
#include "engine/term/order.h"

/* Ranking takes an array over all symbols, which a short list does not repay. */
enum { FEW_TERMS = 32, SYMBOLS_FOR_A_CELL = 256, CHUNK_BYTES = 7 };

/* ---- By comparison ---- */

static fdx_status merge(const Symbols *symbols, const CellString *from, size_t middle, size_t end, CellString *to,
                        fdx_error *error) {
    for (size_t left = 0, right = middle; left < middle || right < end;) {
        FDX_TRY(tick_status(1, error));
        int order = left < middle ? -1 : 1;
        if (left < middle && right < end)
            FDX_TRY(term_order(symbols, from[left].cells, from[right].cells, &order, error));
        *to++ = from[order <= 0 ? left++ : right++];
    }
    return FDX_OK;
}

static fdx_status sort_by_comparing(StringList *list, const Symbols *symbols, fdx_error *error) {
    FDX_TRY_MEMORY(list_keep_order(list), error);
    size_t count = list->sorted_count;
    CellString *spare = memory_allocate(count, sizeof *spare);
    fdx_status status = spare ? FDX_OK : error_memory(error);
    for (size_t width = 1; status == FDX_OK && width < count; width *= 2) {
        CellString *from = list->sorted;
        for (size_t at = 0; status == FDX_OK && at < count; at += 2 * width)
            status =
                merge(symbols, from + at, LESSER(width, count - at), LESSER(2 * width, count - at), spare + at, error);
        list->sorted = spare;
        spare = from;
    }
    memory_free(spare);
    return status;
}

/* ---- By ranks ---- */

typedef struct {
    uint32_t *of_symbol; /* 0 for [], which comes first, and for those not in use */
    WordMap of_number;   /* empty if all numbers are small integers, whose cells are in order */
} ConstantRanks;

static Cell rank_of(const void *context, Cell cell) {
    const ConstantRanks *ranks = context;
    if (cell_is_number(cell))
        return ranks->of_number.count ? (Cell)TAG_INTEGER << TAG_SHIFT | word_map_get(&ranks->of_number, cell) : cell;
    if (cell_is_variable(cell)) return cell;
    /* Strings come between numbers and atoms, in the place that floats have left. */
    if (cell_tag(cell) == TAG_BOXED) return (Cell)TAG_FLOAT << TAG_SHIFT | ranks->of_symbol[cell_symbol(cell)];
    return cell_with_symbol(cell, ranks->of_symbol[cell_symbol(cell)]);
}

/* A text as a string that sorts as it does: seven bytes and how many of them there are, in each cell. */
static bool add_text(StringList *texts, Text text, Symbol symbol) {
    size_t start = texts->cells.count;
    for (size_t at = 0; at <= text.size; at += CHUNK_BYTES) {
        size_t size = LESSER(text.size - at, (size_t)CHUNK_BYTES);
        Cell chunk = size;
        for (size_t i = 0; i < size; i++) chunk |= (Cell)(uint8_t)text.bytes[at + i] << (56 - 8 * i);
        if (!array_push(&texts->cells, chunk)) return false;
    }
    return tick(text.size) && array_push(&texts->cells, symbol) && list_end_string(texts, start);
}

/* Those in use are marked with a rank of 1. */
static bool rank_symbols(ConstantRanks *ranks, const Symbols *symbols) {
    StringList texts = {0};
    bool is_done = true;
    ranks->of_symbol[SYMBOL_NIL] = 0;
    for (Symbol symbol = 0, count = symbols_count(symbols); is_done && symbol < count; symbol++)
        if (ranks->of_symbol[symbol]) is_done = add_text(&texts, symbols_text(symbols, symbol), symbol);
    is_done = is_done && list_sort(&texts, NULL, 1);
    for (size_t i = 0; i < texts.sorted_count; i++)
        ranks->of_symbol[texts.sorted[i].cells[texts.sorted[i].length - 1]] = (uint32_t)i + 1;
    list_free(&texts);
    return is_done;
}

static fdx_status rank_numbers(ConstantRanks *ranks, const Cells *cells, const Symbols *symbols, StringList *numbers,
                               fdx_error *error) {
    for (const Cell *cell = cells->items; cell < cells->items + cells->count; cell++) {
        if (!cell_is_number(*cell) || word_map_get(&ranks->of_number, *cell) != WORD_MAP_ABSENT) continue;
        FDX_TRY_MEMORY(word_map_put(&ranks->of_number, *cell, 0) && list_add(numbers, (CellString){cell, 1}), error);
    }
    FDX_TRY(sort_by_comparing(numbers, symbols, error));
    for (size_t i = 0; i < numbers->sorted_count; i++)
        FDX_TRY_MEMORY(word_map_put(&ranks->of_number, numbers->sorted[i].cells[0], (uint32_t)i), error);
    return FDX_OK;
}

static fdx_status rank_cells(ConstantRanks *ranks, const Cells *cells, const Symbols *symbols, fdx_error *error) {
    FDX_TRY_MEMORY(ranks->of_symbol = memory_zeroed(symbols_count(symbols), sizeof(uint32_t)), error);
    bool has_other_numbers = false;
    for (const Cell *cell = cells->items; cell < cells->items + cells->count; cell++) {
        if (cell_is_number(*cell))
            has_other_numbers |= cell_tag(*cell) != TAG_INTEGER;
        else if (cell_has_symbol(*cell))
            ranks->of_symbol[cell_symbol(*cell)] = 1;
    }
    FDX_TRY_MEMORY(rank_symbols(ranks, symbols), error);
    StringList numbers = {0};
    fdx_status status = has_other_numbers ? rank_numbers(ranks, cells, symbols, &numbers, error) : FDX_OK;
    list_free(&numbers);
    return status;
}

fdx_status list_sort_terms(StringList *list, const Symbols *symbols, fdx_error *error) {
    if (list->entries.count <= FEW_TERMS || list->cells.count < symbols_count(symbols) / SYMBOLS_FOR_A_CELL)
        return sort_by_comparing(list, symbols, error);
    ConstantRanks ranks = {0};
    fdx_status status = rank_cells(&ranks, &list->cells, symbols, error);
    if (status == FDX_OK && !list_sort(list, &(CellRanks){rank_of, &ranks}, 1)) status = error_memory(error);
    memory_free(ranks.of_symbol);
    word_map_free(&ranks.of_number);
    return status;
}
