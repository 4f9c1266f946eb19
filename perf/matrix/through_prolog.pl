% The column of SWI-Prolog.
:- use_module(library(factdex)).
:- use_module(library(prolog_db)).
:- include(timed).

work(load, Path, load_file(Path)) :- !.
work(Operation, Argument, Work) :-
    Operation \== dump,
    factdex_attach('facts.fdx'),
    attached(Operation, Argument, Work).

attached(values, _, load_values(Facts)) :- facts(Facts).
attached(look_up, _, look_up(Keys)) :- keys(Keys).
attached(batch, _, batch(Goals)) :- findall(t(Key, _, _), key(Key), Goals).
attached(read, Text, count_of(Call)) :-
    term_to_atom(Goal, Text),
    ( Goal = t(_, _, _) -> Call = Goal ; Call = factdex_query('facts.fdx', Goal) ).
attached(count, Text, factdex_count('facts.fdx', Goal)) :- term_to_atom(Goal, Text).
attached(difference, _, difference).

load_file(Path, _) :- factdex_load(Path, 'loaded.fdx', [replace(true)]).

load_values(Facts, Count) :-
    setup_call_cleanup(factdex_open(clauses(Facts), Db), factdex_count(Db, t(_, _, _), Count), factdex_close(Db)).

batch(Goals, Count) :-
    factdex_batch('facts.fdx', Goals, Answers),
    foldl(add_length, Answers, 0, Count).

add_length(List, Before, After) :- length(List, Length), After is Before + Length.

difference(Size) :-
    load_in_db('parts/0.pl', Left), load_in_db('parts/1.pl', Right),
    difference_db(Left, Right, Set), size_db(Set, Size).
