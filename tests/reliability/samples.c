#include "tests/reliability/samples.h"

#include "engine/index/few_heads.h"
#include "engine/index/methods.h"
#include "tests/fuzz/digest.h"

const Sample *sample_at(size_t number) {
    static const Sample samples[] = {
        {"clauses.pl", ":- op(700, xfx, ~>). :- dynamic d/1. :- table t/1. :- mode(p(+,-)). :- unknown.\n"
                       "p(a, 'B c\\n'). p(X ~> X, [1, 2.5, \"s\"|_]). p(123456789012345678901234567890, 2r6).\n"
                       "t(X) :- p(X, _), \\+ d(X). g --> [a], {t(1)}, g. w(3_a, 1.0Inf, 0'x)."},
        {"meaning.pl", ":- module(m, [p/1]). :- use_module(library(clpb)). :- dynamic d/1. :- assertz(p(1)).\n"
                       ":- if((a, \\+ b)). q(1). :- else. q(2). :- endif. n:p(2). s(a), true => fail.\n"
                       "term_expansion(e(X), Y) :- Y = p(X). e(1). go :- assertz(d(1)). :- initialization(go)."},
        {"windows.pl", ":- encoding(cp1252). name('caf\xe9')."},
        {"table.csv", "name,born,height\n\"Lovelace, A.\",1815,1.65\nTuring,1912,\n"},
        {"table.tsv", "a\tb\nx\t1\ny\t99999999999999999999999\n"},
        {"edge.facts", "a\tb\nb\t\"c\n"},
        {"graph.nt", "<urn:a> <urn:p> \"x\"@en .\n_:b <urn:p> \"1\"^^<urn:t> .\n"},
        {"graph.ttl", "@prefix e: <urn:e:> .\ne:a e:p 1, [ e:q ( e:b ) ] .\n"},
        {"problem.p",
         "cnf(one, axiom, p(X) | ~q(X, a) | X = b).\nfof(two, conjecture, ![X]: (p(X) => ?[Y]: q(X,Y))).\n"},
        {"instance.lp", "#const n = 2.\nnode(1..3). edge(1,(2;3)). name(\"x\", -4).\n"
                        "p(X+1) :- node(X), not q(X), edge(X,Y), X < Y. {c(X)} :- p(X). :- c(1). :- name(_,1).\n"},
        {"rows.jsonl", "{\"a\": 1, \"b\": [true, null, {\"c\": \"\\u00e9\"}]}\n{\"a\": 2.5, \"b\": \"x\"}\n"},
    };
    return number < COUNT_OF(samples) ? &samples[number] : NULL;
}

void store_every_index(const char *path) {
    store_text(path, ":- op(700, xfx, ~>). :- dynamic d/1. :- unordered(pair/2).\n"
                     "p(a, 1). p(b, f(X, X)). p(_, [1.5, \"s\"]). p(a ~> b, 123456789012345678901234567890).\n"
                     "p(pair(a, b), 1r3). p(c, f(g(a), 1.0e300)). p(X, Y) :- e(X, Y).\n"
                     "e(a, b). e(b, c). e(c, 1000000).");
    for (size_t row = 0; method_at(row); row++)
        if (method_at(row)->kind != INDEX_SCAN) store_index(path, "p/2", method_at(row)->name);
    store_index(path, "e/2", "keys");
    fdx_error error;
    assert_ok(fdx_compact(path, NULL, &error), &error);
}

void store_format_1(const char *path) {
    Bytes bytes = read_whole_file(FACTDEX_SOURCE_DIR "/tests/version1/shapes.fdx");
    write_whole_file(path, bytes.items, bytes.count);
    array_free(&bytes);
}

void store_shredded(const char *path) {
    fdx_error error;
    store_format_1(path);
    store_add(path, ":- dynamic d/1. p(X, Y) :- e(X, Y).");
    assert_ok(fdx_compact(path, NULL, &error), &error);
    fdx_db *db = open_stored(path);
    for (size_t number = 0; number < 2; number++) {
        fdx_predicate info = FDX_INIT(info);
        assert_ok(fdx_get_predicate(db, number, &info, &error), &error);
        assert_true(info.residue_clauses > (number == 0 ? MOST_FEW_HEADS : 0));
    }
    fdx_close(db);
}

fdx_status load_and_digest(void *context, uint64_t *digest, fdx_error *error) {
    fdx_writer_options options = {.size = sizeof options, .threads = 1};
    fdx_db *db;
    FDX_TRY(load_in_memory(context, &options, &db, error));
    fdx_status status = digest_dump(db, "prolog", digest, error);
    fdx_close(db);
    return status;
}
