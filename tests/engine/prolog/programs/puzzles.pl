% Search by backtracking.

queens(N, Qs) :- numlist(1, N, Ns), place(Ns, [], Qs).
place([], Qs, Qs).
place(Free, Placed, Qs) :- select(Q, Free, Rest), \+ attacks(Q, Placed), place(Rest, [Q|Placed], Qs).
attacks(Q, Qs) :- nth1(D, Qs, P), abs(Q - P) =:= D.
%?- queens(6, Qs)
%?- aggregate_all(count, queens(7, _), N)

right_of(A, B, [B,A|_]).
right_of(A, B, [_|T]) :- right_of(A, B, T).
beside(A, B, L) :- right_of(A, B, L) ; right_of(B, A, L).
street(Hs) :-
    length(Hs, 4), Hs = [h(_,_,tea)|_], member(h(red,ann,_), Hs), right_of(h(blue,_,_), h(red,_,_), Hs),
    beside(h(_,bob,_), h(_,_,milk), Hs), last(Hs, h(green,_,_)), nth0(2, Hs, h(_,cy,_)).
%?- street(Hs)

digits([], _).
digits([D|Ds], Pool) :- select(D, Pool, Rest), digits(Ds, Rest).
value(Ds, N) :- foldl([D,A,B]>>(B is A * 10 + D), Ds, 0, N).
to_go(T, O, G, U) :- numlist(0, 9, Pool), digits([O,T,G], Pool), T > 0, G > 0, between(0, 9, U),
    value([T,O], A), value([G,O], B), value([O,U,T], C), A + B =:= C.
%?- to_go(T, O, G, U)

hanoi(0, _, _, _) --> !.
hanoi(N, A, B, C) --> { M is N - 1 }, hanoi(M, A, C, B), [A-B], hanoi(M, C, B, A).
%?- phrase(hanoi(4, left, right, middle), Moves)

pour(j(_,B), j(4,B)).
pour(j(A,_), j(A,3)).
pour(j(_,B), j(0,B)).
pour(j(A,_), j(A,0)).
pour(j(A,B), j(C,D)) :- T is min(A, 3 - B), C is A - T, D is B + T.
pour(j(A,B), j(C,D)) :- T is min(B, 4 - A), C is A + T, D is B - T.
breadth([[S|P]|_], S, Path) :- reverse([S|P], Path).
breadth([[S|P]|Queue], Goal, Path) :-
    findall([N,S|P], (pour(S, N), \+ memberchk(N, [S|P])), More), append(Queue, More, Next), breadth(Next, Goal, Path).
steps(S, S, []).
steps(S, G, [N|T]) :- pour(S, N), N \== S, steps(N, G, T).
%?- limit(3, breadth([[j(0,0)]], j(2,_), Path))
%?- once((length(Path, _), steps(j(0,0), j(_,2), Path)))

colouring([A,B,C,D]) :- maplist([X]>>member(X, [r,g,b]), [A,B,C,D]), maplist(\=, [A,A,B,B,C], [B,C,C,D,D]).
%?- colouring(L)
different([A,B,C]) :- dif(A, B), dif(B, C), maplist([X]>>member(X, [r,g]), [A,B,C]).
%?- different(L)

change(0, _, []).
change(N, [C|Cs], [C|T]) :- N >= C, M is N - C, change(M, [C|Cs], T).
change(N, [_|Cs], L) :- N > 0, change(N, Cs, L).
%?- change(12, [10,5,2], L)

sublist([], []).
sublist([H|T], [H|R]) :- sublist(T, R).
sublist([_|T], R) :- sublist(T, R).
knapsack(Items, Most, Best) :-
    aggregate_all(max(V, S), (sublist(Items, S), pairs_keys_values(S, Ws, Vs), sum_list(Ws, W), W =< Most,
                              sum_list(Vs, V)), Best).
%?- knapsack([3-4,4-5,2-3,5-8,1-1.5], 9, Best)

combine([E], E).
combine(L, E) :- append([A|As], [B|Bs], L), combine([A|As], X), combine([B|Bs], Y), member(F, [+,-,*,/]), E =.. [F,X,Y].
%?- combine([6,2,2,4], E), catch(E =:= 24, error(evaluation_error(_), _), fail)

%?- between(1, 30, C), between(1, C, B), between(1, B, A), A*A + B*B =:= C**2, gcd(A, B) =:= 1
%?- permutation([1,2,3,4], P), forall(nth1(I, P, X), I =\= X)
