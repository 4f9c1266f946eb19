#include "engine/context/plan_text.h"

#include <inttypes.h>

enum { MARK = 0x1f, FIGURE_BYTES = 3 * 16 };

bool plan_end_line(Bytes *plan, PlanFigures figures) {
    return bytes_format(plan, "%c%016" PRIx64 "%016" PRIx64 "%016" PRIx64 "\n", MARK, figures.estimated_rows,
                        figures.rows, figures.nanoseconds);
}

static uint64_t read_figure(const char *digits) {
    uint64_t figure = 0;
    for (int i = 0; i < 16; i++) figure = figure << 4 | (uint64_t)(digits[i] - (digits[i] < 'a' ? '0' : 'a' - 10));
    return figure;
}

bool plan_read_line(const Bytes *plan, size_t *at, PlanLine *line) {
    if (*at >= plan->count) return false;
    const char *start = plan->items + *at, *end = memchr(start, '\n', plan->count - *at);
    if (!end) return false;
    *at += (size_t)(end - start) + 1;
    *line = (PlanLine){.figures = {NO_FIGURE, NO_FIGURE, NO_FIGURE}};
    for (; start[0] == ' ' && start[1] == ' '; start += 2) line->depth++;
    if (end - start > FIGURE_BYTES && end[-FIGURE_BYTES - 1] == MARK) {
        end -= FIGURE_BYTES + 1;
        line->figures = (PlanFigures){read_figure(end + 1), read_figure(end + 17), read_figure(end + 33)};
    }
    line->label = (Text){start, (size_t)(end - start)};
    return true;
}
