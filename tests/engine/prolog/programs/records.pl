% Questions about a small body of records.

parent(tom, bob). parent(tom, liz). parent(pam, bob). parent(bob, ann). parent(bob, pat). parent(pat, jim).
parent(liz, joe).
age(tom, 71). age(pam, 68). age(bob, 45). age(liz, 45). age(ann, 20). age(pat, 23). age(jim, 1). age(joe, 12.5).
ancestor(X, Y) :- parent(X, Y).
ancestor(X, Y) :- parent(X, Z), ancestor(Z, Y).
sibling(X, Y) :- dif(X, Y), parent(P, X), parent(P, Y).
cousin(X, Y) :- parent(A, X), parent(B, Y), sibling(A, B).
%?- ancestor(X, Y)
%?- sibling(X, Y)
%?- cousin(X, Y)
%?- dif(f(X,Y), f(bob,45)), age(X, Y), Y > 40
%?- dif(X, tom), ( age(X, _) -> true ; X = nobody )
%?- dif(X, Y), ( X \= Y -> R = apart ; R = together ), X = 1, Y = 2
%?- dif(X, bob), findall(X, parent(X, _), L), X = ann
%?- dif(X, 2), member(Y, [1,2,3]), X is Y + 0, !
%?- age(X, _), \+ parent(X, _)
%?- bagof(C, parent(P, C), Cs)
%?- setof(A-P, age(P, A), [Youngest|_])
%?- setof(P-Cs, setof(C, parent(P, C), Cs), L)
%?- setof(P, C^A^(parent(P, C), age(C, A), A < 30), L)
%?- bagof(X, (parent(P, X), \+ age(X, 45)), L)
%?- bagof(X-Y, (parent(X, Y) ; parent(Y, X), X == jim), L)
%?- aggregate(count, D^ancestor(P, D), N), N > 1
%?- aggregate(bag(C)-max(A), (parent(P, C), age(C, A)), R)
%?- aggregate(sum(A), P, age(P, A), S), aggregate(count, A, Q^age(Q, A), N)
%?- aggregate_all(sum(A), age(_, A), S), aggregate_all(count, age(_, _), N), Mean is S / N
%?- aggregate_all(max(A-P), age(P, A), M)
%?- aggregate_all(max(P), age(P, _), M)
%?- aggregate_all(min(A, P), age(P, A), M)
%?- aggregate_all(set(A), age(_, A), L), aggregate_all(bag(P), parent(P, _), B)
%?- aggregate_all(count, fail, N), aggregate_all(bag(X), fail, B), \+ aggregate_all(max(X, Y), fail, _)
%?- limit(3, order_by([desc(A), asc(P)], age(P, A)))
%?- distinct(P, parent(P, _))
%?- group_by(P, C, parent(P, C), Cs)
%?- forall(parent(P, C), (age(P, A), age(C, B), A > B))
%?- findall(P-C, parent(P, C), Ps), transpose_pairs(Ps, T), group_pairs_by_key(T, G)
%?- age(P, A), A >= 45, atom_length(P, L), atom_concat(P, '_senior', Label)
%?- age(P, A), P > 3
%?- parent(X, Y), grandchild(Y)

road(a, b, 4). road(a, c, 1). road(c, b, 2). road(b, d, 5). road(c, d, 9). road(d, a, 3).
route(X, X, _, [X], 0).
route(X, Y, Seen, [X|P], D) :- road(X, Z, W), \+ member(Z, Seen), route(Z, Y, [Z|Seen], P, E), D is E + W.
%?- route(a, Y, [a], P, D)
%?- aggregate_all(min(D, P), route(a, d, [a], P, D), Best)
