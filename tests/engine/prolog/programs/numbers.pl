% Arithmetic, sorting and small data structures.

factorial(0, 1) :- !.
factorial(N, F) :- M is N - 1, factorial(M, G), F is N * G.
%?- factorial(40, F), atom_length(F, Digits), X is F / 7 ** 5, Y is F / 41, Z is F mod 1000003
%?- factorial(a, F)

ackermann(0, N, R) :- !, succ(N, R).
ackermann(M, 0, R) :- !, succ(K, M), ackermann(K, 1, R).
ackermann(M, N, R) :- succ(K, M), succ(L, N), ackermann(M, L, S), ackermann(K, S, R).
%?- ackermann(2, 9, R)

sieve([], []).
sieve([P|Ns], [P|Ps]) :- exclude(divides(P), Ns, Rest), sieve(Rest, Ps).
divides(P, N) :- N mod P =:= 0.
%?- numlist(2, 200, L), sieve(L, Ps)

collatz(1, 0) :- !.
collatz(N, S) :- ( N /\ 1 =:= 0 -> M is N >> 1 ; M is 3 * N + 1 ), collatz(M, T), S is T + 1.
%?- aggregate_all(max(S-N), (between(1, 60, N), collatz(N, S)), M)
%?- aggregate_all(max(S, N), (between(1, 60, N), collatz(N, S)), M)

root(X, G, R) :- N is (G + X / G) / 2, ( abs(N - G) < 1.0e-12 -> R = N ; root(X, N, R) ).
deviation(L, Mean, D) :- length(L, N), sum_list(L, S), Mean is S / N,
    foldl({Mean}/[X,A,B]>>(B is A + (X - Mean) ** 2), L, 0, Q), D is sqrt(Q / N).
%?- root(2, 1, R), X is round(R * 1000) / 1000.0
%?- deviation([2,4,4,4,5,5,7,9], M, D), deviation([1.5,2,10], N, E)
%?- deviation([], M, D)
%?- numlist(1, 20, L), foldl([N,A,B]>>(B is A + 1 rdiv N), L, 0, H), F is float(H)
%?- X is 7 ^ 560 mod 561, divmod(-17, 5, Q, R), Z is truncate(-2.5)

quick([], L, L).
quick([H|T], S, Tail) :- partition([X]>>(X @< H), T, Low, High), quick(Low, S, [H|M]), quick(High, M, Tail).
bubble(L, S) :- append(A, [X,Y|B], L), X > Y, !, append(A, [Y,X|B], M), bubble(M, S).
bubble(L, L).
%?- quick([3,b,1.0,f(x),"s",1,a,3], S, []), bubble([5,3,4,1,2], T)
%?- partition([X,O]>>compare(O, X, 3), [1,5,3,2,4], Less, Equal, More)
%?- map_list_to_pairs(atom_length, [ccc,a,bb,d], Ps), keysort(Ps, S), pairs_values(S, Vs)
%?- max_member(@=<, M, [a,c,b]), min_member([A,B]>>(abs(A) =< abs(B)), N, [-3,2,-2])
%?- scanl([X,A,B]>>(B is A + X), [1,2,3], 0, L), foldl([X,Y,Z,A,B]>>(B is A + X*Y*Z), [1,2], [3,4], [5,6], 0, S)

insert(nil, X, t(nil,X,nil)).
insert(t(L,Y,R), X, T) :- compare(O, X, Y), insert(O, X, t(L,Y,R), T).
insert(=, _, T, T).
insert(<, X, t(L,Y,R), t(M,Y,R)) :- insert(L, X, M).
insert(>, X, t(L,Y,R), t(L,Y,M)) :- insert(R, X, M).
in_order(nil) --> [].
in_order(t(L,X,R)) --> in_order(L), [X], in_order(R).
%?- foldl([X,A,B]>>insert(A, X, B), [4,2,7,4,1,9], nil, T), phrase(in_order(T), L)

tally(W, A, B) :- ( get_assoc(W, A, N) -> M is N + 1 ; M = 1 ), put_assoc(W, A, M, B).
%?- empty_assoc(E), foldl(tally, [k,b,z,a,k,c,d,e,f,y,x,w,g,b,k,h,m,l], E, A), assoc_to_list(A, L)
%?- between(0, 9, N), findall(K-N, between(1, N, K), Ps), list_to_assoc(Ps, A), assoc_to_keys(A, Ks)
%?- list_to_assoc([b-2,a-1,c-3], A), gen_assoc(K, A, V), max_assoc(A, M, _), min_assoc(A, N, _), assoc_to_values(A, Vs)
%?- list_to_assoc([a-1,a-2], A)
%?- list_to_assoc([a-1,b-2], A), map_assoc([X,Y]>>(Y is X * 2), A, B)
%?- numlist(1, 12, L), foldl([K,A,B]>>put_assoc(K, A, K, B), L, t, T), member(N, L), del_assoc(N, T, V, U), del_assoc(6, U, _, W)

transposed([[]|_], []) :- !.
transposed(M, [C|Cs]) :- maplist([[H|T],H,T]>>true, M, C, Rest), transposed(Rest, Cs).
dot(A, B, S) :- foldl([X,Y,P,Q]>>(Q is P + X * Y), A, B, 0, S).
product(A, B, P) :- transposed(B, T), maplist({T}/[Row,Out]>>maplist(dot(Row), T, Out), A, P).
%?- product([[1,2],[3,4]], [[5,6.5],[7,8]], P)

add(z, N, N).
add(s(M), N, s(K)) :- add(M, N, K).
%?- add(X, Y, s(s(s(z))))
%?- limit(3, add(X, s(z), Y))
%?- ord_union([[a,c],[b,c],[]], U), ord_symdiff([a,b], [b,c], D), ord_disjoint([a], [b]), \+ ord_intersect([a], [b])
%?- ord_union([a,c], [b,c], U, New), is_ordset([a,b]), \+ is_ordset([b,a]), ord_empty(E), proper_length([a], N)
%?- selectchk(b, [a,b,c,b], x, L), sumlist([1,2], S)
%?- member(T-X, [integer-a, positive_integer-0, list-[a], list(integer)-[1,b], atom-_, boolean-true, nonneg-3, between(1,3)-5, oneof([a])-b, callable-1, number-1.5, ground-f(_), var-a]), attempt(must_be(T, X), E), (is_of_type(T, X) -> Is = yes ; Is = no)
%?- member(G, [type_error(a, b), domain_error(a, b), instantiation_error(_), existence_error(a, b)]), attempt(G, E)
%?- assertion(1 < 2), abolish_all_tables
