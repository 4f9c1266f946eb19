/* Draws an automaton: a circle for each branch point, with the position that it inspects; a box for each clause; and on
 * each edge its steps, as in $2.1 = f/1. */
#include "loader/factor/factor.h"

/* Beyond these, labels end or begin with an ellipsis. */
enum { MAX_LABEL_STEPS = 16, MAX_PATH_LENGTH = 12 };

typedef struct {
    uint32_t above; /* NO_POSITION for an argument of the head */
    uint32_t argument;
} Origin;

typedef struct {
    PrologWriter *writer;
    const FactoringPlan *plan;
    size_t number;
    Origin *origins; /* by position, on the path to the current state */
    Offsets pending;
    Bytes symbol;
    Bytes *out;
} Drawing;

bool factor_write_indicator(PrologWriter *writer, Cell functor, Bytes *out) {
    Cell name = cell_is_compound(functor) ? cell_atom(cell_symbol(functor)) : functor;
    return prolog_write_part(writer, (Term){&name, 1, 0}, &name, out) && bytes_format(out, "/%u", cell_arity(functor));
}

/* Graphviz reads backslashes and entities in a label. */
static bool add_symbol(Drawing *drawing, Cell symbol, bool with_arity) {
    Bytes *text = &drawing->symbol;
    text->count = 0;
    bool done = with_arity ? factor_write_indicator(drawing->writer, symbol, text)
                           : prolog_write_part(drawing->writer, (Term){&symbol, 1, 0}, &symbol, text);
    for (size_t i = 0; done && i < text->count; i++) {
        char byte = text->items[i];
        if (byte == '"' || byte == '\\') done = array_push(drawing->out, '\\');
        done = done && (byte == '&' ? bytes_append_text(drawing->out, "&amp;") : array_push(drawing->out, byte));
    }
    return done;
}

static bool add_position(const Drawing *drawing, uint32_t position) {
    uint32_t path[MAX_PATH_LENGTH];
    size_t length = 0;
    for (; position != NO_POSITION && length < MAX_PATH_LENGTH; position = drawing->origins[position].above)
        path[length++] = drawing->origins[position].argument + 1;
    bool done = bytes_append_text(drawing->out, position == NO_POSITION ? "$" : "$...");
    while (done && length--) done = bytes_format(drawing->out, length ? "%u." : "%u", path[length]);
    return done;
}

static bool add_step(Drawing *drawing, FactoringStep step) {
    if (!add_position(drawing, step.position) || !bytes_append_text(drawing->out, " = ")) return false;
    if (step_joins_positions(step)) return add_position(drawing, step.operand);
    if (cell_is_variable(step.cell)) return bytes_format(drawing->out, "X%u", cell_variable_number(step.cell) + 1);
    return add_symbol(drawing, step.cell, cell_is_compound(step.cell));
}

static bool add_edge(Drawing *drawing, uint32_t number) {
    FactorState state = drawing->plan->states.items[number];
    Bytes *out = drawing->out;
    bool done = state.parent == NO_STATE ? bytes_format(out, "    p%zu", drawing->number)
                                         : bytes_format(out, "    p%zu_%u", drawing->number, state.parent);
    done = done && bytes_format(out, " -> p%zu_%u [label=\"", drawing->number, number);
    for (uint32_t i = 0; done && i < state.step_count; i++) {
        FactoringStep step = drawing->plan->steps.items[state.first_step + i];
        for (uint32_t j = 0; j < cell_arity(step.cell); j++)
            drawing->origins[step.operand + j] = (Origin){step.position, j};
        if (i < MAX_LABEL_STEPS) done = add_step(drawing, step) && bytes_append_text(out, "\\l");
    }
    return done && bytes_append_text(out, state.step_count > MAX_LABEL_STEPS ? "...\\l\"];\n" : "\"];\n");
}

static bool add_node(const Drawing *drawing, uint32_t number) {
    FactorState state = drawing->plan->states.items[number];
    if (!bytes_format(drawing->out, "    p%zu_%u [", drawing->number, number)) return false;
    if (!state.child_count) return bytes_format(drawing->out, "shape=box, label=\"clause %u\"];\n", state.clause + 1);
    return bytes_append_text(drawing->out, "label=\"") &&
           (state.position == NO_POSITION || add_position(drawing, state.position)) &&
           bytes_append_text(drawing->out, "\"];\n");
}

static bool draw(Drawing *drawing, Cell functor) {
    for (uint32_t i = 0; i < cell_arity(functor); i++) drawing->origins[i] = (Origin){NO_POSITION, i};
    if (!bytes_format(drawing->out, "    p%zu [shape=plaintext, label=\"", drawing->number) ||
        !add_symbol(drawing, functor, true) || !bytes_append_text(drawing->out, "\"];\n") ||
        !array_push(&drawing->pending, 0))
        return false;
    while (drawing->pending.count) {
        uint32_t number = drawing->pending.items[--drawing->pending.count];
        if (!add_edge(drawing, number) || !add_node(drawing, number)) return false;
        FactorState state = drawing->plan->states.items[number];
        for (uint32_t i = state.child_count; i-- > 0;)
            if (!array_push(&drawing->pending, state.first_child + i)) return false;
    }
    return true;
}

bool factor_draw(PrologWriter *writer, const FactoringPlan *plan, Cell functor, size_t number, Bytes *out) {
    Drawing drawing = {.writer = writer, .plan = plan, .number = number, .out = out};
    drawing.origins = memory_allocate(plan->position_count, sizeof(Origin));
    bool done = drawing.origins && draw(&drawing, functor);
    memory_free(drawing.origins);
    array_free(&drawing.pending);
    array_free(&drawing.symbol);
    return done;
}
