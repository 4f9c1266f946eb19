% Sorting, sets and pairs.

sort(L, Sorted) :- sort(0, @<, L, Sorted).

msort(L, Sorted) :- sort(0, @=<, L, Sorted).

keysort(L, Sorted) :- '$pairs'(L), sort(1, @=<, L, Sorted).
'$pairs'(L) :- nonvar(L), L = [H|T] -> (nonvar(H), H = _-_ -> '$pairs'(T) ; '$expect'(pair, H)) ; true.

predsort(P, L, Sorted) :- length(L, N), '$merge_sort'(N, P, L, _, S), !, Sorted = S.
'$merge_sort'(0, _, L, L, []) :- !.
'$merge_sort'(1, _, [H|T], T, [H]) :- !.
'$merge_sort'(N, P, L, Rest, S) :-
    A is N >> 1, B is N - A, '$merge_sort'(A, P, L, M, X), '$merge_sort'(B, P, M, Rest, Y), '$merge'(X, Y, P, S).
'$merge'([], L, _, L) :- !.
'$merge'(L, [], _, L) :- !.
'$merge'([A|X], [B|Y], P, S) :-
    call(P, O, A, B), !, (O == (<) -> S = [A|T], '$merge'(X, [B|Y], P, T)
    ; O == (>) -> S = [B|T], '$merge'([A|X], Y, P, T) ; O == (=), S = [A|T], '$merge'(X, Y, P, T)).

list_to_set(L, Set) :-
    '$numbered'(L, 0, Ps), sort(1, @<, Ps, Firsts), sort(2, @<, Firsts, InOrder), pairs_keys(InOrder, Set).
'$numbered'(L, N, Ps) :-
    L == [] -> Ps = [] ; nonvar(L), L = [H|T] -> Ps = [H-N|R], M is N + 1, '$numbered'(T, M, R) ; '$expect'(list, L).

is_set(L) :- is_list(L), sort(L, Set), same_length(L, Set).

% Two long lists are compared through a tree of the second, if no variable makes the order of its items matter.
'$members'(Items, L, Members) :-
    '$drop'(64, Items, 0, _), '$drop'(64, L, 0, _), is_list(L), ground(L)
    -> sort(L, Set), pairs_keys_values(Ps, Set, Set), length(Ps, N), '$balanced'(N, Ps, [], _, T), Members = tree(L, T)
    ; Members = list(L).
'$among'(list(L), X) :- memberchk(X, L).
'$among'(tree(L, T), X) :- ground(X) -> get_assoc(X, T, _) ; memberchk(X, L).

subset(Items, L) :- '$members'(Items, L, Ms), '$subset'(Items, Ms).
'$subset'([], _) :- !.
'$subset'([H|T], Ms) :- '$among'(Ms, H), '$subset'(T, Ms).

subtract(Items, L, S) :- '$members'(Items, L, Ms), '$subtract'(Items, Ms, [], S).

union(Items, L, S) :- '$members'(Items, L, Ms), '$subtract'(Items, Ms, L, S).
'$subtract'([], _, End, S) :- !, S = End.
'$subtract'([H|T], Ms, End, S) :- ('$among'(Ms, H) -> S = R ; S = [H|R]), '$subtract'(T, Ms, End, R).

intersection(Items, L, S) :- '$members'(Items, L, Ms), '$intersect'(Items, Ms, S).
'$intersect'([], _, S) :- !, S = [].
'$intersect'([H|T], Ms, S) :- ('$among'(Ms, H) -> S = [H|R] ; S = R), '$intersect'(T, Ms, R).

list_to_ord_set(L, Set) :- sort(L, Set).

ord_union(A, B, Set) :- append(A, B, L), sort(L, Set).
ord_union(Sets, Set) :- append(Sets, L), sort(L, Set).
ord_union(A, B, Set, New) :- ord_union(A, B, Set), ord_subtract(B, A, New).

ord_symdiff(A, B, Set) :- ord_subtract(A, B, X), ord_subtract(B, A, Y), ord_union(X, Y, Set).

ord_disjoint(A, B) :- '$divide'(A, B, [], _).

ord_intersect(A, B) :- \+ ord_disjoint(A, B).

ord_empty([]).

is_ordset(L) :- is_list(L), sort(L, Set), L == Set.

ord_add_element(A, X, Set) :- sort([X|A], Set).

ord_del_element(A, X, Set) :- '$divide'(A, [X], _, Set).

ord_intersection(A, B, Set) :- '$divide'(A, B, Set, _).

ord_subtract(A, B, Set) :- '$divide'(A, B, _, Set).

ord_subset(A, B) :- '$divide'(A, B, _, []).

ord_memberchk(X, Set) :- '$divide'([X], Set, _, []).
'$divide'([], _, In, Out) :- !, In = [], Out = [].
'$divide'(A, [], In, Out) :- !, In = [], Out = A.
'$divide'([X|A], [Y|B], In, Out) :-
    X == Y -> In = [X|T], '$divide'(A, B, T, Out) ; X @< Y -> Out = [X|T], '$divide'(A, [Y|B], In, T)
    ; '$divide'([X|A], B, In, Out).

pairs_keys_values([], [], []).
pairs_keys_values([K-V|T], [K|Ks], [V|Vs]) :- pairs_keys_values(T, Ks, Vs).

pairs_keys([], []).
pairs_keys([K-_|T], [K|Ks]) :- pairs_keys(T, Ks).

pairs_values([], []).
pairs_values([_-V|T], [V|Vs]) :- pairs_values(T, Vs).

transpose_pairs(Ps, Sorted) :-
    pairs_keys_values(Ps, Ks, Vs), pairs_keys_values(Flipped, Vs, Ks), keysort(Flipped, Sorted).

map_list_to_pairs(G, L, Ps) :- maplist(G, L, Ks), pairs_keys_values(Ps, Ks, L).

group_pairs_by_key([], []).
group_pairs_by_key([K-V|T], [K-[V|Vs]|Gs]) :- '$group'(T, K, Vs, Rest), group_pairs_by_key(Rest, Gs).
'$group'([K1-V|T], K, Vs, Rest) :- K1 == K, !, Vs = [V|R], '$group'(T, K, R, Rest).
'$group'(Rest, _, [], Rest).
