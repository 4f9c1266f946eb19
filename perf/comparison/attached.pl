% What attached.py runs in SWI-Prolog, once the facts are in module `user`.
:- module(timing, [first_answer/1, time_goals/2]).

first_answer(File) :-
    setup_call_cleanup(open(File, read, In), once(( goal_in(In, Goal), user:Goal )), close(In)).

% Prints the number of answers, and the CPU seconds that enumerating them takes once they have all been seen.
time_goals(File, Count) :-
    setup_call_cleanup(open(File, read, In), findall(Goal, limit(Count, goal_in(In, Goal)), Goals), close(In)),
    aggregate_all(count, ( member(Goal, Goals), user:Goal ), Answers),
    garbage_collect,
    aggregate_all(min(Seconds), ( between(1, 3, _), pass_seconds(Goals, Seconds) ), Best),
    length(Goals, Asked),
    format('~d ~d ~6f~n', [Asked, Answers, Best]).

pass_seconds(Goals, Seconds) :-
    statistics(process_cputime, Start),
    exhaust(Goals),
    statistics(process_cputime, End),
    Seconds is End - Start.

exhaust([]).
exhaust([Goal|Goals]) :- ( user:Goal, fail ; exhaust(Goals) ).

goal_in(In, Goal) :-
    repeat,
    read(In, Term),
    ( Term == end_of_file -> !, fail ; Goal = Term ).
