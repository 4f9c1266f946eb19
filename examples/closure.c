/* Semi-naive transitive closure with the operations on tables. It prints the edges e/2 and, as p/2, the converse of
 * their closure: p(4,1) says that 1 reaches 4.
 *
 *     closure [FILE]      FILE has e/2 facts; without it there are four */
#include <factdex.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static fdx_error error;

static void check(fdx_status status) {
    if (status == FDX_OK) return;
    fprintf(stderr, "closure: %s\n", error.message);
    exit(1);
}

static bool write_out(void *file, const char *bytes, size_t size) { return fwrite(bytes, 1, size, file) == size; }

/* The three nodes of Name/Arity. */
#define TABLE(name, arity) ((const fdx_term[]){fdx_compound("/", 2), fdx_atom(name), fdx_integer(arity)})

/* Moves `*set` on to its next version, and lets the old one go. */
static void derive(fdx_set **set, fdx_set_operation operation, const fdx_term *left, const fdx_term *right,
                   uint32_t columns, const fdx_term *target) {
    fdx_set *old = *set;
    check(fdx_set_derive(old, operation, left, right, columns, target, set, &error));
    fdx_set_release(old);
}

static void close_transitively(fdx_set **set) {
    const fdx_term forward[] = {fdx_compound("e", 2), fdx_variable(0), fdx_variable(1)};
    const fdx_term backward[] = {fdx_compound("delta", 2), fdx_variable(1), fdx_variable(0)};
    const fdx_term *edges = TABLE("e", 2), *known = TABLE("p", 2), *fresh = TABLE("delta", 2);
    const fdx_term *longer = TABLE("delta", 3);
    derive(set, FDX_SET_DIFFERENCE, known, known, 0, known);
    derive(set, FDX_SET_REORDER, forward, NULL, 0, backward);
    for (;;) {
        uint64_t fresh_count;
        derive(set, FDX_SET_DIFFERENCE, fresh, known, 0, fresh);
        check(fdx_set_table_size(*set, fresh, &fresh_count, &error));
        if (fresh_count == 0) break;
        derive(set, FDX_SET_UNION, fresh, known, 0, known);
        /* e(Y,Z) and delta(Y,X) give delta(Y,Z,X), and that gives delta(Z,X). */
        derive(set, FDX_SET_JOIN, edges, fresh, 1, longer);
        derive(set, FDX_SET_PROJECT, longer, NULL, 1, fresh);
    }
    derive(set, FDX_SET_DIFFERENCE, longer, longer, 0, longer);
}

int main(int argc, char **argv) {
    fdx_input input = FDX_INIT(input);
    if (argc > 1) {
        input.path = argv[1];
    } else {
        input.text = "e(1,2). e(2,3). e(3,4). e(3,1).";
        input.text_size = strlen(input.text);
    }
    fdx_set *empty, *set;
    check(fdx_set_create(&empty, &error));
    check(fdx_set_load(empty, &input, NULL, NULL, &set, &error));
    close_transitively(&set);
    fdx_output output = {.size = sizeof output, .write = write_out, .context = stdout};
    check(fdx_set_print(set, &output, &error));
    fdx_set_release(set);
    fdx_set_release(empty);
    return 0;
}
