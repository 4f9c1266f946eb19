% library(prolog_db): the four examples of XSB's manual for it, with the manual's results, and then each export.
:- encoding(utf8).
:- use_module(library(prolog_db)).
:- use_module(support).

elements(Db, Expected) :- db_to_list(Db, Found), assertion(Found =@= Expected).

% ---- Paths. SWI-Prolog's `po` keeps one answer, so the table holds a list of all the minimal sets. ----

:- table paths(_, _, lattice(keep_minimal/3)).
paths(X, Y, [Edges]) :- edge(X, Y), assert_in_db((X -> Y), Edges).
paths(X, Y, [Edges]) :- paths(X, Z, Known), member(Before, Known), edge(Z, Y), assert_in_db((Z -> Y), Before, Edges).

keep_minimal(Old, New, Minimal) :-
    ord_union(Old, New, All),
    findall(Set, ( member(Set, All), \+ ( member(Other, All), Other \== Set, subset_db(Other, Set) ) ), Minimal).

edge(a, b). edge(a, c). edge(b, e). edge(c, d). edge(d, f). edge(e, f). edge(f, c). edge(f, g).

% ---- Parses. There is no `fold`, so findall_db/3 gathers the parses of each stretch. ----

:- table parses/2.
parses(Words, Parses) :- findall_db(Parse, parse(Words, Parse), Parses).

parse([a], a).
parse(Words, a(Left, Right)) :- append([X|Xs], [Y|Ys], Words), parses([X|Xs], Left), parses([Y|Ys], Right).

unfolded(Set, Tree) :- is_db(Set), !, in_db(Packed, Set), unfolded(Packed, Tree).
unfolded(Packed, Tree) :- Packed =.. [Name|Sets], maplist(unfolded, Sets, Trees), Tree =.. [Name|Trees].

% ---- The converse of a closure, semi-naively ----

closure --> retractall_in_db(p(_, _)), reorder_in_db(e(A, B), delta(B, A)), grow.

grow -->
    difference_in_db(delta/2, p/2, delta/2),
    (   is_empty_in_db(delta/2)
    ->  []
    ;   union_in_db(delta/2, p/2, p/2),
        join_in_db(e/2, delta/2, 1, delta/3),
        project_in_db(delta/3, 1, delta/2),
        retractall_in_db(delta(_, _, _)),
        grow
    ).

% ---- STRIPS ----

operator((clear(X), onTable(X), handEmpty), [holds(X)], [clear(X), onTable(X)]).
operator(holds(X), [clear(X), onTable(X)], [holds(X)]).
operator((holds(X), clear(Y)), [clear(X), on(X, Y)], [clear(Y), holds(X)]).
operator((clear(X), on(X, Y), handEmpty), [clear(Y), holds(X)], [clear(X), on(X, Y)]).

action --> { operator(Condition, Added, Removed) }, in_db(Condition), assert_in_db(Added), retractall_in_db(Removed).

:- table actions//0.
actions --> action.
actions --> actions, action.

blocks(Facts, State) :- assert_in_db([(handEmpty :- \+ holds(_))|Facts], State).

:- begin_tests(manual).

test(two_minimal_paths, Paths == [[(a->b), (b->e), (c->d), (e->f), (f->c)], [(a->c), (c->d)]]) :-
    paths(a, d, Sets),
    maplist(db_to_list, Sets, Lists),
    msort(Lists, Paths).

test(five_parses, Trees == [a(a, a(a, a(a, a))), a(a, a(a(a, a), a)), a(a(a, a), a(a, a)), a(a(a, a(a, a)), a),
                            a(a(a(a, a), a), a)]) :-
    parses([a, a, a, a], Parses),
    garbage_collect_atoms,
    findall(Tree, unfolded(Parses, Tree), Found),
    msort(Found, Trees).

test(exponentially_many_parses_take_little_room, Size == 29) :-
    length(Words, 30),
    maplist(=(a), Words),
    parses(Words, Parses),
    size_db(Parses, Size).

test(the_closure) :-
    Edges = [e(1, 2), e(2, 3), e(3, 1), e(3, 4)],
    assert_in_db(Edges, Db0),
    closure(Db0, Db),
    findall(p(X, Y), ( between(1, 4, X), between(1, 3, Y) ), Pairs),
    append(Edges, Pairs, Expected),
    elements(Db, Expected).

test(the_tower_can_be_built) :-
    blocks([onTable(a), on(b, c), onTable(c), onTable(d), clear(a), clear(b), clear(d)], Start),
    blocks([onTable(b), on(c, b), on(a, c), on(d, a), clear(d)], Tower),
    actions(Start, Tower),
    % Four blocks stand in 73 ways, and three in 13 while one is held.
    aggregate_all(count, actions(Start, _), States),
    States =:= 73 + 4 * 13.

test(a_tabled_call_of_rules, Ys == [1, 2, 3]) :-
    assert_in_db([e(1, 2), e(2, 3), e(3, 1), (p(X, Y) :- e(X, Y)), (p(X, Y) :- table(p(X, Z)), e(Z, Y))], Db),
    setof(Y, in_db(table(p(1, Y)), Db), Ys).

:- end_tests(manual).

:- begin_tests(sets).

test(equal_sets_are_identical) :-
    assert_in_db(['George', 'Mary', f(_)], A),
    add(f(_), B0), add(['Mary', x], B0, B1), add_to_db('George', B1, B2), remove(x, B2, B),
    A == B,
    retractall_in_db(_, A, Empty),
    Empty == [],
    new_db(Empty), is_db(Empty), is_db(A), \+ is_db(a), \+ is_db(_).

test(any_term_is_an_element) :-
    Terms = [1.5, 3, 100000000000000000000, "s", [], '日本', f(X, X, _)],
    assert_in_db(Terms, Db0),
    assert1_in_db([a, b], Db0, Db),
    forall(member(Term, [[a, b]|Terms]), assertion(( fact_in_db(Found, Db), Found =@= Term ))),
    in_db(3, Db), \+ in_db(4, Db),
    size_db(Db, 8).

test(operations_agree_with_ordsets) :-
    set_random(seed(2)),
    forall(between(1, 100, _),
           ( random_set(L1, D1), random_set(L2, D2),
             forall(member(Ours-Theirs-Sign, [union_db-ord_union-(+), intersect_db-ord_intersection-(*),
                                              difference_db-ord_subtract-(-), sym_diff_db-ord_symdiff-(xor)]),
                    ( call(Ours, D1, D2, D), call(Theirs, L1, L2, L), elements(D, L),
                      Expression =.. [Sign, D1 + [], D2], eval_db(Expression, D) )),
             ( ord_subset(L1, L2) -> subset_db(D1, D2) ; \+ subset_db(D1, D2) ),
             ( ord_disjoint(L1, L2) -> disjoint_db(D1, D2) ; \+ disjoint_db(D1, D2) ),
             length(L1, N1), length(L2, N2), compare(Order, N1, N2), compare_size_db(D1, D2, Order)
           )).

random_set(List, Db) :-
    random_between(0, 5, Size),
    findall(Term, ( between(1, Size, _), random_member(Term, [a, b, 1, f(a), f(b), g(a, b)]) ), Terms),
    sort(Terms, List),
    assert_in_db(Terms, Db).

test(subsumption) :-
    add([p(a), p(b)], Narrow), add(p(_), Wide),
    subsumed_db(Narrow, Wide), \+ subsumed_db(Wide, Narrow).

test(facts_rules_and_proofs) :-
    add([r(a, b), q(b, 3), q(b, 4), (s(X, Z) :- r(X, Y), q(Y, Z))], Db),
    forall(member(Ask, [in_db, in, pure_in_db]), setof(N, call(Ask, s(a, N), Db), [3, 4])),
    leaves_no_choice(in_db(q(b, _), Db, Db)),
    \+ in_db(absent(_), Db), \+ fact_in_db(s(_, _), Db),
    fact_in_gdb(r(a, b), Db),
    clause_in_db(r(_, _), true, Db),
    clause_in_db(s(a, K), Body, Db),
    Body =@= (r(a, M), q(M, K)),
    select_db(q(_, V), n(V), Db, Selected), elements(Selected, [n(3), n(4)]),
    materialize_in_db(s(_, V), n(V), Db, Larger), union_db(Db, Selected, Larger).

test(numbered_bodies) :-
    add((s(X) :- r(X, Y), q(Y)), Db),
    clause_in_db(s(A), Numbered, Variables, Db),
    Numbered == (r('_$Var$'(1), '_$Var$'(2)), q('_$Var$'(2))),
    pdb_unnumbervars(Numbered, 1, Body, Variables),
    s(A)-Body =@= s(X)-(r(X, Y), q(Y)).

test(tables) :-
    add([r(a, 1), r(b, 2), s(b, 2), s(c, 3), u(x)], Db),
    forall(member(Derive-Pattern-Expected,
                  [ union_in_db(r/2, s/2, t/2)-t(_, _)-[t(a, 1), t(b, 2), t(c, 3)],
                    intersect_in_db(r/2, s/2, t/2)-t(_, _)-[t(b, 2)],
                    difference_in_db(r/2, s/2, r/2)-r(_, _)-[r(a, 1)],
                    sym_diff_in_db(r/2, s/2, t/2)-t(_, _)-[t(a, 1), t(c, 3)],
                    join_in_db(r/2, s/2, 1, t/3)-t(_, _, _)-[t(b, 2, 2)],
                    xprod_in_db(u/1, r(a, _), t/2)-t(_, _)-[t(x, 1)],
                    project_in_db(r/2, 1, t/1)-t(_)-[t(1), t(2)],
                    reorder_in_db(r(A, B), t(B, A))-t(_, _)-[t(1, a), t(2, b)],
                    copy_in_db(s(c, _), u/1)-u(_)-[u(3)],
                    move_in_db(r(a, _), r(z, _))-r(_, _)-[r(b, 2), r(z, 1)]
                  ]),
           ( call(Derive, Db, Derived), assertion(setof(Pattern, fact_in_db(Pattern, Derived), Expected)) )),
    equal_in_db(r(b, _), s(b, _), Db), \+ equal_in_db(r/2, s/2, Db),
    subset_in_db(r(c, _), s(c, _), Db), \+ subset_in_db(s(c, _), r(c, _), Db),
    disjoint_in_db(r(a, _), s(c, _), Db), \+ disjoint_in_db(r/2, s/2, Db),
    count_in_db(r/2, Db, 2), is_empty_in_db(t/2, Db), \+ is_empty_in_db(u/1, Db).

test(a_dump_loads_back) :-
    add(['A b', '日本'("s", 1r3), f('$VAR'(1), X, X, _), (h(Y) :- \+ g(Y)), -(1) - -1, (+)], Db),
    dump_db('dumped.pl', Db, Db),
    forall(member(Load, [load_in_db, loadc_in_db]),
           ( call(Load, dumped, Db),
             add(z, Z), call(Load, dumped, Z, Both), union_db(Db, Z, Both),
             add('A b', Excluded), call(Load, dumped, Excluded, [], Rest), difference_db(Db, Excluded, Rest)
           )).

test(writing, Text == "a,b.a,b.\nset:a,b.set:.\na.\nb.\n") :-
    add([b, a], Db),
    with_output_to(string(Text),
                   ( write_db(Db), writeln_db(Db), write_label_db(set, Db), writeln_label_db(set, []),
                     dump_db(userout, Db) )).

test(the_global_set) :-
    gdb([]), add(a, Db), \+ \+ sgdb(Db), gdb(Db).

test(threads_make_the_same_set) :-
    numlist(1, 200, Numbers),
    add(Numbers, Expected),
    Work = ( random_permutation(Numbers, Shuffled), foldl(add, Shuffled, [], Db),
             garbage_collect_atoms, Db == Expected ),
    findall(Thread, ( between(1, 4, _), thread_create(Work, Thread) ), Threads),
    maplist(thread_join, Threads).

test(cuts_and_exceptions_free_the_cursor) :-
    add([a, b, c], Db),
    factdex_foreign:count_cursors(Count),
    once(in_db(_, Db)),
    catch(( fact_in_db(_, Db), throw(stop) ), stop, true),
    factdex_foreign:count_cursors(Count).

test(wrong_calls) :-
    add([r(a, b), (cut :- !)], Db),
    forall(member(Goal-Error,
                  [ size_db(_, _)-instantiation_error,
                    add(a, [b], _)-type_error(prolog_db, [b]),
                    eval_db(Db / Db, _)-type_error(prolog_db, _),
                    copy_in_db(r(_, b), t/1, Db, _)-factdex_error(input, _, _),
                    union_in_db(r/2, r/2, t/1, Db, _)-factdex_error(input, _, _),
                    in_db(cut, Db)-factdex_error(_, _, _),
                    load_in_db(absent, _)-existence_error(source_sink, absent)
                  ]),
           catch(( Goal, fail ), error(Error, _), true)).

:- end_tests(sets).
