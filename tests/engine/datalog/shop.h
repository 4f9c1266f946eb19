/* Small random shops, and questions on them:
 *
 *     client(Id, Name, Land)   sale(Id, Client, at(Time), State)   line(Sale, Good, Count)   good(Id, Title, Price)
 */
#pragma once

#include "tests/engine/datalog/comparing.h"

#define PICK(random, items) (items)[random_below(random, COUNT_OF(items))]

typedef struct {
    Random random;
    uint32_t sales;
    bool is_odd;     /* some cells are missing or of another kind, and some rows have another shape */
    bool is_updated; /* it has several parts, and deleted rows */
} Shop;

fdx_db *shop_load(Shop *shop, const char *folder);

/* Appends a goal, with a random value for each of these: #c a client, #n a client's name, #s a sale, #g a good, #t a
 * time, #p a price, #k a small count. */
void shop_add_goal(Shop *shop, const char *form, Bytes *goal);
