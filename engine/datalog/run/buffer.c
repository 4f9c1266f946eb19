#include "engine/datalog/run/buffer.h"

/* While threads share a set, rows wait by shard, so that each lock is taken for many. A long run need not wait. */
enum { WAITING_ROWS = 256, LONG_RUN = 32 };

struct Basket {
    Relation fresh;
    Ids waiting; /* for each shard, a stretch for each column */
    uint32_t waiting_counts[SHARDS];
    bool has_waiting;
};

typedef struct {
    Harvest *harvest;
    Budget *budget;
    const Literal *head;
    const Derived *target;
} Reaping;

static uint32_t swapped(const Derived *target, uint32_t column) {
    uint32_t last = target->relation->width - 1;
    return column == last ? target->varying : column == target->varying ? last : column;
}

static Id *waiting_column(const Basket *basket, uint32_t shard, uint32_t column) {
    return basket->waiting.items + ((size_t)shard * basket->fresh.width + column) * WAITING_ROWS;
}

static bool flush_shard(const Reaping *reaping, Basket *basket, uint32_t shard) {
    Id *columns[MAX_WIDTH];
    size_t count = basket->waiting_counts[shard];
    if (!count) return true;
    for (uint32_t i = 0; i < basket->fresh.width; i++) columns[i] = waiting_column(basket, shard, i);
    basket->waiting_counts[shard] = 0;
    return row_set_add_to_shard(reaping->target->set, reaping->budget, columns, count, &basket->fresh);
}

static bool add_run(const Reaping *reaping, Basket *basket, Id *const *columns, size_t first, size_t count) {
    Id *run[MAX_WIDTH];
    for (uint32_t i = 0; i < basket->fresh.width; i++) run[i] = columns[i] + first;
    return row_set_add_to_shard(reaping->target->set, reaping->budget, run, count, &basket->fresh);
}

static bool share_out(const Reaping *reaping, Basket *basket, Id *const *columns, size_t count) {
    uint32_t width = basket->fresh.width;
    if (width < 2) return add_run(reaping, basket, columns, 0, count);
    if (!budget_reserve(reaping->budget, &basket->waiting, (size_t)SHARDS * width * WAITING_ROWS)) return false;
    basket->has_waiting = true;
    for (size_t row = 0, end; row < count;) {
        uint32_t shard = row_set_shard(columns, width, row);
        for (end = row + 1; end < count && row_set_same_block(columns[0][end], columns[0][row]);) end++;
        if (end - row >= LONG_RUN) {
            if (!add_run(reaping, basket, columns, row, end - row)) return false;
            row = end;
        }
        if (basket->waiting_counts[shard] + (end - row) > WAITING_ROWS && !flush_shard(reaping, basket, shard))
            return false;
        for (; row < end; row++) {
            Id *to = waiting_column(basket, shard, 0) + basket->waiting_counts[shard]++;
            for (uint32_t i = 0; i < width; i++) to[i * WAITING_ROWS] = columns[i][row];
        }
    }
    return true;
}

static bool reap(void *context, unsigned worker, bool is_shared, const Bindings *bindings) {
    const Reaping *reaping = context;
    Basket *basket = reaping->harvest->baskets.items[worker];
    Id *columns[MAX_WIDTH];
    for (uint32_t i = 0; i < reaping->head->count; i++)
        columns[i] = bindings->columns[reaping->head->cells[swapped(reaping->target, i)]];
    return is_shared ? share_out(reaping, basket, columns, bindings->count)
                     : row_set_add(reaping->target->set, reaping->budget, columns, bindings->count, &basket->fresh);
}

static bool prepare_baskets(Harvest *harvest, Budget *budget, unsigned count, uint32_t width) {
    while (harvest->baskets.count < count) {
        Basket *basket = budget_reserve(budget, &harvest->baskets, 1) ? budget_zeroed(budget, 1, sizeof *basket) : NULL;
        if (!basket) return false;
        harvest->baskets.items[harvest->baskets.count++] = basket;
    }
    for (size_t i = 0; i < harvest->baskets.count; i++) {
        Relation *fresh = &harvest->baskets.items[i]->fresh;
        /* A column that was out of use may be short. */
        if (width > fresh->width) fresh->capacity = 0;
        fresh->width = width;
    }
    return true;
}

bool harvest_join(Harvest *harvest, Join *join, const Derived *target) {
    if (join->conjunction.is_empty) return true;
    Reaping reaping = {harvest, &join->conjunction.workspace->budget, &join->conjunction.rule->head, target};
    if (!prepare_baskets(harvest, reaping.budget, join->supply.threads, reaping.head->count) ||
        !join_run(join, reap, &reaping))
        return false;
    for (size_t i = 0; i < harvest->baskets.count; i++) {
        Basket *basket = harvest->baskets.items[i];
        for (uint32_t shard = 0; basket->has_waiting && shard < SHARDS; shard++)
            if (!flush_shard(&reaping, basket, shard)) return false;
        basket->has_waiting = false;
    }
    return true;
}

bool harvest_deliver(Harvest *harvest, Budget *budget, Derived *target) {
    for (size_t i = 0; i < harvest->baskets.count; i++) {
        Relation *fresh = &harvest->baskets.items[i]->fresh;
        Id *columns[MAX_WIDTH];
        for (uint32_t k = 0; k < target->relation->width; k++) columns[k] = fresh->columns[swapped(target, k)];
        if (!relation_append(target->relation, budget, columns, NULL, fresh->count)) return false;
        fresh->count = 0;
    }
    return true;
}

void harvest_free(Harvest *harvest, Budget *budget) {
    for (size_t i = 0; i < harvest->baskets.count; i++) {
        relation_free_rows(&harvest->baskets.items[i]->fresh, budget);
        budget_free(budget, harvest->baskets.items[i]->waiting.items);
        budget_free(budget, harvest->baskets.items[i]);
    }
    budget_free(budget, harvest->baskets.items);
    *harvest = (Harvest){0};
}
