% The jobs of solver.py. Each repeats one kind of work that rule files do.

factorial(0, 1) :- !.
factorial(N, F) :- M is N - 1, factorial(M, G), F is N * G.
modular_power(_, 0, _, 1) :- !.
modular_power(B, E, M, R) :-
    H is E >> 1, modular_power(B, H, M, Q), ( E /\ 1 =:= 1 -> R is Q * Q * B mod M ; R is Q * Q mod M ).
harmonic(0, Sum, Sum) :- !.
harmonic(N, Sum0, Sum) :- Next is Sum0 + 1 rdiv N, M is N - 1, harmonic(M, Next, Sum).
smooth(0, Mean, Mean) :- !.
smooth(N, Mean0, Mean) :- Next is Mean0 * 0.5 + sqrt(N) / 3.0, M is N - 1, smooth(M, Next, Mean).
add(X, Sum0, Sum) :- Sum is Sum0 + X.
put(Key, Old, New) :- put_assoc(Key, Old, Key, New).
numbers(N, Xs) :- findall(X, (between(1, N, I), X is I * 7919 mod 1000003), Xs).
digits([D|Ds]) --> [D], { code_type(D, digit) }, digits(Ds).
digits([]) --> [].

job('maplist and foldl') :- numbers(1000, L), forall(between(1, 500, _), (maplist(add(1), L, M), foldl(add, M, 0, _))).
job('findall and setof of a few answers') :-
    forall(between(1, 30000, _), (findall(X, member(X, [c,b,a]), L), setof(X, member(X, L), _))).
job('association lists') :- numbers(30000, L), foldl(put, L, t, T), forall(member(K, L), get_assoc(K, T, _)).
job('sorting numbers') :- numbers(100000, L), forall(between(1, 3, _), msort(L, _)).
job('sorting atoms') :- numbers(50000, L), maplist(atom_concat(w), L, As), forall(between(1, 3, _), sort(As, _)).
job('making atoms') :- forall(between(1, 100000, X), (atom_concat(a, X, A), format(atom(_), '~w-~2f', [A, 1.5]))).
job('a grammar') :- forall(between(1, 100000, _), phrase(digits(_), `123`)).
job('floats') :- smooth(1000000, 0.0, _).
job('5000!') :- forall(between(1, 10, _), factorial(5000, _)).
job('powers modulo 2,203 bits') :- M is 2 ** 2203 - 1, forall(between(2, 11, B), modular_power(B, M, M, _)).
job('rationals of 4,000 bits') :- forall(between(1, 5, _), harmonic(3000, 0, _)).
job('dividing and printing 300,000 digits') :- X is 7 ** 370000, Y is X // 3 ** 300000, atom_length(Y, _).
