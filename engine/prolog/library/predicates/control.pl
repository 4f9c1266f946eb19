% Control, exceptions and lambdas.

table(G) :- G.

^(_, G) :- G.

repeat :- between(1, inf, _).

apply(M, As) :- '$unqualify'(M, G), G =.. L, append(L, As, All), Goal =.. All, Goal.
'$unqualify'(M, G) :- nonvar(M), M = _:G0 -> '$unqualify'(G0, G) ; G = M.

catch(G, Ball, R) :- '$catch'(Ball, Left, Caught), (var(Caught) -> G, '$leave'(Left) ; R).
'$expect'(Type, X) :- var(X) -> throw(error(instantiation_error, _)) ; throw(error(type_error(Type, X), _)).
'$integer'(X) :- integer(X) -> true ; '$expect'(integer, X).
'$natural'(X) :- '$integer'(X), (X >= 0 -> true ; throw(error(domain_error(not_less_than_zero, X), _))).

assertion(G) :- \+ \+ G -> true ; throw(error(assertion_error(fail, G), _)).

abolish_all_tables.

>>(Ps, B) :- '$lambda'(Ps, B, []).
>>(Ps, B, A) :- '$lambda'(Ps, B, [A]).
>>(Ps, B, A1, A2) :- '$lambda'(Ps, B, [A1, A2]).
>>(Ps, B, A1, A2, A3) :- '$lambda'(Ps, B, [A1, A2, A3]).
>>(Ps, B, A1, A2, A3, A4) :- '$lambda'(Ps, B, [A1, A2, A3, A4]).
>>(Ps, B, A1, A2, A3, A4, A5) :- '$lambda'(Ps, B, [A1, A2, A3, A4, A5]).
'$lambda'(Ps0, B0, As) :-
    copy_term(Ps0-B0, Ps1-B), (nonvar(Ps0), Ps0 = Free/_ -> Ps1 = Free/Ps ; Ps = Ps1), '$pass'(Ps, As, B).
'$pass'([P|Ps], [A|As], B) :- !, P = A, '$pass'(Ps, As, B).
'$pass'(_, As, B) :- As == [] -> B ; apply(B, As).

% The table modes that run a goal.
'$merge_answers'([]).
'$merge_answers'([Merge|Merges]) :- '$merge_values'(Merge) -> '$merge_answers'(Merges).
'$merge_values'(lattice(Join, Old, New, Kept)) :- call(Join, Old, New, Kept).
'$merge_values'(po(Before, Old, New, Kept)) :- call(Before, Old, New) -> Kept = Old ; Kept = New.
'$merge_values'(sum(_, Old, New, Kept)) :- Kept is Old + New.
