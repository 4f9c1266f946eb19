% Loading, and goals that are handed to the engine whole.
:- encoding(utf8).
:- use_module(library(factdex)).
:- use_module(support).

:- begin_tests(loading).

test(a_table_with_options, Rows == ['007'-1.5, 'é'-2]) :-
    write_file('données.txt', "007|1.5\né|2\n"),
    messages(factdex_open('données.txt', Db, [format(csv), name(row), delimiter('|'), header(false)]), []),
    findall(A-B, factdex_query(Db, row(A, B)), Rows).

test(an_encoding_is_for_files_and_never_for_a_string, Xs == ['Ã©', 'é']) :-
    write_file('wide.pl', "p('é')."),
    factdex_open(['wide.pl', string("p('é').")], Db, [encoding('ISO-8859-1')]),
    findall(X, factdex_query(Db, p(X)), Xs).

test(several_inputs_make_one_file, Xs == [1, 2, 3]) :-
    make_directory(folder),
    write_file('folder/a.pl', "n(1)."),
    write_file('b.pl', "n(2)."),
    factdex_load([folder, "b", string("n(3).")], 'numbers.db', []),
    factdex_open('numbers.db', Db),
    findall(X, factdex_query(Db, n(X)), Xs).

test(a_file_is_not_replaced_unasked, error(factdex_error(exists, _, _))) :-
    factdex_load(string("a."), 'once.fdx', []),
    factdex_load(string("b."), 'once.fdx', []).

test(bad_text_is_an_error_with_its_place) :-
    write_file('bad.pl', "a(1).\na(x y).\nb(x y).\n"),
    messages(catch(factdex_load('bad.pl', 'bad.fdx', []), Error, true), [factdex_error(input, _, Second)]),
    Error = error(factdex_error(input, _, First), _),
    subset([line(2), column(5)], First),
    memberchk(line(3), Second),
    message_text(Error, Text),
    once(sub_string(Text, _, _, _, "bad.pl:2:5: ")),
    \+ exists_file('bad.fdx').

test(bad_clauses_can_be_skipped_with_a_warning, Count == 1) :-
    messages(factdex_open(string("a(1).\na(x y).\n"), Db, [skip_errors(true)]), [_|_]),
    factdex_count(Db, a(_), Count).

test(a_closed_handle_is_refused_and_its_users_go_on, Xs == [1, 2, 3]) :-
    factdex_open(string("n(1). n(2). n(3). r(X) :- n(X)."), Db),
    factdex_attach(closed:Db),
    findall(X, ( factdex_query(Db, n(X)), factdex_close(Db) ), Xs),
    findall(X, closed:r(X), Xs),
    factdex_detach(closed:Db),
    \+ current_predicate(closed:r/1),
    catch(( factdex_count(Db, n(_), _), fail ), error(existence_error(factdex, Db), _), true).

test(an_old_snapshot_is_unmapped_at_once, condition(exists_file('/proc/self/maps'))) :-
    forall(between(1, 3, N),
           ( format(string(Text), 'n(~d).', [N]),
             factdex_load(string(Text), 'mapped.fdx', [replace(true)]),
             factdex_attach(mapped:mapped),
             mapped:n(N),
             factdex_count(mapped:mapped, n(N), 1)
           )),
    assertion(is_mapped("mapped.fdx")),
    assertion(\+ is_mapped("mapped.fdx (deleted)")),
    factdex_detach(mapped:mapped),
    assertion(\+ is_mapped("mapped.fdx")).

is_mapped(Name) :- read_file_to_string('/proc/self/maps', Maps, []), sub_string(Maps, _, _, _, Name).

test(a_missing_file, error(existence_error(source_sink, absent))) :- factdex_attach(absent).
test(a_misspelt_option, error(domain_error(factdex_option, heder(true)))) :-
    factdex_open('data/family', _, [heder(true)]).

test(a_database_that_is_not_one, error(factdex_error(damaged, _, _))) :-
    write_file('text.fdx', "a(1)."),
    factdex_attach('text.fdx').

test(damage_is_an_error_and_not_an_answer, error(factdex_error(damaged, _, _))) :-
    with_output_to(string(Text), forall(between(1, 20 000, N), format('w(word~d).~n', [N]))),
    factdex_load(string(Text), 'damaged.fdx', []),
    read_file_to_string('damaged.fdx', Bytes, [encoding(octet)]),
    once(sub_string(Bytes, Place, _, _, "word10000")),
    setup_call_cleanup(open('damaged.fdx', update, Out, [type(binary)]),
                       ( seek(Out, Place, bof, _), put_byte(Out, 0'x) ),
                       close(Out)),
    gensym(damaged, M),
    factdex_attach(M:'damaged.fdx'),
    forall(M:w(Word), assertion(sub_atom(Word, 0, _, _, word))).

:- end_tests(loading).

:- begin_tests(asking).

family(Db) :- factdex_open('data/family.pl', Db).

test(a_conjunction, Names == ['Byron King-Noel', 'Anne Blunt', 'Ralph Milbanke']) :-
    family(Db),
    findall(Name, factdex_query(Db, (parent(ada, X), person(X, Name, _))), Names),
    leaves_no_choice(factdex_query(Db, (parent(ada, X), person(X, _, _)))).

test(options, Xs == [byron, annabella]) :-
    family(Db),
    findall(X, factdex_query(Db, parent(ada, X), [limit(2), index(scan), any_order(false)]), Xs).

test(an_attached_source_names_its_database, Count == 5) :-
    factdex_attach(relatives:'data/family.pl'),
    factdex_count(relatives:'data/family.pl', ancestor(_, judith), Count).

test(matches, forall(member(Match-Expected, [instances-[p(a, 1), p(a, _), (p(a, 2) :- q)], variants-[p(a, _)],
                                             generalizations-[p(a, _), p(_, _)]]))) :-
    factdex_open(string("p(a, 1). p(a, _). p(_, _). p(X, X). p(a, 2) :- q. p(b, 1)."), Db),
    findall(Clause, ( factdex_match(Db, Match, p(a, V), Clause), var(V) ), Found),
    assertion(Found =@= Expected),
    length(Expected, Count),
    factdex_count(Db, p(a, _), Count, [match(Match)]).

test(a_given_clause_filters_the_matches, N == 1) :-
    factdex_open(string("p(1, b). p(1, a). p(2, b)."), Db),
    factdex_match(Db, instances, p(_, _), p(N, a)).

test(answers_before_an_error_arrive, Seen == [1, 2, goal]) :-
    factdex_open(string("n(1). n(2). n(a)."), Db),
    findall(X, catch(factdex_query(Db, (n(X), X > 0)), error(factdex_error(X, _, _), _), true), Seen).

test(endless_answers_stream, X == 5) :-
    family(Db),
    factdex_query(Db, between(1, inf, X)),
    X >= 5,
    !.

test(a_signal_stops_the_engine, [forall(member(Ask, [query, count])), throws(time_limit_exceeded)]) :-
    family(Db),
    Goal = (between(1, inf, _), fail),
    call_with_time_limit(0.05, ( Ask == query -> factdex_query(Db, Goal) ; factdex_count(Db, Goal, _) )).

test(an_unknown_predicate_has_a_hint) :-
    family(Db),
    catch(factdex_query(Db, parnt(_, _)), error(factdex_error(goal, _, Details), _), true),
    memberchk(hint(Hint), Details),
    once(sub_string(Hint, _, _, _, "parent/2")).

test(wrong_calls) :-
    family(Db),
    current_output(Stream),
    Cyclic = f(Cyclic),
    forall(member(Goal-Error,
                  [ factdex_query(_, a)-instantiation_error,
                    factdex_query(Db, _)-instantiation_error,
                    factdex_query(Db, 1)-type_error(callable, 1),
                    factdex_query(nowhere, a)-existence_error(factdex_attachment, nowhere),
                    factdex_detach(nowhere)-existence_error(factdex_attachment, nowhere),
                    factdex_query(Db, parent(Stream, _))-type_error(factdex_term, Stream),
                    factdex_query(Db, parent(Cyclic, _))-type_error(acyclic_term, _),
                    factdex_query(Db, a, [limit(0)])-type_error(positive_integer, 0),
                    factdex_query(Db, a, [index(magic)])-factdex_error(usage, _, _),
                    factdex_match(Db, unifiable, a, _)-type_error(_, unifiable)
                  ]),
           catch(( Goal, fail ), error(Error, _), true)).

test(long_lists_of_clauses_and_goals_keep_each_atom) :-
    findall(p(Atom, N), ( between(1, 1000, N), member(Start, [a, '\xe9\', '\x3b1\']), atom_concat(Start, N, Atom) ), Facts),
    factdex_open(clauses([p([], '[]')|Facts]), Db),
    findall(p(X, Y), factdex_query(Db, p(X, Y)), Found),
    assertion(Found == [p([], '[]')|Facts]),
    factdex_batch(Db, Found, Answers),
    assertion(append(Answers, Found)),
    current_output(Stream),
    forall(member(Goal, [factdex_open(clauses([p(Stream)|Facts]), _), factdex_batch(Db, [p(Stream, _)], _)]),
           catch(( Goal, fail ), error(type_error(factdex_term, Stream), _), true)).

test(a_limit_is_raised_by_the_option_that_its_hint_names) :-
    factdex_open(string("down(0). down(N) :- N > 0, M is N - 1, down(M)."), Db, [threads(1), memory(100 000 000)]),
    catch(factdex_count(Db, down(1000), _, [max_depth(10)]), Error, true),
    message_text(Error, Text),
    once(sub_string(Text, _, _, _, "raise max_depth/1")),
    factdex_count(Db, down(1000), 1, [max_depth(10 000), threads(1), memory(100 000 000)]).

:- end_tests(asking).

:- begin_tests(batches).

family(Db) :- factdex_open('data/family.pl', Db).

test(each_goal_gets_what_a_query_would) :-
    family(Db),
    findall(Goal,
            ( between(1, 100, N),
              member(Goal, [ parent(_, _), parent(nobody, _), ancestor(_, judith), person(ada, _, _), _ = f(X, _, X),
                             atom_concat(new, N, _), _ is 2 ** (60 + N), atom_string(é, _)
                           ])
            ),
            Goals),
    factdex_batch(Db, Goals, Answers),
    maplist([Goal, All]>>findall(Goal, factdex_query(Db, Goal), All), Goals, Expected),
    assertion(Answers =@= Expected),
    factdex_batch_count(Db, Goals, Counts),
    maplist(length, Expected, Counts).

test(goals_share_no_variable_and_stay_unbound, Counts == [3, 1]) :-
    family(Db),
    factdex_batch_count(Db, [parent(ada, X), X = 1], Counts),
    var(X).

test(options_are_for_each_goal, Answers == [[parent(ada, byron)], [], [parent(anne, ada)]]) :-
    family(Db),
    factdex_batch(Db, [], []),
    factdex_batch(Db, [parent(ada, _), parent(ralph, _), parent(anne, _)], Answers, [limit(1), threads(2)]).

test(answers_count_against_the_memory, error(resource_error(_))) :-
    family(Db),
    factdex_batch(Db, [between(1, inf, _)], _, [memory(20000000)]).

test(an_error_names_its_goal) :-
    family(Db),
    catch(factdex_batch(Db, [true, parnt(_, _)], _), Error, true),
    Error = error(factdex_error(goal, _, Details), _),
    memberchk(goal(2), Details),
    message_text(Error, Text),
    once(sub_string(Text, _, _, _, "goal 2: unknown predicate parnt/2")).

test(bad_goals_can_be_skipped, Answers == [error, [true], error, error, error, [1 = 1]]) :-
    family(Db),
    factdex_batch(Db, [(member(X, [1, a]), X > 0), true, parnt(_), 3, (repeat, fail), _ = 1], Answers,
                  [skip_errors(true), timeout(0.2)]).

test(a_signal_stops_a_batch, throws(time_limit_exceeded)) :-
    family(Db),
    length(Goals, 200),
    maplist(=((repeat, fail)), Goals),
    call_with_time_limit(0.05, factdex_batch_count(Db, Goals, _, [skip_errors(true)])).

test(wrong_calls) :-
    family(Db),
    forall(member(Goal-Error,
                  [ factdex_batch(Db, [true|_], _)-instantiation_error,
                    factdex_batch(Db, true, _)-type_error(list, true),
                    factdex_batch(Db, [], _, [with(a)])-type_error(list, a),
                    factdex_batch(Db, [], _, [with([1])])-type_error(callable, 1),
                    factdex_batch(Db, [], _, [with([(a, b)])])-factdex_error(input, _, _),
                    factdex_batch(Db, [], _, [index(magic), skip_errors(true)])-factdex_error(usage, _, _)
                  ]),
           catch(( Goal, fail ), error(Error, _), true)).

:- end_tests(batches).

:- begin_tests(extra_clauses).

family(Db) :- factdex_open('data/family.pl', Db).

test(they_follow_the_stored_ones_for_one_call, Children == [byron, annabella, ralph, extra]) :-
    family(Db),
    With = with([parent(ada, extra), (child(C, P) :- parent(P, C))]),
    findall(X, factdex_query(Db, child(X, ada), [With]), Children),
    factdex_count(Db, child(_, ada), 4, [With]),
    factdex_batch_count(Db, [child(_, ada)], [4], [With]),
    assertion(leaves_no_choice(factdex_query(Db, child(_, ada), [With]))),
    factdex_count(Db, parent(ada, _), 3).

test(directives_and_grammar_rules_mean_what_they_do_in_a_file) :-
    family(Db),
    Clauses = [(:- table near/2), (near(X, Y) :- near(Y, X)), (near(X, Y) :- parent(X, Y)),
               (word('$VAR'(1)) --> ['é'])],
    factdex_count(Db, near(_, _), 18, [with(Clauses)]),
    factdex_count(Db, phrase(word('$VAR'(1)), ['é']), 1, [with(Clauses)]).

test(an_extension_takes_any_source_and_outlives_its_base, Xs == [1, 2, 3, 4]) :-
    factdex_open(clauses([n(1)]), Db),
    write_file('more.pl', "n(2)."),
    factdex_extend(Db, [more, string("n(3).")], Extended),
    factdex_close(Db),
    findall(X, factdex_query(Extended, n(X), [with([n(4)])]), Xs).

test(clauses_and_goals_keep_their_variables_apart) :-
    factdex_open(clauses([p(X, f(X, Y), Y), p(Y, f(X, X), _), (q --> [a]), p(1, f(2, 3), 4)]), Db),
    factdex_batch(Db, [p(X, f(Y, _), _), p(Y, f(_, _), Y), q(_, [])], Answers),
    Answers =@= [[p(A, f(A, B), B), p(_, f(C, C), _), p(1, f(2, 3), 4)], [p(D, f(D, D), D), p(E, f(F, F), E)],
                 [q([a], [])]].

test(a_list_of_clauses_is_checked) :-
    Cyclic = f(Cyclic),
    forall(member(Clauses-Error, [[a, 1]-type_error(callable, 1), [a, _]-instantiation_error,
                                  [a|_]-instantiation_error, [a, p(Cyclic)]-type_error(acyclic_term, _)]),
           catch(( factdex_open(clauses(Clauses), _), fail ), error(Error, _), true)).

:- end_tests(extra_clauses).
