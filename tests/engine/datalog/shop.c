#include "tests/engine/datalog/shop.h"

#include <stdio.h>

static const char RULES[] = "bought(C, G, N) :- sale(S, C, _, paid), line(S, G, N).\n"
                            "sold_at(S, T) :- sale(S, _, at(T), _).\n"
                            "total(G, N) :- aggregate(sum(Q), S^line(S, G, Q), N).\n"
                            "idle(C, T0) :- client(C, _, _), \\+ (sale(_, C, at(T), _), T > T0).\n"
                            "dear(G, P) :- good(G, _, Price), number(Price), Price > P.\n"
                            "dear(G, _) :- line(_, G, 9).\n";

static bool is_odd(Shop *shop) { return shop->is_odd && random_below(&shop->random, 60) == 0; }

static void add_value(Shop *shop, char kind, uint32_t number, Bytes *text) {
    static const char *const odd_prices[] = {"null", "7.5", "2+3", "\"7\"", "123456789012345678901234567890", "1r3"};
    switch (kind) {
    case 'c': add_text(text, "%llu", number % (shop->sales / 4) * 1000000007ULL); break;
    case 'n': add_text(text, "'n %u'", number % (shop->sales / 5)); break;
    case 's': add_text(text, "%llu", 5000000000ULL + number % shop->sales * 7ULL); break;
    case 'g': add_text(text, "g%u", number % (shop->sales / 6)); break;
    case 't': add_text(text, "%llu", 1700000000000ULL + number % 1000 * 1000003ULL); break;
    case 'p':
        if (is_odd(shop))
            add_text(text, "%s", PICK(&shop->random, odd_prices));
        else
            add_text(text, "%u", number % 100);
        break;
    default: add_text(text, "%u", 1 + number % 9);
    }
}

/* In a fact, @ is like #, but for the value of that number. */
static void add_form(Shop *shop, const char *form, uint32_t number, Bytes *text) {
    for (; *form; form++) {
        if (*form != '#' && (*form != '@' || number == UINT32_MAX)) {
            add_text(text, "%c", *form);
            continue;
        }
        uint32_t own = *form++ == '#' ? random_below(&shop->random, 1U << 30) : number;
        add_value(shop, *form, own, text);
    }
}

void shop_add_goal(Shop *shop, const char *form, Bytes *goal) { add_form(shop, form, UINT32_MAX, goal); }

static void add_rows(Shop *shop, uint32_t first, uint32_t end, Bytes *text) {
    static const char *const sales[] = {"sale(@s, #c, at(#t), paid).\n", "sale(@s, #c, at(#t), paid).\n",
                                        "sale(@s, #c, at(#t), open).\n"};
    static const char *const odd_sales[] = {"sale(@s, #c, null, paid).\n", "sale(@s, firm(#c), at(#t), paid).\n"};
    for (uint32_t i = first / 4; i < end / 4; i++) add_form(shop, "client(@c, #n, land#k).\n", i, text);
    for (uint32_t i = first / 6; i < end / 6; i++) add_form(shop, "good(@g, \"title #k #k\", #p).\n", i, text);
    for (uint32_t i = first; i < end; i++)
        add_form(shop, is_odd(shop) ? PICK(&shop->random, odd_sales) : PICK(&shop->random, sales), i, text);
    for (uint32_t i = first; i < end; i++)
        for (uint32_t left = random_below(&shop->random, 4); left; left--)
            add_form(shop, "line(@s, #g, #k).\n", i, text);
}

fdx_db *shop_load(Shop *shop, const char *folder) {
    Bytes text = {0};
    fdx_db *db;
    char path[4096];
    snprintf(path, sizeof path, "%s/%u.fdx", folder, random_below(&shop->random, 1U << 30));
    add_rows(shop, 0, shop->sales, &text);
    add_text(&text, "%s", RULES);
    commit_text(path, true, &text, "", shop->is_updated ? NULL : &db);
    if (shop->is_updated) {
        add_rows(shop, 0, 24, &text);
        commit_text(path, false, &text, "line(_, g3, _). sale(5000000014, _, _, _). client(0, _, _).", &db);
    }
    array_free(&text);
    return db;
}
