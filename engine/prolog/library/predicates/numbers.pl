% Relations between numbers.

succ(A, B) :- var(A) -> '$natural'(B), B > 0, A is B - 1 ; '$natural'(A), (var(B) -> true ; '$natural'(B)), B is A + 1.

plus(A, B, C) :- var(C) -> C is A + B ; var(B) -> B is C - A ; var(A) -> A is C - B ; C =:= A + B.

divmod(A, B, Q, R) :- Q is div(A, B), R is mod(A, B).

between(L, H, X) :- '$small'(L), '$small'(H), var(X), !, '$between'(L, H, X).
between(L, H0, X) :-
    '$integer'(L), ((H0 == inf ; H0 == infinite) -> H is inf ; '$integer'(H0), H = H0),
    (nonvar(X) -> '$integer'(X), L =< X, X =< H
    ; L =< H, '$between'(0, 1152921504606846975, I), X is L + I, (X >= H -> ! ; true)).
