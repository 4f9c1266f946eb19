% The SWI-Prolog column of interfaces.py, which describes the features. It prints the seconds and the result.
:- use_module(library(factdex)).
:- use_module(library(prolog_db)).

main(Rounds, Feature) :-
    factdex_attach('facts.fdx'),
    work(Feature, Work),
    aggregate_all(min(Seconds, Result), ( between(1, 3, _), timed(Rounds, Work, Seconds, Result) ), min(Least, Found)),
    format('~9f ~d~n', [Least, Found]).

timed(Rounds, Work, Seconds, Result) :-
    statistics(process_cputime, Start),
    forall(between(2, Rounds, _), call(Work, _)),
    call(Work, Result),
    statistics(process_cputime, End),
    Seconds is (End - Start) / Rounds.

facts(Facts) :- findall(t(S, P, N), t(S, P, N), Facts).
goals(Goals) :- facts(Facts), findall(t(S, _, _), ( nth0(At, Facts, t(S, _, _)), At mod 10 =:= 0 ), Goals).

work(load, load_files_of(Files)) :- expand_file_name('?.pl', Files).
work(values, load_values(Facts)) :- facts(Facts).
work('look-up', look_up(Goals)) :- goals(Goals).
work(batch, batch(Goals)) :- goals(Goals).
work(scan, count_of(t(_, _, _))).
work(join, factdex_count('facts.fdx', (t(S, p1, _), t(S, p2, _)))).
work(aggregate, count_of(factdex_query('facts.fdx', aggregate(sum(N), S^t(S, _, N), _)))).
work(recursion, factdex_count('facts.fdx', path(_, _))).
work(sets, make_set(First)) :-
    facts(Facts), length(Facts, All), Some is All // 10, length(First, Some), prefix(First, Facts).

count_of(Goal, Count) :- aggregate_all(count, Goal, Count).
look_up(Goals, Count) :- count_of(( member(t(S, P, N), Goals), t(S, P, N) ), Count).
make_set(Facts, Size) :- assert_in_db(Facts, Set), size_db(Set, Size).

load_files_of(Files, Count) :-
    factdex_load(Files, 'loaded.fdx', [replace(true)]),
    count_facts('loaded.fdx', Count).

load_values(Facts, Count) :-
    count_facts(clauses(Facts), Count).

count_facts(Source, Count) :-
    setup_call_cleanup(factdex_open(Source, Db), factdex_count(Db, t(_, _, _), Count), factdex_close(Db)).

batch(Goals, Count) :-
    factdex_batch('facts.fdx', Goals, Answers),
    foldl(add_length, Answers, 0, Count).

add_length(List, Before, After) :- length(List, Length), After is Before + Length.
