#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands/describe.h"
#include "cli/failure.h"
#include "cli/text.h"

/* The cells are first written one after another, each ending in a NUL, and then measured and laid out. */
enum { PREDICATE, CLAUSES, DATA, INDEXES, COLUMNS, CELLS_IN_ROW };

/* One very long name should not push every row's figures off the screen. */
enum { WIDEST_PADDING = 44, LISTED_PATHS = 12 };

static fdx_status write_name(FILE *cells, const fdx_predicate *predicate, fdx_error *error) {
    TRY(print_atom(cells, predicate->name, predicate->name_length, error));
    fprintf(cells, "/%" PRIu32 "%s%s%s%c", predicate->arity, predicate->has_rules ? " rules" : "",
            predicate->is_tabled ? " tabled" : "", predicate->is_dynamic ? " dynamic" : "", '\0');
    return FDX_OK;
}

static fdx_status write_indexes(FILE *cells, fdx_db *db, size_t predicate, fdx_error *error) {
    fdx_index index = FDX_INIT(index);
    fdx_status status;
    size_t count = 0;
    for (; (status = fdx_get_index(db, predicate, count, &index, error)) == FDX_OK; count++) {
        fprintf(cells, "%s%s%s", count > 0 ? ", " : "", index.method, index.arguments ? "(" : "");
        print_positions(cells, index.arguments);
        fprintf(cells, "%s %s", index.arguments ? ")" : "", byte_size(index.bytes).text);
    }
    fprintf(cells, "%s%c", count == 0 ? "-" : "", '\0');
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status write_paths(FILE *cells, fdx_db *db, size_t predicate, fdx_error *error) {
    fdx_path path = FDX_INIT(path);
    fdx_status status;
    size_t count = 0;
    for (; (status = fdx_get_path(db, predicate, count, &path, error)) == FDX_OK && count < LISTED_PATHS; count++) {
        fprintf(cells, "%s%s: ", count > 0 ? ", " : "; ", path.name);
        print_kinds(cells, path.kinds, "", "|");
    }
    fputs(status == FDX_OK ? ", ..." : "", cells);
    return status == FDX_DONE ? FDX_OK : status;
}

static fdx_status write_columns(FILE *cells, fdx_db *db, size_t predicate, const fdx_predicate *info,
                                fdx_error *error) {
    uint32_t arity = info->arity;
    for (size_t i = 0; i < arity; i++) {
        fdx_column column = FDX_INIT(column);
        TRY(fdx_get_column(db, predicate, i, &column, error));
        fputs(i > 0 ? ", " : "", cells);
        if (column.name) {
            print_visible(cells, column.name, column.name_length);
            fputs(": ", cells);
        }
        fputs(column.kinds == 0 ? "-" : "", cells);
        print_kinds(cells, column.kinds, "", "|");
    }
    TRY(write_paths(cells, db, predicate, error));
    if (info->residue_clauses > 0) fprintf(cells, "; %s in the residue", grouped(info->residue_clauses).text);
    fprintf(cells, "%s%c", arity == 0 ? "-" : "", '\0');
    return FDX_OK;
}

static fdx_status write_cells(FILE *cells, fdx_db *db, uint64_t predicates, fdx_error *error) {
    static const char titles[] = "predicate\0clauses\0data\0indexes\0columns";
    fwrite(titles, 1, sizeof titles, cells);
    for (size_t number = 0; number < predicates; number++) {
        fdx_predicate predicate = FDX_INIT(predicate);
        TRY(fdx_get_predicate(db, number, &predicate, error));
        TRY(write_name(cells, &predicate, error));
        fprintf(cells, "%s%c%s%c", grouped(predicate.clauses).text, '\0', byte_size(predicate.clause_bytes).text, '\0');
        TRY(write_indexes(cells, db, number, error));
        TRY(write_columns(cells, db, number, &predicate, error));
    }
    return FDX_OK;
}

static void print_cell(const char *cell, size_t place, size_t width) {
    size_t taken = print_visible(NULL, cell, strlen(cell));
    int padding = place != COLUMNS && taken < width ? (int)(width - taken) : 0;
    bool is_figure = place == CLAUSES || place == DATA;
    printf("%*s", is_figure ? padding : 0, "");
    print_visible(stdout, cell, strlen(cell));
    printf("%*s%s", is_figure ? 0 : padding, "", place == COLUMNS ? "\n" : "  ");
}

static void lay_out(const char *cells, const char *end) {
    size_t widths[CELLS_IN_ROW] = {0};
    size_t place = 0;
    for (const char *cell = cells; cell < end; cell += strlen(cell) + 1, place = (place + 1) % CELLS_IN_ROW) {
        size_t width = print_visible(NULL, cell, strlen(cell));
        if (width > widths[place] && width <= WIDEST_PADDING) widths[place] = width;
    }
    for (const char *cell = cells; cell < end; cell += strlen(cell) + 1, place = (place + 1) % CELLS_IN_ROW) {
        print_cell(cell, place, widths[place]);
    }
}

static fdx_status print_predicates(fdx_db *db, uint64_t predicates, fdx_error *error) {
    char *text = NULL;
    size_t size = 0;
    FILE *cells = open_memstream(&text, &size);
    if (!cells) return fail_for_memory(error);
    fdx_status status = write_cells(cells, db, predicates, error);
    bool is_whole = !ferror(cells);
    if ((fclose(cells) != 0 || !is_whole) && status == FDX_OK) status = fail_for_memory(error);
    if (status == FDX_OK) lay_out(text, text + size);
    free(text);
    return status;
}

fdx_status describe_as_table(fdx_db *db, fdx_error *error) {
    fdx_info info = FDX_INIT(info);
    TRY(fdx_get_info(db, &info, error));
    if (info.predicates > 0) {
        TRY(print_predicates(db, info.predicates, error));
        putchar('\n');
    }
    printf("%s in %s; %s (%s); %s in all; format %" PRIu32 "\n", counted(info.clauses, "clause").text,
           counted(info.predicates, "predicate").text, counted(info.symbols, "symbol").text,
           byte_size(info.symbol_bytes).text, byte_size(info.bytes).text, info.format_version);
    return FDX_OK;
}
