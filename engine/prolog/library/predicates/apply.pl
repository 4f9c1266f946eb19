% A goal for each item of a list.

maplist(_, []).
maplist(G, [A|As]) :- call(G, A), maplist(G, As).
maplist(_, [], []).
maplist(G, [A|As], [B|Bs]) :- call(G, A, B), maplist(G, As, Bs).
maplist(_, [], [], []).
maplist(G, [A|As], [B|Bs], [C|Cs]) :- call(G, A, B, C), maplist(G, As, Bs, Cs).
maplist(_, [], [], [], []).
maplist(G, [A|As], [B|Bs], [C|Cs], [D|Ds]) :- call(G, A, B, C, D), maplist(G, As, Bs, Cs, Ds).

foldl(_, [], V, V).
foldl(G, [A|As], V0, V) :- call(G, A, V0, V1), foldl(G, As, V1, V).
foldl(_, [], [], V, V).
foldl(G, [A|As], [B|Bs], V0, V) :- call(G, A, B, V0, V1), foldl(G, As, Bs, V1, V).
foldl(_, [], [], [], V, V).
foldl(G, [A|As], [B|Bs], [C|Cs], V0, V) :- call(G, A, B, C, V0, V1), foldl(G, As, Bs, Cs, V1, V).

scanl(_, [], V, [V]).
scanl(G, [A|As], V0, [V0|Vs]) :- call(G, A, V0, V), scanl(G, As, V, Vs).

include(G, L, In) :- partition(G, L, In, _).

exclude(G, L, Out) :- partition(G, L, _, Out).

partition(_, [], [], []).
partition(G, [H|T], In, Out) :- call(G, H) -> In = [H|R], partition(G, T, R, Out) ; Out = [H|R], partition(G, T, In, R).
partition(_, [], [], [], []).
partition(G, [H|T], L, E, M) :-
    call(G, H, O), (O == (<) -> L = [H|R], partition(G, T, R, E, M) ; O == (=) -> E = [H|R], partition(G, T, L, R, M)
    ; O == (>) -> M = [H|R], partition(G, T, L, E, R) ; '$expect'(oneof([<, =, >]), O)).

convlist(_, [], []).
convlist(G, [A|As], L) :- (call(G, A, B) -> L = [B|R] ; L = R), convlist(G, As, R).
