% Looking at the program, and grammar bodies.

current_predicate(Name/Arity) :- '$defined'(Name, Arity).

predicate_property(M, P) :-
    '$unqualify'(M, G), (var(G) -> '$predicate'(G) ; true), '$properties'(G, p(B, D, T, N)),
    ( P = defined ; B == 1, P = built_in ; D == 1, P = dynamic ; T == 1, P = tabled ; B == 0, P = number_of_clauses(N)
    ; B == 1, '$built_in'(G, Bits, Goals), '$built_in_property'(P, G, Bits, Goals)).
'$predicate'(G) :- '$defined'(Name, Arity), functor(G, Name, Arity).
'$predicate'(G) :- '$built_in'(G, _, _), '$properties'(G, p(1, _, _, _)).
% In the order of BuiltinProperty.
'$built_in_property'(P, _, Bits, _) :-
    nth0(Place, [pure, only_tests, may_raise, may_loop, suits_shards], P), mod(Bits >> Place, 2) =:= 1.
'$built_in_property'(meta_predicate(Head), G, _, Goals) :-
    atom_chars(Goals, [C|Cs]), '$meta_arguments'([C|Cs], As), functor(G, Name, _), Head =.. [Name|As].
'$meta_arguments'([], []).
'$meta_arguments'([C|Cs], [A|As]) :- (atom_number(C, N) -> A = N ; A = (?)), '$meta_arguments'(Cs, As).

phrase(B, L) :- phrase(B, L, []).
phrase(B, S0, S) :-
    var(B) -> '$expect'(callable, B)
    ; '$input'(S0), '$input'(S), (callable(B), \+ '$construct'(B) -> call(B, S0, S) ; '$grammar'(B, S0, S, G), G).
'$input'(L) :- var(L) -> true ; L == [] -> true ; L = [_|_] -> true ; '$expect'(list, L).
'$construct'((_, _)).
'$construct'((_ -> _)).
'$construct'((_ ; _)).
'$construct'('|'(_, _)).
'$construct'(\+ _).
'$construct'({}(_)).
'$construct'(!).
'$construct'([_|_]).
'$grammar'(B, S0, S, phrase(B, S0, S)) :- var(B), !.
'$grammar'((A, B), S0, S, (P, Q)) :- !, '$grammar'(A, S0, T, P), '$grammar'(B, T, S, Q).
'$grammar'((A -> B), S0, S, (P -> Q)) :- !, '$grammar'(A, S0, T, P), '$grammar'(B, T, S, Q).
'$grammar'((A ; B), S0, S, (P ; Q)) :- !, '$grammar'(A, S0, S, P), '$grammar'(B, S0, S, Q).
'$grammar'('|'(A, B), S0, S, G) :- !, '$grammar'((A ; B), S0, S, G).
'$grammar'(\+ A, S0, S, (\+ P, S0 = S)) :- !, '$grammar'(A, S0, _, P).
'$grammar'({}(G), S0, S, (G, S0 = S)) :- !.
'$grammar'(!, S0, S, (!, S0 = S)) :- !.
'$grammar'(L, S0, S, S0 = T) :- is_list(L), !, append(L, S, T).
'$grammar'(B, S0, S, S0 = T) :- string(B), !, string_codes(B, L), append(L, S, T).
'$grammar'(M, S0, S, G) :-
    '$unqualify'(M, B), (callable(B) -> true ; '$expect'(callable, B)), B =.. L, append(L, [S0, S], All), G =.. All.
