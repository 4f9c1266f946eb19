% Tabled predicates. Their answers have no order, so goals sort them.

sorted(Goal, Answers) :- findall(Goal, Goal, All), msort(All, Answers).

edge(a, b). edge(b, c). edge(c, a). edge(c, d). edge(e, e). edge(f, d).
node(X) :- edge(X, _) ; edge(_, X).

:- table left/2, right/2, double/2.
left(X, Y) :- left(X, Z), edge(Z, Y).
left(X, Y) :- edge(X, Y).
right(X, Y) :- edge(X, Y).
right(X, Y) :- edge(X, Z), right(Z, Y).
double(X, Y) :- double(X, Z), double(Z, Y).
double(X, Y) :- edge(X, Y).
%?- member(P, [left, right, double]), member(As, [[_,_], [a,_], [_,d], [X,X], [f,a]]), G =.. [P|As], sorted(G, L)

:- table odd_walk/2, even_walk/2.
odd_walk(X, Y) :- even_walk(X, Z), edge(Z, Y).
even_walk(X, X) :- node(X).
even_walk(X, Y) :- odd_walk(X, Z), edge(Z, Y).
%?- sorted(odd_walk(_, _), L), sorted(even_walk(f, _), M)

:- table apart/2, alone/1, fan/2.
apart(X, Y) :- node(X), node(Y), \+ left(X, Y).
alone(X) :- node(X), tnot(right(a, X)), \+ (apart(X, Y), Y == X).
fan(X, N) :- node(X), aggregate_all(count, left(X, _), N).
%?- sorted(apart(_, _), L), sorted(alone(_), M), sorted(fan(_, _), N)

:- table generation/2.
generation(X, X).
generation(X, Y) :- edge(P, X), generation(P, Q), edge(Q, Y).
%?- sorted(generation(d, _), L)

:- table fib/2, choose/3.
fib(0, 0).
fib(1, 1).
fib(N, F) :- N > 1, A is N - 1, B is N - 2, fib(A, G), fib(B, H), F is G + H.
choose(N, K, 1) :- ( K =:= 0 ; K =:= N ), !.
choose(N, K, C) :- M is N - 1, J is K - 1, choose(M, J, A), choose(M, K, B), C is A + B.
%?- fib(300, F), choose(40, 20, C)

:- table distance/3.
distance([], L, N) :- !, length(L, N).
distance(L, [], N) :- !, length(L, N).
distance([A|As], [B|Bs], D) :-
    distance(As, Bs, X), distance([A|As], Bs, Y), distance(As, [B|Bs], Z),
    ( A == B -> C = 0 ; C = 1 ), D is min(X + C, min(Y, Z) + 1).
%?- atom_chars(intention, A), atom_chars(execution, B), distance(A, B, D)

:- table expression//1.
expression(A+B) --> expression(A), [+], expression(B).
expression(N) --> [N], { number(N) }.
%?- sorted(phrase(expression(_), [1,+,2,+,3,+,4]), L)

:- table within/3, checked/1.
within(X, X, 0).
within(X, Y, N) :- within(X, Z, M), M < 4, edge(Z, Y), N is M + 1.
checked(X) :- member(X, [1,2,a]), X > 0.
%?- sorted(within(a, _, _), L)
%?- checked(X)
%?- catch(checked(_), _, true), checked(X)

road(a, b, 4). road(a, c, 1). road(c, b, 2). road(b, d, 5). road(c, d, 9). road(d, a, 3).
:- table cheapest(_, _, min), widest(_, _, max), trail(_, _, lattice(shorter/3)).
cheapest(X, Y, C) :- road(X, Y, C).
cheapest(X, Y, C) :- cheapest(X, Z, A), road(Z, Y, B), C is A + B.
widest(X, Y, W) :- road(X, Y, W).
widest(X, Y, W) :- road(X, Z, A), widest(Z, Y, B), W is min(A, B).
trail(X, Y, [X,Y]) :- edge(X, Y).
trail(X, Y, P) :- trail(X, Z, Q), edge(Z, Y), append(Q, [Y], P).
shorter(A, B, C) :- length(A, M), length(B, N), ( M =< N -> C = A ; C = B ).
%?- sorted(cheapest(_, _, _), L), sorted(cheapest(a, _, _), M), cheapest(a, d, C)
%?- sorted(widest(_, _, _), L), sorted(trail(a, _, _), M)

:- table reached(_, first), longest(_, max), sizes(lattice(ord_union/3)).
reached(X, start) :- X = a.
reached(Y, X) :- reached(X, _), edge(X, Y).
longest([], 0).
longest([H|T], N) :- ( H > 0, longest(T, M), N is M + H ; longest(T, N) ).
sizes([W]) :- road(_, _, W).
%?- sorted(reached(_, _), L), longest([3,-1,4], N), sizes(S)
%?- member(C, [8,9,10]), cheapest(a, d, D), D =:= C

:- table nearest(_, _, po('<'/2)), outgoing(_, sum), latest(_, last), spread(_, min, max), route(_, _, min, first).
nearest(X, Y, C) :- road(X, Y, C).
nearest(X, Y, C) :- nearest(X, Z, A), road(Z, Y, B), C is A + B.
outgoing(X, N) :- road(X, _, W), member(N, [W, 0.5, 1152921504606846975]).
latest(X, Y) :- road(X, Y, _).
spread(X, W, W) :- road(X, _, W).
route(X, Y, C, direct) :- road(X, Y, C).
%?- sorted(nearest(_, _, _), L), sorted(outgoing(_, _), M), sorted(latest(_, _), N)
%?- sorted(spread(_, _, _), L), spread(a, Least, Most), sorted(route(a, _, _, _), M)
