#include "engine/datalog/run/buffer.h"

/* While threads share a set, rows wait by shard, so that each lock is taken for many. A long run need not wait. */
enum { WAITING_ROWS = 256, LONG_RUN = 32 };

struct RowBuffer {
    Relation fresh;
    Ids waiting; /* for each shard, a stretch for each column */
    uint32_t waiting_counts[SHARDS];
    bool has_waiting;
};

typedef struct {
    Delta *delta;
    Budget *budget;
    const Literal *head;
    const Derived *target;
} Buffering;

static uint32_t swapped(const Derived *target, uint32_t column) {
    uint32_t last = target->relation->width - 1;
    return column == last ? target->varying : column == target->varying ? last : column;
}

static Id *waiting_column(const RowBuffer *buffer, uint32_t shard, uint32_t column) {
    return buffer->waiting.items + ((size_t)shard * buffer->fresh.width + column) * WAITING_ROWS;
}

static bool flush_shard(const Buffering *buffering, RowBuffer *buffer, uint32_t shard) {
    Id *columns[MAX_WIDTH];
    size_t count = buffer->waiting_counts[shard];
    if (!count) return true;
    for (uint32_t i = 0; i < buffer->fresh.width; i++) columns[i] = waiting_column(buffer, shard, i);
    buffer->waiting_counts[shard] = 0;
    return row_set_add_to_shard(buffering->target->set, buffering->budget, columns, count, &buffer->fresh);
}

static bool add_run(const Buffering *buffering, RowBuffer *buffer, Id *const *columns, size_t first, size_t count) {
    Id *run[MAX_WIDTH];
    for (uint32_t i = 0; i < buffer->fresh.width; i++) run[i] = columns[i] + first;
    return row_set_add_to_shard(buffering->target->set, buffering->budget, run, count, &buffer->fresh);
}

static bool share_out(const Buffering *buffering, RowBuffer *buffer, Id *const *columns, size_t count) {
    uint32_t width = buffer->fresh.width;
    if (width < 2) return add_run(buffering, buffer, columns, 0, count);
    if (!budget_reserve(buffering->budget, &buffer->waiting, (size_t)SHARDS * width * WAITING_ROWS)) return false;
    buffer->has_waiting = true;
    for (size_t row = 0, end; row < count;) {
        uint32_t shard = row_set_shard(columns, width, row);
        for (end = row + 1; end < count && row_set_same_block(columns[0][end], columns[0][row]);) end++;
        if (end - row >= LONG_RUN) {
            if (!add_run(buffering, buffer, columns, row, end - row)) return false;
            row = end;
        }
        if (buffer->waiting_counts[shard] + (end - row) > WAITING_ROWS && !flush_shard(buffering, buffer, shard))
            return false;
        for (; row < end; row++) {
            Id *to = waiting_column(buffer, shard, 0) + buffer->waiting_counts[shard]++;
            for (uint32_t i = 0; i < width; i++) to[i * WAITING_ROWS] = columns[i][row];
        }
    }
    return true;
}

static bool buffer_rows(void *context, unsigned worker, bool is_shared, const Bindings *bindings) {
    const Buffering *buffering = context;
    RowBuffer *buffer = buffering->delta->buffers.items[worker];
    Id *columns[MAX_WIDTH];
    for (uint32_t i = 0; i < buffering->head->count; i++)
        columns[i] = bindings->columns[buffering->head->cells[swapped(buffering->target, i)]];
    return is_shared ? share_out(buffering, buffer, columns, bindings->count)
                     : row_set_add(buffering->target->set, buffering->budget, columns, bindings->count, &buffer->fresh);
}

static bool prepare_buffers(Delta *delta, Budget *budget, unsigned count, uint32_t width) {
    while (delta->buffers.count < count) {
        RowBuffer *buffer =
            budget_reserve(budget, &delta->buffers, 1) ? budget_zeroed(budget, 1, sizeof *buffer) : NULL;
        if (!buffer) return false;
        delta->buffers.items[delta->buffers.count++] = buffer;
    }
    for (size_t i = 0; i < delta->buffers.count; i++) {
        Relation *fresh = &delta->buffers.items[i]->fresh;
        /* A column that was out of use may be short. */
        if (width > fresh->width) fresh->capacity = 0;
        fresh->width = width;
    }
    return true;
}

bool delta_join(Delta *delta, Join *join, const Derived *target) {
    if (join->conjunction.is_empty) return true;
    Buffering buffering = {delta, &join->conjunction.workspace->budget, &join->conjunction.rule->head, target};
    if (!prepare_buffers(delta, buffering.budget, join->supply.threads, buffering.head->count) ||
        !join_run(join, buffer_rows, &buffering))
        return false;
    for (size_t i = 0; i < delta->buffers.count; i++) {
        RowBuffer *buffer = delta->buffers.items[i];
        for (uint32_t shard = 0; buffer->has_waiting && shard < SHARDS; shard++)
            if (!flush_shard(&buffering, buffer, shard)) return false;
        buffer->has_waiting = false;
    }
    return true;
}

bool delta_deliver(Delta *delta, Budget *budget, Derived *target) {
    for (size_t i = 0; i < delta->buffers.count; i++) {
        Relation *fresh = &delta->buffers.items[i]->fresh;
        Id *columns[MAX_WIDTH];
        for (uint32_t k = 0; k < target->relation->width; k++) columns[k] = fresh->columns[swapped(target, k)];
        if (!relation_append(target->relation, budget, columns, NULL, fresh->count)) return false;
        fresh->count = 0;
    }
    return true;
}

void delta_free(Delta *delta, Budget *budget) {
    for (size_t i = 0; i < delta->buffers.count; i++) {
        relation_free_rows(&delta->buffers.items[i]->fresh, budget);
        budget_free(budget, delta->buffers.items[i]->waiting.items);
        budget_free(budget, delta->buffers.items[i]);
    }
    budget_free(budget, delta->buffers.items);
    *delta = (Delta){0};
}
