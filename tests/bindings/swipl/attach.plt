% An attached database against the same text consulted.
:- encoding(utf8).
:- use_module(library(factdex)).
:- use_module(support).

:- begin_tests(terms).

test(every_kind_of_constant_matches_and_comes_back) :-
    Values = [a, 'A b', '', [], '[]', {}, "a", "", 'straße', '日本', '😀', "日本é", 'a\0\b', "a\0\b", 0, -1, 1.0,
              -0.0, 0.0, 1.0e300, 1.0Inf, 1.5NaN, 1152921504606846976, -9223372036854775808, 18446744073709551616,
              -18446744073709551616, 1r3, -2r7, [a|b], [1, "x", [y]], é(日本), {a, b}, [](x), '[]'(x), '$VAR'(1),
              - 1],
    with_output_to(string(Text), forall(nth1(N, Values, Value), format('~k.~n', [v(Value, N)]))),
    findall(v(Value, _), member(Value, [absent, 'é', "b", 1, 1r2|Values]), Goals),
    same_answers(Text, [v(_, _)|Goals]).

test(variables_are_shared_as_in_prolog) :-
    same_answers("p(X, X). p(a, b). p(f(X), g(X, _)). p(_, c). p(b, b). p([X|T], [T, X]).",
                 [p(_, _), p(A, A), p(f(A), _), p(f(A), g(_, A)), p(a, _), p([_, _], _), p(f(A), f(A)), p(A, [A|_])]).

test(the_occurs_check_is_as_the_flag_says) :-
    attached("same(X, X).", M),
    M:same(A, f(A)),
    assertion(cyclic_term(A)),
    setup_call_cleanup(set_prolog_flag(occurs_check, true), \+ M:same(B, f(B)), set_prolog_flag(occurs_check, false)).

test(arguments_that_the_engine_cannot_hold_still_unify) :-
    current_output(Stream),
    Cyclic = [a|Cyclic],
    compound_name_arity(Empty, f, 0),
    same_answers("p(a, 1). p(_, 2). p(f, 3). p([a, a|_], 4). p([a, b|_], 5).",
                 [p(Stream, _), p(Cyclic, _), p(Empty, _), p(g(Stream), _), p(_{k: 1}, _)]).

test(a_failed_answer_leaves_no_binding, Rest == [2-b]) :-
    attached("p(f(1), a, f(2)). p(f(2), b, f(2)). p(f(3), c, f(4)).", M),
    findall(X-Y, M:p(f(X), Y, f(X)), Rest).

test(many_answers_of_changing_shapes_come_in_order) :-
    with_output_to(string(Text),
                   forall(( between(1, 900, N), Kind is N // 130, Group is N mod 3, atom_concat(a, N, Atom),
                            nth0(Kind, [Atom, N, f(Atom, [N]), "s", g(X, X), Group, Atom], Value) ),
                          portray_clause(m(Group, Value, Atom)))),
    same_answers(Text, [m(_, _, _), m(1, _, _), m(A, A, _), m(_, A, A), m(_, f(_, _), _), m(_, g(1, _), _)]).

test(long_and_deep_terms) :-
    numlist(1, 30 000, List),
    foldl([_, Inner, g(Inner, x)]>>true, List, z, Deep),
    format(string(Text), '~w. p([1]).', [p(List)]),
    append(Front, [_], List),
    append(Front, [0], Other),
    !,
    same_answers(Text, [p(_), p(List), p(Other)]),
    factdex_open(string("same(X, X)."), Db),
    factdex_query(Db, same(Deep, Copy)),
    Copy == Deep.

test(constraints_see_each_answer, Xs == [1, 3]) :-
    attached("n(1). n(2). n(3).", M),
    findall(X, ( dif(X, 2), M:n(X) ), Xs).

test(any_name_and_arity) :-
    numlist(1, 70, Numbers),
    Wide =.. [wide|Numbers],
    functor(Open, wide, 70),
    format(string(Text), "ready. 人物(甲, 1). 'é'(2). 'a:b'(3). 'Edge'(4). ''(5). ~w.", [Wide]),
    same_answers(Text, [ready, 人物(_, _), é(_), 'a:b'(_), 'Edge'(_), ''(_), Wide, Open]).

test(random_goals_on_random_facts) :-
    set_random(seed(1)),
    forall(member(Percent, [0, 20]),
           ( with_output_to(string(Text),
                            forall(between(1, 400, _), ( random_head(Percent, Fact), portray_clause(Fact) ))),
             findall(Goal, ( between(1, 200, _), random_head(50, Goal) ), Goals),
             same_answers(Text, Goals)
           )).

random_head(Percent, p(A, B, C)) :- maplist(random_term(2, Percent, [_, _, _]), [A, B, C]).

random_term(_, Percent, Variables, Term) :- maybe(Percent, 100), !, random_member(Term, Variables).
random_term(Depth, _, _, Term) :- ( Depth =:= 0 ; maybe(0.6) ), !, random_member(Term, [a, b, 1, "s", []]).
random_term(Depth, Percent, Variables, Term) :-
    random_member(Term, [f(_), g(_, _), [_|_]]),
    Term =.. [_|Arguments],
    Less is Depth - 1,
    maplist(random_term(Less, Percent, Variables), Arguments).

:- end_tests(terms).

:- begin_tests(control).

numbers(M) :-
    with_output_to(string(Text), forall(between(1, 1000, N), ( Rest is N mod 7, format('n(~d, ~d).~n', [N, Rest]) ))),
    attached(Text, M).

test(the_last_answer_leaves_no_choice_point) :-
    attached("p(a, 1). p(b, 2). p(a, 3). p(c, c). p(d, 4). q(f(1), f(1)). q(f(1), f(2)).", M),
    forall(member(Goal, [p(_, _), p(a, _), p(_, 2), p(X, X), q(X, X)]), assertion(leaves_no_choice(M:Goal))).

test(cuts_failures_and_exceptions_free_the_cursor) :-
    numbers(M),
    factdex_open(string("n(1). n(2). n(3)."), Db),
    factdex_foreign:count_cursors(Before),
    forall(( between(1, 100, _), member(Goal, [M:n(_, _), factdex_query(Db, n(_))]) ),
           ( \+ \+ once(Goal), catch(( Goal, throw(stop) ), stop, true), \+ ( Goal, !, fail ) )),
    factdex_foreign:count_cursors(After),
    % The predicate keeps one for its next call.
    assertion(After =:= Before + 1).

test(calls_nest) :-
    numbers(M),
    numlist(1, 200, List),
    once(maplist([_, N]>>(M:n(N, 3)), List, Found)),
    assertion(maplist(==(3), Found)),
    aggregate_all(count, ( M:n(_, R), M:n(R, _) ), 858).

test(atoms_survive_collection) :-
    attached("w(only_in_the_database_1). w(only_in_the_database_2).", M),
    forall(M:w(_), garbage_collect_atoms),
    forall(between(1, 20 000, N), atom_concat(filler, N, _)),
    garbage_collect_atoms,
    findall(String, ( M:w(Atom), atom_string(Atom, String) ), ["only_in_the_database_1", "only_in_the_database_2"]).

test(threads_share_a_predicate_while_it_is_attached_again) :-
    with_output_to(string(Text), forall(between(1, 500, N), ( Rest is N mod 5, format('k(a~d, ~d).~n', [N, Rest]) ))),
    attached(Text, M),
    Work = forall(( between(1, 40, _), between(0, 4, R) ), ( aggregate_all(count, M:k(_, R), 100), once(M:k(_, _)),
                                                              factdex_count(M:string(Text), k(_, R), 100) )),
    findall(Thread, ( between(1, 10, _), thread_create(Work, Thread) ), Threads),
    forall(between(1, 20, _), ( factdex_attach(M:string(Text)), garbage_collect_atoms )),
    maplist(thread_join, Threads).

test(a_cursor_moves_between_threads_in_an_engine, Second == 2) :-
    numbers(M),
    engine_create(N, M:n(N, _), Engine),
    thread_create(engine_next(Engine, 1), Thread),
    thread_join(Thread),
    engine_next(Engine, Second),
    engine_destroy(Engine).

test(a_running_call_outlives_detaching, Xs == [1, 2, 3]) :-
    Source = string("n(1). n(2). n(3)."),
    gensym(running, M),
    factdex_attach(M:Source),
    findall(X, ( M:n(X), ( X == 1 -> factdex_detach(M:Source), garbage_collect_atoms ; true ) ), Xs),
    catch(( M:n(_), fail ), error(existence_error(procedure, M:n/1), _), true),
    factdex_attach(M:Source),
    M:n(3).

:- end_tests(control).

:- begin_tests(frequent_calls).

tables_built_by(Goal, Count) :-
    factdex_foreign:count_decoded_tables(Before),
    once(Goal),
    factdex_foreign:count_decoded_tables(After),
    Count is After - Before.

random_row(Values, p(A, B, C)) :- maplist([Value]>>random_member(Value, Values), [A, B, C]).

test(decoded_facts_answer_as_consulted_ones, Count == 8) :-
    set_random(seed(2)),
    Values = [a, 'é', [], '[]', 0, 1, 1.0, 0.0, -0.0, 1.5NaN, -9223372036854775808, 18446744073709551616, "a",
              f(a, [1])],
    with_output_to(string(Text), forall(between(1, 300, _), ( random_row(Values, Fact), format('~k.~n', [Fact]) ))),
    current_output(Stream),
    Asked = [X, X, _, _, _, _, _, _, absent, Stream, f(_, _)|Values],
    findall(Goal, ( between(1, 3000, _), random_row(Asked, Goal) ), Goals),
    findall(p(A, B, C), ( member(A, [_, a]), member(B, [_, 1]), member(C, [_, 1.0]), between(1, 410, _) ), Warming),
    attached(Text, Attached),
    consulted(Text, Consulted),
    tables_built_by(forall(member(Goal, Warming), ignore(Attached:Goal)), Count),
    forall(member(Goal, Goals),
           ( findall(Goal, Attached:Goal, Found),
             findall(Goal, Consulted:Goal, Expected),
             assertion(Found =@= Expected)
           )),
    assertion(leaves_no_choice(Attached:p(a, _, _))),
    assertion(\+ ( dif(Y, a), Attached:p(Y, _, _), Y == a )).

test(open_or_unordered_facts_are_left_to_the_engine,
     [forall(member(Text, ["p(a, b). p(_, c).", "p(a, b). p(a, f(_)).", ":- unordered(p/2). p(a, b). p(c, a)."])),
      Count == 0]) :-
    attached(Text, M),
    tables_built_by(forall(between(1, 600, _), aggregate_all(count, M:p(a, _), 2)), Count).

test(a_running_call_outlives_detaching, Xs == [1, 2, 3]) :-
    Source = string("n(1). n(2). n(3)."),
    gensym(hot, M),
    factdex_attach(M:Source),
    tables_built_by(forall(between(1, 300, _), M:n(_)), 1),
    findall(X, ( M:n(X), ( X == 1 -> factdex_detach(M:Source), garbage_collect_atoms ; true ) ), Xs).

:- end_tests(frequent_calls).

:- begin_tests(few_rules).

% Rules stand before, among and after the facts.
mixed_text(Rules, Text) :-
    with_output_to(string(Text),
                   ( forall(( between(0, 400, N), ( N < 400, Fact = p(N mod 50, N mod 7) ; member(N-Fact, Rules) ) ),
                            ( evaluated(Fact, Clause), portray_clause(Clause) )),
                     writeln("q(1). q(2). q(60).")
                   )).

evaluated(p(A mod B, C mod D), p(X, Y)) :- !, X is A mod B, Y is C mod D.
evaluated(Clause, Clause).

% Without open facts, the later rounds are answered from decoded rows.
test(they_mean_what_they_do_when_consulted, forall(member(Open, [[], [150-p(f(V), g(V, _)), 151-p(_, any)]]))) :-
    mixed_text([ 0-(p(1, X) :- q(X)), 30-(p(2, cut) :- !), 90-(p(3, X) :- q(X), !), 91-(p(3, X) :- q(X)),
                 120-(p(X, X) :- ( q(X) -> true ; X = none )),
                 200-(p(4, _) :- ( q(1) -> ! ; true ), fail), 210-(p(5, G) :- G = !, G),
                 250-(p(6, 1.5) :- true, "s" \== []),
                 251-(p(6, 2.5) :- 1r3 < 100000000000000000000), 300-(p(s(X), Y) :- nonvar(X), p(X, Y)),
                 400-(p(X, last) :- \+ q(X))|Open
               ], Text),
    findall(p(A, B), ( between(1, 20, _),
                       member(A, [_, 1, 2, 3, 4, 5, 6, 60, f(a), s(1), s(s(2)), x]),
                       member(B, [_, A, 1, cut, any, last, g(_, _), g(b, _)])
                     ), Goals),
    same_answers(Text, Goals),
    attached(Text, M),
    assertion(predicate_property(M:p(_, _), number_of_clauses(1))).

test(the_facts_stay_in_the_database_and_the_rules_may_call_the_program, Xs == [own]) :-
    mixed_text([400-(p(rule, X) :- wanted(X))], Text),
    consulted("wanted(own).", M),
    factdex_attach(M:string(Text)),
    predicate_property(M:p(_, _), number_of_clauses(1)),
    assertion(leaves_no_choice(M:p(49, _))),
    findall(X, M:p(rule, X), Xs).

test(a_last_call_needs_no_stack) :-
    mixed_text([400-(p(down(N), X) :- ( N =:= 0 -> X = done ; Less is N - 1, p(down(Less), X) ))], Text),
    attached(Text, M),
    thread_create(M:p(down(30 000), done), Thread, [stack_limit(1 000 000)]),
    thread_join(Thread).

test(attaching_again_brings_other_rules_or_none) :-
    gensym(mixed, M),
    forall(member(Rules-Expected, [ [0-(p(r, X) :- X = 1)]-[1], [0-(p(r, X) :- X = 2), 9-(p(r, X) :- X = 1)]-[2, 1],
                                    []-[], [0-(p(r, X) :- X = 1)]-[1], [0-(p(r, X) :- X = 1)]-[1]
                                  ]),
           ( mixed_text(Rules, Text),
             factdex_load(string(Text), 'mixed.fdx', [replace(true)]),
             factdex_attach(M:mixed),
             assertion(findall(Y, M:p(r, Y), Expected)),
             assertion(aggregate_all(count, M:p(7, _), 8))
           )),
    factdex_detach(M:mixed),
    \+ current_predicate(M:p/2).

:- end_tests(few_rules).

:- begin_tests(programs).

test(rules_run_as_consulted) :-
    same_answers("n(1). n(2). n(3).
                  first(X) :- n(X), !.
                  first(none).
                  name_of(X, S) :- n(X), format(string(S), 'n~d', [X]).
                  greeting --> [hello], ( [world] ; [] ).",
                 [first(_), name_of(_, _), phrase(greeting, _)]).

test(single_sided_rules_run_as_consulted) :-
    same_answers("sign(X, S), X < 0 => S = minus. sign(_, S) => S = plus.", [sign(-1, _), sign(1, _)]).

test(rules_call_the_programs_own_predicates, Xs == [2]) :-
    consulted("wanted(2).", M),
    factdex_attach(M:string("n(1). n(2). chosen(X) :- n(X), wanted(X).")),
    findall(X, M:chosen(X), Xs).

test(a_directive_attaches_to_its_own_module_from_its_own_folder, X == ada) :-
    write_file('data/program.pl',
               ":- module(program, []). :- use_module(library(factdex)).
                :- factdex_attach(family). child(X) :- parent(anne, X)."),
    use_module('data/program.pl'),
    atom_string(M, "program"),
    M:child(X),
    \+ current_predicate(user:parent/2).

test(tables_end_left_recursion, Ys == [a, b]) :-
    attached(":- table p/2. p(X, Z) :- p(X, Y), e(Y, Z). p(X, Y) :- e(X, Y). e(a, b). e(b, a).", M),
    setof(Y, M:p(a, Y), Ys).

test(a_table_keeps_its_mode_and_attaching_again_changes_it) :-
    consulted("", M),
    Rules = "c(a, 3). c(a, 1). c(a, 5). c(b, 2). plus3(A, B, C) :- C is A + B.",
    forall(member(Table-Expected, [ "c(_, min)"-[a-1, b-2], "c(_, min)"-[a-1, b-2], "c(_, max)"-[a-5, b-2],
                                    "c/2"-[a-1, a-3, a-5, b-2], "c(_, first)"-[a-3, b-2],
                                    "c(_, lattice(plus3/3))"-[a-9, b-2], "c(min, _)"-[a-1, a-3, a-5, b-2],
                                    "c(_, po('>'/2))"-[a-5, b-2], "c(max, sum)"-[b-11], "c(_, min)"-[a-1, b-2]
                                  ]),
           ( format(string(Text), ":- table ~w. ~w", [Table, Rules]),
             factdex_load(string(Text), 'moded.fdx', [replace(true)]),
             factdex_attach(M:moded),
             findall(K-V, M:c(K, V), Pairs),
             msort(Pairs, Found),
             assertion(Table-Found == Table-Expected)
           )).

test(the_program_may_table_facts_before_or_after, Xs-Ys == [1]-[1]) :-
    consulted(":- table a/1.", M),
    factdex_attach(M:string("a(1). a(1). b(1). b(1).")),
    table(M:b/1),
    findall(X, M:a(X), Xs),
    findall(Y, M:b(Y), Ys).

test(operators_are_declared, Term == '===>'(a, b)) :-
    attached(":- op(700, xfx, ===>). a ===> b.", M),
    term_string(Term, "a ===> X", [module(M)]),
    M:Term.

test(dynamic_predicates_can_change) :-
    same_answers(":- dynamic d/1, empty/1. d(1). d(2).",
                 [empty(_), retract(d(1)), asserta(d(0)), assertz(empty(x)), d(_), empty(_), clause(d(_), _)]).

test(the_program_may_declare_facts_dynamic_first, Xs == [2, 3]) :-
    consulted(":- dynamic d/1.", M),
    factdex_attach(M:string("d(1). d(2).")),
    factdex_attach(M:string("d(1). d(2).")),
    retract(M:d(1)),
    assertz(M:d(3)),
    findall(X, M:d(X), Xs).

test(dynamic_facts_can_stay_in_the_database) :-
    gensym(static, M),
    factdex_attach(M:string(":- dynamic d/1, empty/0. d(1)."), [dynamic(false)]),
    M:d(1),
    \+ M:empty,
    predicate_property(M:d(_), foreign).

test(what_facts_in_the_database_cannot_do_is_an_error,
     forall(member(Goal, [assertz(f(2)), retract(f(1)), retractall(f(_)), clause(f(_), _), dynamic(f/1),
                          dynamic([f/1], []), multifile(f/1)]))) :-
    attached("f(1).", M),
    catch(( M:Goal, fail ), error(permission_error(_, _, _), _), true),
    M:f(1).

test(a_multifile_predicate_gathers_its_clauses, Xs-Ys == [0, 1, 2]-[0, 2]) :-
    consulted(":- multifile m/1. m(0).", M),
    factdex_attach(M:string("m(1).")),
    factdex_attach(M:string("m(2).")),
    findall(X, M:m(X), Xs),
    factdex_detach(M:string("m(1).")),
    findall(Y, M:m(Y), Ys).

test(a_defined_predicate_is_not_replaced, forall(member(Load, [consulted, attached]))) :-
    call(Load, "f(0).", M),
    catch(( factdex_attach(M:string("e(1). f(1).")), fail ), error(permission_error(attach, _, M:f/1), _), true),
    M:f(0),
    \+ current_predicate(M:e/1).

test(library_names_are_free_and_iso_names_are_not, Messages == [factdex_reserved(atom/1)]) :-
    messages(attached("member(ann, club). name(ann, 'Ann'). atom(c1).", M), Messages),
    M:member(ann, club),
    M:name(ann, 'Ann'),
    findall(X, factdex_query(M:string("member(ann, club). name(ann, 'Ann'). atom(c1)."), atom(X)), [c1]).

test(an_imported_name_is_overridden_or_refused_as_in_consulting) :-
    consulted(":- use_module(library(lists)).", Weak),
    messages(factdex_attach(Weak:string("last(x, y).")), [ignored_weak_import(_, _)]),
    Weak:last(x, y),
    consulted(":- use_module(library(lists), [last/2]).", Strong),
    catch(( factdex_attach(Strong:string("last(x, y).")), fail ), error(permission_error(_, _, _), _), true),
    Strong:last([1, 2], 2).

test(attaching_again_brings_the_new_contents) :-
    gensym(again, M),
    factdex_load(string("f(1). gone(1). r(1) :- f(1). was_rule(1) :- f(1). was_fact(1). 名(1)."), 'again.fdx', []),
    factdex_attach(M:again),
    factdex_load(string("f(2). r(2) :- f(2). was_rule(2). was_fact(2) :- f(2). 名(2)."), 'again.fdx', [replace(true)]),
    M:f(1),
    factdex_attach(M:'again.fdx'),
    forall(member(Name, [f, r, was_rule, was_fact, 名]), assertion(findall(X, call(M:Name, X), [2]))),
    \+ current_predicate(M:gone/1),
    factdex_detach(M:again),
    forall(member(Name, [f, r, was_rule, was_fact, 名]),
           catch(( call(M:Name, _), fail ), error(existence_error(procedure, _), _), true)).

test(attaching_again_renews_tables_and_dynamic_predicates) :-
    consulted(":- table own/1. own(X) :- e(X, _).", M),
    Rules = "p(X, Y) :- e(X, Y). p(X, Z) :- p(X, Y), e(Y, Z). :- table p/2. :- dynamic d/1.",
    forall(member(Facts-Expected, [ "e(1, 2). e(2, 1). d(1). t(1). t(1). :- table t/1."-[[1, 2], [1, 2], [1], [1]],
                                    "e(1, 3). e(3, 1). d(2). t(1). t(1). :- table t/1."-[[1, 3], [1, 3], [2], [1]],
                                    "e(1, 1). t(1). t(1)."-[[1], [1], [], [1, 1]]
                                  ]),
           ( factdex_load([string(Rules), string(Facts)], 'tabled.fdx', [replace(true)]),
             factdex_attach(M:tabled),
             findall(Xs, ( member(Goal, [p(1), own, d, t]), findall(X, call(M:Goal, X), Bag), msort(Bag, Xs) ), Found),
             assertion(Found == Expected),
             assertion(predicate_property(M:d(_), dynamic))
           )),
    factdex_detach(M:tabled),
    catch(( M:p(_, _), fail ), error(existence_error(procedure, _), _), true).

:- end_tests(programs).
