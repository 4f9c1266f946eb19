/*  Prints goals drawn from a dump's facts, with random parts made variables.

        swipl sample_goals.pl -- DUMP COUNT SEED

    Predicates that have rules are left out, since their goals may not end.
*/
:- module(sample_goals, []).
:- initialization(main, main).
:- dynamic has_rules/2.

main([Dump, CountText, SeedText]) :-
    maplist(atom_number, [CountText, SeedText], [Count, Seed]),
    set_random(seed(Seed)),
    set_stream(current_output, encoding(utf8)),
    setup_call_cleanup(open(Dump, read, In, [encoding(utf8)]), findall(Fact, fact_in(In, Fact), All), close(In)),
    exclude(of_ruled_predicate, All, Facts),
    compound_name_arguments(Pool, facts, Facts),
    functor(Pool, _, Size),
    forall(between(1, Count, _), ( random_between(1, Size, Place), arg(Place, Pool, Fact), print_goal(Fact) )).

fact_in(In, Term) :-
    repeat,
    read_term(In, Term, [module(sample_goals), syntax_errors(quiet)]),
    (   Term == end_of_file -> !, fail
    ;   Term = (:- op(Priority, Type, Name)) -> op(Priority, Type, sample_goals:Name), fail
    ;   Term = (Head :- _) -> functor(Head, Name, Arity), note_rules(Name, Arity), fail
    ;   compound(Term), Term \= (:- _)
    ).

note_rules(Name, Arity) :- ( has_rules(Name, Arity) -> true ; assertz(has_rules(Name, Arity)) ).

of_ruled_predicate(Fact) :- functor(Fact, Name, Arity), has_rules(Name, Arity).

print_goal(Fact) :-
    mapargs(loosen, Fact, Goal),
    write_term(Goal, [quoted(true), ignore_ops(true), fullstop(true), nl(true)]).

loosen(Term, Loose) :-
    (   maybe(0.4) -> true
    ;   compound(Term) -> mapargs(loosen, Term, Loose)
    ;   Loose = Term
    ).
