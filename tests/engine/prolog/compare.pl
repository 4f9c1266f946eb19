% Answers a file of goals in SWI-Prolog, and compares with what factdex printed for them.
% Arguments: the limit on answers, the goals, factdex's output, then the files of the program.

:- initialization(main, main).

main([LimitText, GoalFile, AnswerFile|Program]) :-
    atom_number(LimitText, Limit),
    style_check(-singleton),
    style_check(-discontiguous),
    forall(member(File, Program), load_files(program:File, [])),
    read_terms(GoalFile, Goals),
    read_terms(AnswerFile, Printed),
    group_answers(Printed, Groups),
    set_prolog_flag(occurs_check, true),
    foldl(compare_goal(Limit), Goals, Groups, 0-0, Answers-Differences),
    length(Goals, Count),
    format("~d goals, ~d answers, ~d differences~n", [Count, Answers, Differences]),
    Differences =:= 0,
    Answers > 0.

% Files written for other systems have directives that this one rejects.
:- multifile user:message_hook/3.
user:message_hook(_, Kind, _) :- memberchk(Kind, [warning, error]), prolog_load_context(module, program).
:- op(1150, fx, user:mode).
program:mode(_).

read_terms(File, Terms) :- read_file_to_terms(File, Terms, [double_quotes(string), module(program)]).

group_answers([], []).
group_answers([next_goal|Printed], [Answers|Groups]) :- take_answers(Printed, Answers, Rest), group_answers(Rest, Groups).

take_answers([Answer|Printed], [Answer|Answers], Rest) :- Answer \== next_goal, !, take_answers(Printed, Answers, Rest).
take_answers(Rest, [], Rest).

compare_goal(Limit, Goal, Found, Answers0-Differences0, Answers-Differences) :-
    catch(findall(Goal, limit(Limit, program:Goal), Expected), Ball, Expected = [uncaught(Ball)]),
    length(Expected, Count),
    Answers is Answers0 + Count,
    (   Expected =@= Found
    ->  Differences = Differences0
    ;   Differences is Differences0 + 1,
        first_difference(Expected, Found, Wanted, Given),
        format("goal:       ~q~nSWI-Prolog: ~q~nfactdex:    ~q~n~n", [Goal, Wanted, Given])
    ).

first_difference([A|As], [B|Bs], Wanted, Given) :- A =@= B, !, first_difference(As, Bs, Wanted, Given).
first_difference(As, Bs, Wanted, Given) :- head_or_none(As, Wanted), head_or_none(Bs, Given).

head_or_none([], 'no more answers').
head_or_none([Head|_], Head).
