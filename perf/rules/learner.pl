% The SWI-Prolog half of learner.py. Each way prints the seconds of its best run, and then what each clause covers.
% The file of clauses has covers(Number, Example) :- Body for each.

:- style_check(-discontiguous).

consulted(Files, Clauses) :-
    load_files(Files, [silent(true)]),
    by_calls(Clauses).

attached(Database, Clauses) :-
    use_module(library(factdex)),
    factdex_attach(Database),
    by_calls(Clauses).

by_calls(File) :-
    read_goals(File, Clauses, Goals),
    maplist(assertz, Clauses),
    report(maplist([Goal, Count]>>aggregate_all(count, Goal, Count), Goals)).

batch(Database, File) :-
    use_module(library(factdex)),
    factdex_open(Database, Db),
    read_goals(File, Clauses, Goals),
    report([Counts]>>factdex_batch_count(Db, Goals, Counts, [with(Clauses)])).

read_goals(File, Clauses, Goals) :-
    read_file_to_terms(File, Clauses, []),
    findall(((pos(active(D)) ; neg(active(D))), once(covers(Number, D))), member((covers(Number, _) :- _), Clauses),
            Goals).

report(Count) :-
    findall(Seconds-Counts,
            ( between(1, 3, _), get_time(Start), call(Count, Counts), get_time(End), Seconds is End - Start ),
            Runs),
    min_member(Least-Counts, Runs),
    forall(member(Line, [Least|Counts]), writeln(Line)).
