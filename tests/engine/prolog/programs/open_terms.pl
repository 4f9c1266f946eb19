% The occurs check and dif/2, on terms that are large and have variables.

% A binding through this is always checked.
bind(A, B) :- Box = box(V), arg(1, Box, A), ( V = B -> true ).
try(A, B, Outcome) :- ( \+ \+ bind(A, B) -> Outcome = yes ; Outcome = no ).

% Seeded steps on a table of holes, some of which hold long chains. Each binds a hole to a term over others, for good or
% until the next backtracking, and notes whether that made a cycle.
next(Seed, Next, Holes, Hole) :-
    Next is (Seed * 1103515245 + 12345) mod 2147483648,
    I is (Next >> 8) mod 40 + 1, arg(I, Holes, Start), end(Start, Hole).
end(T, End) :- ( var(T) -> End = T ; T = link(_, Rest), end(Rest, End) ).
chain(0, End, End) :- !.
chain(N, link(_, Rest), End) :- M is N - 1, chain(M, Rest, End).
steps(0, _, _, []) :- !.
steps(N, Seed, Holes, [Outcome|Outcomes]) :-
    next(Seed, Second, Holes, Hole), next(Second, Third, Holes, _), K is (Third >> 8) mod 40 + 1, arg(K, Holes, Other),
    ( N mod 3 =:= 0 -> try(Hole, link(Other, _), Outcome)
    ; N mod 3 =:= 1, chain(70, Chain, _), bind(Hole, link(Other, Chain)), N mod 2 =:= 0 -> Outcome = long
    ; bind(Hole, link(Other, _)) -> Outcome = bound ; Outcome = cycle ),
    M is N - 1, steps(M, Third, Holes, Outcomes).
holes(Seed, Outcomes) :-
    length(Starts, 40), maplist([Start]>>chain(60, Start, _), Starts), Holes =.. [holes|Starts], steps(120, Seed, Holes, Outcomes).
%?- between(1, 3, Seed), holes(Seed, Outcomes)

waiting(N, Vs) :- length(Vs, N), maplist(dif(a), Vs).
%?- \+ \+ (waiting(100, Vs), copy_term(f(_), _), findall(_, member(_, Vs), _), maplist(=(b), Vs))
%?- \+ (waiting(100, Vs), copy_term(f(_), _), last(Vs, V), dif(W, b), W = c, V = a)

apart(0) :- !.
apart(N) :- dif(f(X, Y), f(a, Z)), X = a, ( Y = 1, Z = 1 ; Y = 1, Z = 2 ), !, M is N - 1, apart(M).
%?- dif(A, b), apart(5000), member(A, [b, c])
