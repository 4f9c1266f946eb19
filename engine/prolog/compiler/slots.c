/* Where a clause's variables live, and the templates that refer to them. */
#include "engine/prolog/compiler/compiler.h"

#define IN_FRAME (UINT32_C(1) << 31)

uint32_t slot_of(const Compiler *compiler, Cell cell) {
    uint32_t place = cell_is_variable(cell) ? compiler->places.items[cell] : NO_PLACE;
    return place == NO_PLACE ? NO_PLACE : place & ~IN_FRAME;
}

bool slot_assign(Compiler *compiler, Cell variable, uint32_t slot) {
    Relocation relocation = {cell_variable_number(variable), compiler->places.items[variable]};
    compiler->places.items[variable] = slot;
    return compiler_push(compiler, relocations, relocation);
}

void slots_restore(Compiler *compiler, uint32_t count) {
    while (compiler->relocations.count > count) {
        Relocation relocation = compiler->relocations.items[--compiler->relocations.count];
        compiler->places.items[relocation.variable] = relocation.place;
    }
}

uint32_t slots_add_to_frame(Compiler *compiler, uint32_t count) {
    compiler->frame_size += count;
    compiler->heap_words += count;
    if (compiler->opener != NO_PLACE) compiler->instructions.items[compiler->opener].frame_size = compiler->frame_size;
    return compiler->frame_size - count;
}

/* Those that have a value come first. */
bool slots_move_to_frame(Compiler *compiler, uint32_t from, uint32_t end) {
    compiler->has_frame = true;
    compiler->opener = (uint32_t)compiler->instructions.count - 1;
    compiler->frame_size = 0;
    slots_add_to_frame(compiler, FRAME_SLOTS);
    for (int pass = 0; pass < 2; pass++) {
        for (const Cell *cell = compiler->source + from; cell < compiler->source + end; cell++) {
            uint32_t place = cell_is_variable(*cell) ? compiler->places.items[*cell] : IN_FRAME;
            if (pass ? place != NO_PLACE : place & IN_FRAME) continue;
            if (!pass && !compiler_push(compiler, cells, place)) return false;
            compiler->instructions.items[compiler->opener].extra_count += !pass;
            if (!slot_assign(compiler, *cell, slots_add_to_frame(compiler, 1) | IN_FRAME)) return false;
        }
    }
    return true;
}

bool slots_need_frame(Compiler *compiler, uint32_t at, Scope scope) {
    return compiler->has_frame ||
           (compiler_emit(compiler, (Instruction){.operation = DO_OPEN_FRAME}, compiler->cells.count) &&
            slots_move_to_frame(compiler, at, scope.end));
}

/* ---- Templates ---- */

/* An image ends where that of its last compound argument does, and those come later. */
static void measure_images(Cell *cells, size_t count) {
    for (size_t at = count; at-- > 0;) {
        if (!word_is_structure(cells[at])) continue;
        Cell *image = cells + at + image_distance(cells[at]), ground = FUNCTOR_GROUND;
        uint32_t arity = cell_arity(*image), size = arity + 1;
        for (uint32_t i = 1; i <= arity; i++) {
            if (word_is_variable(image[i])) ground = 0;
            if (!word_is_structure(image[i])) continue;
            ground &= image[i + image_distance(image[i])];
            size = i + image_distance(image[i]) + image_size(image[i]);
        }
        *image |= ground;
        cells[at] |= (Cell)size << IMAGE_BITS;
    }
}

static bool place_variables(Compiler *compiler, Cell *cells, uint32_t count) {
    for (Cell *cell = cells; cell < cells + count; cell++) {
        if (!cell_is_variable(*cell)) continue;
        uint32_t slot = slot_of(compiler, *cell);
        if (slot == NO_PLACE && !slot_assign(compiler, *cell, compiler->register_count)) return false;
        *cell = slot == NO_PLACE ? word_mark(compiler->register_count++) : slot;
    }
    return true;
}

bool compile_template(Compiler *compiler, uint32_t from, uint32_t end, uint32_t arity, Instruction *instruction) {
    if (!machine_reserve(compiler->solver, &compiler->cells, 2 * (size_t)(end - from) + 1)) return false;
    Cell *cells = compiler->cells.items + compiler->cells.count;
    uint32_t top = arity;
    Span span = {0, 0, arity};
    for (compiler->spans.count = 0; from < end; from++) {
        if (!span.left) span = compiler->spans.items[--compiler->spans.count];
        Cell cell = compiler->source[from];
        uint32_t at = span.at++;
        span.left--;
        cells[at] = cell;
        if (!cell_is_compound(cell)) continue;
        if (span.left && !compiler_push(compiler, spans, span)) return false;
        cells[at] = word_structure(top - at);
        cells[top] = cell;
        span = (Span){top + 1, 0, cell_arity(cell)};
        top += cell_arity(cell) + 1;
    }
    measure_images(cells, top);
    compiler->cells.count += top;
    instruction->arity = arity;
    instruction->size = top - arity;
    /* In the order in which the machine meets them. */
    for (Cell *cell = cells; cell < cells + arity; cell++)
        if (!(word_is_structure(*cell) ? place_variables(compiler, cell + image_distance(*cell), image_size(*cell))
                                       : place_variables(compiler, cell, 1)))
            return false;
    return true;
}
