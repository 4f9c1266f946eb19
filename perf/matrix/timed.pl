% What both Prolog programs of the matrix share. Each defines work(Operation, Argument, Work), and `main` prints the
% least time of call(Work, Result), with the result if there is one.

main :-
    current_prolog_flag(argv, [Operation, Argument]),
    (   work(Operation, Argument, Work)
    ->  runs(Work, 0, 0, Runs),
        keysort(Runs, [Least-Result|_]),
        ( var(Result) -> format('~9f~n', [Least]) ; format('~9f ~d~n', [Least, Result]) )
    ;   true
    ).

runs(_, Count, Total, []) :- Count >= 3, Total >= 0.2, !.
runs(Work, Count, Total, [Seconds-Result|Runs]) :-
    get_time(Start),
    findall(Found, once(call(Work, Found)), [Result]),
    get_time(End),
    Seconds is End - Start, Next is Count + 1, Sum is Total + Seconds,
    runs(Work, Next, Sum, Runs).

count_of(Goal, Count) :- aggregate_all(count, Goal, Count).
look_up(Keys, Count) :- count_of(( member(Key, Keys), t(Key, _, _) ), Count).
facts(Facts) :- findall(t(S, K, O), t(S, K, O), Facts).
keys(Keys) :- findall(Key, key(Key), Keys).
